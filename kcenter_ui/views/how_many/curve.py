"""What the How many warehouses page shows of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass

import altair as alt
import pandas as pd
import streamlit as st

from kcenter_core.analysis.sweep import Sweep
from kcenter_core.analysis.sweep import sweep as solve_each
from kcenter_core.model.objectives import MEAN
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_ui import text
from kcenter_ui.session import jobs, question, state, work
from kcenter_ui.widgets import charts, inputs, notices
from kcenter_ui.widgets.figures import trip_column


@dataclass
class _Clicks:
    count: int = 0


def start(problem: Problem, ks: range) -> None:
    algorithm, seed, time_limit = state.settings().search
    jobs.start(
        "sweep",
        lambda control: solve_each(
            problem, ks, algorithm=algorithm, seed=seed, time_limit=time_limit, control=control
        ),
        f"Trying {ks[0]} to {ks[-1]} warehouses",
    )


def is_stale(sweep: Sweep, problem: Problem | None) -> bool:
    used = {plan.algorithm for plan in sweep.plans.values()} & set(ALGORITHMS)
    return not sweep.problem.asks_the_same_as(problem) or used != {state.settings().algorithm}


def priced(sweep: Sweep) -> Sweep:
    """At the prices on the page, or with none and the reason where these plans have no cost."""
    with notices.shown_errors():
        costs = question.costs()
        next(iter(sweep.plans.values())).yearly_cost(costs)
        return sweep.priced(costs)
    return sweep.priced(None)


def show(sweep: Sweep) -> None:
    _conclusion(sweep)
    left, right = st.columns(2, gap="medium")
    if sweep.costs is not None:
        with left:
            _clickable(charts.cost_chart(sweep), sweep, "cost_chart")
    with right if sweep.costs is not None else left:
        _clickable(charts.distance_chart(sweep, state.miles()), sweep, "distance_chart")
    st.caption("Click a number of warehouses on either chart to open that plan on the map.")
    notes = list(sweep.notes)
    if sweep.costs is not None and not sweep.problem.goal.sums_trips:
        notes.append(
            f"These sites were chosen for the goal “{sweep.problem.goal.label}”. "
            f"With “{MEAN.label}” transport usually costs less."
        )
    for note in notes:
        st.caption(f":material/info: {text.plain(note)}")
    with st.expander("All figures"):
        _table(sweep)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            k = st.selectbox("Plan with this many warehouses", sweep.plans, width=240)
            if st.button("Open on the map"):
                _open(sweep, k)


def _conclusion(sweep: Sweep) -> None:
    k, flat = sweep.cheapest_k, sweep.saturation_k
    words = []
    if k is not None and sweep.costs is not None:
        plan = sweep.plans[k]
        about = "an estimated " if plan.estimated else ""
        total = text.money(plan.yearly_cost(sweep.costs).total)
        words.append(f"**Cheapest: {text.count(k, 'warehouse')}, at {about}{total} a year.**")
        if len(sweep.near_cheapest) > 1:
            words.append(f"Within 1% of that (shaded): {_runs(sweep.near_cheapest)}.")
    if flat is None:
        words.append("The gain per warehouse does not settle under 1%.")
    else:
        words.append(f"From {flat} on, one more warehouse gains under 1%.")
    st.markdown(" ".join(words))
    if sweep.at_edge:
        beyond = "More" if k == max(sweep.plans) else "Fewer"
        notices.warning(
            f"The cheapest number is at the edge of the range tried. {beyond} warehouses may be "
            "cheaper still, so widen the range."
        )
    if sweep.costs is not None:
        inputs.example_prices_note()


def _runs(ks: Sequence[int]) -> str:
    """Such as "7 to 9, 11"."""
    firsts = [k for k in ks if k - 1 not in ks]
    lasts = [k for k in ks if k + 1 not in ks]
    return ", ".join(f"{a} to {b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def _clickable(chart: alt.LayerChart, sweep: Sweep, name: str) -> None:
    # A new key after each click forgets it, so that coming back does not open the plan again.
    key = f"{name}_{state.page_state(_Clicks).count}"
    event = st.altair_chart(chart, key=key, on_select="rerun", selection_mode=charts.PICK)
    for point in event["selection"].get(charts.PICK) or []:
        if point.get("k") in sweep.plans:
            _open(sweep, int(point["k"]))


def _open(sweep: Sweep, k: int) -> None:
    state.page_state(_Clicks).count += 1
    work.adopt(sweep.plans[k])
    st.switch_page("pages/plan.py")


def _table(sweep: Sweep) -> None:
    table, plans = sweep.table(), list(sweep.plans.values())
    factor, unit = text.shown_unit(plans[0].unit, state.miles())
    unit += ", estimate" if plans[0].estimated else ""
    shown, formats = pd.DataFrame({"Warehouses": table["k"]}), {}
    for name, label in (("longest", "Longest"), ("mean", "Average")):
        shown[f"{label} ({unit})"] = table[name] * factor
        formats[f"{label} ({unit})"] = trip_column(table["longest"].min() * factor)
    for name in ("warehouse", "transport", "total") if sweep.costs is not None else ():
        shown[f"{name.title()} cost"] = table[f"{name}_cost"].round()
        formats[f"{name.title()} cost"] = st.column_config.NumberColumn(format="localized")
    shown["How good"] = [text.bound_words(plan) for plan in plans]
    st.dataframe(shown, hide_index=True, column_config=formats)
