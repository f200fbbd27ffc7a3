"""Tabu search on a dense table, for the lowest sum with at most some weight beyond the limit.

The best such plan is often best under no single penalty. So the search oscillates round the
constraint (Glover), with a weight on breaking it that grows while it is broken.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import inner, kernel, whole
from kcenter_core.solvers.program.pairings import Pairings
from kcenter_core.solvers.promise.parameters import PROMISE
from kcenter_core.solvers.shared.rng import below
from kcenter_core.solvers.shared.two_nearest import TwoNearest, forget, offer, unserved


class Table(NamedTuple):
    """Places × stores. A store goes where its `terms` are least: cost plus `penalty` × `late`."""

    terms: Floats
    late: Floats
    """The store's weight where the trip is beyond the limit, else 0."""
    opening: Floats
    penalty: float
    excess: float
    kept: int


def tabu_search(
    pairings: Pairings, start: Ints, penalty: float, pressure: float, rng: Ints, steps: int
) -> Ints:
    """The best rows found that keep the share, or else `start`, which begins with the kept ones."""
    late = pairings.beyond * pairings.weight
    finite = np.isfinite(pairings.costs)
    terms = np.where(finite, pairings.costs, 0.0) * pairings.weight + penalty * late
    terms[~finite] = 2 * (terms.max(axis=0).sum() + pairings.opening.sum() + pressure) + 1
    table = Table(terms, late, pairings.opening, penalty, pairings.excess, pairings.kept)
    best, near = start.copy(), unserved(np.zeros(terms.shape[1]), -1)
    room = np.zeros(len(terms), np.int64), np.empty((2, len(start))), np.empty((2, terms.shape[1]))
    _search(table, start.copy(), best, near, *room, pressure, rng, steps)
    return best


def hopeful_swaps(pairings: Pairings, rows: Ints, penalty: float, value: float) -> list[Ints]:
    """The plans one swap away that can keep the share and may cost less than `value`, best first.

    A plan's total under any penalty, less that on the excess, is a lower bound on its cost.
    """
    costs, weight, kept = pairings.costs, pairings.weight, pairings.kept
    cheapest = np.minimum(costs, 1e200)
    within, found = np.where(pairings.beyond, 1e300, cheapest), []
    for slot in range(kept, len(rows)):
        rest = np.delete(rows, slot)
        anyhow = np.minimum(cheapest, cheapest[rest].min(axis=0, initial=1e200))
        keeping = np.minimum(within, within[rest].min(axis=0, initial=1e300))
        totals = [
            np.minimum(keeping, anyhow + each) @ weight - each * pairings.excess
            for each in penalty * np.array([0.25, 0.5, 1.0, 2.0, 4.0])
        ]
        least = np.max(totals, axis=0) + pairings.opening + pairings.opening[rest].sum()
        least[rows] = np.inf
        hopeful = (least < value) & ((keeping >= 1e200) @ weight <= pairings.excess)
        found += [(least[row], np.insert(rest, slot, row)) for row in np.flatnonzero(hopeful)]
    return [plan for _, plan in sorted(found, key=lambda entry: entry[0])]


@inner
def _assign(table: Table, rows: Ints, near: TwoNearest, lates: Floats) -> tuple[float, float]:
    """Fills in each store's two best slots and how late they are. Returns the two totals."""
    total = late = 0.0
    for store in range(lates.shape[1]):
        forget(near, store, whole(0), np.inf, np.inf)
        for slot in range(len(rows)):
            offer(near, store, slot, table.terms[rows[slot], store])
        lates[0, store] = table.late[rows[near.first[store]], store]
        lates[1, store] = table.late[rows[near.second[store]], store]
        total, late = total + near.first_cost[store], late + lates[0, store]
    for row in rows:
        total += table.opening[row]
    return total, late


@inner
def _changes(table: Table, row: int, near: TwoNearest, lates: Floats, by_slot: Floats) -> None:
    """For each slot, the change in the terms and in the late weight if `row` took it."""
    term_gain = late_gain = 0.0
    for slot in range(by_slot.shape[1]):
        by_slot[0, slot] = by_slot[1, slot] = 0.0
    for store in range(lates.shape[1]):
        term, first, slot = table.terms[row, store], near.first_cost[store], near.first[store]
        if term < first:
            term_gain += term - first
            late_gain += table.late[row, store] - lates[0, store]
        elif term < near.second_cost[store]:
            by_slot[0, slot] += term - first
            by_slot[1, slot] += table.late[row, store] - lates[0, store]
        else:
            by_slot[0, slot] += near.second_cost[store] - first
            by_slot[1, slot] += lates[1, store] - lates[0, store]
    for slot in range(by_slot.shape[1]):
        by_slot[0, slot] += term_gain
        by_slot[1, slot] += late_gain


@kernel
def _search(
    table: Table,
    rows: Ints,
    best: Ints,
    near: TwoNearest,
    free_at: Ints,
    by_slot: Floats,
    lates: Floats,
    pressure: float,
    rng: Ints,
    steps: int,
) -> None:
    """A row may neither open nor close before step `free_at`, unless that gives a new best."""
    least, k, first_pressure = np.inf, len(rows) - table.kept, pressure
    for step in range(steps):
        total, late = _assign(table, rows, near, lates)
        if late <= table.excess and total - table.penalty * late < least:
            least = total - table.penalty * late
            for slot in range(len(rows)):
                best[slot] = rows[slot]
        pressure *= PROMISE.tabu_pressure if late > table.excess else 1 / PROMISE.tabu_pressure
        pressure = min(max(pressure, 0.1 * first_pressure), 1e4 * first_pressure)
        lowest, best_row, best_slot = np.inf, -1, -1
        for row in range(table.kept, len(free_at)):
            is_open = False
            for other in rows:
                is_open |= other == row
            if is_open:
                continue
            _changes(table, row, near, lates, by_slot)
            for slot in range(table.kept, len(rows)):
                now_late = late + by_slot[1, slot]
                cost = total + by_slot[0, slot] - table.penalty * now_late
                cost += table.opening[row] - table.opening[rows[slot]]
                record = now_late <= table.excess and cost < least * (1 - 1e-12)
                cost += pressure * max(0.0, now_late - table.excess)
                if cost < lowest and (record or max(free_at[row], free_at[rows[slot]]) <= step):
                    lowest, best_row, best_slot = cost, row, slot
        if best_row >= 0:
            free_at[rows[best_slot]] = step + 2 + below(rng, whole(2 * PROMISE.tabu_tenure))
            free_at[best_row] = step + 1 + below(rng, whole(min(k, PROMISE.tabu_tenure)))
            rows[best_slot] = best_row
