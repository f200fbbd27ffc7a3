"""The roads and the distance table that a visitor has given, and how a plan's become theirs."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from kcenter_core.arrays import digest
from kcenter_core.model.locations import Locations
from kcenter_core.model.problem import Problem
from kcenter_core.travel.named_table import DistanceTable
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.read import read_road_file
from kcenter_core.travel.roads.request import Request
from kcenter_core.travel.sources import source_of
from kcenter_ui.bundled import DATA
from kcenter_ui.session import state

_SAMPLE_MARGIN_KM = 0.2


class GivenFile(NamedTuple):
    id: str
    name: str
    data: bytes


@dataclass
class FileField:
    """The last file given to an upload field, until the planner replaces or removes it."""

    file: GivenFile | None = None


@dataclass
class RoadsState:
    by_source: dict[str, RoadNetwork] = field(default_factory=dict)
    stores: str = ""
    """The stores for which the source was last chosen."""
    downloaded: Request | None = None
    file: tuple[str, Area] | None = None
    """The upload and the area last read, or being read."""
    file_fault: str = ""


@dataclass
class TableState:
    adopted: DistanceTable | None = None
    """That of an opened plan, until a file is given."""
    headers_of: str = ""
    headers: list[str] = field(default_factory=list)
    read_with: tuple[object, ...] = ()
    read: DistanceTable | str = ""
    """The table in the file, or why there is none."""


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
        _adopt_table(source.table)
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


def _adopt_table(table: DistanceTable) -> None:
    held, upload = state.page_state(TableState), state.page_state(FileField, "table_file")
    last = held.read if upload.file is not None else None
    if not (isinstance(last, DistanceTable) and last.fingerprint == table.fingerprint):
        upload.file, held.adopted = None, table
