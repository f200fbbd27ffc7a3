"""Capacitated covering with single sourcing, by local search with weights on the stores.

Each warehouse holds a set of stores that fits, and sets may overlap. A step takes an uncovered
store, and rebuilds one warehouse to include it, on its own site or another, by a knapsack over its
own stores and the uncovered ones. Stores that stay uncovered gain weight. This carries the row
weighting search for set covering (Gao et al. 2015) over to sets that are never listed.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.compiled import inner, kernel
from kcenter_core.control import Control
from kcenter_core.solvers import work as estimates
from kcenter_core.solvers.capacity.knapsack import Knapsack, critical_ratio, new_knapsack, pack


class CoverParameters(NamedTuple):
    first_weight: float = 5.0
    """A store's first weight, as a multiple of what it gains in a step uncovered."""
    restart_steps: int = 4_000
    """After so many steps the weights start afresh."""
    batch: int = 2_000
    """Steps between two looks at the count of work."""


COVER = CoverParameters()


class _Reach(NamedTuple):
    """Row `a` holds `others[starts[a]:starts[a + 1]]`."""

    starts: Ints
    others: Ints


class _State(NamedTuple):
    sites_of: _Reach
    stores_of: _Reach
    demand: Floats
    capacity: Floats
    fixed: int
    sites: Ints
    slots: Ints
    """Each warehouse's site, and each site's warehouse or -1."""
    members: Ints
    counts: Ints
    covers: Ints
    owner: Ints
    """How many warehouses hold each store, and the sum of their numbers."""
    weights: Floats
    loss: Floats
    """The weight that only this warehouse covers."""
    changed: Ints
    """The step at which a warehouse last came to, or left, each site."""
    shared: Floats
    """Scratch: how much of each warehouse's loss one site reaches."""


class CoverSearch:
    """Sites count the `fixed` warehouses first, and `allowed` is stores × sites."""

    def __init__(
        self,
        allowed: Bools,
        demand: Floats,
        capacity: Floats,
        fixed: int,
        sites: Ints,
        assignment: Ints,
    ) -> None:
        """Starts from `sites`, with as much of `assignment` to them as is allowed and fits."""
        (n, m), k = allowed.shape, len(sites)
        self.work, self._steps, self._sack = 10.0 * allowed.size, 0, new_knapsack(n)
        self._state = state = _State(
            _rows(allowed), _rows(allowed.T), demand, capacity, fixed, sites.copy(), np.full(m, -1),
            np.empty((k, n), np.int64), np.zeros(k, np.int64), np.zeros(n, np.int64),
            np.zeros(n, np.int64),             np.ones(n), np.zeros(k), np.full(m, -9), np.zeros(k),
        )  # fmt: skip
        state.slots[sites], spare = np.arange(k), capacity[sites]
        for store, slot in enumerate(assignment.tolist()):
            if allowed[store, sites[slot]] and demand[store] <= spare[slot]:
                spare[slot] -= demand[store]
                state.members[slot, state.counts[slot]] = store
                state.counts[slot] += 1
                state.covers[store], state.owner[store] = 1, slot

    def run(
        self, work: float, rng: np.random.Generator, control: Control
    ) -> tuple[Ints, Ints] | None:
        """The sites and the assignment of a cover, if `work` finds one."""
        state, until, restart = self._state, self.work + work, self._steps
        gain = 0.1 + state.demand / (state.demand.mean() or 1.0)
        while self.work < until and not control.expired:
            if self._steps >= restart:
                restart, state.weights[:] = (
                    self._steps + COVER.restart_steps,
                    COVER.first_weight * gain,
                )
                alone = state.covers == 1
                state.loss[:] = np.bincount(
                    state.owner[alone], state.weights[alone], len(state.loss)
                )
            noise = rng.random((COVER.batch, 2))
            self.work += estimates.cover_search(
                _search(state, self._sack, gain, self._steps, noise)
            )
            self._steps += COVER.batch
            if state.covers.all():
                assignment = np.empty(len(gain), dtype=np.int64)
                for slot, count in enumerate(state.counts):
                    assignment[state.members[slot, :count]] = slot
                return state.sites.copy(), assignment
        return None


def _rows(allowed: Bools) -> _Reach:
    others = np.ascontiguousarray(np.nonzero(allowed)[1])
    return _Reach(np.r_[0, np.cumsum(allowed.sum(axis=1))], others)


@kernel
def _search(state: _State, sack: Knapsack, gain: Floats, now: int, noise: Floats) -> int:
    """A step for each row of `noise`, or until all is covered. Gives the work done."""
    work, covers = 0, state.covers
    for step in range(len(noise)):
        waiting = 0
        for store in range(len(covers)):
            if covers[store] == 0:
                state.weights[store] += gain[store]
                sack.stores[waiting] = store
                waiting += 1
        if waiting == 0:
            break
        store = sack.stores[int(noise[step, 0] * waiting)]
        site, slot, spent = _best_move(state, sack, store, now + step, noise[step, 1])
        work += spent + len(covers) + 500
        if site >= 0:
            _rebuild(state, sack, store, site, slot, now + step, noise[step, 1])
    return work


