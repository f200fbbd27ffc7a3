"""What a covering search keeps track of: who covers each row, and how much each row weighs.

After Zhang, Lü and others (IJCAI 2020): a row that stays uncovered gains weight, which in time
makes covering it worth any other loss.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.compiled import inner
from kcenter_core.solvers.center.cover import Indices

UNCOVERED, STEP, TABU = 0, 1, 2


class CoverState(NamedTuple):
    """For k slots, each holding one warehouse.

    `key[row]` is the slot that alone covers the row, k if none does and k + 1 if several do.
    `loss[key]` sums the weights of the rows with that key.
    """

    weight: Ints
    covers: Ints
    slot_sum: Ints
    key: Indices
    loss: Ints
    saved: Ints
    """Room to sum, by key, the weights that a new place would cover."""
    uncovered: Ints
    place: Ints
    """Where each uncovered row is in `uncovered`."""
    moved: Ints
    """The step at which each slot last moved."""
    counters: Ints
    """The number of UNCOVERED rows, the STEP, and the slot that moved last and is TABU."""


def new_cover_state(k: int, weight: Ints) -> CoverState:
    """With nothing covered yet."""
    rows, loss = len(weight), np.zeros(k + 2, np.int64)
    loss[k] = weight.sum()
    return CoverState(
        weight=weight.copy(),
        covers=np.zeros(rows, np.int64),
        slot_sum=np.zeros(rows, np.int64),
        key=np.full(rows, k, np.uint32),
        loss=loss,
        saved=np.zeros(k + 2, np.int64),
        uncovered=np.arange(rows),
        place=np.arange(rows),
        moved=np.zeros(k, np.int64),
        counters=np.array([rows, 0, -1]),
    )


@inner
def toggle(state: CoverState, rows: Indices, slot: int, covering: bool) -> None:
    """The slot begins or ceases to cover these rows."""
    k, waiting, change = len(state.moved), state.counters[UNCOVERED], 1 if covering else -1
    for row in rows:
        if state.covers[row] == 0:
            waiting -= 1
            last = state.uncovered[waiting]
            state.uncovered[state.place[row]], state.place[last] = last, state.place[row]
        state.covers[row] += change
        state.slot_sum[row] += change * slot
        count = state.covers[row]
        if count == 0:
            state.uncovered[waiting], state.place[row] = row, waiting
            waiting += 1
        key = state.slot_sum[row] if count == 1 else k + min(count, 1)
        state.loss[state.key[row]] -= state.weight[row]
        state.loss[key] += state.weight[row]
        state.key[row] = key
    state.counters[UNCOVERED] = waiting


@inner
def cheapest_slot(state: CoverState) -> int:
    """The slot that would be missed least, and of those the one that moved longest ago."""
    cheapest, least = 0, 1 << 62
    for slot in range(len(state.moved)):
        rank = (state.loss[slot] << 32) + state.moved[slot]
        if rank < least and slot != state.counters[TABU]:
            cheapest, least = slot, rank
    return cheapest


@inner
def end_step(state: CoverState, slot: int, uncovered_before: int) -> None:
    """Make the slot that moved tabu and, if no fewer rows are uncovered, add to their weights."""
    k, counters = len(state.moved), state.counters
    counters[STEP] += 1
    counters[TABU] = slot if k > 1 else -1
    state.moved[slot] = counters[STEP]
    if counters[UNCOVERED] >= uncovered_before:
        for at in range(counters[UNCOVERED]):
            state.weight[state.uncovered[at]] += 1
        state.loss[k] += counters[UNCOVERED]
