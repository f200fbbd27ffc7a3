"""The roads that a visitor has given, and how a plan's trips become theirs."""

from dataclasses import dataclass, field
from functools import cache

from kcenter_core.arrays import digest
from kcenter_core.model.locations import Locations
from kcenter_core.model.problem import Problem
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.overpass.request import Request
from kcenter_core.travel.roads.read import read_road_file
from kcenter_core.travel.sources import source_of
from kcenter_ui.bundled import DATA
from kcenter_ui.session import state
from kcenter_ui.session.table import adopt_table

_SAMPLE_MARGIN_KM = 0.2


@dataclass
class RoadsState:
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


def in_sample(stores: Locations) -> bool:
    area = Area.of(sample_roads().nodes).widened(_SAMPLE_MARGIN_KM)
    return bool(area.holds(stores.coordinates).all())


def adopt_trips(problem: Problem) -> None:
    """Set the travel panel so that it gives this problem's trips."""
    source, chosen = source_of(problem), "straight"
    if source.roads is not None:
        chosen = "roads"
        _adopt_roads(source.roads, problem.stores)
        state.put("road_measure", problem.travel)
    elif source.table is not None:
        chosen = "table"
        adopt_table(source.table)
    elif source.detour is not None:
        chosen = "estimate"
        state.put("estimate_measure", problem.travel)
        state.put("detour", source.detour)
        state.put("speed", source.speed)
    state.put("trips_from", chosen)


def _adopt_roads(roads: RoadNetwork, stores: Locations) -> None:
    held = state.page_state(RoadsState)
    held.stores = digest(stores.coordinates)
    known = {**held.by_source, **({"sample": sample_roads()} if in_sample(stores) else {})}
    same = [source for source, other in known.items() if other.fingerprint == roads.fingerprint]
    if not same:
        held.by_source["plan"] = roads
    state.put("roads_from", same[-1] if same else "plan")
