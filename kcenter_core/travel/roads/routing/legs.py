"""The legs between places and the roads that their trips are searched on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.routing.paths import Graph, Search, fill_costs, quantised, trace


class Joined(NamedTuple):
    """Places, each with its node and the leg to that node."""

    coordinates: Floats
    nodes: Ints
    access_km: Floats
    """The straight part of the leg."""
    km: Floats
    minutes: Floats
    by_van: NDArray[Any]
    """Where the truck cannot get to a place: the link sides that a van drives. Else None."""

    @classmethod
    def at(cls, roads: RoadNetwork, places: Floats, nodes: Ints, speed: float) -> "Joined":
        """With straight legs, driven at that speed."""
        km = quantised(great_circle_km(places, roads.nodes[nodes]))
        return cls(places, nodes, km, km, quantised(km * (60.0 / speed)), np.full(len(km), None))

    @property
    def needs_van(self) -> Bools:
        return np.array([sides is not None for sides in self.by_van], dtype=np.bool_)

    def take(self, which: Ints | slice) -> "Joined":
        return Joined._make(values[which] for values in self)

    def legs(self, by_time: bool) -> Floats:
        return self.minutes if by_time else self.km


def with_van_legs(
    places: Joined, roads: RoadNetwork, on_truck_roads: Bools, *, by_time: bool, leaving: bool
) -> Joined:
    """Moves each place off the truck's roads to the node on them that is the least drive away.

    The van drives to the places, or from them if they are `leaving`.
    """
    lost = np.flatnonzero(~on_truck_roads[places.nodes])
    if not len(lost):
        return places
    # One search from a made-up node, with a free link to each node where the van's roads begin.
    links = np.flatnonzero(~on_truck_roads[roads.ends].all(axis=1))
    gates = np.unique(roads.ends[links])
    gates, origin = gates[on_truck_roads[gates]], len(on_truck_roads)
    costs = (roads.minutes if by_time else roads.km)[links, :: -1 if leaving else 1]
    free = np.column_stack([np.full(len(gates) + 1, origin), np.append(gates, origin)])
    graph = Graph.of(
        np.vstack([roads.ends[links], free]), np.vstack([costs, [(0.0, np.inf)] * len(free)])
    )
    search, reached = Search.on(graph), np.empty(len(lost))
    fill_costs(graph, search, origin, places.nodes[lost], reached)

    moved = Joined._make(values.copy() for values in places)
    for at, cost in zip(lost, reached, strict=True):
        sides = np.empty(0, dtype=np.int64)
        if np.isfinite(cost):
            path = trace(graph, search, places.nodes[at])
            moved.nodes[at] = gates[(path[0] >> 1) - len(links)]
            sides = 2 * links[path[1:] >> 1] + (path[1:] & 1)
            sides = sides[::-1] ^ 1 if leaving else sides
        moved.km[at] += roads.km.ravel()[sides].sum()
        moved.minutes[at] += roads.minutes.ravel()[sides].sum()
        moved.by_van[at] = sides
    return moved
