"""The places that the p-median search is working with, and the pairs that go with them."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.reach_sets import ReachFinder
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.pairs import (
    Pairs,
    opening_of,
    terms_at,
    trips_within,
    two_cheapest,
)
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.space import COVERAGE


class Horizon(NamedTuple):
    """How far each store looks for a warehouse, judging by a good plan."""

    radius: Floats
    penalty: Floats
    """The term that a search is charged for leaving the store with none that near."""
    scale: Floats
    """The size of the store's term."""
    multipliers: Floats
    """A first guess."""


def horizon_of(instance: Instance, best: Solution) -> Horizon:
    space, exposed = instance.space, instance.exposed
    first, second = two_cheapest(instance, best)
    reached = first < space.far
    usual = float(first.max(initial=0.0, where=reached))
    alone = second >= space.far
    second = np.where(second < space.far, second, 2 * usual)
    if space.objective == COVERAGE:
        radius = np.where(exposed, np.inf, space.limit)
        scale, multipliers = space.weight, space.weight / 2
    else:
        first = np.where(reached, first, usual)
        radius = np.maximum(
            _stretched(instance, second, MEDIAN.second_reach),
            _stretched(instance, first, MEDIAN.first_reach),
        )
        scale = space.weight * second
        multipliers = space.weight * (first + MEDIAN.first_multiplier * (second - first))
        if instance.store_count * instance.site_count <= MEDIAN.all_pairs_up_to:
            radius[:] = np.inf
    # A store that could be left stranded may be worth far more than its own trip.
    few = instance.store_count * instance.site_count <= MEDIAN.all_exposed_pairs_up_to
    radius[exposed & ((space.weight == 0) | alone | few)] = np.inf
    penalty = terms_at(space, np.minimum(2 * radius + 1e-3 * usual, space.base))
    penalty[exposed] = space.far
    # Where the sites' own costs dwarf the trips, the multipliers must grow to their size.
    usual_term = max(scale.mean(), opening_of(instance, best).sum() / instance.store_count)
    return Horizon(radius, penalty, scale + (0.02 * usual_term or 1e-6 * space.far), multipliers)


def _stretched(instance: Instance, costs: Floats, factor: float) -> Floats:
    """The costs with their trips that much longer, and any penalty as it is."""
    penalty = np.where(costs > instance.penalty, instance.penalty, 0.0)
    return factor * (costs - penalty) + penalty


def merged(*groups: Solution) -> tuple[Solution, Ints]:
    """The distinct places of all groups, and where those of the first group are among them."""
    spots = np.vstack([group.spots for group in groups])
    listed = [group.sites for group in groups if group.sites is not None]
    sites = np.concatenate(listed) if listed else None
    _, first, place = np.unique(spots if sites is None else sites, True, True, axis=0)
    return some_of(Solution(spots, sites), first), place.ravel()[: len(groups[0].spots)]


def some_of(places: Solution, which: Ints) -> Solution:
    return Solution(places.spots[which], None if places.sites is None else places.sites[which])


def made_distinct(places: Ints, count: int) -> Ints:
    """With repeats replaced by other places from 0 to `count` - 1."""
    kept = np.unique(places)
    return np.concatenate([kept, np.setdiff1d(np.arange(count), kept)[: len(places) - len(kept)]])


def pairs_per_site(finder: ReachFinder, radius: Floats) -> float:
    sites = finder.instance.sites
    sample = sites[:: len(sites) // 100 + 1]
    stores = np.arange(len(radius))
    reach = trips_within(finder.instance, np.minimum(radius, finder.instance.space.base))
    reached = finder.from_spots(np.ascontiguousarray(sample), stores, reach)
    return 1.0 + len(reached.items) / len(sample)


def pairs_work(instance: Instance, pairs: Pairs) -> float:
    return estimate.pairs(instance, len(pairs.opening), len(pairs.terms))
