"""The controls for where new warehouses may stand: on land, and within the planner's polygons."""

from dataclasses import dataclass

import streamlit as st

from kcenter_core.model.area import area_from
from kcenter_core.polygons import Upload
from kcenter_ui import text
from kcenter_ui.session import state
from kcenter_ui.widgets import notices
from kcenter_ui.widgets.inputs import switch
from kcenter_ui.widgets.travel.file import file_input

_MEANINGS = {"area": "Only inside", "avoid": "Only outside"}


@dataclass
class _Read:
    file: tuple[str, str] | None = None
    """The upload and its meaning, as last read."""


def area_settings() -> None:
    stores, chosen = state.session().stores, state.settings()
    if not stores.has_positions:
        return
    key = "on_land" if chosen.placement == "free" else "sites_on_land"
    offers_land = stores.plane is None and (chosen.placement == "free" or chosen.sites_on_land)
    with st.expander("Area"):
        if offers_land:
            meaning = "New warehouses stay out of the sea and lakes, in countries with a store."
            switch("On land only", key, meaning)
        if switch("My own area", "own_area", "Polygons to stay inside, or to keep out of."):
            with notices.shown_errors():
                _own_area()


def _own_area() -> None:
    current, last = state.session(), state.page_state(_Read)
    formats = "GeoJSON, a zipped shapefile, a GeoPackage, KML or KMZ."
    file = file_input("Polygons", "area_file", help=formats)
    if file is not None:
        chosen = st.segmented_control(
            "Warehouses may stand",
            _MEANINGS,
            format_func=_MEANINGS.__getitem__,
            required=True,
            key=state.kept("area_meaning", "area"),
            persist_state="session",
        )
        meaning = str(chosen)
        if last.file != (file.id, meaning):
            current.area = current.avoid = None
            given = Upload(file.name, file.data)
            setattr(current, meaning, area_from(given, meaning, current.stores.plane is None))
            last.file = file.id, meaning
    elif area := current.area or current.avoid:
        st.caption(text.plain(f"In use: {area.source or 'the area of the plan that you opened'}."))
