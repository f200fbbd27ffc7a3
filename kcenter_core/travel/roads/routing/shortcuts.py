"""Speeds up a table of searches by taking most nodes out of the graph.

Taking out a node joins each of its predecessors to each of its successors by a shortcut, so that
costs between the rest stay the same. Most road nodes have few neighbours, and removing those in
rounds leaves a small core around the sources. Only the core needs a search with a heap. The other
nodes then get their costs in one pass over a list of arcs, the last removed first.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.control import Control
from kcenter_core.travel.roads.routing.attach import runs
from kcenter_core.travel.roads.routing.paths import Graph, Search, fill_costs

FEWEST_SOURCES = 48
"""With fewer searches than this, removing nodes costs more than it saves."""

_MOST_ROUNDS = 60
_MOST_NEW_ARCS = 30, 300
"""A node stays in the core if removing it could add more arcs than a tenth of the searches to be
made, held between these. The more searches there are, the more a small core is worth."""


class Arcs(NamedTuple):
    tails: Ints
    heads: Ints
    costs: NDArray[Any]
    """Complex where the graph has lengths: cost + km × i, which NumPy orders by cost, then km."""

    def take(self, which: Bools | Ints) -> "Arcs":
        return Arcs(self.tails[which], self.heads[which], self.costs[which])


class Shortcuts(NamedTuple):
    """A graph prepared for fixed sources and targets, with its nodes numbered afresh."""

    core: Graph
    descent: Arcs
    """The arcs that lead down to targets, each after all those into its tail."""
    entries: Ints
    """The core's nodes that are targets, or from which the descent starts."""
    sources: Ints
    targets: Ints
    node_count: int

    @classmethod
    def of(cls, graph: Graph, sources: Ints, targets: Ints, control: Control) -> "Shortcuts":
        sources = graph.starts[sources]
        arcs, descents, in_core = _contracted(graph, sources, control)
        needed = np.zeros(len(in_core), dtype=np.bool_)
        needed[targets] = True
        for at, step in enumerate(descents):
            descents[at] = step.take(needed[step.heads])
            needed[descents[at].tails] = True
        down = _joined([arcs.take(np.empty(0, dtype=np.int64)), *descents[::-1]])

        kept = np.concatenate([np.flatnonzero(in_core), np.flatnonzero(needed & ~in_core)])
        number = np.empty(len(in_core), dtype=np.int64)
        number[kept] = np.arange(len(kept))
        tails, heads = number[arcs.tails], number[arcs.heads]
        first = np.searchsorted(tails, np.arange(in_core.sum() + 1))
        no_sides = np.empty(0, dtype=np.int64)
        costs = np.ascontiguousarray(arcs.costs.real)
        lengths = np.ascontiguousarray(arcs.costs.imag) if len(graph.lengths) else graph.lengths
        pieces, starts = graph.pieces[in_core], np.arange(in_core.sum())
        return cls(
            Graph(first, tails, heads, costs, no_sides, pieces, lengths, starts, graph.penalty),
            Arcs(number[down.tails], number[down.heads], down.costs),
            number[needed & in_core],
            number[sources],
            number[targets],
            len(kept),
        )

    def costs_from(self, source: int, search: Search) -> Floats:
        """From the source at that position to each target. `search` must be on `core`.

        For a graph with lengths, these are the km of the cheapest paths instead.
        """
        costs, reached = np.full(self.node_count, np.inf), np.empty(len(self.entries))
        fill_costs(self.core, search, self.sources[source], self.entries, reached)
        costs[self.entries] = reached
        if not np.iscomplexobj(self.descent.costs):
            _descend(self.descent, costs)
            return _without(self.core.penalty, costs[self.targets])
        km = np.full(self.node_count, np.inf)
        km[self.entries] = np.where(np.isfinite(reached), search.length[self.entries], np.inf)
        _descend_measuring(self.descent, costs, km)
        return km[self.targets]


