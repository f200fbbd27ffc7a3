"""Travel by road: shortest drives from warehouses to stores, with the legs to and from the road."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints, digest
from kcenter_core.control import Control
from kcenter_core.model.locations import Locations
from kcenter_core.model.travel import TabulatedTravel, Trips, Warehouses
from kcenter_core.travel.roads.caveats import caveats, main_road_remarks
from kcenter_core.travel.roads.network import CROSSING, RoadNetwork
from kcenter_core.travel.roads.routing.attach import runs
from kcenter_core.travel.roads.routing.joined import (
    MOST_TABLE_ENTRIES,
    Groups,
    JoinedRoads,
    lay_out,
    with_sources,
)
from kcenter_core.travel.roads.routing.kept import Kept
from kcenter_core.travel.roads.routing.legs import Joined
from kcenter_core.travel.roads.routing.paths import Search, fill_costs, trace
from kcenter_core.travel.roads.routing.table import drives, spots

Result = TypeVar("Result")

# Tables live here and not on the travel model, or every saved plan would pin a gigabyte.
TABLES: Kept[Floats] = Kept(MOST_TABLE_ENTRIES * 6 // 5)
JOINED: Kept[JoinedRoads] = Kept(4)


def road_travel(
    roads: RoadNetwork, groups: Groups, *, by_time: bool, speed: float | None = None
) -> "RoadTravel":
    """With no listed sites, warehouses stand on junctions and where stores join the road."""
    places = (None if group is None else group.coordinates for group in groups)
    key = digest(roads.fingerprint, roads.clipped, roads.caution, *places, by_time, speed)

    def make() -> JoinedRoads:
        return lay_out(roads, groups, by_time=by_time, speed=speed)

    return RoadTravel(JOINED.get(key, 1, make, Control()), groups, key, by_time, speed)


def road_sites(roads: RoadNetwork, stores: Locations) -> Floats:
    """The coordinates of every site that the roads offer, for straight-line travel."""

    def make() -> JoinedRoads:
        return lay_out(roads, (stores, None, None), by_time=False, tabulated=False)

    key = digest(roads.fingerprint, stores.coordinates)
    return JOINED.get(key, 1, make, Control()).origins.coordinates


class RoadTravel(TabulatedTravel):
    """Only `table` searches for all sites. The other methods search from the warehouses given."""

    def __init__(
        self, joined: JoinedRoads, groups: Groups, key: str, by_time: bool, speed: float | None
    ) -> None:
        self._joined, self._key, self._by_time = joined, key, by_time
        self._stores, self._knows_minutes = groups[0], speed is not None or not joined.roads.main
        self._inbound: tuple[str, Floats | None] = "", None
        self._last_trips: tuple[str, tuple[Floats, Floats, Bools]] | None = None
        self.coordinates = joined.origins.coordinates
        # Where a bridge crosses a street, two junctions may have the same coordinates.
        self.spots = np.column_stack([self.coordinates, joined.origins.nodes])
        self.site_count = joined.site_count
        self.access_km = joined.stores.access_km
        self.slack = joined.slack
        self.unit = "min" if by_time else "km"
        self.km_per_unit = None if by_time else 1.0
        self.estimated = joined.roads.main
        self.label = _label(joined.roads, by_time, speed)
        self.notes = tuple(caveats(joined, groups, self.unit, speed))

    def table(self, control: Control) -> Floats:
        origins = self._joined.origins
        size = len(origins.nodes) * len(self._joined.stores.nodes)
        return TABLES.get(self._key, size, lambda: self._tabulate(origins, control), control)

    def costs(self, warehouses: Warehouses) -> Floats:
        table = TABLES.peek(self._key)
        if table is not None:
            return table[warehouses.origins]
        return self._tabulate(self._joined.origins.take(warehouses.origins), Control())

    def km(self, warehouses: Warehouses) -> Floats:
        if not self._by_time:
            return self.costs(warehouses)
        return self._tabulate(self._joined.origins.take(warehouses.origins), Control(), in_km=True)

    def km_from(self, sources: Locations, warehouses: Warehouses) -> Floats | None:
        if not sources.has_positions:
            return None
        key, inbound = digest(sources.coordinates), self._inbound
        if inbound[0] != key:
            inbound = self._inbound = key, self._from_sources(sources.coordinates)
        return None if inbound[1] is None else inbound[1][warehouses.origins]

    def trips(self, warehouses: Warehouses, assignment: Ints) -> Trips:
        km, minutes = (each.copy() for each in self._driven(warehouses, assignment)[:2])
        return Trips(minutes if self._by_time else km, km, minutes if self._knows_minutes else None)

    def remarks(self, warehouses: Warehouses, assignment: Ints) -> tuple[str, ...]:
        if not self._joined.roads.main:
            return ()
        km, _, crosses = self._driven(warehouses, assignment)
        return tuple(main_road_remarks(self._stores, km, crosses))

    def routes(self, warehouses: Warehouses, assignment: Ints) -> list[Floats]:
        stores, nodes = self._joined.stores, self._joined.roads.nodes
        origins = self._joined.origins.take(warehouses.origins[assignment])
        routes = []
        for at, sides in enumerate(self._along_drives(warehouses, assignment, lambda sides: sides)):
            start, store = origins.coordinates[at], stores.coordinates[at]
            if sides is None or (start == store).all():
                routes.append(np.array([start, store]))
                continue
            leaving, driven, arriving = map(
                self._shape, (origins.by_van[at], sides, stores.by_van[at])
            )
            line = np.vstack([start, leaving, driven, nodes[stores.nodes[at]], arriving, store])
            routes.append(line[np.append(True, (line[1:] != line[:-1]).any(axis=1))])
        return routes

    def _tabulate(self, origins: Joined, control: Control, *, in_km: bool = False) -> Floats:
        roads, stores = self._joined.roads, self._joined.stores
        return drives(roads, origins, stores, control, by_time=self._by_time, in_km=in_km)

    def _from_sources(self, places: Floats) -> Floats | None:
        """The km from each place (columns) to every origin. NaN for one beyond the roads."""
        found = with_sources(self._joined, places, by_time=self._by_time)
        if found is None:
            return None
        (roads, sources, within), origins = found, self._joined.origins
        legs = np.full((len(origins.nodes), len(places)), np.nan)
        legs[:, within] = drives(
            roads, sources, origins, Control(), by_time=self._by_time, in_km=True
        ).T
        return legs

    def _driven(self, warehouses: Warehouses, assignment: Ints) -> tuple[Floats, Floats, Bools]:
        """Each trip's km and minutes, and whether it uses an estimated crossing."""
        key, last = digest(warehouses.origins[assignment]), self._last_trips
        if last is not None and last[0] == key:
            return last[1]
        roads, stores = self._joined.roads, self._joined.stores
        columns = roads.km.ravel(), roads.minutes.ravel(), np.repeat(roads.kinds == CROSSING, 2)
        sums = self._along_drives(
            warehouses, assignment, lambda sides: [column[sides].sum() for column in columns]
        )
        km, minutes, crossings = np.array([each or (np.inf, np.inf, 0) for each in sums], float).T
        origins = self._joined.origins.take(warehouses.origins[assignment])
        driven = spots(origins) != spots(stores)
        result = (
            np.where(driven, km + origins.km + stores.km, 0.0),
            np.where(driven, minutes + origins.minutes + stores.minutes, 0.0),
            crossings > 0,
        )
        self._last_trips = key, result
        return result

    def _along_drives(
        self, warehouses: Warehouses, assignment: Ints, describe: Callable[[Ints], Result]
    ) -> list[Result | None]:
        """`describe` of the link sides driven to each store, or None where there is no way."""
        joined, search = self._joined, Search.on(self._joined.graph)
        results: list[Result | None] = [None] * len(assignment)
        for slot in np.unique(assignment):
            served = np.flatnonzero(assignment == slot)
            nodes, costs = joined.stores.nodes[served], np.empty(len(served))
            source = joined.origins.nodes[warehouses.origins[slot]]
            fill_costs(joined.graph, search, source, nodes, costs)
            for at in np.flatnonzero(np.isfinite(costs)):
                results[served[at]] = describe(trace(joined.graph, search, nodes[at]))
        return results

    def _shape(self, sides: Ints | None) -> Floats:
        roads = self._joined.roads
        if sides is None:
            return roads.points[:0]
        first, last = roads.starts[sides >> 1], roads.starts[(sides >> 1) + 1] - 1
        sizes = last - first + 1
        onward = runs(first, sizes)
        backward = np.repeat(first + last, sizes) - onward
        return roads.points[np.where(np.repeat(sides & 1, sizes), backward, onward)]


def _label(roads: RoadNetwork, by_time: bool, speed: float | None) -> str:
    measure = "drive time" if by_time else "driving distance"
    if roads.main:
        return f"main-road estimate of {measure}" + (f" at {speed:g} km/h" if by_time else "")
    return f"{measure} by road" + (", for a truck" if roads.for_truck else "")
