"""What the How many warehouses page shows of a sweep."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st

from kcenter_core.analysis.changes import unserved_today
from kcenter_core.analysis.cheapest import sweep_with_cost_line
from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.analysis.figures import COST_LABELS
from kcenter_core.export.briefing import cheapest_in_words, price_of_the_goal, sweep_notes
from kcenter_core.export.side_by_side import towns_in_words
from kcenter_core.export.unserved import served_share
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem, Promise
from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_ui import text
from kcenter_ui.session import jobs, question, state, work
from kcenter_ui.widgets import charts, notices, picking, prices
from kcenter_ui.widgets.figures import service_lines, trip_column
from kcenter_ui.widgets.today import network_today


def start(problem: Problem, ks: range) -> None:
    with notices.shown_errors():
        asked = question.costs(), question.promise(), state.settings().search
        find = partial(sweep_with_cost_line, problem, ks, *asked)
        jobs.start("sweep", find, _keep, f"Trying {ks[0]} to {ks[-1]} warehouses")


def _keep(sweep: Sweep) -> None:
    state.session().sweep = sweep


def is_stale(sweep: Sweep, problem: Problem | None) -> bool:
    if problem is None or work.current_sweep(problem) is None:
        return True
    line = sweep if problem.asks_the_same_as(sweep.problem) else sweep.cost_line
    used = {plan.algorithm for plan in line.plans.values()} & set(ALGORITHMS)
    other_promise = sweep.costs is not None and sweep.cost_line.problem.promise != _promise()
    return used != {state.settings().algorithm} or other_promise


def _promise() -> Promise | None:
    with suppress(question.Unfinished):
        return question.promise()
    return None


def priced(sweep: Sweep) -> Sweep:
    """At the prices on the page, or with none and the reason where these plans have no cost."""
    with notices.shown_errors():
        costs = question.costs(sweep.problem)
        next(iter(sweep.plans.values())).yearly_cost(costs)
        return sweep.priced(costs)
    return sweep.priced(None)


def show(sweep: Sweep) -> None:
    with st.container():
        today = None if sweep.costs is None else network_today(sweep.cost_line.problem)
        _conclusion(sweep, today)
    left, right = st.columns(2, gap="medium")
    if sweep.costs is not None:
        with left:
            picking.cost_chart(charts.cost_chart(sweep, today=today), sweep, "cost_chart")
    if sweep.problem.has_trips:
        with right if sweep.costs is not None else left:
            chart = charts.distance_chart(sweep, state.miles())
            picking.clickable(chart, "distance_chart", {charts.PICK: picking.by_k(sweep)})
    if sweep.by_cost is None:
        st.caption("Click a number of warehouses on either chart to open that plan on the map.")
    else:
        st.caption(
            "Click a number of warehouses on the left to open its cheapest network. An orange "
            f"dot, or the chart on the right, opens the plan for “{sweep.problem.goal.label}”."
        )
    for note in sweep_notes(sweep):
        st.caption(f":material/info: {text.plain(note)}")
    with st.expander("All figures"):
        lines = {"Cheapest networks": sweep.by_cost, sweep.problem.goal.label: sweep}
        shown = sweep
        if sweep.by_cost is not None:
            shown = lines[st.radio("Plans", lines, horizontal=True)] or sweep
        _table(shown)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            k = st.selectbox("Plan with this many warehouses", shown.plans, width=240)
            if st.button("Open on the map"):
                picking.open_plan(shown.plans[k])


def _conclusion(sweep: Sweep, today: Plan | None) -> None:
    line, flat, words = sweep.cost_line, sweep.saturation_k, []
    if lowest := cheapest_in_words(line, state.miles()):
        opening = "Cheapest" if line.chosen_for_cost else "Lowest cost among these plans"
        words.append(f"**{opening}: {text.plain(lowest)}.**")
        if len(line.near_cheapest) > 1:
            words.append(f"Within 1% of that (shaded): {_runs(line.near_cheapest)}.")
        words.append(text.plain(price_of_the_goal(sweep) or ""))
    if today is not None and sweep.costs is not None:
        cost = text.money(today.yearly_cost(sweep.costs).total, sweep.costs)
        broken = "" if today.keeps_promise else ", and breaks the promise"
        words.append(text.plain(f"Today's network costs {cost} at these prices{broken}."))
    if flat is not None:
        words.append(f"From {flat} on, one more warehouse gains under 1% on the goal.")
    st.markdown(" ".join(words))
    notices.warnings([] if today is None else unserved_today(today, sweep.costs))
    if line.cheapest_k is not None:
        service_lines(line.plans[line.cheapest_k])
    if line.at_edge:
        beyond = "More" if line.cheapest_k == max(line.plans) else "Fewer"
        notices.warning(
            f"The lowest cost is at the edge of the range tried. {beyond} warehouses may be "
            "cheaper still, so widen the range."
        )
    if sweep.costs is not None:
        prices.example_prices_note(sweep.costs)


def _runs(ks: Sequence[int]) -> str:
    """Such as "7 to 9, 11"."""
    firsts = [k for k in ks if k - 1 not in ks]
    lasts = [k for k in ks if k + 1 not in ks]
    return ", ".join(f"{a} to {b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def _table(sweep: Sweep) -> None:
    table, plans = sweep.table(), list(sweep.plans.values())
    factor, unit = text.shown_unit(plans[0].unit, state.miles())
    unit += ", estimate" if plans[0].estimated else ""
    shown, formats = pd.DataFrame({"Warehouses": table["k"]}), {}
    for name, label in (("longest", "Longest"), ("mean", "Average")) * sweep.problem.has_trips:
        shown[f"{label} ({unit})"] = table[name] * factor
        formats[f"{label} ({unit})"] = trip_column(table["longest"].min() * factor)
    if any(plan.unserved.any() for plan in plans):
        shown["Demand served"] = [text.share(served_share(plan)) for plan in plans]
    for name in (name for name in COST_LABELS if name in table):
        heading = f"{COST_LABELS[name].removesuffix('s')} cost"
        shown[heading] = table[name].round()
        formats[heading] = st.column_config.NumberColumn(format="localized")
    shown["How good"] = [text.bound_words(plan) for plan in plans]
    if sweep.problem.geographic:
        shown["Near"] = [towns_in_words(plan) for plan in plans]
    st.dataframe(shown, hide_index=True, column_config=formats)
