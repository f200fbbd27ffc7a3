"""What if: changing a plan by clicking on its map."""

import streamlit as st

from kcenter_core.analysis import what_if
from kcenter_core.control import Control
from kcenter_core.model.plan import Plan
from kcenter_ui.maps.on_page import Click, take_click
from kcenter_ui.session import state, work
from kcenter_ui.views.plan import searching

MAP_KEY = "plan_map"
_TOOLS = {
    "move": ":material/open_with: Move",
    "add": ":material/add_location_alt: Add",
    "remove": ":material/delete: Remove",
    "pin": ":material/push_pin: Pin",
}


def apply_click() -> None:
    """Start on whatever was just done on the map."""
    plan = state.session().plan
    click = None if plan is None else take_click(plan, MAP_KEY)
    if plan is not None and click is not None:
        searching.begin(plan.problem, lambda control: edited(plan, click, control), "Measuring")


def edited(plan: Plan, click: Click, control: Control) -> Plan:
    """A warehouse placed by hand is pinned, so that re-optimising arranges the rest around it."""
    place, chosen = (click.lon, click.lat), click.warehouse
    if chosen is None or click.tool == "add":
        return what_if.pin(what_if.add(plan, place, control=control), plan.k)
    if click.tool == "move":
        return what_if.pin(what_if.move(plan, chosen, place, control=control), chosen)
    if click.tool == "remove":
        return what_if.remove(plan, chosen, control=control)
    return what_if.unpin(plan, chosen) if chosen in plan.pinned else what_if.pin(plan, chosen)


def toolbar(plan: Plan) -> str | None:
    """The tool in the planner's hand."""
    with st.container(horizontal=True, vertical_alignment="center"):
        tool = st.segmented_control(
            "Click on the map to",
            _TOOLS,
            format_func=_TOOLS.__getitem__,
            required=True,
            label_visibility="collapsed",
            key=state.kept("tool", "move"),
            persist_state="session",
        )
        st.button(
            "Re-optimise the rest",
            icon=":material/auto_fix_high:",
            on_click=searching.reoptimise,
            args=(plan,),
            help="Places anew every warehouse that is neither existing nor pinned.",
        )
        st.button(
            "Undo",
            icon=":material/undo:",
            on_click=work.undo,
            disabled=not state.session().earlier_plans,
        )
    return tool
