"""The trade-off for one number of warehouses: what a shorter longest trip costs."""

import pandas as pd
import streamlit as st

from kcenter_core.analysis.tradeoff import Tradeoff, question_of, tradeoff
from kcenter_core.control import Control
from kcenter_core.export.side_by_side import towns_in_words
from kcenter_core.export.tradeoff import tradeoff_findings
from kcenter_core.model.costs import CostModel
from kcenter_core.model.problem import Problem
from kcenter_ui import text
from kcenter_ui.session import jobs, question, state
from kcenter_ui.widgets import charts, notices, picking, prices, progress

_MEASURES = ("Yearly cost", "Average trip")


def page(problem: Problem | None) -> None:
    session = state.session()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        k = st.number_input(
            "Number of warehouses", step=1, key=state.kept("k"), persist_state="session", width=190
        )
        measure = st.selectbox(
            "Against the longest trip, show",
            _MEASURES,
            key=state.kept("tradeoff_measure", _MEASURES[0]),
            persist_state="session",
            width=220,
        )
        asked = progress.start_button("Draw the trade-off", disabled=problem is None)
    costs = question.costs() if measure == _MEASURES[0] else None
    with st.container(gap="xsmall"):
        if asked and problem is not None:
            _start(problem, k, costs)
        progress.watch("tradeoff")
        curve = session.tradeoff
        if curve is None and not jobs.running("tradeoff"):
            notices.note(
                "The cheapest network leaves some stores far away. Draw the trade-off to see what "
                "it costs to shorten the longest trip, step by step."
            )
        elif curve is not None and _is_stale(curve, problem, k, costs):
            notices.warning("The chart below is for earlier settings. Draw the trade-off again.")
    if curve is not None:
        _show(curve)


def _start(problem: Problem, k: int, costs: CostModel | None) -> None:
    algorithm, seed, time_limit = state.settings().search

    def find(control: Control) -> Tradeoff:
        return tradeoff(
            problem,
            k,
            costs,
            algorithm=algorithm,
            seed=seed,
            time_limit=time_limit,
            control=control,
        )

    jobs.start("tradeoff", find, _keep, "Drawing the trade-off")


def _keep(curve: Tradeoff) -> None:
    state.session().tradeoff = curve


def _is_stale(curve: Tradeoff, problem: Problem | None, k: int, costs: CostModel | None) -> bool:
    if problem is None or curve.plans[0].k != k:
        return True
    return question_of(curve.problem, curve.problem.costs).fingerprint != (
        question_of(problem, costs).fingerprint
    )


def _show(curve: Tradeoff) -> None:
    miles = state.miles()
    st.markdown(text.plain(" ".join(tradeoff_findings(curve, miles))))
    if curve.problem.costs is not None:
        prices.example_prices_note(curve.problem.costs)
    plans = dict(enumerate(curve))
    chart = charts.tradeoff_chart(curve, miles)
    picking.clickable(
        chart, "tradeoff", {charts.PICK: lambda point: plans.get(point.get("at", -1))}
    )
    st.caption("Click a dot to open that plan on the map.")
    for note in curve.notes:
        st.caption(f":material/info: {text.plain(note)}")
    with st.expander("All figures"):
        rows = [
            {
                "Plan": at + 1,
                "Longest trip": text.length(plan.figures.longest, plan.unit, miles),
                "Result": text.objective_value(plan.problem, plan.value, miles),
                "How good": text.bound_words(plan),
                "Near": towns_in_words(plan),
            }
            for at, plan in plans.items()
        ]
        st.dataframe(pd.DataFrame(rows), hide_index=True)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            number = st.selectbox("Plan", range(1, len(curve) + 1), width=120)
            if st.button("Open on the map"):
                picking.open_plan(plans[number - 1])
