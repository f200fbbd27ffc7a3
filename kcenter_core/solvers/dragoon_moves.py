"""Dragoon's compiled inner loop: move one centre, judged on the whole scenario."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import inner, kernel, whole
from kcenter_core.solvers.shared.surface import point, put, squared_gap, stepped
from kcenter_core.solvers.shared.two_nearest import TwoNearest, forget, offer, unserved
from kcenter_core.solvers.space import MAX, MEAN, TABLE, Space, fill_some_costs, length

GRID_REACH = 2
"""A free centre tries the grid points up to this many steps east, west, north and south."""
ROUNDING = 1e-12


class Centres(NamedTuple):
    """The centres and each store's two nearest, where slot -1 is a warehouse that stays put."""

    spots: Floats
    sites: Ints
    near: TwoNearest


class Scratch(NamedTuple):
    """Room for the stores that one move can affect, and for the spots that it tries."""

    stores: Ints
    rest: Floats
    costs: Floats
    trials: Floats
    trial_sites: Ints


@kernel
def reassign(space: Space, centres: Centres, stores: Ints) -> None:
    """Find the two nearest centres of the given stores from scratch."""
    for i in stores:
        forget(centres.near, i, whole(-1), space.base[i], space.far)
    if space.kind == TABLE:
        for slot in range(len(centres.spots)):
            for i in stores:
                offer(centres.near, i, slot, space.table[int(centres.spots[slot, 0]), i])
        return
    for i in stores:
        store, first, second = point(space.stores, i), whole(-1), whole(-1)
        least = next_least = np.inf
        for slot in range(len(centres.spots)):
            apart = squared_gap(store, point(centres.spots, slot))
            if apart < least:
                first, least, second, next_least = slot, apart, first, least
            elif apart < next_least:
                second, next_least = slot, apart
        for slot, apart in ((first, least), (second, next_least)):
            if slot >= 0:
                offer(centres.near, i, slot, space.scale * length(space.kind, apart))


@inner
def _grid_trials(space: Space, spot: Floats, step: float, trials: Floats) -> int:
    count = 0
    for east in range(-GRID_REACH, GRID_REACH + 1):
        for north in range(-GRID_REACH, GRID_REACH + 1):
            if east != 0 or north != 0:
                centre = (spot[0], spot[1], spot[2])
                put(trials, count, stepped(space.kind, centre, east * step, north * step))
                count += 1
    return count


@inner
def _site_trials(centres: Centres, slot: int, sites: Floats, homes: Ints, scratch: Scratch) -> int:
    """The free sites of the cluster: those whose nearest store belongs to it."""
    count = 0
    for site in range(len(sites)):
        if centres.near.first[homes[site]] == slot:
            taken = False
            for other in centres.sites:
                taken |= other == site
            if not taken:
                put(scratch.trials, count, point(sites, site))
                scratch.trial_sites[count] = site
                count += 1
    return count


@inner
def _gather(
    space: Space, centres: Centres, slot: int, trials: int, scratch: Scratch
) -> tuple[int, float]:
    """List the stores that a move might affect, with their costs once this centre is gone.

    Returns their number, and the longest weighted trip among all the others.
    """
    centre, reach = point(centres.spots, slot), 0.0
    for trial in range(trials):
        reach = max(reach, squared_gap(centre, point(scratch.trials, trial)))
    # A chord is no longer than its arc, so this test keeps every store that could come nearer.
    reach = length(space.kind, reach) * (1.0 + 1e-9)
    count, longest, per_cost = 0, 0.0, 1.0 / space.scale
    for i in range(len(space.weight)):
        rest = (
            centres.near.second_cost[i]
            if centres.near.first[i] == slot
            else centres.near.first_cost[i]
        )
        apart = squared_gap(centre, point(space.stores, i))
        if space.kind == TABLE or apart <= (rest * per_cost + reach) ** 2:
            scratch.stores[count], scratch.rest[count] = i, rest
            count += 1
        else:
            longest = max(longest, space.priority[i] * rest)
    return count, longest


