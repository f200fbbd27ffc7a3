"""Pricing: from multipliers, a bound for every allowed place, and those that gain most."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats
from kcenter_core.solvers.center.reach_sets import ReachFinder
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.median.constrained_pricing import price_constrained
from kcenter_core.solvers.median.continuous_pricing import price_surface
from kcenter_core.solvers.median.lagrangian import bound_of
from kcenter_core.solvers.median.pairs import gains, pairs_within, radius_for
from kcenter_core.solvers.median.pool import pairs_per_site, pairs_work

_PAIRS_AT_ONCE = 5e6


class Pricing(NamedTuple):
    bound: float
    places: Solution
    """Places that gain much, the best first."""
    gained: Floats | None
    """Every site's gain, if each was priced."""
    work: float


def price_places(
    finder: ReachFinder, multipliers: Floats, k: int, level: float, precision: float, budget: float
) -> Pricing:
    """`level` is about the k-th best gain, and `precision` how much of the bound may be given up.

    Where sites are too many to price within `budget`, the whole surface stands in for them.
    """
    instance = finder.instance
    if not instance.free:
        radius = radius_for(instance.space, multipliers)
        per_site = pairs_per_site(finder, radius)
        if instance.tabulated or 5 * per_site * instance.site_count <= max(budget, 3e8):
            return _price_sites(finder, multipliers, k, radius, int(_PAIRS_AT_ONCE / per_site) + 1)
    if not math.isinf(instance.penalty):
        # A store with no demand then adds nothing anywhere, so it may have no multiplier either.
        multipliers = np.where(instance.space.weight > 0, multipliers, 0.0)
    # A plan with a value of 0 asks for a precision of 0, which no quadtree would ever reach.
    precision = max(precision, 1e-7 * float(multipliers.sum()))
    price = price_surface if instance.plain and instance.area is None else price_constrained
    maxima = price(instance, multipliers, max(0.0, level), precision / k, budget)
    places = Solution(maxima.spots[np.argsort(-maxima.gains, kind="stable")])
    if not instance.free:
        nearest = KDTree(instance.sites).query(places.spots)[1]
        places = Solution.on(instance, np.asarray(nearest, dtype=np.int64))
    return Pricing(float(multipliers.sum()) - k * maxima.ceiling, places, None, maxima.work)


def _price_sites(
    finder: ReachFinder, multipliers: Floats, k: int, radius: Floats, batch: int
) -> Pricing:
    instance = finder.instance
    gained, work = np.empty(instance.site_count), 0.0
    for low in range(0, instance.site_count, batch):
        sites = finder.order[low : low + batch]
        pairs = pairs_within(finder, Solution.on(instance, sites), radius)
        gained[sites] = gains(pairs, multipliers)
        work += pairs_work(instance, pairs)
    places = Solution.on(instance, np.argsort(-gained, kind="stable"))
    return Pricing(bound_of(multipliers, gained, k), places, gained, work)
