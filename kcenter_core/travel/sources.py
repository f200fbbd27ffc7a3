"""Where a problem's trips come from. Only this module tells its travel settings apart."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.errors import InputError
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Travel
from kcenter_core.travel.matrix import MatrixTravel
from kcenter_core.travel.named_table import DistanceTable
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.travel import road_sites, road_travel
from kcenter_core.travel.straight import StraightTravel
from kcenter_core.travel.tables import LaneTravel, TableTravel

TRIP_SETTINGS = ("roads", "table", "travel", "detour", "speed")
"""The arguments of `Problem` that describe its source of trips."""

_built: WeakKeyDictionary[Problem, Travel] = WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class TripSource:
    """What is known of the trips before any is worked out. This base class is straight lines."""

    by_formula: ClassVar[bool] = True
    """A trip follows from its two ends, so a warehouse may stand anywhere."""
    by_name: ClassVar[bool] = False
    """Trips or their prices are looked up, so only listed places have any."""

    roads: RoadNetwork | None = None
    """The roads that trips follow or warehouses stand on."""
    table: DistanceTable | None = None
    detour: float | None = None
    speed: float | None = None

    @property
    def follows_roads(self) -> bool:
        return self.roads is not None and not self.by_formula

    def setup_share(self, if_slow: float) -> float:
        """The part of a progress bar to give to working out the trips."""
        return 0.0 if self.roads is None else if_slow

    def travel(self, problem: Problem) -> Travel:
        offered = _listed_coordinates(problem)
        if self.roads is not None and problem.placement == "road":
            offered = road_sites(self.roads, problem.stores)
        existing = problem.existing
        return StraightTravel(
            problem.stores.coordinates,
            offered if existing is None else np.vstack([offered, existing.coordinates]),
            len(offered),
            on_globe=problem.geographic,
            detour=self.detour,
            speed=self.speed,
            by_time=problem.travel == "time",
            plane=problem.stores.plane,
        )


class _ByRoad(TripSource):
    by_formula = False

    def travel(self, problem: Problem) -> Travel:
        assert self.roads is not None
        places = problem.stores, problem.listed_sites, problem.existing
        return road_travel(self.roads, places, by_time=problem.travel == "time", speed=self.speed)


class _FromTable(TripSource):
    by_formula, by_name = False, True

    def travel(self, problem: Problem) -> Travel:
        assert self.table is not None
        lists = [each for each in (problem.listed_sites, problem.existing) if each is not None]
        if not problem.has_lane_prices:
            return TableTravel(self.table, problem.stores, lists)
        lengths = (
            _of_lengths(problem, self.roads).travel(problem) if problem.has_positions else None
        )
        return LaneTravel(self.table, problem.stores, lists, lengths)


class _FromMatrix(TripSource):
    by_formula, by_name = False, True

    def travel(self, problem: Problem) -> Travel:
        assert problem.matrix is not None
        columns = problem.matrix.shape[1]
        trips = problem.matrix.T[[*range(columns), *problem.existing_columns]]
        return MatrixTravel(trips, np.full((len(trips), 2), np.nan), columns, unit="")


def source_of(problem: Problem) -> TripSource:
    roads, table = problem.roads, problem.table
    if not isinstance(roads, RoadNetwork | None) or not isinstance(table, DistanceTable | None):
        raise InputError(
            "Give roads from read_roads() or main_roads(), and a table from read_distance_table()."
        )
    if problem.matrix is not None:
        return _FromMatrix()
    if table is not None:
        return _FromTable(table=table, roads=roads, detour=problem.detour, speed=problem.speed)
    return _of_lengths(problem, roads)


def _of_lengths(problem: Problem, roads: RoadNetwork | None) -> TripSource:
    """The source of trips with any table set aside: roads, an estimate or straight lines."""
    if roads is not None and problem.travel != "straight":
        if roads.takes_speed and problem.travel == "time" and problem.speed is None:
            raise InputError(
                "Drive times on the main roads need an average speed: give speed= or --speed."
            )
        return _ByRoad(roads=roads, speed=problem.speed)
    if roads is not None and problem.speed is not None:
        raise InputError("Straight lines do not use an average speed. Travel by distance or time.")
    return TripSource(roads=roads, detour=problem.detour, speed=problem.speed)


def travel_of(problem: Problem) -> Travel:
    """Built on first use: attaching stores to roads takes a moment, and can fail."""
    if problem not in _built:
        _built[problem] = source_of(problem).travel(problem)
    return _built[problem]


def variant(problem: Problem, **settings: Any) -> Problem:
    """`problem` with settings that change no trip, so that routes are not worked out again."""
    changed = replace(problem, **settings)
    _built[changed] = travel_of(problem)
    return changed


def reusing(earlier: Problem | None, problem: Problem) -> Problem:
    """`problem`, with the trips worked out for an `earlier` one if they are the same."""
    names = ("stores", "placement", "candidates", "existing", *TRIP_SETTINGS)
    if earlier is None or any(getattr(earlier, name) != getattr(problem, name) for name in names):
        return problem
    marks = [each.costs and each.costs.examples for each in (earlier, problem)]
    if earlier.fingerprint == problem.fingerprint and marks[0] == marks[1]:
        return earlier
    if earlier in _built:
        _built[problem] = _built[earlier]
    return problem


def with_straight_lines(problem: Problem, **settings: Any) -> Problem:
    """`problem` with its source of trips set aside."""
    cleared: dict[str, Any] = dict.fromkeys(TRIP_SETTINGS)
    return replace(problem, **cleared | settings)


def _listed_coordinates(problem: Problem) -> Floats:
    return np.empty((0, 2)) if problem.listed_sites is None else problem.listed_sites.coordinates
