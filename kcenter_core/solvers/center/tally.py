"""What a covering search keeps track of: who covers each row, and how much each row weighs.

After Zhang, Lü and others (IJCAI 2020): a row that stays uncovered gains weight, which in time
makes covering it worth any other loss.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.compiled import inner
from kcenter_core.solvers.center.cover import Indices

UNCOVERED, STEP, RESTING = 0, 1, 2


class Tally(NamedTuple):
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
    """The number of UNCOVERED rows, the STEP, and the slot that moved last and is RESTING."""


def new_tally(k: int, weight: Ints) -> Tally:
    """With nothing covered yet."""
    rows, loss = len(weight), np.zeros(k + 2, np.int64)
    loss[k] = weight.sum()
    return Tally(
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
def toggle(tally: Tally, rows: Indices, slot: int, covering: bool) -> None:
    """The slot begins or ceases to cover these rows."""
    k, waiting, change = len(tally.moved), tally.counters[UNCOVERED], 1 if covering else -1
    for row in rows:
        if tally.covers[row] == 0:
            waiting -= 1
            last = tally.uncovered[waiting]
            tally.uncovered[tally.place[row]], tally.place[last] = last, tally.place[row]
        tally.covers[row] += change
        tally.slot_sum[row] += change * slot
        count = tally.covers[row]
        if count == 0:
            tally.uncovered[waiting], tally.place[row] = row, waiting
            waiting += 1
        key = tally.slot_sum[row] if count == 1 else k + min(count, 1)
        tally.loss[tally.key[row]] -= tally.weight[row]
        tally.loss[key] += tally.weight[row]
        tally.key[row] = key
    tally.counters[UNCOVERED] = waiting


@inner
def cheapest_slot(tally: Tally) -> int:
    """The slot that would be missed least, and of those the one that has rested longest."""
    cheapest, least = 0, 1 << 62
    for slot in range(len(tally.moved)):
        rank = (tally.loss[slot] << 32) + tally.moved[slot]
        if rank < least and slot != tally.counters[RESTING]:
            cheapest, least = slot, rank
    return cheapest


@inner
def end_step(tally: Tally, slot: int, uncovered_before: int) -> None:
    """Rest the slot that moved and, if no fewer rows are uncovered, add to their weights."""
    k, counters = len(tally.moved), tally.counters
    counters[STEP] += 1
    counters[RESTING] = slot if k > 1 else -1
    tally.moved[slot] = counters[STEP]
    if counters[UNCOVERED] >= uncovered_before:
        for at in range(counters[UNCOVERED]):
            tally.weight[tally.uncovered[at]] += 1
        tally.loss[k] += counters[UNCOVERED]
