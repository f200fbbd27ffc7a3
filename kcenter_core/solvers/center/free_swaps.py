"""Covering search under free placement: move a warehouse onto an uncovered store's circle.

One walk round that circle evaluates every place on it, so no list of places is ever built.
"""

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import inner, kernel, whole
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.circle_walk import (
    Discs,
    Walk,
    event_at,
    find_crossings,
    find_near,
    new_discs,
    new_walk,
    offset_on_arc,
)
from kcenter_core.solvers.center.cover import Indices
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
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.shared.rng import below
from kcenter_core.solvers.shared.surface import Vector, point, put
from kcenter_core.solvers.space import Space

_LEEWAY = 1 + 1e-6
"""On squared chords, so that a warehouse put on a circle covers its store despite rounding."""


class FreeSwaps:
    """A search for k spots that bring `stores` within `radius`, from the given ones."""

    def __init__(self, space: Space, stores: Ints, radius: float, spots: Floats, weight: Ints):
        self.radius = radius
        self.stores = stores
        self.state = new_cover_state(len(spots), weight)
        radii = radius / space.priority[stores] / space.scale
        self._discs = new_discs(space.kind, space.stores[stores], radii)
        self._spots = spots.copy()
        self._walk = new_walk(len(stores))
        self._held = np.empty((len(spots), len(stores) + 2), np.uint32)
        self._slots = np.empty(len(spots) + 1, np.int64)

    def run(self, rng: Ints, budget: float) -> float:
        """Move until no store is uncovered or `budget` is spent, and return the work done."""
        widest, room = float(self._discs.reach.max()), (self._walk, self._held, self._slots)
        scale = estimate.SCALE.free_swaps
        return scale * _move(
            self._discs, widest, self.state, self._spots, *room, rng, budget / scale
        )

    def solution(self) -> Solution:
        return Solution(self._spots.copy())


@inner
def _settle(
    discs: Discs, state: CoverState, slot: int, spot: Vector, near: Ints, held: Indices
) -> None:
    """Count in the stores of `near` that the slot covers. `held[0]` marks the end of their list."""
    end = 1
    for row in near:
        apart = (discs.x[row] - spot[0]) ** 2 + (discs.y[row] - spot[1]) ** 2
        held[end] = row
        end += apart + (discs.z[row] - spot[2]) ** 2 <= discs.reach[row] * _LEEWAY
    held[0] = end
    toggle(state, held[1:end], slot, end > 0)


@inner
def _best_arc(
    state: CoverState, walk: Walk, count: int, events: int, slots: Ints, rng: Ints
) -> tuple[int, int]:
    """The rank of the best arc, and the slot to move there. Ties are broken at random."""
    k, key, weight, loss, saved = len(state.moved), state.key, state.weight, state.loss, state.saved
    slots[0], rivals = cheapest_slot(state), 1
    for at in range(count):
        other = key[walk.near[at]]
        may_move = other < k and other != state.counters[TABU]
        if may_move and saved[other] == 0 and other != slots[0]:
            slots[rivals] = other
            rivals += 1
        saved[other] = 1
    for other in range(k + 1):
        saved[other] = 0
    for at in range(count):
        saved[key[walk.near[at]]] += weight[walk.near[at]] * walk.inside[at]
    best_rank, best_slot, best_gain, ties = 0, slots[0], -(1 << 60), 0
    for rank in range(max(events, 1)):
        if events:
            event = event_at(walk, events, rank)
            saved[key[event >> 1]] += weight[event >> 1] * (1 - 2 * (event & 1))
            if event & 1 or not event_at(walk, events, rank + 1) & 1:
                continue
        for rival in range(rivals):
            gain = saved[k] + saved[slots[rival]] - loss[slots[rival]]
            if gain >= best_gain:
                ties = ties + 1 if gain == best_gain else 1
                if ties == 1 or below(rng, ties) == 0:
                    best_rank, best_slot, best_gain = rank, slots[rival], gain
    for other in range(k + 1):
        saved[other] = 0
    return best_rank, best_slot


@kernel
def _move(
    discs: Discs,
    widest: float,
    state: CoverState,
    spots: Floats,
    walk: Walk,
    held: Indices,
    slots: Ints,
    rng: Ints,
    budget: float,
) -> float:
    k, rows, counters, work = len(spots), len(discs.reach), state.counters, 0.0
    if counters[STEP] == 0:
        for row in range(rows):
            walk.near[row] = row
        for slot in range(k):
            _settle(discs, state, slot, point(spots, slot), walk.near[:rows], held[slot])
        counters[STEP] = 1
    while counters[UNCOVERED] > 0 and work < budget:
        before = counters[UNCOVERED]
        own = state.uncovered[below(rng, before)]
        around, count = find_near(discs, own, widest, walk.near), whole(0)
        # Stores that two warehouses cover are safe whatever moves: put them last and skip them.
        for at in range(around):
            row = walk.near[at]
            walk.near[at], walk.near[count] = walk.near[count], row
            count += state.key[row] <= k
        events = find_crossings(discs, own, count, walk)
        rank, slot = _best_arc(state, walk, count, events, slots, rng)
        x, y, z = offset_on_arc(discs, own, walk, events, rank)
        put(spots, slot, (discs.x[own] + x, discs.y[own] + y, discs.z[own] + z))
        toggle(state, held[slot, 1 : held[slot, 0]], slot, slot < 0)
        _settle(discs, state, slot, point(spots, slot), walk.near[:around], held[slot])
        end_step(state, slot, before)
        work += estimate.free_swap(k, rows, around, count)
    return work