@inner
def _judge(
    space: Space, spot: Floats, scratch: Scratch, count: int, longest: float
) -> tuple[float, float, int]:
    """The objective and tie-breaker with the centre on `spot`, and the worst-served store."""
    fill_some_costs(space, spot, scratch.stores[:count], scratch.costs)
    total, beyond, worst = 0.0, 0.0, 0
    for at in range(count):
        i, cost = scratch.stores[at], min(scratch.costs[at], scratch.rest[at])
        total += space.weight[i] * cost
        beyond += space.weight[i] * (cost > space.limit)
        if space.priority[i] * cost > longest:
            longest, worst = space.priority[i] * cost, at
    if space.objective == MAX:
        return longest, total, worst
    return (total, longest, worst) if space.objective == MEAN else (beyond, total, worst)


@inner
def _too_far(space: Space, scratch: Scratch, trial: int, at: int, longest: float) -> bool:
    """Whether this trial would leave one gathered store with a trip clearly above `longest`."""
    store, spot = scratch.stores[at], point(scratch.trials, trial)
    if space.kind == TABLE:
        cost = space.table[int(spot[0]), store]
    else:
        cost = space.scale * length(space.kind, squared_gap(spot, point(space.stores, store)))
    return bool(space.priority[store] * min(cost, scratch.rest[at]) > longest * (1 + 1e-9))


@inner
def _best_trial(
    space: Space, centres: Centres, slot: int, trials: int, scratch: Scratch
) -> tuple[int, int]:
    """The trial that improves the whole scenario most, or -1; and the work done."""
    count, longest = _gather(space, centres, slot, trials, scratch)
    value, tie, worst = _judge(space, centres.spots[slot], scratch, count, longest)
    best, work = -1, 2 * len(space.weight)
    for trial in range(trials if count else 0):
        # The store that sank the last trial usually sinks this one too.
        if space.objective == MAX and _too_far(space, scratch, trial, worst, value):
            continue
        new_value, new_tie, worst = _judge(space, scratch.trials[trial], scratch, count, longest)
        work += count * (2 if space.kind == TABLE else 6)
        if new_value < value * (1 - ROUNDING) or (
            new_value <= value and new_tie < tie * (1 - ROUNDING)
        ):
            best, value, tie = trial, new_value, new_tie
    return best, work


@inner
def _move(space: Space, centres: Centres, slot: int, trial: int, scratch: Scratch) -> int:
    """Returns the work done."""
    spot = point(scratch.trials, trial)
    put(centres.spots, slot, spot)
    centres.sites[slot] = scratch.trial_sites[trial]
    count, per_cost = 0, (1.0 + 1e-9) / space.scale
    for i in range(len(space.weight)):
        near = (
            squared_gap(spot, point(space.stores, i))
            <= (centres.near.second_cost[i] * per_cost) ** 2
        )
        if (
            space.kind == TABLE
            or near
            or centres.near.first[i] == slot
            or centres.near.second[i] == slot
        ):
            scratch.stores[count] = i
            count += 1
    reassign(space, centres, scratch.stores[:count])
    return 2 * len(space.weight) + count * (30 + 2 * len(centres.spots))


@kernel
def move_centres(
    space: Space,
    centres: Centres,
    order: Ints,
    sites: Floats,
    homes: Ints,
    step: float,
    scratch: Scratch,
) -> tuple[int, int]:
    """Offer each centre in `order` one move: on a grid if `step` is above 0, else to a site.

    Returns the number of moves and the work done.
    """
    moves = work = 0
    for slot in order:
        if step > 0.0:
            trials = _grid_trials(space, centres.spots[slot], step, scratch.trials)
        else:
            trials = _site_trials(centres, slot, sites, homes, scratch)
        best, spent = _best_trial(space, centres, slot, trials, scratch)
        work += spent
        if best >= 0:
            work += _move(space, centres, slot, best, scratch)
            moves += 1
    return moves, work


def new_centres(
    space: Space, spots: Floats, sites: Ints | None, room: int
) -> tuple[Centres, Scratch]:
    """Centres with every store assigned, and scratch space for `room` trial sites."""
    n, room = len(space.weight), max(room, (2 * GRID_REACH + 1) ** 2)
    slots = np.full(len(spots), -1) if sites is None else sites.copy()
    centres = Centres(spots.copy(), slots, unserved(space.base, -1))
    scratch = Scratch(
        np.arange(n), np.empty(n), np.empty(n), np.empty((room, 3)), np.full(room, -1)
    )
    reassign(space, centres, scratch.stores)
    return centres, scratch
