"""Where the roads come from: the bundled sample, a download or a file."""

from dataclasses import dataclass, field
from functools import cache

import streamlit as st

from kcenter_core.arrays import digest
from kcenter_core.control import Control
from kcenter_core.errors import KCenterError
from kcenter_core.model.locations import Locations
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.download import download_roads
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.read import file_area, read_road_file
from kcenter_core.travel.roads.request import Request, request_for
from kcenter_ui import jobs, notices, state, text
from kcenter_ui.bundled import DATA
from kcenter_ui.maps.on_page import preview_map
from kcenter_ui.travel_panel_file import file_input

_SOURCES = {
    "sample": "The Helsinki sample",
    "plan": "The plan that you opened",
    "download": "A download of the area",
    "file": "A road file",
}
_SAMPLE_MARGIN_KM = 0.2


@dataclass
class _Held:
    """One visitor's roads."""

    by_source: dict[str, RoadNetwork] = field(default_factory=dict)
    stores: str = ""
    """The stores for which the source was last chosen."""
    downloaded: Request | None = None
    file: tuple[str, Area] | None = None
    """The upload and the area last read, or being read."""
    file_fault: str = ""


@cache
def sample_roads() -> RoadNetwork:
    return read_road_file(DATA / "helsinki_roads.osm.pbf", filename="the Helsinki sample")


def roads_input(stores: Locations, placement: str) -> RoadNetwork | None:
    """Draw the controls, and give the roads once there are some for these stores."""
    held = _held()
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


def adopt_roads(roads: RoadNetwork, stores: Locations) -> None:
    held = _held()
    held.stores = digest(stores.coordinates)
    known = {**held.by_source, **({"sample": sample_roads()} if _in_sample(stores) else {})}
    same = [source for source, other in known.items() if other.fingerprint == roads.fingerprint]
    if not same:
        held.by_source["plan"] = roads
    state.put("roads_from", same[-1] if same else "plan")


def _held() -> _Held:
    held: _Held = state.session().results.setdefault("roads", _Held())
    return held


def _in_sample(stores: Locations) -> bool:
    area = Area.of(sample_roads().nodes).widened(_SAMPLE_MARGIN_KM)
    return bool(area.holds(stores.coordinates).all())


def _offered(held: _Held, stores: Locations) -> list[str]:
    """The sources that can serve these stores. New stores start on the sample if it covers them."""
    usable = {"sample": _in_sample(stores), "plan": "plan" in held.by_source}
    offered = [source for source in _SOURCES if usable.get(source, True)]
    chosen, these = state.value("roads_from"), digest(stores.coordinates)
    if chosen not in offered or (held.stores != these and (usable["sample"] or chosen == "plan")):
        state.put("roads_from", "sample" if usable["sample"] else "download")
    held.stores = these
    return offered


def _places(stores: Locations, placement: str) -> list[Locations]:
    current = state.session()
    candidates = placement == "candidates" and state.value("own_candidates")
    others = (candidates and current.candidates, state.value("keep_existing") and current.existing)
    return [stores, *(places for places in others if places)]


def _download(held: _Held, places: list[Locations]) -> RoadNetwork | None:
    request = request_for(places)
    arrived = jobs.watch("road_download")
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


def _file(held: _Held, places: list[Locations]) -> RoadNetwork | None:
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
    outcome = jobs.watch("road_file")
    if isinstance(outcome, RoadNetwork):
        held.by_source["file"] = outcome
    elif outcome is not None:
        held.file_fault = str(outcome)
    if "file" not in held.by_source and not jobs.running("road_file"):
        if held.file_fault:
            notices.error(held.file_fault)
        st.button("Read the file again", on_click=setattr, args=(held, "file", None))
    return held.by_source.get("file")
