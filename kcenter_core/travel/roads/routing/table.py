"""The drives between two sets of places, each with its legs to and from the road."""

import itertools

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Floats
from kcenter_core.compiled import core_count, in_threads
from kcenter_core.control import Control
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.routing.joined import graph_of
from kcenter_core.travel.roads.routing.legs import Joined
from kcenter_core.travel.roads.routing.paths import Search
from kcenter_core.travel.roads.routing.shortcuts import Shortcuts

_SEARCHES_PER_BLOCK = 16


def drives(
    roads: RoadNetwork,
    starts: Joined,
    ends: Joined,
    control: Control,
    *,
    by_time: bool,
    in_km: bool,
) -> Floats:
    """One search from each start, or one back from each end if those are fewer.

    `in_km` gives the length of the quickest drives instead of their time.
    """
    table = np.empty((len(starts.nodes), len(ends.nodes)))
    backwards = table.shape[0] > table.shape[1]
    sources, targets, out = (ends, starts, table.T) if backwards else (starts, ends, table)
    graph = graph_of(roads, by_time=by_time, backwards=backwards, with_km=in_km)
    source_legs, target_legs = (each.legs(by_time and not in_km) for each in (sources, targets))
    source_spots, target_spots = spots(sources), spots(targets)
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


def spots(places: Joined) -> NDArray[np.complex128]:
    """Coordinates as single numbers. A warehouse on a store's own spot serves it with no drive."""
    return np.asarray(places.coordinates[:, 0] + 1j * places.coordinates[:, 1])
