"""The location step: each new warehouse moves to a better place for the stores that it serves."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.solvers.capacity.surrogate import Surrogate, trip_cost
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.median.weiszfeld import weiszfeld_steps
from kcenter_core.solvers.space import COVERAGE, SPHERE, Space, fill_some_costs

_LANDMARKS = 6
_HALVINGS = 4
_NEIGHBOURS_BY_THINNING = {1: 14, 8: 6, 64: 5, 512: 5}


class Candidates(NamedTuple):
    """The sites on offer."""

    spots: Floats
    capacity: Floats
    opening: Floats
    neighbours: Ints


class Clusters(NamedTuple):
    """Warehouse `slot` serves `shares[at]` of `members[at]`, from `starts[slot]` to the next."""

    members: Ints
    shares: Floats
    starts: Ints


def neighbouring_sites(instance: Instance) -> Ints:
    """For each site, some others at several scales, so that a few steps lead anywhere."""
    count = instance.site_count
    if count <= sum(_NEIGHBOURS_BY_THINNING.values()):
        return np.tile(np.arange(count), (count, 1))
    points = _as_seen_from_landmarks(instance) if instance.tabulated else instance.sites
    order, found = np.random.default_rng(0).permutation(count), []
    for thinning, wanted in _NEIGHBOURS_BY_THINNING.items():
        some = order[::thinning]
        if len(some) > wanted:
            found.append(some[KDTree(points[some]).query(points, wanted)[1]])
    return np.hstack(found)


def _as_seen_from_landmarks(instance: Instance) -> Floats:
    """Sites are alike if their costs to a few far-apart stores are, whatever the map says."""
    columns, apart = [], np.full(instance.store_count, np.inf)
    for _ in range(_LANDMARKS):
        store = int(apart.argmax())
        columns.append(instance.block(instance.sites, np.array([store]))[:, 0])
        apart = np.minimum(apart, instance.costs(instance.sites[columns[-1].argmin()]))
        apart[store] = -1.0
    return np.column_stack(columns)


@kernel
def _cluster_cost(
    space: Space, surrogate: Surrogate, spot: Floats, stores: Ints, shares: Floats, out: Floats
) -> float:
    """Leaves the trips in `out`."""
    fill_some_costs(space, spot, stores, out)
    total = 0.0
    for at in range(len(stores)):
        i = stores[at]
        cost = trip_cost(
            surrogate.kind, out[at], surrogate.weight[i], surrogate.reach[i], surrogate.slope
        )
        allowed = cost < surrogate.blocked and out[at] < surrogate.far
        total += shares[at] * cost if allowed else surrogate.blocked
    return total


@kernel
def relocate_on_sites(
    space: Space,
    surrogate: Surrogate,
    candidates: Candidates,
    sites: Ints,
    clusters: Clusters,
    loads: Floats,
    everywhere: bool,
) -> int:
    """Step each of `sites` to better neighbours, or any, of enough capacity. Gives the work."""
    members, starts = clusters.members, clusters.starts
    work, trips = 0, np.empty(len(members))
    for slot in range(len(sites)):
        stores, left = members[starts[slot] : starts[slot + 1]], -1
        here, shares = sites[slot], clusters.shares[starts[slot] : starts[slot + 1]]
        needed = min(loads[slot], candidates.capacity[here])
        least = _cluster_cost(space, surrogate, candidates.spots[here], stores, shares, trips)
        least += candidates.opening[here]
        while here != left:
            left = here
            for at in range(
                len(candidates.capacity) if everywhere else candidates.neighbours.shape[1]
            ):
                site = at if everywhere else candidates.neighbours[left, at]
                if candidates.capacity[site] < needed:
                    continue
                work += 4 * len(stores) + 20
                total = _cluster_cost(
                    space, surrogate, candidates.spots[site], stores, shares, trips
                )
                if total + candidates.opening[site] < least * (1 - 1e-12):
                    taken = False
                    for other in sites:
                        taken = taken or other == site
                    if not taken:
                        here, least = site, total + candidates.opening[site]
            if everywhere:
                break
        sites[slot] = here
    return work


def relocate_to_medians(
    space: Space, surrogate: Surrogate, spots: Floats, clusters: Clusters, steps: int
) -> int:
    """Move each of `spots` by Weiszfeld steps, if that lowers its stores' cost. Gives the work."""
    members, shares, starts = clusters
    slots = np.searchsorted(starts, np.arange(len(members)), side="right") - 1
    parts = space._replace(stores=space.stores[members], weight=surrogate.weight[members] * shares)
    trial, calls = spots.copy(), 0
    while calls * MEDIAN.weiszfeld_steps < steps:
        weiszfeld_steps(parts, slots, trial)
        calls += 1
        if not _keep_cheaper(space, surrogate, spots, trial, clusters):
            break
    return calls * (10_000 + 30 * MEDIAN.weiszfeld_steps * len(members))


