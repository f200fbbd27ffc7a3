"""Maps on a Streamlit page. Panning and zooming never reach the server."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import streamlit as st
from streamlit_folium import st_folium

from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Plan
from kcenter_ui.maps.drawing import Area, Drawing, places_drawing, plan_drawing
from kcenter_ui.maps.folium_map import base_map, layer, tile_server
from kcenter_ui.session import state

_drawn: WeakKeyDictionary[Plan, dict[bool, Drawing]] = WeakKeyDictionary()


class Click(NamedTuple):
    """What the planner did with a tool: to which warehouse, and to which place."""

    tool: str
    warehouse: int | None
    lon: float
    lat: float


def preview_map(places: Locations, key: str, height: int = 360, area: Area | None = None) -> None:
    _show(places_drawing(places, area), key, height)


def plan_map(plan: Plan, key: str, height: int = 560, tool: str | None = None) -> None:
    """With a `tool` ("add", "move", "remove" or "pin"), `take_click` gives what was done."""
    drawings, miles = _drawn.setdefault(plan, {}), state.miles()
    if miles not in drawings:
        drawings[miles] = plan_drawing(plan, miles)
    _show(drawings[miles] | {"tool": tool, "plan": plan.fingerprint}, key, height)


def take_click(plan: Plan, key: str) -> Click | None:
    """A click on this plan's map, once. One made on an earlier plan is dropped."""
    sent = st.session_state.pop(key, None) or {}
    if sent.get("plan") != plan.fingerprint:
        return None
    lon = (float(sent["lon"]) + 180) % 360 - 180
    return Click(sent["tool"], sent["warehouse"], lon, float(sent["lat"]))


def _show(drawing: Drawing, key: str, height: int) -> None:
    tiles = tile_server() if state.settings().tiles else None
    st_folium(
        base_map(),
        key=key,
        height=height,
        use_container_width=True,
        returned_objects=[],
        feature_group_to_add=layer(drawing | {"tiles": tiles}),
    )
