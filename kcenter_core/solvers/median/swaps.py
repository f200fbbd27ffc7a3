"""Fast interchange (Whitaker; Resende and Werneck), as an iterated local search.

After a swap only the places near the stores that it touched are evaluated again, so a perturbation
and its repair cost the same however large the map is.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.compiled import inner, kernel, whole
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.cover import Sets
from kcenter_core.solvers.median.pairs import Pairs
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.shared.rng import below
from kcenter_core.solvers.shared.two_nearest import TwoNearest, forget, offer, unserved

_HEAD, _WAITING, _WORK, _CHEAPEST, _LOCKED = range(5)


class State(NamedTuple):
    """Slot k stands for a store's ceiling. `loss[slot]` is what closing that slot would add."""

    open: Ints
    slot_of: Ints
    near: TwoNearest
    """Its costs are terms."""
    loss: Floats
    saved: Floats
    queue: Ints
    queued: Bools
    counters: Ints


def swap_search(pairs: Pairs, start: Ints, rng: Ints, budget: float) -> Ints:
    """A local optimum from the distinct places `start`, perturbed until `budget` is spent."""
    n, m, k = len(pairs.ceiling), len(pairs.opening), len(start)
    if k == m:
        return start
    by_store = Sets(np.zeros(n + 2, np.uint32), np.empty(len(pairs.terms), np.uint32))
    by_store.start[2:] = np.cumsum(np.bincount(pairs.sets.items, minlength=n))
    store_terms = np.empty(len(pairs.terms))
    _flip(pairs, by_store, store_terms)
    slot_of = np.full(m, -1)
    slot_of[start] = np.arange(k)
    state = State(
        open=start.copy(),
        slot_of=slot_of,
        near=unserved(pairs.ceiling, k, np.uint32),
        loss=np.append(-pairs.opening[start], 0.0),
        saved=np.zeros(k + 1),
        queue=np.empty(m, np.int64),
        queued=np.zeros(m, np.bool_),
        counters=np.array([0, 0, 8 * len(pairs.terms), 0, -1]),
    )
    history = np.empty((MEDIAN.most_swaps_per_perturbation, 2), np.int64)
    _search(pairs, by_store, store_terms, state, history, rng, budget / estimate.SCALE.interchange)
    return state.open


@kernel
def _flip(pairs: Pairs, by_store: Sets, store_terms: Floats) -> None:
    start, items = pairs.sets
    for place in range(len(pairs.opening)):
        for at in range(start[place], start[place + 1]):
            to = by_store.start[items[at] + 1]
            by_store.items[to], store_terms[to] = place, pairs.terms[at]
            by_store.start[items[at] + 1] += 1


@inner
def _enqueue(state: State, place: int) -> None:
    if not state.queued[place]:
        counters = state.counters
        state.queue[(counters[_HEAD] + counters[_WAITING]) % len(state.queue)] = place
        state.queued[place] = True
        counters[_WAITING] += 1


@inner
def _reassign(
    pairs: Pairs, by_store: Sets, terms: Floats, state: State, store: int, wake: bool
) -> float:
    """Find the store's two nearest open places again. Returns the change in its term."""
    near, slot_of = state.near, state.slot_of
    low, high, before = by_store.start[store], by_store.start[store + 1], near.first_cost[store]
    state.loss[near.first[store]] -= near.second_cost[store] - before
    forget(near, store, len(state.open), pairs.ceiling[store], pairs.ceiling[store])
    for at in range(low, high):
        slot = slot_of[by_store.items[at]]
        if slot >= 0:
            offer(near, store, slot, terms[at])
    first_term, second_term = near.first_cost[store], near.second_cost[store]
    if wake:
        within = max(second_term, before) if first_term != before else first_term
        for at in range(low, high):
            if terms[at] <= within:
                _enqueue(state, whole(by_store.items[at]))
    state.loss[near.first[store]] += second_term - first_term
    state.counters[_WORK] += estimate.interchange_scan(whole(high - low), 4 if wake else 1)
    return float(first_term - before)


@inner
def _swap(
    pairs: Pairs, by_store: Sets, terms: Floats, state: State, slot: int, place: int, wake: bool
) -> float:
    """Put `place` in `slot`, and return the change in the objective."""
    start, items = pairs.sets
    old = state.open[slot]
    state.open[slot], state.slot_of[old], state.slot_of[place] = place, -1, slot
    change = pairs.opening[place] - pairs.opening[old]
    state.loss[slot] -= change
    for side in range(2):
        changed = place if side else old
        for at in range(start[changed], start[changed + 1]):
            store = whole(items[at])
            held = state.near.first[store] == slot or state.near.second[store] == slot
            if (not held and pairs.terms[at] < state.near.second_cost[store]) if side else held:
                change += _reassign(pairs, by_store, terms, state, store, wake)
        state.counters[_WORK] += 2 * (start[changed + 1] - start[changed])
    _find_cheapest(state)
    return float(change)


