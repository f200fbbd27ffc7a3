"""The roads that a visitor has given, and how a plan's trips become theirs."""

import os
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from kcenter_core.arrays import digest
from kcenter_core.model.locations import Locations
from kcenter_core.model.problem import Problem
from kcenter_core.travel.roads.area import Area, Places, coordinates_of
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.osm.ways import Ways
from kcenter_core.travel.roads.overpass.request import Request
from kcenter_core.travel.roads.read import read_road_file
from kcenter_core.travel.roads.vehicle import VAN, Vehicle
from kcenter_core.travel.sources import source_of
from kcenter_ui.bundled import DATA
from kcenter_ui.session import state
from kcenter_ui.session.table import adopt_table

_SAMPLE_MARGIN_KM = 0.2
_ROAD_FILES = (".pbf", ".osm", ".gz", ".bz2", ".o5m", ".graphml")


@dataclass
class RoadsState:
    by_source: dict[str, RoadNetwork] = field(default_factory=dict)
    made_for: dict[str, object] = field(default_factory=dict)
    """By source: the places and settings that its roads were made for, or are being made for."""
    stores: str = ""
    """The stores for which the source was last chosen."""
    downloaded: tuple[Request, Ways] | None = None
    file_fault: str = ""
    slowed: tuple[RoadNetwork, RoadNetwork] | None = None
    """The last roads before and after their slowdown."""


def places_key(places: Places) -> str:
    return digest(np.unique(coordinates_of(places), axis=0))


@lru_cache(4)
def sample_roads(vehicle: Vehicle = VAN) -> RoadNetwork:
    path = DATA / "helsinki_roads.osm.pbf"
    return read_road_file(path, filename="the Helsinki sample", vehicle=vehicle)


def shelved_files() -> dict[str, Path]:
    """The road files in the folder that whoever runs the program has named, never a visitor."""
    folder = os.environ.get("KCENTER_ROADS_DIR")
    files = sorted(Path(folder).glob("*.*")) if folder else []
    return {path.name: path for path in files if path.suffix.lower() in _ROAD_FILES}


def in_sample(stores: Locations) -> bool:
    area = Area.of(sample_roads(VAN).nodes).widened(_SAMPLE_MARGIN_KM)
    return bool(area.holds(stores.coordinates).all())


def adopt_trips(problem: Problem) -> None:
    """Set the travel panel so that it gives this problem's trips."""
    source, chosen = source_of(problem), "straight"
    if source.roads is not None:
        chosen = "roads"
        _adopt_roads(source.roads, problem)
        state.put("road_speed", source.speed)
        state.put("road_measure", problem.travel)
    elif source.detour is not None:
        chosen = "estimate"
        state.put("estimate_measure", problem.travel)
        state.put("detour", source.detour)
        state.put("speed", source.speed)
    if source.table is not None:
        adopt_table(source.table)
        state.put("lane_lengths_from", chosen)
    state.put("trips_from", chosen if source.table is None else "table")


def _adopt_roads(roads: RoadNetwork, problem: Problem) -> None:
    held, stores = state.page_state(RoadsState), problem.stores
    held.stores = digest(stores.coordinates)
    if roads.main:
        places = [stores, problem.candidates, problem.existing, problem.sources]
        held.by_source["main"], held.made_for["main"] = roads, (places_key(places), roads.crossings)
        state.put("road_crossings", roads.crossings)
        state.put("roads_from", "main")
        return
    state.put("road_vehicle", roads.vehicle.name)
    state.put("road_slowdown", roads.slowdown)
    for key, figure in roads.vehicle.figures.items():
        state.put(f"road_{roads.vehicle.name}_{key}", figure)
    plain, known = roads.slowed(1.0), dict(held.by_source)
    if in_sample(stores):
        known["sample"] = sample_roads(roads.vehicle)
    same = [source for source, other in known.items() if other.fingerprint == plain.fingerprint]
    if not same:
        held.by_source["plan"] = plain
    state.put("roads_from", same[-1] if same else "plan")
