"""From a split assignment to one with a single warehouse for each store.

Stores are shifted and swapped while a warehouse may be overfull at a fine. Fines rise where it is
overfull and fall once everything fits, so the search keeps crossing the edge of what is allowed.

Prices are taken relative to the tolls of the split assignment. Then a plan's price above the
split one is a sum of terms that are never negative: each store's `regret`, and each warehouse's
`waste` (tolled room left unused, or its fine). No move can gain more than the terms it touches,
which rules out nearly all moves at a glance.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel


class _Packing(NamedTuple):
    regret: Floats
    """Stores × warehouses: price plus toll, above the store's least; infinite if not allowed."""
    runner_up: Floats
    """Each store's second least regret."""
    demand: Floats
    tolls: Floats
    fines: Floats
    over: Floats
    """Each warehouse's load minus its room."""
    assignment: Ints
    members: Ints
    counts: Ints
    changed: Ints
    """The pass in which each warehouse's stores or fine last changed."""


class Effort(NamedTuple):
    rounds: int
    """Of changing the fines."""
    enough: float
    """Stop at a price this low."""
    most_work: int
    notable: float
    """The first fines are in proportion to the price, or to this if it is more."""


def whole_assignment(
    prices: Floats,
    blocked: float,
    demand: Floats,
    room: Floats,
    tolls: Floats,
    start: Ints,
    effort: Effort,
    rng: np.random.Generator,
) -> tuple[Ints, float, int]:
    """The best assignment found that fits, its price (infinite if none did), and the work done."""
    n, k = prices.shape
    packing = _Packing(
        np.empty((n, k)),
        np.empty(n),
        demand,
        tolls,
        np.empty(k),
        -room,
        start.copy(),
        np.empty((k, n), dtype=np.int64),
        np.zeros(k, dtype=np.int64),
        np.zeros(k, dtype=np.int64),
    )
    best = start.copy()
    _set_up(packing, prices, blocked, effort.notable)
    total, work = _oscillate(packing, prices, blocked, effort, rng.random((effort.rounds, k)), best)
    return best, total, work + 2 * n * k


@kernel
def _set_up(packing: _Packing, prices: Floats, blocked: float, notable: float) -> None:
    n, k = prices.shape
    regret, typical, demand = packing.regret, 0.0, 0.0
    for i in range(n):
        best, least, second = 0, np.inf, np.inf
        for a in range(k):
            tolled = prices[i, a] + packing.tolls[a] * packing.demand[i]
            regret[i, a] = tolled if prices[i, a] < blocked else np.inf
            second = min(second, max(least, regret[i, a]))
            if regret[i, a] < least:
                best, least = a, regret[i, a]
        for a in range(k):
            regret[i, a] -= least
        packing.runner_up[i] = second - least
        if prices[i, packing.assignment[i]] >= blocked:
            packing.assignment[i] = best
        a = packing.assignment[i]
        packing.members[a, packing.counts[a]] = i
        packing.counts[a] += 1
        packing.over[a] += packing.demand[i]
        typical, demand = typical + least, demand + packing.demand[i]
    typical = max(typical, notable)
    for a in range(k):
        packing.fines[a] = 0.1 * (typical if typical > 0 else 1.0) / max(demand, 1e-300)


@kernel
def _waste(over: float, toll: float, fine: float) -> float:
    return over * fine if over > 0 else -over * toll


@kernel
def _move(packing: _Packing, store: int, b: int, now: int) -> None:
    a, at = packing.assignment[store], 0
    while packing.members[a, at] != store:
        at += 1
    packing.counts[a] -= 1
    packing.members[a, at] = packing.members[a, packing.counts[a]]
    packing.members[b, packing.counts[b]] = store
    packing.counts[b] += 1
    packing.over[a] -= packing.demand[store]
    packing.over[b] += packing.demand[store]
    packing.assignment[store] = b
    packing.changed[a] = packing.changed[b] = now


@kernel
def _one_pass(packing: _Packing, first: int, now: int) -> tuple[bool, int]:
    """Give each store its best shift or swap, if that gains. Tells whether any moved."""
    regret, runner_up, demand, tolls, fines, over, assignment, members, counts, changed = packing
    n, k = regret.shape
    moved, work, most_waste = False, n, 0.0
    for a in range(k):
        most_waste = max(most_waste, _waste(over[a], tolls[a], fines[a]))
    for turn in range(first, first + n):
        i = turn - n if turn >= n else turn
        a = assignment[i]
        waste_here = _waste(over[a], tolls[a], fines[a])
        if regret[i, a] == 0 and runner_up[i] >= waste_here + most_waste:
            continue
        work += k
        best, target, partner = 0.0, -1, -1
        for b in range(k):
            if b == a or max(changed[a], changed[b]) < now - 1:
                continue
            waste, loss = waste_here + _waste(over[b], tolls[b], fines[b]), regret[i, b]
            stake = (waste + regret[i, a]) * (1 - 1e-9)
            # Of two stores that gain by a swap, one passes this test.
            swaps = counts[b] if 2 * (loss - regret[i, a]) < waste else 0
            work += 2 * swaps
            for at in range(-1 if loss < stake else 0, swaps):
                j, handed, change = -1, demand[i], loss - stake
                if at >= 0:
                    j = members[b, at]
                    handed -= demand[j]
                    change += regret[j, a] - regret[j, b] * (1 - 1e-9)
                change += _waste(over[a] - handed, tolls[a], fines[a])
                change += _waste(over[b] + handed, tolls[b], fines[b])
                if change < best:
                    best, target, partner = change, b, j
        if target >= 0:
            moved = True
            _move(packing, i, target, now)
            if partner >= 0:
                _move(packing, partner, a, now)
    return moved, work


@kernel
def _oscillate(
    packing: _Packing, prices: Floats, blocked: float, effort: Effort, noise: Floats, best: Ints
) -> tuple[float, int]:
    n, k = prices.shape
    over, fines, assignment = packing.over, packing.fines, packing.assignment
    least, work, now = np.inf, 0, 1
    lowest_fine, highest_fine = 1e-3 * fines[0], 1e15 * fines[0]
    for turn in range(effort.rounds):
        # The first turn only looks at the start, which may already fit.
        for _ in range(50 if turn else 0):
            moved, spent = _one_pass(packing, int(noise[turn, 0] * n), now)
            work, now = work + spent, now + 1
            if not moved:
                break
        fits, total, top = True, 0.0, 0.0
        for a in range(k):
            fits, top = fits and over[a] <= 0, max(top, fines[a])
        if fits:
            for i in range(n):
                total += prices[i, assignment[i]]
            if total < min(least, blocked):
                least = total
                for i in range(n):
                    best[i] = assignment[i]
        if least <= effort.enough or work > effort.most_work:
            break
        for a in range(k):
            if turn and (fits or over[a] > 0):
                factor = 0.03 + 0.5 * noise[turn, a] ** 2 if fits else 1.3 + 2 * noise[turn, a]
                fines[a] *= factor
                packing.changed[a] = now
            fines[a] = max(lowest_fine, fines[a] * min(1.0, highest_fine / top))
    return least, work
