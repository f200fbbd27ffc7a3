"""What each store would add to the objective if served from each nearby place."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.solvers.center.cover import Sets, sizes
from kcenter_core.solvers.center.reach_sets import ReachFinder
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.effective import effective_rows, serving, surcharges_at
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.space import COVERAGE, Space, fill_some_costs


class Pairs(NamedTuple):
    """For each place, some stores and their `terms`. A store with no listed place open adds its
    `ceiling`, and each open place its `opening`."""

    sets: Sets
    terms: Floats
    ceiling: Floats
    opening: Floats


def terms_at(space: Space, costs: Floats) -> Floats:
    """What the stores add to the objective at these costs, one for each."""
    terms = space.weight * (costs > space.limit if space.objective == COVERAGE else costs)
    return np.where(costs >= space.far, space.far, terms)


def radius_for(space: Space, terms: Floats) -> Floats:
    """The cost up to which each store's term stays below `terms`."""
    if space.objective == COVERAGE:
        return np.where(terms <= space.weight, space.limit, np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(terms > 0, terms / space.weight, 0.0)


def total_of(instance: Instance, solution: Solution) -> float:
    """The objective: the stores' terms and the openings."""
    terms = terms_at(instance.space, serving(instance, solution)[1])
    return float(terms.sum() + opening_of(instance, solution).sum())


def opening_of(instance: Instance, places: Solution) -> Floats:
    if instance.opening is None or places.sites is None:
        return np.zeros(len(places.spots))
    return instance.opening[places.sites]


def pairs_within(finder: ReachFinder, places: Solution, radius: Floats) -> Pairs:
    """The pairs within each store's radius. The ceilings never overstate a pair left out."""
    instance, space, spots = finder.instance, finder.instance.space, places.spots
    radius = np.minimum(radius, np.minimum(space.base, space.far / 2))
    longest = trips_within(instance, radius) * (1 + 1e-12)
    sets = finder.from_spots(spots, np.arange(len(radius)), longest)
    terms = np.empty(len(sets.items))
    _fill_terms(space, spots, sets, np.empty(len(radius), np.int64), terms)
    beyond = np.where(radius >= space.far / 2, space.far, np.nextafter(radius, np.inf))
    ceiling = terms_at(space, np.minimum(beyond, space.base))
    pairs = Pairs(sets, terms, ceiling, opening_of(instance, places))
    return pairs if instance.plain else _effective(instance, places, pairs, radius)


def trips_within(instance: Instance, radius: Floats) -> Floats:
    """The longest trips whose effective cost can be within `radius`."""
    promise = instance.promise
    if promise is None or promise.trips is not None or instance.penalty == 0:
        return radius
    radius = np.minimum(radius, instance.space.far / 2)
    return np.maximum(np.minimum(radius, promise.limit), radius - instance.penalty)


def _effective(instance: Instance, places: Solution, pairs: Pairs, radius: Floats) -> Pairs:
    """With surcharges and penalties added, and without the pairs that this puts out of reach."""
    space, promise, stores = instance.space, instance.promise, pairs.sets.items
    counts, costs = sizes(pairs.sets), np.empty(len(stores))
    unweighted = space._replace(weight=np.ones(len(radius)))
    _fill_terms(unweighted, places.spots, pairs.sets, np.empty(len(radius), np.int64), costs)
    if promise is not None and instance.penalty > 0:
        trips = costs
        if promise.trips is not None:
            trips = promise.trips[np.repeat(places.spots[:, 0].astype(np.int64), counts), stores]
        costs[trips > promise.limit] += instance.penalty
    if instance.surcharge is not None:
        costs += np.repeat(surcharges_at(instance, places), counts)
    edge = np.nextafter(radius * (1 + 1e-12), np.inf)
    kept = cheaper_than(pairs._replace(terms=costs), np.arange(len(counts)), edge)
    return kept._replace(terms=kept.terms * space.weight[kept.sets.items], ceiling=pairs.ceiling)


def cheaper_than(pairs: Pairs, places: Ints, ceiling: Floats) -> Pairs:
    """The given places, with only the pairs below a new ceiling."""
    start = pairs.sets.start
    room = int((start[1:][places] - start[places]).sum()) + 1
    sets, terms = (
        Sets(np.zeros(len(places) + 1, np.uint32), np.empty(room, np.uint32)),
        np.empty(room),
    )
    _filter(pairs.sets, pairs.terms, places, ceiling, sets, terms)
    end = sets.start[-1]
    return Pairs(Sets(sets.start, sets.items[:end]), terms[:end], ceiling, pairs.opening[places])


def gains(pairs: Pairs, multipliers: Floats) -> Floats:
    """For each place: what it saves the stores against their multipliers, less its opening."""
    saved = np.empty(len(pairs.opening))
    _sum_savings(pairs.sets, pairs.terms, multipliers, saved)
    return saved - pairs.opening


def two_cheapest(instance: Instance, places: Solution) -> tuple[Floats, Floats]:
    """Each store's cost from its best and second-best warehouse. The fixed ones count as one."""
    first, second = instance.space.base.copy(), np.full(instance.store_count, instance.space.far)
    for costs in islice(effective_rows(instance, places), len(instance.fixed), None):
        second = np.minimum(second, np.maximum(first, costs))
        first = np.minimum(first, costs)
    return first, second


@kernel
def _fill_terms(space: Space, spots: Floats, sets: Sets, stores: Ints, terms: Floats) -> None:
    for place in range(len(spots)):
        low, count = sets.start[place], sets.start[place + 1] - sets.start[place]
        for at in range(count):
            stores[at] = sets.items[low + at]
        costs = terms[low : low + count]
        fill_some_costs(space, spots[place], stores[:count], costs)
        for at in range(count):
            if space.objective == COVERAGE:
                costs[at] = costs[at] > space.limit
            costs[at] *= space.weight[stores[at]]


@kernel
def _filter(
    sets: Sets, terms: Floats, places: Ints, ceiling: Floats, kept: Sets, kept_terms: Floats
) -> None:
    start, items = sets
    end = 0
    for slot in range(len(places)):
        for at in range(start[places[slot]], start[places[slot] + 1]):
            kept.items[end], kept_terms[end] = items[at], terms[at]
            end += terms[at] < ceiling[items[at]]
        kept.start[slot + 1] = end


@kernel
def _sum_savings(sets: Sets, terms: Floats, multipliers: Floats, saved: Floats) -> None:
    start, items = sets
    for place in range(len(saved)):
        total = 0.0
        for at in range(start[place], start[place + 1]):
            total += max(0.0, multipliers[items[at]] - terms[at])
        saved[place] = total
