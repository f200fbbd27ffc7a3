"""The sidebar controls for how trips are measured."""

import streamlit as st

from kcenter_core.model.locations import Locations
from kcenter_core.model.travel import LANE_UNITS
from kcenter_ui.session import state
from kcenter_ui.session.state import TravelChoice
from kcenter_ui.widgets import inputs
from kcenter_ui.widgets.travel.roads import roads_input
from kcenter_ui.widgets.travel.table import table_input
from kcenter_ui.widgets.travel.vehicle import speed_input

_SOURCES = {
    "straight": "Straight lines",
    "estimate": "An estimate of driving",
    "roads": "Real roads",
    "table": "My own distance table",
}
_MEASURES = {"distance": "Distance", "time": "Drive time", "straight": "Straight line"}
_EXAMPLE_DETOUR, _EXAMPLE_SPEED = 1.3, 60.0


def travel_settings(stores: Locations, placement: str) -> TravelChoice | None:
    """Draw the controls. Gives `Problem` arguments, or None while something is missing."""
    if placement == "road":
        return _by_road(stores, placement)
    offered = list(_SOURCES) if placement == "candidates" else ["straight", "estimate"]
    if state.settings().trips_from not in offered:
        state.put("trips_from", "straight")
    with st.expander("How trips are measured", expanded=state.settings().trips_from != "straight"):
        source = st.selectbox(
            "Trips come from",
            offered,
            format_func=_SOURCES.__getitem__,
            key=state.kept("trips_from"),
            persist_state="session",
            help="Real roads need warehouses on the road network or on listed sites. Your own "
            "table needs listed sites.",
        )
        return _by_table(stores) if source == "table" else _lengths(source, stores, placement)


def _lengths(source: str, stores: Locations, placement: str) -> TravelChoice | None:
    if source == "roads":
        return _by_road(stores, placement)
    return _estimate() if source == "estimate" else TravelChoice()


def _by_table(stores: Locations) -> TravelChoice | None:
    if (table := table_input()) is None:
        return None
    if table.unit not in LANE_UNITS or not stores.has_positions:
        return TravelChoice(table=table)
    source = st.selectbox(
        "The lanes' lengths come from",
        [each for each in _SOURCES if each != "table"],
        format_func=_SOURCES.__getitem__,
        key=state.kept("lane_lengths_from"),
        persist_state="session",
        help="Your table gives what each lane costs. This gives how long it is, for the figures "
        "and for a service promise.",
    )
    lengths = _lengths(source, stores, "candidates")
    return lengths and lengths._replace(table=table)


def _by_road(stores: Locations, placement: str) -> TravelChoice | None:
    # Only an opened plan can ask for straight lines between road sites, so only then is it offered.
    straight = placement == "road" and state.value("road_measure") == "straight"
    travel = _measure("road_measure", list(_MEASURES)[: 3 if straight else 2])
    roads = roads_input(stores)
    if roads is None:
        return None
    speed = _speed("road_speed", travel) if roads.takes_speed and travel != "straight" else None
    return TravelChoice(roads=roads, travel=travel, speed=speed)


def _measure(key: str, offered: list[str]) -> str:
    if state.value(key) not in offered:
        state.put(key, "distance")
    chosen = st.segmented_control(
        "Measure trips by",
        offered,
        format_func=_MEASURES.__getitem__,
        required=True,
        key=state.kept(key),
        persist_state="session",
    )
    return str(chosen)


def _estimate() -> TravelChoice:
    travel = _measure("estimate_measure", ["distance", "time"])
    detour = inputs.scaled_input(
        "Detour factor",
        "detour",
        default=_EXAMPLE_DETOUR,
        help="A drive's length divided by the straight line. Work it out from a few known trips.",
    )
    speed = _speed("speed", travel)
    st.caption("No road data is used, so every figure is labelled as an estimate.")
    return TravelChoice(travel=travel, detour=detour, speed=speed)


def _speed(key: str, travel: str) -> float | None:
    example = _EXAMPLE_SPEED if travel == "time" else None
    return speed_input("Average speed", key, example, "Optional, to show minutes")