def _contracted(graph: Graph, sources: Ints, control: Control) -> tuple[Arcs, list[Arcs], Bools]:
    """The core's arcs, the arcs into the nodes removed in each round, and the core's nodes."""
    count = len(graph.pieces)
    costs = graph.costs + 1j * graph.lengths if len(graph.lengths) else graph.costs
    arcs = _cheapest(Arcs(graph.tails, graph.heads, costs), count)
    free = np.ones(count, dtype=np.bool_)
    free[sources] = False
    in_core, descents = np.ones(count, dtype=np.bool_), []
    most_new = int(np.clip(len(sources) // 10, *_MOST_NEW_ARCS))
    for _ in range(_MOST_ROUNDS if len(sources) >= FEWEST_SOURCES else 0):
        control.check()
        removed = _removable(arcs, in_core & free, most_new)
        if removed.sum() <= in_core.sum() // 100:
            break
        in_core &= ~removed
        leaving, entering = removed[arcs.tails], removed[arcs.heads]
        descents.append(arcs.take(entering))
        bypasses = _bypasses(descents[-1], arcs.take(leaving))
        arcs = _cheapest(_joined([arcs.take(~(leaving | entering)), bypasses]), count)
        first = np.searchsorted(arcs.tails, np.arange(count + 1))
        arcs = arcs.take(~_beaten(first, arcs.heads, np.ascontiguousarray(arcs.costs.real)))
    return arcs, descents, in_core


@kernel
def _without(penalty: float, costs: Floats) -> Floats:
    """Takes every whole penalty off the costs, in place."""
    for at in range(len(costs)):
        if 0.0 < penalty <= costs[at] < np.inf:
            costs[at] %= penalty
    return costs


@kernel
def _descend(descent: Arcs, costs: Floats) -> None:
    tails, heads, steps = descent
    for arc in range(len(steps)):
        costs[heads[arc]] = min(costs[heads[arc]], costs[tails[arc]] + steps[arc])


@kernel
def _descend_measuring(descent: Arcs, costs: Floats, km: Floats) -> None:
    tails, heads, steps = descent
    for arc in range(len(steps)):
        tail, head = tails[arc], heads[arc]
        cost, length = costs[tail] + steps[arc].real, km[tail] + steps[arc].imag
        if cost < costs[head] or (cost == costs[head] and length < km[head]):
            costs[head], km[head] = cost, length


@kernel
def _beaten(first: Ints, heads: Ints, costs: Floats) -> Bools:
    """The arcs that cost more than a way round by two others, and so are on no shortest path."""
    beaten, direct = np.zeros(len(heads), dtype=np.bool_), np.full(len(first), -1)
    for node in range(len(first) - 1):
        for arc in range(first[node], first[node + 1]):
            direct[heads[arc]] = arc
        for arc in range(first[node], first[node + 1]):
            for onward in range(first[heads[arc]], first[heads[arc] + 1]):
                rival = direct[heads[onward]]
                if rival >= first[node] and costs[arc] + costs[onward] < costs[rival]:
                    beaten[rival] = True
    return beaten


def _removable(arcs: Arcs, free: Bools, most_new: int) -> Bools:
    """Nodes that are cheap to remove, no two of them neighbours."""
    count = len(free)
    ins, outs = np.bincount(arcs.heads, minlength=count), np.bincount(arcs.tails, minlength=count)
    growth = ins * outs - np.minimum(ins, outs) - ins - outs
    # Ties go by a scrambled node number, or only one node of a long chain would go in each round.
    rank = (growth << 32) + (np.arange(count) * 2_654_435_761) % 2**32
    chosen = free & (growth <= most_new)
    tails, heads, _ = arcs.take(chosen[arcs.tails] & chosen[arcs.heads])
    chosen[np.where(rank[tails] > rank[heads], tails, heads)] = False
    return np.asarray(chosen)


def _bypasses(entering: Arcs, leaving: Arcs) -> Arcs:
    """An arc for each way in and out of a node. `leaving` is sorted by tail."""
    first = np.searchsorted(leaving.tails, entering.heads)
    counts = np.searchsorted(leaving.tails, entering.heads, side="right") - first
    onward = leaving.take(runs(first, counts))
    costs = np.repeat(entering.costs, counts) + onward.costs
    return Arcs(np.repeat(entering.tails, counts), onward.heads, costs)


def _joined(groups: list[Arcs]) -> Arcs:
    return Arcs(*(np.concatenate(arrays) for arrays in zip(*groups, strict=True)))


def _cheapest(arcs: Arcs, node_count: int) -> Arcs:
    """Sorted by tail, with no loops, and one arc for each pair of nodes."""
    arcs = arcs.take(arcs.tails != arcs.heads)
    pairs = arcs.tails * node_count + arcs.heads
    order = np.argsort(pairs, kind="stable")
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    return arcs.take(order[firsts])._replace(costs=np.minimum.reduceat(arcs.costs[order], firsts))
