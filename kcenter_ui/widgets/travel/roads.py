"""Where the roads come from: the bundled sample, a download or a file."""

import streamlit as st

from kcenter_core.arrays import digest
from kcenter_core.control import Control
from kcenter_core.errors import KCenterError
from kcenter_core.model.locations import Locations
from kcenter_core.travel.roads.download import download_roads
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.overpass.request import request_for
from kcenter_core.travel.roads.read import file_area, read_road_file
from kcenter_ui import text
from kcenter_ui.maps.on_page import preview_map
from kcenter_ui.session import jobs, state
from kcenter_ui.session.trips import RoadsState, in_sample, sample_roads
from kcenter_ui.widgets import notices, progress
from kcenter_ui.widgets.travel.file import file_input

_SOURCES = {
    "sample": "The Helsinki sample",
    "plan": "The plan that you opened",
    "download": "A download of the area",
    "file": "A road file",
}


def roads_input(stores: Locations, placement: str) -> RoadNetwork | None:
    """Draw the controls, and give the roads once there are some for these stores."""
    held = state.page_state(RoadsState)
    source = st.selectbox(
        "Roads come from",
        _offered(held, stores),
        format_func=_SOURCES.__getitem__,
        key=state.kept("roads_from"),
        persist_state="session",
    )
    if source != "download":
        jobs.cancel("road_download")
    if source == "download":
        roads = _download(held, _places(stores, placement))
    elif source == "file":
        roads = _file(held, _places(stores, placement))
    else:
        roads = sample_roads() if source == "sample" else held.by_source["plan"]
    if roads is not None:
        st.caption(text.plain(f"{roads.summary}. {roads.credit}."))
    return roads


def _offered(held: RoadsState, stores: Locations) -> list[str]:
    """The sources that can serve these stores. New stores start on the sample if it covers them."""
    usable = {"sample": in_sample(stores), "plan": "plan" in held.by_source}
    offered = [source for source in _SOURCES if usable.get(source, True)]
    chosen, these = state.value("roads_from"), digest(stores.coordinates)
    if chosen not in offered or (held.stores != these and (usable["sample"] or chosen == "plan")):
        state.put("roads_from", "sample" if usable["sample"] else "download")
    held.stores = these
    return offered


def _places(stores: Locations, placement: str) -> list[Locations]:
    current = state.session()
    candidates = placement == "candidates" and state.settings().own_candidates
    others = (
        candidates and current.candidates,
        state.settings().keep_existing and current.existing,
    )
    return [stores, *(places for places in others if places)]


def _download(held: RoadsState, places: list[Locations]) -> RoadNetwork | None:
    request = request_for(places)
    arrived = progress.watch("road_download")
    if arrived is not None:
        held.downloaded, held.by_source["download"] = arrived
    if jobs.running("road_download"):
        return None
    have = held.downloaded
    ready = have is not None and have.major_only == request.major_only
    ready = ready and have is not None and have.area.covers(request.area)
    if not ready:
        st.caption(text.plain(request.description))
        preview_map(places[0], "download_area", height=200, area=request.area)
    if st.button(
        "Download afresh" if ready else "Download the roads",
        type="tertiary" if ready else "primary",
        icon=":material/download:",
        help="From OpenStreetMap. The server is sent this area, and nothing else of your stores.",
    ):
        jobs.start(
            "road_download",
            lambda control: (request, download_roads(request, control, refresh=ready)),
            "Downloading",
        )
        st.rerun()
    return held.by_source["download"] if ready else None


def _file(held: RoadsState, places: list[Locations]) -> RoadNetwork | None:
    upload = file_input(
        "Road file",
        "road_file",
        help="An OpenStreetMap extract (.osm.pbf, .osm, .osm.gz, .osm.bz2) or OSMnx GraphML.",
    )
    if upload is None:
        return None
    area = file_area(places)

    def read(control: Control) -> RoadNetwork | KCenterError:
        try:
            return read_road_file(upload.data, filename=upload.name, near=places, control=control)
        except KCenterError as error:
            return error

    if held.file != (upload.id, area):
        held.file, held.file_fault = (upload.id, area), ""
        held.by_source.pop("file", None)
        jobs.start("road_file", read, "Reading")
    outcome = progress.watch("road_file")
    if isinstance(outcome, RoadNetwork):
        held.by_source["file"] = outcome
    elif outcome is not None:
        held.file_fault = str(outcome)
    if "file" not in held.by_source and not jobs.running("road_file"):
        if held.file_fault:
            notices.error(held.file_fault)
        st.button("Read the file again", on_click=setattr, args=(held, "file", None))
    return held.by_source.get("file")
