"""Weiszfeld's step to the geometric median, and Cooper's locate-allocate built on it."""

import math

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.control import Control
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.shared.surface import compass, heading, point, put, stepped
from kcenter_core.solvers.space import Space


def locate_allocate(instance: Instance, spots: Floats, budget: float, control: Control) -> Floats:
    """Spots no worse than those given, at a local optimum unless `budget` runs out first."""
    best, least, spots = spots, math.inf, spots.copy()
    each = estimate.locate_allocate_round(instance.store_count, len(spots), MEDIAN.weiszfeld_steps)
    for _ in range(2 + int(budget / each)):
        slots, costs = instance.nearest(spots)
        value = float((instance.space.weight * costs).sum())
        if value >= least * (1 - 1e-10):
            break
        best, least = spots.copy(), value
        if control.expired:
            break
        weiszfeld_steps(instance.space, slots, spots)
    return best


def weiszfeld_steps(space: Space, slots: Ints, spots: Floats) -> None:
    """Move `spots` in place towards the medians of their stores. Slot -1 is for none of them."""
    _step(space, slots, spots, np.empty((len(spots), 6)))


@kernel
def _step(space: Space, slots: Ints, spots: Floats, sums: Floats) -> None:
    """Weiszfeld steps, where the nearest store is taken exactly so that a spot can land on it.

    `sums[slot]` gathers the pull east and north, its stiffness, and the nearest store's distance
    and number.
    """
    for _ in range(MEDIAN.weiszfeld_steps):
        for slot in range(len(spots)):
            sums[slot, 0] = sums[slot, 1] = sums[slot, 2] = 0.0
            sums[slot, 3], sums[slot, 4] = math.inf, -1.0
        for store in range(len(slots)):
            slot = slots[store]
            if slot < 0 or space.weight[store] == 0.0:
                continue
            spot = point(spots, slot)
            axes, other = compass(space.kind, spot), store
            way, east, north = heading(space.kind, spot, axes, point(space.stores, store))
            if way < sums[slot, 3]:
                other, sums[slot, 3], sums[slot, 4] = int(sums[slot, 4]), way, store
                if other < 0:
                    continue
                way, east, north = heading(space.kind, spot, axes, point(space.stores, other))
            sums[slot, 0] += space.weight[other] * east
            sums[slot, 1] += space.weight[other] * north
            sums[slot, 2] += space.weight[other] / max(way, 1e-100)
        for slot in range(len(spots)):
            nearest, stiffness = int(sums[slot, 4]), sums[slot, 2]
            if nearest < 0:
                continue
            spot, there = point(spots, slot), point(space.stores, nearest)
            way, east, north = heading(space.kind, spot, compass(space.kind, spot), there)
            # What the others pull with, as seen from the nearest store, against its own weight.
            east_pull = sums[slot, 0] - stiffness * way * east
            north_pull = sums[slot, 1] - stiffness * way * north
            pull = math.hypot(east_pull, north_pull)
            if pull <= space.weight[nearest]:
                put(spots, slot, there)
                continue
            away = (1 - space.weight[nearest] / pull) / stiffness
            east, north = way * east + away * east_pull, way * north + away * north_pull
            put(
                spots,
                slot,
                stepped(space.kind, spot, MEDIAN.overshoot * east, MEDIAN.overshoot * north),
            )
