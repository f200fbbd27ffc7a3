"""The compiled view of travel costs that all solvers share.

A *spot* is three floats: a unit vector on the sphere, (x, y, 0) on a plane, or (row, 0, 0) in a
table. One set of kernels thus serves every kind of travel, and is compiled once.
"""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.model.objectives import Objective

SPHERE, PLANE, TABLE = 0, 1, 2
MAX, MEAN, COVERAGE = 0, 1, 2
_BATCH = 256


class Space(NamedTuple):
    """Everything a kernel needs to evaluate a set of spots."""

    kind: int
    stores: Floats
    """n×3 points; zeros for a table."""
    table: Floats
    """Origins × stores; empty unless `kind` is TABLE."""
    scale: float
    """Cost per radian on the sphere, or per unit of length on a plane."""
    far: float
    """The finite cost that stands for "no way", beyond any real trip even with priorities."""
    weight: Floats
    """Shares of demand, summing to 1."""
    priority: Floats
    base: Floats
    """Each store's cost from the warehouses that stay put, or `far` if there are none."""
    objective: int
    limit: float
    """The service limit, for COVERAGE."""


def objective_code(goal: Objective) -> int:
    """A yearly cost is searched as a mean, plus what each site costs to open."""
    return COVERAGE if goal.is_share else MEAN if goal.is_sum else MAX


@kernel
def length(kind: int, squared_chord: float) -> float:
    """The angle or length between two points that are `squared_chord` apart in three dimensions."""
    chord = math.sqrt(squared_chord)
    if kind != SPHERE:
        return chord
    x = 0.25 * squared_chord
    if x > 0.01:
        return 2.0 * math.asin(min(1.0, 0.5 * chord))
    # Up to 1,275 km this series for asin is exact to rounding, and several times faster.
    tail = 35 / 1152 + x * (63 / 2816 + x * (231 / 13312 + x * (143 / 10240)))
    return chord * (1.0 + x * (1 / 6 + x * (3 / 40 + x * (5 / 112 + x * tail))))


@kernel
def squared_chord(kind: int, distance: float) -> float:
    """The inverse of `length`. Past half the globe, a value that every pair stays under."""
    if kind != SPHERE:
        return distance * distance
    return 5.0 if distance >= math.pi else (2.0 * math.sin(0.5 * distance)) ** 2


@kernel
def fill_costs(space: Space, spot: Floats, out: Floats) -> None:
    """Write the cost from `spot` to every store into `out`."""
    if space.kind == TABLE:
        row = space.table[int(spot[0])]
        for i in range(len(out)):
            out[i] = min(row[i], space.far)
        return
    stores, x, y, z = space.stores, spot[0], spot[1], spot[2]
    for i in range(len(out)):
        apart = (stores[i, 0] - x) ** 2 + (stores[i, 1] - y) ** 2 + (stores[i, 2] - z) ** 2
        out[i] = space.scale * length(space.kind, apart)


@kernel
def fill_some_costs(space: Space, spot: Floats, which: Ints, out: Floats) -> None:
    """Write the cost from `spot` to store `which[at]` into `out[at]`."""
    if space.kind == TABLE:
        row = space.table[int(spot[0])]
        for at in range(len(which)):
            out[at] = min(row[which[at]], space.far)
        return
    stores, x, y, z = space.stores, spot[0], spot[1], spot[2]
    for at in range(len(which)):
        i = which[at]
        apart = (stores[i, 0] - x) ** 2 + (stores[i, 1] - y) ** 2 + (stores[i, 2] - z) ** 2
        out[at] = space.scale * length(space.kind, apart)


@kernel
def fill_block(space: Space, spots: Floats, which: Ints, out: Floats) -> None:
    """Write the costs from each spot (rows) to the stores in `which` (columns)."""
    for slot in range(len(spots)):
        fill_some_costs(space, spots[slot], which, out[slot])


@kernel
def fill_nearest(space: Space, spots: Floats, slots: Ints, costs: Floats) -> None:
    """Write each store's nearest spot and its cost; slot -1 where `base` is as near."""
    if space.kind == TABLE:
        for i in range(len(costs)):
            slots[i], costs[i] = -1, space.base[i]
        for slot in range(len(spots)):
            row = space.table[int(spots[slot, 0])]
            for i in range(len(costs)):
                if row[i] < costs[i]:
                    slots[i], costs[i] = slot, row[i]
        return
    # A batch of stores laid out by axis lets the processor compare several at once.
    batch = np.empty((5, _BATCH))
    xs, ys, zs, least, best = batch[0], batch[1], batch[2], batch[3], batch[4]
    for low in range(0, len(costs), _BATCH):
        count = min(_BATCH, len(costs) - low)
        for at in range(count):
            xs[at], ys[at] = space.stores[low + at, 0], space.stores[low + at, 1]
            zs[at], least[at], best[at] = space.stores[low + at, 2], np.inf, -1.0
        for slot in range(len(spots)):
            x, y, z = spots[slot, 0], spots[slot, 1], spots[slot, 2]
            for at in range(count):
                apart = (xs[at] - x) ** 2 + (ys[at] - y) ** 2 + (zs[at] - z) ** 2
                best[at] = slot if apart < least[at] else best[at]
                least[at] = min(apart, least[at])
        for at in range(count):
            i = low + at
            cost = space.scale * length(space.kind, least[at]) if best[at] >= 0 else np.inf
            slots[i], costs[i] = (
                (int(best[at]), cost) if cost < space.base[i] else (-1, space.base[i])
            )


@kernel
def score_costs(space: Space, costs: Floats) -> tuple[float, float]:
    """The objective and its tie-breaker for the stores' costs; compare the pairs in order.

    The mean breaks ties of MAX and COVERAGE, and the maximum those of MEAN.
    """
    longest = mean = beyond = 0.0
    for i in range(len(costs)):
        longest = max(longest, space.priority[i] * costs[i])
        mean += space.weight[i] * costs[i]
        if costs[i] > space.limit:
            beyond += space.weight[i]
    if space.objective == MAX:
        return longest, mean
    return (mean, longest) if space.objective == MEAN else (beyond, mean)
