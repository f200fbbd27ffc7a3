"""The knapsack problem of one warehouse: continuous, or 0-1 by an expanding core (Pisinger)."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import inner

_MOST_STATES = 256
_MOST_CORE = 62
"""A state names its items by the bits of one integer."""


class Knapsack(NamedTuple):
    """The first `count` entries of `stores`, `profits` and `sizes` are the items, in any order."""

    stores: Ints
    profits: Floats
    sizes: Floats
    taken: Floats
    """The answer: how much of each item is packed."""
    loads: Floats
    losses: Floats
    flips: Ints
    """Two lists of states, by rising load: the reduced profit lost, and the items flipped."""


def new_knapsack(most_items: int) -> Knapsack:
    profits, sizes, taken = np.empty((3, most_items))
    loads, losses = np.empty((2, 2, 2 * _MOST_STATES))
    stores, flips = np.empty(most_items, dtype=np.int64), np.empty(loads.shape, dtype=np.int64)
    return Knapsack(stores, profits, sizes, taken, loads, losses, flips)


@inner
def _exchange(sack: Knapsack, a: int, b: int) -> None:
    sack.stores[a], sack.stores[b] = sack.stores[b], sack.stores[a]
    sack.profits[a], sack.profits[b] = sack.profits[b], sack.profits[a]
    sack.sizes[a], sack.sizes[b] = sack.sizes[b], sack.sizes[a]
    sack.taken[a], sack.taken[b] = sack.taken[b], sack.taken[a]


@inner
def critical_ratio(sack: Knapsack, count: int, capacity: float) -> float:
    """The capacity's dual: the profit per unit at which it runs out, or 0. By quickselect."""
    ratios, sizes, total = sack.taken, sack.sizes, 0.0
    for at in range(count):
        ratios[at] = sack.profits[at] / sizes[at]
        total += sizes[at]
    low, high = 0, count if total > capacity else 0
    while low < high:
        pivot, kept, above, equal = ratios[(low + high) // 2], low, 0.0, 0.0
        for at in range(low, high):
            above += sizes[at] if ratios[at] > pivot else 0.0
            equal += sizes[at] if ratios[at] == pivot else 0.0
        if above <= capacity < above + equal:
            return float(pivot)
        upwards = above > capacity
        capacity -= 0.0 if upwards else above + equal
        for at in range(low, high):
            if ratios[at] > pivot if upwards else ratios[at] < pivot:
                _exchange(sack, at, kept)
                kept += 1
        high = kept
    return 0.0


@inner
def pack(sack: Knapsack, count: int, capacity: float, dual: float, whole: bool) -> float:
    """Fill `taken`, and give an upper bound on the profit, which is valid for any `dual` ≥ 0.

    With the critical ratio as `dual` it is the optimum, unless the 0-1 search outgrew its lists.
    """
    bound, load, tied = dual * capacity, 0.0, 0.0
    for at in range(count):
        reduced, rounding = sack.profits[at] - dual * sack.sizes[at], 1e-12 * sack.profits[at]
        bound += max(reduced, 0.0)
        sack.taken[at] = 1.0 if reduced > rounding else 0.0 if reduced < -rounding else -1.0
        load += sack.sizes[at] if reduced > rounding else 0.0
        tied += sack.sizes[at] if sack.taken[at] < 0 else 0.0
    share = 0.0 if whole or tied == 0 else min(1.0, max(0.0, capacity - load) / tied)
    for at in range(count):
        sack.taken[at] = share if sack.taken[at] < 0 else sack.taken[at]
    if whole and load < capacity and dual > 0:
        bound -= _integrality_gap(sack, count, capacity - load, dual) * (1 - 1e-9)
    return bound


@inner
def _integrality_gap(sack: Knapsack, count: int, spare: float, dual: float) -> float:
    """What whole items must lose against the continuous optimum. Updates `taken`.

    A packing loses the reduced profit of each item that it flips, and the dual of what it leaves
    empty. Items join the core by rising reduced profit, so the next one bounds all the rest.
    """
    loads, losses, flips = sack.loads, sack.losses, sack.flips
    loads[0, 0], losses[0, 0], flips[0, 0] = -spare, 0.0, 0
    gap, best, states, core = dual * spare, 0, 1, 0
    while core < count:
        nearest, loss = core, np.inf
        for at in range(core, count):
            reduced = abs(sack.profits[at] - dual * sack.sizes[at])
            if reduced < loss:
                nearest, loss = at, reduced
        if loss >= gap or states == 0:
            break
        if core == _MOST_CORE or states > _MOST_STATES:
            gap = loss
            break
        _exchange(sack, core, nearest)
        states = _extend(sack, core, states, loss, dual, gap)
        core += 1
        for at in range(states):
            over = loads[core % 2, at]
            if over <= 0 and losses[core % 2, at] - dual * over < gap:
                gap, best = losses[core % 2, at] - dual * over, flips[core % 2, at]
    for at in range(core):
        if best >> at & 1:
            sack.taken[at] = 1.0 - sack.taken[at]
    return gap


@inner
def _extend(sack: Knapsack, item: int, states: int, loss: float, dual: float, gap: float) -> int:
    """Merge the states without and with `item` flipped, dropping the dominated and the hopeless."""
    loads, losses, flips = sack.loads, sack.losses, sack.flips
    old, new = item % 2, 1 - item % 2
    change = sack.sizes[item] * (1 - 2 * sack.taken[item])
    plain = flipped = kept = 0
    most = -np.inf
    while plain < states or flipped < states:
        if flipped == states or (
            plain < states and loads[old, plain] <= loads[old, flipped] + change
        ):
            load, lost, bits = loads[old, plain], losses[old, plain], flips[old, plain]
            plain, hopeful = plain + 1, lost + loss < gap
        else:
            load, lost = loads[old, flipped] + change, losses[old, flipped] + loss
            bits = flips[old, flipped] | 1 << item
            flipped, hopeful = flipped + 1, lost < gap
        if dual * load - lost > most:
            most = dual * load - lost
            if hopeful:
                loads[new, kept], losses[new, kept], flips[new, kept] = load, lost, bits
                kept += 1
    return kept
