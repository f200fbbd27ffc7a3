"""Travel by road: shortest drives from warehouses to stores, with the legs to and from the road."""

import itertools
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Floats, Ints, digest
from kcenter_core.compiled import core_count, in_threads
from kcenter_core.control import Control
from kcenter_core.model.locations import Locations
from kcenter_core.model.travel import TabulatedTravel, Trips, Warehouses
from kcenter_core.travel.roads.caveats import caveats
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.osm.rules import ACCESS_SPEED
from kcenter_core.travel.roads.routing.attach import runs
from kcenter_core.travel.roads.routing.joined import (
    MOST_TABLE_ENTRIES,
    Groups,
    Joined,
    JoinedRoads,
    graph_of,
    lay_out,
    with_sources,
)
from kcenter_core.travel.roads.routing.kept import Kept
from kcenter_core.travel.roads.routing.paths import Search, fill_costs, quantised, trace
from kcenter_core.travel.roads.routing.shortcuts import Shortcuts

Result = TypeVar("Result")

# Tables live here and not on the travel model, or every saved plan would pin a gigabyte.
TABLES: Kept[Floats] = Kept(MOST_TABLE_ENTRIES * 6 // 5)
LAYOUTS: Kept[JoinedRoads] = Kept(4)

_SEARCHES_PER_BLOCK = 16


def road_travel(
    roads: RoadNetwork,
    stores: Locations,
    sites: Locations | None,
    existing: Locations | None,
    *,
    by_time: bool,
) -> "RoadTravel":
    """With no `sites`, warehouses stand on junctions and where stores join the road."""
    groups = (stores, sites, existing)
    places = (None if group is None else group.coordinates for group in groups)
    key = digest(roads.fingerprint, roads.clipped, *places, by_time)
    layout = LAYOUTS.get(key, 1, lambda: lay_out(roads, *groups, by_time=by_time), Control())
    return RoadTravel(layout, groups, key, by_time=by_time)


def road_sites(roads: RoadNetwork, stores: Locations) -> Floats:
    """The coordinates of every site that the roads offer, for straight-line travel."""

    def make() -> JoinedRoads:
        return lay_out(roads, stores, None, None, by_time=False, tabulated=False)

    key = digest(roads.fingerprint, stores.coordinates)
    return LAYOUTS.get(key, 1, make, Control()).origins.coordinates


class RoadTravel(TabulatedTravel):
    """Only `table` searches for all sites. The other methods search from the warehouses given."""

    def __init__(self, layout: JoinedRoads, groups: Groups, key: str, *, by_time: bool) -> None:
        self._layout, self._key, self._by_time = layout, key, by_time
        self.coordinates = layout.origins.coordinates
        self.site_count = layout.site_count
        self.access_km = layout.stores.access_km
        self.slack = layout.slack
        self.unit = "min" if by_time else "km"
        self.km_per_unit = None if by_time else 1.0
        self.label = "drive time by road" if by_time else "driving distance by road"
        self.notes = tuple(caveats(layout, groups, self.unit))
        self._inbound: tuple[str, Floats | None] = "", None

    def table(self, control: Control) -> Floats:
        origins = self._layout.origins
        size = len(origins.nodes) * len(self._layout.stores.nodes)
        return TABLES.get(self._key, size, lambda: self._tabulate(origins, control), control)

    def costs(self, warehouses: Warehouses) -> Floats:
        table = TABLES.peek(self._key)
        if table is not None:
            return table[warehouses.origins]
        return self._tabulate(self._layout.origins.take(warehouses.origins), Control())

    def km(self, warehouses: Warehouses) -> Floats:
        if not self._by_time:
            return self.costs(warehouses)
        origins = self._layout.origins.take(warehouses.origins)
        return self._tabulate(origins, Control(), in_km=True)

    def km_from(self, sources: Locations, warehouses: Warehouses) -> Floats | None:
        if not sources.has_positions:
            return None
        key, inbound = digest(sources.coordinates), self._inbound
        if inbound[0] != key:
            inbound = self._inbound = key, self._from_sources(sources.coordinates)
        return None if inbound[1] is None else inbound[1][warehouses.origins]

    def _from_sources(self, places: Floats) -> Floats | None:
        """The km from each place (columns) to every origin."""
        found = with_sources(self._layout, places)
        if found is None:
            return None
        roads, sources = found
        origins = self._layout.origins
        return _table(roads, sources, origins, Control(), by_time=self._by_time, in_km=True).T

    def trips(self, warehouses: Warehouses, assignment: Ints) -> Trips:
        layout = self._layout
        link_km, link_minutes = layout.roads.km.ravel(), layout.roads.minutes.ravel()
        drives = self._along_drives(
            warehouses, assignment, lambda sides: (link_km[sides].sum(), link_minutes[sides].sum())
        )
        km, minutes = np.array([drive or (np.inf, np.inf) for drive in drives]).T.copy()
        origins = layout.origins.take(warehouses.origins[assignment])
        on_the_spot = _spots(origins) == _spots(layout.stores)
        for costs, by_time in ((km, False), (minutes, True)):
            costs += _legs(origins, by_time) + _legs(layout.stores, by_time)
            costs[on_the_spot] = 0.0
        return Trips(minutes if self._by_time else km, km, minutes)

    def routes(self, warehouses: Warehouses, assignment: Ints) -> list[Floats]:
        layout = self._layout
        shapes = self._along_drives(warehouses, assignment, self._shape)
        starts = layout.origins.coordinates[warehouses.origins[assignment]]
        routes = []
        for start, shape, store, node in zip(starts, shapes, *layout.stores[:2], strict=True):
            if shape is None or (start == store).all():
                routes.append(np.array([start, store]))
            else:
                line = np.vstack([start, shape, layout.roads.nodes[node], store])
                routes.append(line[np.append(True, (line[1:] != line[:-1]).any(axis=1))])
        return routes

    def _tabulate(self, origins: Joined, control: Control, *, in_km: bool = False) -> Floats:
        roads, stores = self._layout.roads, self._layout.stores
        return _table(roads, origins, stores, control, by_time=self._by_time, in_km=in_km)

    def _along_drives(
        self, warehouses: Warehouses, assignment: Ints, describe: Callable[[Ints], Result]
    ) -> list[Result | None]:
        """`describe` of the link sides driven to each store, or None where there is no way."""
        layout, search = self._layout, Search.on(self._layout.graph)
        results: list[Result | None] = [None] * len(assignment)
        for slot in np.unique(assignment):
            served = np.flatnonzero(assignment == slot)
            nodes, costs = layout.stores.nodes[served], np.empty(len(served))
            source = layout.origins.nodes[warehouses.origins[slot]]
            fill_costs(layout.graph, search, source, nodes, costs)
            for at in np.flatnonzero(np.isfinite(costs)):
                results[served[at]] = describe(trace(layout.graph, search, nodes[at]))
        return results

    def _shape(self, sides: Ints) -> Floats:
        roads = self._layout.roads
        first, last = roads.starts[sides >> 1], roads.starts[(sides >> 1) + 1] - 1
        sizes = last - first + 1
        onward = runs(first, sizes)
        backward = np.repeat(first + last, sizes) - onward
        return roads.points[np.where(np.repeat(sides & 1, sizes), backward, onward)]


def _table(
    roads: RoadNetwork,
    starts: Joined,
    ends: Joined,
    control: Control,
    *,
    by_time: bool,
    in_km: bool,
) -> Floats:
    """One search from each start, or one back from each end if those are fewer."""
    table = np.empty((len(starts.nodes), len(ends.nodes)))
    backwards = table.shape[0] > table.shape[1]
    sources, targets, out = (ends, starts, table.T) if backwards else (starts, ends, table)
    graph = graph_of(roads, by_time=by_time, backwards=backwards, with_km=in_km)
    source_legs, target_legs = (_legs(each, by_time and not in_km) for each in (sources, targets))
    source_spots, target_spots = _spots(sources), _spots(targets)
    control.report(0.0, "Working out the drives")
    shortcuts = Shortcuts.of(graph, sources.nodes, targets.nodes, control)
    total = len(sources.nodes)
    # Shared by the threads, each of which takes the next block when it is free.
    firsts = itertools.count(0, _SEARCHES_PER_BLOCK)

    def work(_: int) -> None:
        search = Search.on(shortcuts.core)
        block = np.empty((_SEARCHES_PER_BLOCK, len(targets.nodes)))
        while (first := next(firsts)) < total:
            control.report(first / total, "Working out the drives")
            last = min(total, first + _SEARCHES_PER_BLOCK)
            for at, row in zip(range(first, last), block, strict=False):
                control.check()
                np.add(shortcuts.costs_from(at, search), target_legs, out=row)
                row += source_legs[at]
                row[target_spots == source_spots[at]] = 0.0
            out[first:last] = block[: last - first]

    in_threads(work, range(min(core_count(), -(-total // _SEARCHES_PER_BLOCK))))
    return table


def _legs(places: Joined, by_time: bool) -> Floats:
    return quantised(places.access_km * (60.0 / ACCESS_SPEED)) if by_time else places.access_km


def _spots(places: Joined) -> NDArray[np.complex128]:
    """Coordinates as single numbers. A warehouse on a store's own spot serves it with no drive."""
    return np.asarray(places.coordinates[:, 0] + 1j * places.coordinates[:, 1])
