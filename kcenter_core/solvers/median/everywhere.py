"""Turns prices into a bound that holds for every allowed place, and finds the most gainful."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats
from kcenter_core.solvers.center.reach_sets import ReachFinder
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.median.lagrange import bound_of
from kcenter_core.solvers.median.pairs import gains, pairs_within, radius_for
from kcenter_core.solvers.median.peaks import find_peaks
from kcenter_core.solvers.median.pool import pairs_per_site, pairs_work

_PAIRS_AT_ONCE = 5e6


class Survey(NamedTuple):
    bound: float
    places: Solution
    """Places that gain much, the best first."""
    gained: Floats | None
    """Every site's gain, if each was priced."""
    work: float


def survey(
    finder: ReachFinder, prices: Floats, k: int, level: float, precision: float, budget: float
) -> Survey:
    """`level` is about the k-th best gain, and `precision` how much of the bound may be given up.

    Where sites are too many to price within `budget`, the whole surface stands in for them.
    """
    instance = finder.instance
    if not instance.free:
        radius = radius_for(instance.space, prices)
        per_site = pairs_per_site(finder, radius)
        if instance.tabulated or 5 * per_site * instance.site_count <= max(budget, 3e8):
            return _survey_sites(finder, prices, k, radius, int(_PAIRS_AT_ONCE / per_site) + 1)
    # On the surface a store with no demand gains nothing, so it may not be charged either.
    prices = np.where(instance.space.weight > 0, prices, 0.0)
    peaks = find_peaks(instance, prices, max(0.0, level), precision / k, budget)
    places = Solution(peaks.spots[np.argsort(-peaks.gains, kind="stable")])
    if not instance.free:
        nearest = KDTree(instance.sites).query(places.spots)[1]
        places = Solution.on(instance, np.asarray(nearest, dtype=np.int64))
    return Survey(float(prices.sum()) - k * peaks.ceiling, places, None, peaks.work)


def _survey_sites(
    finder: ReachFinder, prices: Floats, k: int, radius: Floats, batch: int
) -> Survey:
    instance = finder.instance
    gained, work = np.empty(instance.site_count), 0.0
    for low in range(0, instance.site_count, batch):
        sites = finder.order[low : low + batch]
        pairs = pairs_within(finder, Solution.on(instance, sites), radius)
        gained[sites] = gains(pairs, prices)
        work += pairs_work(instance, pairs)
    places = Solution.on(instance, np.argsort(-gained, kind="stable"))
    return Survey(bound_of(prices, gained, k), places, gained, work)