@inner
def _find_cheapest(state: State) -> None:
    cheapest, least = 0, np.inf
    for slot in range(len(state.open)):
        if state.loss[slot] < least and slot != state.counters[_LOCKED]:
            cheapest, least = slot, state.loss[slot]
    state.counters[_CHEAPEST] = cheapest
    state.counters[_WORK] += len(state.open)


@inner
def _best_slot(pairs: Pairs, state: State, place: int) -> tuple[int, float]:
    """The slot that `place` would best replace, and the change that this would make."""
    start, items = pairs.sets
    k, first, saved, loss = len(state.open), state.near.first, state.saved, state.loss
    low, high, gain = start[place], start[place + 1], 0.0
    for at in range(low, high):
        store, term = items[at], pairs.terms[at]
        gain += max(0.0, state.near.first_cost[store] - term)
        saved[first[store]] += max(
            0.0, state.near.second_cost[store] - max(term, state.near.first_cost[store])
        )
    best, locked, by_slot = state.counters[_CHEAPEST], state.counters[_LOCKED], k < high - low
    least = loss[best] - saved[best]
    for at in range(k if by_slot else high - low):
        slot = at if by_slot else first[items[low + at]]
        if loss[slot] - saved[slot] < least and slot < k and slot != locked:
            best, least = slot, loss[slot] - saved[slot]
        saved[slot] = 0.0
    state.counters[_WORK] += estimate.interchange_scan(whole(high - low), whole(2))
    return int(best), float(least - gain + pairs.opening[place])


@inner
def _descend(
    pairs: Pairs,
    by_store: Sets,
    terms: Floats,
    state: State,
    history: Ints,
    done: int,
    least: float,
) -> tuple[int, float]:
    """Make every swap that saves more than `least`, noting each in `history` while it has room."""
    counters, change = state.counters, 0.0
    while counters[_WAITING]:
        place = state.queue[counters[_HEAD]]
        counters[_HEAD] = (counters[_HEAD] + 1) % len(state.queue)
        counters[_WAITING] -= 1
        state.queued[place] = False
        if state.slot_of[place] < 0 and done < len(history):
            slot, delta = _best_slot(pairs, state, place)
            if delta < -least:
                history[done, 0], history[done, 1] = slot, state.open[slot]
                change += _swap(pairs, by_store, terms, state, slot, place, done >= 0)
                done += 1
    return done, change


@inner
def _perturbation(pairs: Pairs, state: State, rng: Ints) -> tuple[int, int]:
    """A random closed place, and a slot for it: its best, or a cheap one from anywhere."""
    k, place = len(state.open), below(rng, len(state.slot_of))
    while state.slot_of[place] >= 0:
        place = below(rng, len(state.slot_of))
    if below(rng, whole(3)):
        return _best_slot(pairs, state, place)[0], place
    slot = below(rng, k)
    for _ in range(min(k // 4, 8)):
        other = below(rng, k)
        slot = other if state.loss[other] < state.loss[slot] else slot
    return slot, place


@kernel
def _search(
    pairs: Pairs,
    by_store: Sets,
    terms: Floats,
    state: State,
    history: Ints,
    rng: Ints,
    budget: float,
) -> None:
    counters, k, m = state.counters, len(state.open), len(state.slot_of)
    for store in range(len(pairs.ceiling)):
        _reassign(pairs, by_store, terms, state, store, store < 0)
    # Running sums drift by rounding in proportion to their largest terms.
    least = 0.0
    for store in range(len(pairs.ceiling)):
        least += 1e-12 * state.near.first_cost[store] + 1e-15 * pairs.ceiling[store]
    swept, perturbations = False, 0
    while not swept or (counters[_WORK] < budget and k > 1 and perturbations < 40 * m * k):
        done, change = whole(0), 0.0
        if swept:
            slot, place = _perturbation(pairs, state, rng)
            history[0, 0], history[0, 1], counters[_LOCKED] = slot, state.open[slot], slot
            done, change = done + 1, _swap(pairs, by_store, terms, state, slot, place, done == 0)
            perturbations += 1
        else:
            _find_cheapest(state)
            first = below(rng, m)
            for step in range(m):
                _enqueue(state, (first + step * 1000003) % m)
        done, more = _descend(pairs, by_store, terms, state, history, done, least)
        counters[_LOCKED] = -1
        if not swept:
            swept = more >= -least
        elif change + more > least:
            for at in range(done - 1, -1, -1):
                _swap(pairs, by_store, terms, state, history[at, 0], history[at, 1], at < 0)
