"""Maps on a Streamlit page. Panning and zooming never reach the server."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import streamlit as st
from streamlit_folium import st_folium

from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Plan
from kcenter_ui.maps.drawing import (
    Area,
    Drawing,
    places_drawing,
    plan_drawing,
    sheet_of,
    zones_drawing,
)
from kcenter_ui.maps.folium_map import base_map, layer, tile_server
from kcenter_ui.session import state

_NO_MAP = (
    "There is no map and no GeoJSON, because stores or sites have no coordinates. With a table of "
    "the trips, everything else works."
)
_drawn: WeakKeyDictionary[Plan, dict[bool, Drawing]] = WeakKeyDictionary()


class Click(NamedTuple):
    """What the planner did with a tool: to which warehouse, and to which place."""

    tool: str
    warehouse: int | None
    lon: float
    lat: float


def preview_map(places: Locations, key: str, height: int = 360, area: Area | None = None) -> None:
    placed = ~np.isnan(places.coordinates[:, 0])
    if not placed.any():
        st.info(_NO_MAP, icon=":material/location_off:")
        return
    _show(places_drawing(places if placed.all() else places.take(placed), area), key, height)


def plan_map(
    plan: Plan,
    key: str,
    height: int = 560,
    tool: str | None = None,
    firmness: Firmness | None = None,
) -> None:
    """With a `tool` ("add", "move", "remove" or "pin"), `take_click` gives what was done."""
    if not plan.problem.has_positions:
        st.info(_NO_MAP, icon=":material/location_off:")
        return
    drawings, miles = _drawn.setdefault(plan, {}), state.miles()
    if miles not in drawings:
        drawings[miles] = plan_drawing(plan, miles)
    zones = {} if firmness is None else zones_drawing(firmness)
    _show(drawings[miles] | zones | {"tool": tool, "plan": plan.fingerprint}, key, height)


def take_click(plan: Plan, key: str) -> Click | None:
    """A click on this plan's map, once. One made on an earlier plan is dropped."""
    sent = st.session_state.pop(key, None) or {}
    if sent.get("plan") != plan.fingerprint:
        return None
    place = sheet_of(plan).place(float(sent["lon"]), float(sent["lat"]))
    return Click(sent["tool"], sent["warehouse"], *place)


def _show(drawing: Drawing, key: str, height: int) -> None:
    tiles = tile_server() if state.settings().tiles and "grid" not in drawing["ground"] else None
    st_folium(
        base_map(),
        key=key,
        height=height,
        use_container_width=True,
        returned_objects=[],
        feature_group_to_add=layer(drawing | {"tiles": tiles}),
    )