@inner
def _best_move(
    state: _State, sack: Knapsack, store: int, now: int, noise: float
) -> tuple[int, int, int]:
    """The site and the warehouse that cover `store` with the least weight lost, and the work."""
    loss, shared, covers, reach = state.loss, state.shared, state.covers, state.stores_of
    spare = -1
    for slot in range(state.fixed, len(loss)):
        if state.changed[state.sites[slot]] < now - 1 and (spare < 0 or loss[slot] < loss[spare]):
            spare = slot
    best, best_site, best_slot, work = -np.inf, -1, -1, 0
    first = state.sites_of.starts[store]
    choices = state.sites_of.starts[store + 1] - first
    for turn in range(choices):
        site = state.sites_of.others[first + (turn + int(noise * choices)) % choices]
        if state.changed[site] >= now - 1 and choices > 1:
            continue
        uncovered = 0.0
        for slot in range(len(loss)):
            shared[slot] = 0.0
        for at in range(reach.starts[site], reach.starts[site + 1]):
            other = reach.others[at]
            if covers[other] == 0:
                uncovered += state.weights[other]
            elif covers[other] == 1:
                shared[state.owner[other]] += state.weights[other]
        near, own = reach.starts[site + 1] - reach.starts[site], state.slots[site]
        work += 5 * near + 2 * len(loss)
        for slot in range(state.fixed if own < 0 else own, len(loss) if own < 0 else own + 1):
            if uncovered + shared[slot] - loss[slot] <= best:
                continue
            if own >= 0 or slot == spare or shared[slot] > 0:
                count = _fill(state, sack, store, site, slot)
                change = state.weights[store] - loss[slot]
                for at in range(count):
                    change += sack.taken[at] * sack.profits[at]
                work += 4 * near + 60 * count
                if change > best:
                    best, best_site, best_slot = change, site, slot
    return best_site, best_slot, work


@inner
def _fill(state: _State, sack: Knapsack, store: int, site: int, slot: int) -> int:
    """Pack beside `store` what would be uncovered without `slot`. Gives the number of items."""
    count, room = 0, state.capacity[site] - state.demand[store]
    for at in range(state.stores_of.starts[site], state.stores_of.starts[site + 1]):
        other = state.stores_of.others[at]
        needs = state.covers[other] == 0 or (
            state.covers[other] == 1 and state.owner[other] == slot
        )
        if needs and other != store and state.demand[other] <= room:
            sack.stores[count], sack.sizes[count] = other, state.demand[other]
            sack.profits[count] = state.weights[other]
            count += 1
    pack(sack, count, room, critical_ratio(sack, count, room), count > 0)
    return count


@inner
def _rebuild(
    state: _State, sack: Knapsack, store: int, site: int, slot: int, now: int, noise: float
) -> None:
    """Make the move. Room left over goes to covered stores, which frees their warehouses."""
    count = _fill(state, sack, store, site, slot)
    for at in range(state.counts[slot]):
        other = state.members[slot, at]
        state.covers[other] -= 1
        state.owner[other] -= slot
        if state.covers[other] == 1:
            state.loss[state.owner[other]] += state.weights[other]
    state.slots[state.sites[slot]], state.changed[state.sites[slot]] = -1, now
    state.slots[site], state.changed[site], state.sites[slot] = slot, now, site
    state.counts[slot], state.loss[slot] = 0, 0.0
    room = state.capacity[site] - _add(state, slot, store)
    for at in range(count):
        if sack.taken[at] > 0:
            room -= _add(state, slot, sack.stores[at])
    first = state.stores_of.starts[site]
    near = state.stores_of.starts[site + 1] - first
    for turn in range(near):
        other = state.stores_of.others[first + (turn + int(noise * 1e6)) % near]
        if state.demand[other] <= room and not _holds(state, slot, other):
            room -= _add(state, slot, other)


@inner
def _holds(state: _State, slot: int, store: int) -> bool:
    held = False
    for at in range(state.counts[slot]):
        held = held or state.members[slot, at] == store
    return held


@inner
def _add(state: _State, slot: int, store: int) -> float:
    """Gives the store's demand."""
    if state.covers[store] == 0:
        state.loss[slot] += state.weights[store]
    elif state.covers[store] == 1:
        state.loss[state.owner[store]] -= state.weights[store]
    state.covers[store] += 1
    state.owner[store] += slot
    state.members[slot, state.counts[slot]] = store
    state.counts[slot] += 1
    return float(state.demand[store])
