"""Covering search among listed sites: open one that covers an uncovered store, close another.

The published method keeps every site's gain up to date. This prices a sample of the sites that
could help, which is cheaper when sets are large.
"""

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.compiled import inner, kernel
from kcenter_core.solvers.center.cover import Cover, Indices, Sets
from kcenter_core.solvers.center.question import Question
from kcenter_core.solvers.center.tally import (
    RESTING,
    STEP,
    UNCOVERED,
    Tally,
    cheapest_slot,
    end_step,
    new_tally,
    toggle,
)
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.shared.chance import below

_MOST_TRIED = 50
_HUGE = 1 << 60


class SiteSwaps:
    """A search for k columns of `cover`, from the given ones."""

    def __init__(self, question: Question, cover: Cover, columns: Ints, weight: Ints) -> None:
        self.radius = question.radius
        self.stores = cover.row_ids
        self.tally = new_tally(len(columns), weight)
        self._question, self._cover, self._open = question, cover, columns
        self._moved = np.zeros(len(cover.column_ids), np.int64)

    def run(self, dice: Ints, budget: float) -> float:
        """Swap until no row is uncovered or `budget` is spent, and return the work done."""
        columns, rows = self._cover.columns, self._cover.rows
        return _swap(columns, rows, self.tally, self._open, self._moved, dice, budget)

    def solution(self) -> Solution:
        return self._question.solution(self._cover.column_ids[self._open])


@inner
def _best_swap(
    columns: Sets, options: Indices, tally: Tally, moved: Ints, dice: Ints
) -> tuple[int, int, float]:
    """The best of the columns to open, the slot to give it, and the work done.

    What moved in the last step stays put, and ties go to what has rested longest.
    """
    k, step, resting = len(tally.moved), tally.counters[STEP], tally.counters[RESTING]
    start, items = columns
    key, weight, loss, saved = tally.key, tally.weight, tally.loss, tally.saved
    cheapest, count = cheapest_slot(tally), len(options)
    best, best_slot, best_gain, best_age, work = options[0], cheapest, -_HUGE, _HUGE, 2.0 * k + 300
    for option in range(min(count, _MOST_TRIED)):
        column = options[option if count <= _MOST_TRIED else below(dice, count)]
        if moved[column] == step:
            continue
        low, high = start[column], start[column + 1]
        for at in range(low, high):
            saved[key[items[at]]] += weight[items[at]]
        gain, slot, cost = saved[k], cheapest, loss[cheapest] - saved[cheapest]
        saved[k] = 0
        # Only slots that share a row with the column can be cheaper; go by the shorter list.
        by_slot = k < high - low
        for at in range(k if by_slot else high - low):
            other = at if by_slot else key[items[low + at]]
            lost = loss[other] - saved[other]
            if lost <= cost and other < k and other != resting:
                older = tally.moved[other] < tally.moved[slot]
                slot, cost = other if older or lost < cost else slot, lost
            saved[other] = 0
        age = moved[column] + tally.moved[slot]
        if gain - cost > best_gain or (gain - cost == best_gain and age < best_age):
            best, best_slot, best_gain, best_age = column, slot, gain - cost, age
        work += 45 + 2.2 * (high - low)
    return best, best_slot, work


@kernel
def _swap(
    columns: Sets, rows: Sets, tally: Tally, opened: Ints, moved: Ints, dice: Ints, budget: float
) -> float:
    start, items = columns
    counters, work = tally.counters, 0.0
    if counters[STEP] == 0:
        for slot in range(len(opened)):
            toggle(tally, items[start[opened[slot]] : start[opened[slot] + 1]], slot, slot >= 0)
        counters[STEP] = 1
    while counters[UNCOVERED] > 0 and work < budget:
        before = counters[UNCOVERED]
        row = tally.uncovered[below(dice, before)]
        options = rows.items[rows.start[row] : rows.start[row + 1]]
        column, slot, spent = _best_swap(columns, options, tally, moved, dice)
        for covering in (False, True):
            opened[slot] = column if covering else opened[slot]
            moved[opened[slot]] = counters[STEP] + 1
            toggle(tally, items[start[opened[slot]] : start[opened[slot] + 1]], slot, covering)
        end_step(tally, slot, before)
        work += spent + 8 * (start[column + 1] - start[column])
    return work
