"""Covering search among listed sites: open one that covers an uncovered store, close another.

The published method keeps every site's gain up to date. This evaluates a sample of the sites
that could help, which is cheaper when sets are large.
"""

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.compiled import inner, kernel, whole
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.cover import Cover, Indices, Sets
from kcenter_core.solvers.center.cover_state import (
    STEP,
    TABU,
    UNCOVERED,
    CoverState,
    cheapest_slot,
    end_step,
    new_cover_state,
    toggle,
)
from kcenter_core.solvers.center.parameters import CENTER
from kcenter_core.solvers.center.set_cover import SetCover
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.shared.rng import below

_HUGE = 1 << 60


class SiteSwaps:
    """A search for k columns of `cover`, from the given ones."""

    def __init__(self, set_cover: SetCover, cover: Cover, columns: Ints, weight: Ints) -> None:
        self.radius = set_cover.radius
        self.stores = cover.row_ids
        self.state = new_cover_state(len(columns), weight)
        self._set_cover, self._cover, self._open = set_cover, cover, columns
        self._moved = np.zeros(len(cover.column_ids), np.int64)

    def run(self, rng: Ints, budget: float) -> float:
        """Swap until no row is uncovered or `budget` is spent, and return the work done."""
        columns, rows = self._cover.columns, self._cover.rows
        scale = estimate.SCALE.site_swaps
        return scale * _swap(
            columns, rows, self.state, self._open, self._moved, rng, budget / scale
        )

    def solution(self) -> Solution:
        return self._set_cover.solution(self._cover.column_ids[self._open])


@inner
def _best_swap(
    columns: Sets, options: Indices, state: CoverState, moved: Ints, rng: Ints
) -> tuple[int, int, float]:
    """The best of the columns to open, the slot to give it, and the work done.

    What moved in the last step is tabu, and ties go to what moved longest ago.
    """
    k, step, tabu = len(state.moved), state.counters[STEP], state.counters[TABU]
    start, items = columns
    key, weight, loss, saved = state.key, state.weight, state.loss, state.saved
    cheapest, count = cheapest_slot(state), len(options)
    best, best_slot, best_gain, best_age = options[0], cheapest, -_HUGE, _HUGE
    work = estimate.site_swap(k)
    for option in range(min(count, CENTER.sampled_columns)):
        column = options[option if count <= CENTER.sampled_columns else below(rng, count)]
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
            if lost <= cost and other < k and other != tabu:
                older = state.moved[other] < state.moved[slot]
                slot, cost = other if older or lost < cost else slot, lost
            saved[other] = 0
        age = moved[column] + state.moved[slot]
        if gain - cost > best_gain or (gain - cost == best_gain and age < best_age):
            best, best_slot, best_gain, best_age = column, slot, gain - cost, age
        work += estimate.column_trial(whole(high - low))
    return best, best_slot, work


@kernel
def _swap(
    columns: Sets,
    rows: Sets,
    state: CoverState,
    opened: Ints,
    moved: Ints,
    rng: Ints,
    budget: float,
) -> float:
    start, items = columns
    counters, work = state.counters, 0.0
    if counters[STEP] == 0:
        for slot in range(len(opened)):
            toggle(state, items[start[opened[slot]] : start[opened[slot] + 1]], slot, slot >= 0)
        counters[STEP] = 1
    while counters[UNCOVERED] > 0 and work < budget:
        before = counters[UNCOVERED]
        row = state.uncovered[below(rng, before)]
        options = rows.items[rows.start[row] : rows.start[row + 1]]
        column, slot, spent = _best_swap(columns, options, state, moved, rng)
        for covering in (False, True):
            opened[slot] = column if covering else opened[slot]
            moved[opened[slot]] = counters[STEP] + 1
            toggle(state, items[start[opened[slot]] : start[opened[slot] + 1]], slot, covering)
        end_step(state, slot, before)
        work += spent + 8 * (start[column + 1] - start[column])
    return work
