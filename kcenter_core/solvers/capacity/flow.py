"""The best assignment if stores could be split: a transport problem, by shortest paths.

Each warehouse charges a toll per unit of demand. All demand always sits where price plus toll is
least, and tolls rise until no warehouse is overfull. Unused room is one more store, which costs
nothing anywhere, so any tolls are a valid start and those of a similar layout are a quick one.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel

_UNKNOWN, _NOBODY = -1, -2


class _Flow(NamedTuple):
    rates: Floats
    """Stores × warehouses: the price per unit of demand. The last row is the unused room."""
    members: Ints
    amounts: Floats
    counts: Ints
    """Warehouse `a` holds `amounts[a, at]` of store `members[a, at]`, for `at < counts[a]`."""
    via: Ints
    step: Floats
    """The store that is cheapest to hand from one warehouse to another, and that change in rate."""
    excess: Floats


class _Paths(NamedTuple):
    length: Floats
    parent: Ints
    store: Ints
    """The store handed over from `parent`."""
    settled: Ints


def split_assignment(
    prices: Floats, demand: Floats, room: Floats, tolls: Floats
) -> tuple[Ints, float, int]:
    """Where most of each store goes, a lower bound on any assignment's price, and the work done.

    `tolls` are read as the start, and overwritten. Demand and room are whole numbers, and
    the room must hold the demand in total.
    """
    n, k = prices.shape
    flow = _Flow(
        np.empty((n + 1, k)),
        np.empty((k, n + 1), dtype=np.int64),
        np.empty((k, n + 1)),
        np.zeros(k, dtype=np.int64),
        np.full((k, k), _UNKNOWN),
        np.empty((k, k)),
        -room,
    )
    paths = _Paths(np.empty(k), *np.empty((3, k), dtype=np.int64))
    assignment = np.empty(n, dtype=np.int64)
    _start(flow, prices, demand, tolls, assignment)
    work = _balance(flow, paths, tolls)
    bound = _finish(flow, prices, demand, room, tolls, assignment, np.zeros(n))
    return assignment, bound, work + 3 * n * k


@kernel
def _start(flow: _Flow, prices: Floats, demand: Floats, tolls: Floats, assignment: Ints) -> None:
    n, k = prices.shape
    for i in range(n):
        best, least = 0, np.inf
        per_unit = 1.0 / demand[i] if demand[i] > 0 else 0.0
        for j in range(k):
            flow.rates[i, j] = prices[i, j] * per_unit
            if prices[i, j] + tolls[j] * demand[i] < least:
                best, least = j, prices[i, j] + tolls[j] * demand[i]
        assignment[i] = best
        if demand[i] > 0:
            at = flow.counts[best]
            flow.members[best, at], flow.amounts[best, at] = i, demand[i]
            flow.counts[best] += 1
            flow.excess[best] += demand[i]
    unused, lowest, last = 0.0, np.inf, 0
    for j in range(k):
        flow.rates[n, j] = 0.0
        unused -= flow.excess[j]
        if tolls[j] <= lowest:
            lowest, last = tolls[j], j
    for j in range(k):
        amount = unused if j == last else min(unused, -flow.excess[j])
        if tolls[j] == lowest and amount > 0:
            _add(flow, j, n, amount)
            unused -= amount


@kernel
def _add(flow: _Flow, a: int, store: int, amount: float) -> None:
    """Change how much of `store` is at `a`, and keep `via` true or unknown."""
    flow.excess[a] += amount
    at = 0
    while at < flow.counts[a] and flow.members[a, at] != store:
        at += 1
    if at == flow.counts[a]:
        flow.members[a, at], flow.amounts[a, at] = store, 0.0
        flow.counts[a] += 1
        for b in range(len(flow.counts)):
            step = flow.rates[store, b] - flow.rates[store, a]
            if flow.via[a, b] != _UNKNOWN and step < flow.step[a, b]:
                flow.via[a, b], flow.step[a, b] = store, step
    flow.amounts[a, at] += amount
    if flow.amounts[a, at] <= 0:
        last = flow.counts[a] = flow.counts[a] - 1
        flow.members[a, at], flow.amounts[a, at] = flow.members[a, last], flow.amounts[a, last]
        for b in range(len(flow.counts)):
            if flow.via[a, b] == store:
                flow.via[a, b] = _UNKNOWN


@kernel
def _shortest_path(flow: _Flow, paths: _Paths, tolls: Floats, source: int) -> tuple[int, int]:
    """Dijkstra from `source` to a warehouse that is short, or -1. Tolls then make the path free."""
    k, work = len(tolls), 0
    rates, members, via, steps = flow.rates, flow.members, flow.via, flow.step
    length, parent, handed, settled = paths
    for b in range(k):
        length[b], settled[b] = np.inf, 0
    length[source], handed[source], a = 0.0, _NOBODY, source
    while a >= 0 and flow.excess[a] >= 0:
        settled[a], nearest, least = 1, -1, np.inf
        work += k
        for b in range(k):
            if settled[b]:
                continue
            if via[a, b] == _UNKNOWN:
                work += flow.counts[a]
                cheapest, step = _NOBODY, np.inf
                for at in range(flow.counts[a]):
                    i = members[a, at]
                    if rates[i, b] - rates[i, a] < step:
                        cheapest, step = i, rates[i, b] - rates[i, a]
                via[a, b], steps[a, b] = cheapest, step
            through = length[a] + max(0.0, steps[a, b] + tolls[b] - tolls[a])
            if through < length[b]:
                # A store that only passes through `a` goes straight there.
                parent[b] = parent[a] if via[a, b] == handed[a] else a
                length[b], handed[b] = through, via[a, b]
            if length[b] < least:
                nearest, least = b, length[b]
        a = nearest
    for b in range(k):
        if a >= 0 and settled[b]:
            tolls[b] += length[a] - length[b]
    return a, work


@kernel
def _balance(flow: _Flow, paths: _Paths, tolls: Floats) -> int:
    work, steps_left = 0, 50 * (len(flow.rates) + len(tolls))
    for source in range(len(tolls)):
        while flow.excess[source] > 0 and steps_left > 0:
            target, searched = _shortest_path(flow, paths, tolls, source)
            if target < 0:
                break
            work, steps_left = work + searched, steps_left - 1
            amount, b = min(flow.excess[source], -flow.excess[target]), target
            while b != source:
                a, at = paths.parent[b], 0
                while flow.members[a, at] != paths.store[b]:
                    at += 1
                amount, b = min(amount, flow.amounts[a, at]), a
            b = target
            while b != source:
                _add(flow, b, paths.store[b], amount)
                _add(flow, paths.parent[b], paths.store[b], -amount)
                work += 2 * (flow.counts[b] + len(tolls))
                b = paths.parent[b]
    return work


@kernel
def _finish(
    flow: _Flow,
    prices: Floats,
    demand: Floats,
    room: Floats,
    tolls: Floats,
    assignment: Ints,
    largest: Floats,
) -> float:
    """The bound comes from the tolls alone, so it holds whatever rounding did to the flow."""
    n, k = prices.shape
    lowest, bound = np.inf, 0.0
    for a in range(k):
        lowest = min(lowest, tolls[a])
    for a in range(k):
        tolls[a] -= lowest
        for at in range(flow.counts[a]):
            i = flow.members[a, at]
            if i == n:
                tolls[a] = 0.0
            elif flow.amounts[a, at] > largest[i]:
                assignment[i], largest[i] = a, flow.amounts[a, at]
        bound -= tolls[a] * room[a]
    for i in range(n):
        least = np.inf
        for a in range(k):
            least = min(least, prices[i, a] + tolls[a] * demand[i])
        bound += least
    return bound
