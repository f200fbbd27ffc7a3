"""Compiled shortest paths.

Every cost is a whole number of `QUANTUM`s, so sums are exact in whatever order they are made. A
search from a warehouse and a search back from a store thus agree to the last bit.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.compiled import kernel

QUANTUM = 2.0**-36
"""Of a km or a minute. Sums stay exact up to 131,072 of either."""


def quantised(costs: Floats) -> Floats:
    return np.asarray(np.rint(costs / QUANTUM) * QUANTUM)


class Graph(NamedTuple):
    """Arcs `first[n]` to `first[n + 1]` leave node n."""

    first: Ints
    tails: Ints
    heads: Ints
    costs: Floats
    sides: Ints
    """Each arc's link times two, plus one if it runs against the link's direction. -1 if none."""
    pieces: Ints
    """Nodes that no road joins, in either direction, have different numbers here."""
    lengths: Floats
    """Each arc's km, summed along a path and used to break ties. Empty if not wanted."""
    starts: Ints
    """For each node of the roads, the node from which a drive that begins there is searched."""
    penalty: float = 0.0
    """What some arcs cost to make them a last resort. It is no part of a trip: see `zones`."""

    @classmethod
    def of(cls, ends: Ints, costs: Floats, km: Floats | None = None) -> "Graph":
        """From links and their costs each way. Swap the columns of `costs` to search backwards."""
        count = int(ends.max()) + 1
        sides = np.flatnonzero(np.isfinite(costs))
        sides = sides[np.argsort(ends.ravel()[sides], kind="stable")]
        tails, heads = ends.ravel()[sides], ends.ravel()[sides ^ 1]
        first = np.searchsorted(tails, np.arange(count + 1))
        pieces = components(tails, heads, count, "weak")
        lengths = np.empty(0) if km is None else km.ravel()[sides]
        return cls(
            first, tails, heads, costs.ravel()[sides], sides, pieces, lengths, np.arange(count)
        )


def components(tails: Ints, heads: Ints, count: int, connection: str) -> Ints:
    """Each node's "weak" or "strong" component."""
    arcs = csr_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    return np.asarray(connected_components(arcs, connection=connection)[1], dtype=np.int64)


def pieces_of(ends: Ints, count: int) -> Ints:
    """Nodes that these links join, in whichever direction, have the same number."""
    return components(ends[:, 0], ends[:, 1], count, "weak")


class Search(NamedTuple):
    """Working arrays, which one thread reuses from search to search."""

    best: Floats
    """Each node's cost so far."""
    via: Ints
    """The arc that this cost came by."""
    wanted: Bools
    seen: Ints
    """The nodes that the last search touched."""
    keys: Floats
    queue: Ints
    """With `keys`, a binary heap in which outdated entries stay until they are popped."""
    length: Floats
    """The km of each node's path, if the graph has `lengths`."""

    @classmethod
    def on(cls, graph: Graph) -> "Search":
        nodes, entries = len(graph.pieces), len(graph.heads) + 2
        return cls(
            np.full(nodes, np.inf),
            np.empty(nodes, dtype=np.int64),
            np.zeros(nodes, dtype=np.bool_),
            np.empty(nodes, dtype=np.int64),
            np.empty(entries),
            np.empty(entries, dtype=np.int64),
            np.zeros(nodes),
        )


@kernel
def _sift_up(keys: Floats, queue: Ints, at: int, key: float, node: int) -> None:
    """Put an entry into the hole at `at`, or as far above it as it belongs. The root is at 1."""
    while at > 1 and keys[at >> 1] > key:
        keys[at], queue[at] = keys[at >> 1], queue[at >> 1]
        at >>= 1
    keys[at], queue[at] = key, node


@kernel
def _drop_root(keys: Floats, queue: Ints, size: int) -> None:
    """Sink the root's hole to the bottom, free of unpredictable branches, and refill it."""
    at = 1
    while 2 * at < size:
        child = 2 * at + (keys[2 * at + 1] < keys[2 * at])
        keys[at], queue[at] = keys[child], queue[child]
        at = child
    if at < size:
        _sift_up(keys, queue, at, keys[size], queue[size])


@kernel
def _spread(graph: Graph, search: Search, source: int, wanted: int, radius: float) -> int:
    """Dijkstra's search, until `wanted` marked nodes are settled or nothing is left in `radius`.

    It only ever lowers `best`, and returns how many nodes it entered in `seen`.
    """
    first, heads, costs = graph.first, graph.heads, graph.costs
    best, via, marked, seen, keys, queue, length = search
    lengths, measuring = graph.lengths, len(graph.lengths) > 0
    length[source] = 0.0
    best[source], via[source], seen[0], keys[1], queue[1] = 0.0, -1, source, 0.0, source
    size = touched = 1
    while size > 0 and wanted != 0:
        key, node = keys[1], queue[1]
        _drop_root(keys, queue, size)
        size -= 1
        if key > best[node]:
            continue
        wanted -= marked[node]
        for arc in range(first[node], first[node + 1]):
            head, cost = heads[arc], key + costs[arc]
            if cost < best[head] and cost <= radius:
                if best[head] == np.inf:
                    seen[touched] = head
                    touched += 1
                best[head], via[head] = cost, arc
                size += 1
                _sift_up(keys, queue, size, cost, head)
                if measuring:
                    length[head] = length[node] + lengths[arc]
            elif measuring and cost == best[head] and length[node] + lengths[arc] < length[head]:
                length[head], via[head] = length[node] + lengths[arc], arc
    return touched


@kernel
def fill_costs(graph: Graph, search: Search, source: int, targets: Ints, out: Floats) -> None:
    """Write the cost from `source` to each target, and leave the paths in `search.via`.

    The search ends with the last target, so roads far beyond the stores cost no time.
    """
    source, wanted = graph.starts[source], 0
    for node in targets:
        if not search.wanted[node] and graph.pieces[node] == graph.pieces[source]:
            search.wanted[node] = True
            wanted += 1
    touched = _spread(graph, search, source, wanted, np.inf)
    for at in range(len(targets)):
        out[at] = search.best[targets[at]]
        search.wanted[targets[at]] = False
    for at in range(touched):
        search.best[search.seen[at]] = np.inf


@kernel
def trace(graph: Graph, search: Search, target: int) -> Ints:
    """The link sides driven, in order, to a target that the last search reached."""
    count, node = 0, target
    while search.via[node] >= 0:
        count, node = count + 1, graph.tails[search.via[node]]
    sides, node = np.empty(count, dtype=np.int64), target
    for at in range(count - 1, -1, -1):
        sides[at], node = graph.sides[search.via[node]], graph.tails[search.via[node]]
    return sides[sides >= 0]


@kernel
def mark_spaced(graph: Graph, search: Search, nodes: Ints, radius: float, kept: Bools) -> None:
    """Keep each node in turn unless a kept one reaches it within `radius`.

    Afterwards `search.best` holds the cost from the nearest kept node.
    """
    for at in range(len(nodes)):
        kept[at] = search.best[nodes[at]] > radius
        if kept[at]:
            _spread(graph, search, nodes[at], len(kept) + 1, radius)
