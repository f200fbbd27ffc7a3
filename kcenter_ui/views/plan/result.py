"""Everything that the Plan page shows of a plan."""

import streamlit as st

from kcenter_core.analysis.changes import unserved_today
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_ui.maps.on_page import plan_map
from kcenter_ui.session import question, state, work
from kcenter_ui.views.plan import editing, firmness, goods, today, welcome
from kcenter_ui.widgets import figures, notices, prices
from kcenter_ui.widgets.downloads import plan_downloads
from kcenter_ui.widgets.today import network_today


def show(plan: Plan, what_if: bool) -> None:
    # Whatever comes and goes is in containers, so that the map keeps its place and its view.
    with st.container(gap="xsmall"):
        before = network_today(plan.problem)
        if what_if:
            # With no step yet the plan is set against itself, so that the map does not jump later.
            last = [plan, *state.session().earlier_plans][-1]
            comparable = last.problem.fingerprint == plan.problem.fingerprint
            figures.headline(plan, last if comparable else None, "in this step")
        else:
            figures.headline(plan, before, "from today")
            notices.warnings([] if before is None else unserved_today(before))
        figures.service_lines(plan)
        if plan.problem.costs is not None:
            figures.cost_line(plan, plan.problem.costs)
            prices.example_prices_note(plan.problem.costs)
        shown, tool = _map_controls(plan, before, what_if)
    sweep, costs = work.current_sweep(plan.problem), _prices(plan)
    firm = firmness.of(plan, costs)
    with welcome.beside_the_chart(sweep):
        plan_map(shown, editing.MAP_KEY, 500, tool, firm if shown is plan else None)
    with st.container(gap="xsmall"):
        notices.warnings(figures.warnings_of(plan))
        notices.note(*plan.notes)
    with st.container(), notices.shown_errors():
        goods.show(plan, costs)
    if before is not None:
        st.subheader("Today and the proposal", anchor=False)
        with notices.shown_errors():
            today.beside(before, plan)
    st.subheader("Load per warehouse", anchor=False)
    figures.load_table(plan)
    firmness.section(plan, costs)
    st.subheader("Downloads", anchor=False)
    plan_downloads(plan, sweep and sweep.priced(costs), costs, miles=state.miles(), firmness=firm)


def _map_controls(plan: Plan, before: Plan | None, what_if: bool) -> tuple[Plan, str | None]:
    """Which plan the map shows, and with which tool."""
    if not plan.problem.has_positions:
        return plan, None
    if what_if:
        return plan, editing.toolbar(plan)
    if before is None:
        return plan, None
    view = st.segmented_control(
        "Show on the map",
        ("Proposal", "Today"),
        format_func=lambda view: "Map of today" if view == "Today" else "Map of the proposal",
        default="Proposal",
        required=True,
        label_visibility="collapsed",
    )
    return before if view == "Today" else plan, None


def _prices(plan: Plan) -> CostModel | None:
    """The files get prices once the planner has used them."""
    used = work.current_sweep(plan.problem) is not None or not question.costs_are_examples()
    if (
        plan.problem.costs is None
        and used
        and (plan.km is not None or plan.lane_prices is not None)
    ):
        with notices.shown_errors():
            return question.costs(plan.problem)
    return plan.problem.costs