@kernel
def _keep_cheaper(
    space: Space, surrogate: Surrogate, spots: Floats, trial: Floats, clusters: Clusters
) -> bool:
    """Take each spot of `trial` that is cheaper. A move that makes a trip forbidden is halved."""
    members, starts = clusters.members, clusters.starts
    trips, gained = np.empty(len(members)), False
    for slot in range(len(spots)):
        stores = members[starts[slot] : starts[slot + 1]]
        shares = clusters.shares[starts[slot] : starts[slot + 1]]
        spot, other = spots[slot], trial[slot]
        before = _cluster_cost(space, surrogate, spot, stores, shares, trips)
        for _ in range(_HALVINGS):
            after = _cluster_cost(space, surrogate, other, stores, shares, trips)
            if after < before:
                gained = gained or after < before * (1 - 1e-9)
                spot[0], spot[1], spot[2] = other[0], other[1], other[2]
            if after < surrogate.blocked:
                break
            x, y, z = spot[0] + other[0], spot[1] + other[1], spot[2] + other[2]
            size = math.sqrt(x * x + y * y + z * z) if space.kind == SPHERE else 2.0
            other[0], other[1], other[2] = x / size, y / size, z / size
        other[0], other[1], other[2] = spot[0], spot[1], spot[2]
    return gained


@kernel
def relocate_to_centres(
    space: Space,
    surrogate: Surrogate,
    spots: Floats,
    clusters: Clusters,
    steps: int,
    by_longest: bool,
) -> int:
    """Move each of `spots` freely, if that lowers its stores' cost. Gives the work done.

    With `by_longest`, their longest trip decides instead of their cost.

    Each step goes to a weighted mean of the stores. The weights grow with each store's trip, as in
    Lawson's algorithm, which leads to the centre of the smallest enclosing circle: under COVERAGE,
    of the covered stores and the nearest one beyond.
    """
    members, starts = clusters.members, clusters.starts
    trips, pull, spot = np.empty(len(members)), np.empty(len(members)), np.empty(3)
    for slot in range(len(spots)):
        stores = members[starts[slot] : starts[slot + 1]]
        shares = clusters.shares[starts[slot] : starts[slot + 1]]
        least = _cluster_cost(space, surrogate, spots[slot], stores, shares, trips)
        least = _longest(space, stores, trips) if by_longest else least
        next_beyond = np.inf
        for at in range(len(stores)):
            if surrogate.kind == COVERAGE and trips[at] > surrogate.reach[stores[at]]:
                next_beyond = min(next_beyond, trips[at])
        for at in range(len(stores)):
            pull[at] = shares[at] if trips[at] <= next_beyond else 0.0
        for step in range(steps):
            if not _lawson_step(space, stores, trips, pull, step, spot):
                break
            total = _cluster_cost(space, surrogate, spot, stores, shares, trips)
            total = _longest(space, stores, trips) if by_longest else total
            if total < least:
                least = total
                spots[slot, 0], spots[slot, 1], spots[slot, 2] = spot[0], spot[1], spot[2]
    return 8 * steps * (int(starts[-1] - starts[0]) + 5 * len(spots))


@kernel
def _longest(space: Space, stores: Ints, trips: Floats) -> float:
    longest = 0.0
    for at in range(len(stores)):
        longest = max(longest, space.priority[stores[at]] * trips[at])
    return longest


@kernel
def _lawson_step(
    space: Space,
    stores: Ints,
    trips: Floats,
    pull: Floats,
    step: int,
    out: Floats,
) -> bool:
    """Writes the next spot to `out`. False if no store has weight."""
    x = y = z = total = strongest = 0.0
    for at in range(len(stores)):
        i = stores[at]
        pull[at] *= space.priority[i] * trips[at] if step else 1.0
        strongest = max(strongest, pull[at])
        weight = pull[at] * space.priority[i] ** 2
        x, y = x + weight * space.stores[i, 0], y + weight * space.stores[i, 1]
        z, total = z + weight * space.stores[i, 2], total + weight
    for at in range(len(stores) if strongest > 0 else 0):
        pull[at] = pull[at] / strongest if pull[at] > 1e-100 * strongest else 0.0
    size = math.sqrt(x * x + y * y + z * z) if space.kind == SPHERE else total
    if not 0 < size < np.inf:
        return False
    out[0], out[1], out[2] = x / size, y / size, z / size
    return True
