"""Where the roads come from: the bundled sample or main roads, a download or a file."""

from contextlib import suppress
from pathlib import Path

import streamlit as st

from kcenter_core.arrays import digest
from kcenter_core.control import Control
from kcenter_core.errors import KCenterError
from kcenter_core.model.locations import Locations
from kcenter_core.travel.roads.download import download_ways, network_of
from kcenter_core.travel.roads.main.around import main_roads
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.osm.ways import Ways
from kcenter_core.travel.roads.overpass.request import (
    PUBLIC_SERVER_TERMS,
    Request,
    is_too_large,
    request_for,
)
from kcenter_core.travel.roads.read import read_road_file
from kcenter_core.travel.roads.vehicle import Vehicle
from kcenter_ui import text
from kcenter_ui.maps.on_page import preview_map
from kcenter_ui.session import jobs, question, state
from kcenter_ui.session.trips import RoadsState, in_sample, places_key, sample_roads, shelved_files
from kcenter_ui.widgets import notices, progress
from kcenter_ui.widgets.travel.file import file_input
from kcenter_ui.widgets.travel.vehicle import vehicle_input

_SOURCES = {
    "sample": "The Helsinki sample",
    "plan": "The plan that you opened",
    "main": "The bundled main roads",
    "download": "A download of the area",
    "file": "A road file",
}


def roads_input(stores: Locations) -> RoadNetwork | None:
    """Draw the controls, and give the roads once there are some for these stores."""
    held, places = state.page_state(RoadsState), _places(stores)
    source = st.selectbox(
        "Roads come from",
        _offered(held, stores),
        format_func=_SOURCES.__getitem__,
        key=state.kept("roads_from"),
        persist_state="session",
        help="The main roads cover the world with no download, and give estimates for long trips. "
        "A download or a file has every street.",
    )
    if source != "download":
        jobs.cancel("road_download")
    roads = _main(held, places) if source == "main" else _streets(held, source, places)
    if roads is not None:
        st.caption(text.plain(f"{roads.summary}. {roads.credit}."))
    return roads


def _offered(held: RoadsState, stores: Locations) -> list[str]:
    """The sources that can serve these stores. New stores start on the one that suits them."""
    too_large = is_too_large(stores)
    usable = {"sample": not too_large and in_sample(stores), "plan": "plan" in held.by_source}
    offered = [source for source in _SOURCES if usable.get(source, True)]
    chosen, these = state.value("roads_from"), digest(stores.coordinates)
    if chosen not in offered or (held.stores != these and (usable["sample"] or chosen != "file")):
        state.put(
            "roads_from", "sample" if usable["sample"] else "main" if too_large else "download"
        )
    held.stores = these
    return offered


def _places(stores: Locations) -> list[Locations]:
    current, chosen, sites = state.session(), state.settings(), None
    with suppress(question.Unfinished):
        sites = question.candidate_sites()
    others = (
        sites,
        chosen.keep_existing and current.existing,
        chosen.use_sources and current.sources,
    )
    return [stores, *(places for places in others if places)]


def _main(held: RoadsState, places: list[Locations]) -> RoadNetwork:
    crossings = st.toggle(
        "Estimate crossings of water",
        key=state.kept("road_crossings", True),
        persist_state="session",
        help="The map lacks many bridges and ferries. The plan lists the stores that need a "
        "crossing. If you switch this off, each island needs a warehouse of its own.",
    )
    if held.made_for.get("main") != (asked := (places_key(places), crossings)):
        with st.spinner("Loading the main roads"):
            held.by_source["main"] = main_roads(near=places, crossings=crossings)
        held.made_for["main"] = asked
    return held.by_source["main"]


def _streets(held: RoadsState, source: str, places: list[Locations]) -> RoadNetwork | None:
    opened = held.by_source["plan"] if source == "plan" else None
    vehicle, slowdown = vehicle_input(opened.vehicle if opened else None)
    if source == "download":
        roads = _download(held, places, vehicle)
    elif source == "file":
        roads = _file(held, places, vehicle)
    else:
        roads = opened or sample_roads(vehicle)
    if roads is None:
        return None
    if held.slowed is None or held.slowed[0] is not roads or held.slowed[1].slowdown != slowdown:
        held.slowed = roads, roads.slowed(slowdown)
    return held.slowed[1]


def _download(held: RoadsState, places: list[Locations], vehicle: Vehicle) -> RoadNetwork | None:
    request = request_for(places)
    progress.watch("road_download")
    if jobs.running("road_download"):
        return None
    have, ways = held.downloaded or (request, None)
    ready = bool(ways) and have.major_only == request.major_only and have.area.covers(request.area)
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
            lambda control: (request, download_ways(request, control, refresh=ready)),
            _keep_download,
            "Downloading",
            light=True,
        )
        st.rerun()
    st.caption(PUBLIC_SERVER_TERMS)
    if ways is None or not ready:
        return None
    if held.made_for["download"] != vehicle:
        held.by_source["download"] = network_of(ways, have, vehicle)
        held.made_for["download"] = vehicle
    return held.by_source["download"]


def _keep_download(arrived: tuple[Request, Ways]) -> None:
    held = state.page_state(RoadsState)
    held.downloaded, held.made_for["download"] = arrived, None


def _keep_file(outcome: RoadNetwork | KCenterError) -> None:
    held = state.page_state(RoadsState)
    if isinstance(outcome, RoadNetwork):
        held.by_source["file"] = outcome
    else:
        held.file_fault = str(outcome)


def _file(held: RoadsState, places: list[Locations], vehicle: Vehicle) -> RoadNetwork | None:
    given = _given_file()
    if given is None:
        return None
    identity, name, source = given

    def read(control: Control) -> RoadNetwork | KCenterError:
        try:
            return read_road_file(
                source, filename=name, near=places, vehicle=vehicle, control=control
            )
        except KCenterError as error:
            return error

    if held.made_for.get("file") != (asked := (identity, places_key(places), vehicle)):
        held.made_for["file"], held.file_fault = asked, ""
        held.by_source.pop("file", None)
        jobs.start("road_file", read, _keep_file, "Reading")
    progress.watch("road_file")
    if "file" not in held.by_source and not jobs.running("road_file"):
        if held.file_fault:
            notices.error(held.file_fault)
        st.button("Read the file again", on_click=lambda: held.made_for.update(file=None))
    return held.by_source.get("file")


def _given_file() -> tuple[str, str, Path | bytes] | None:
    """What tells the file from others, its name, and its path or contents."""
    if shelved := shelved_files():
        if state.value("road_shelved") not in shelved:
            state.put("road_shelved", None)
        name = st.selectbox(
            "A file on this computer",
            list(shelved),
            index=None,
            placeholder="Or upload one below",
            key=state.kept("road_shelved"),
            persist_state="session",
        )
        if name is not None:
            return name, name, shelved[name]
    upload = file_input(
        "Road file",
        "road_file",
        help="An OpenStreetMap extract (.osm.pbf, .osm, .osm.gz, .osm.bz2) or OSMnx GraphML. For a "
        "file too large to upload, start the program with its folder in KCENTER_ROADS_DIR.",
    )
    return None if upload is None else (upload.id, upload.name, upload.data)
