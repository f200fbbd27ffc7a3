"""Among plans that serve the stores equally well, one whose sites cost less."""

from dataclasses import replace

import numpy as np

from kcenter_core.solvers.center.reach_sets import ReachFinder
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.pairs import pairs_within
from kcenter_core.solvers.median.pool import pairs_per_site
from kcenter_core.solvers.median.swaps import swap_search
from kcenter_core.solvers.shared.rng import new_rng
from kcenter_core.solvers.space import MAX, MEAN

_MOST_PAIRS = 2e7


def cheapest_equal(instance: Instance, solution: Solution, seed: int, budget: float) -> Solution:
    """Lowers site costs plus transport, without worsening the longest trip or the coverage."""
    assert solution.sites is not None and instance.opening is not None
    space, costs = instance.space, instance.nearest(solution.spots)[1]
    if space.objective == MAX:
        allowed = (space.priority * costs).max() / space.priority
    else:
        allowed = np.where(costs <= space.limit, space.limit, np.inf)
    finder = ReachFinder(replace(instance, space=space._replace(objective=MEAN)))
    # With too many pairs, only the cheapest of the other sites are considered.
    cheap = np.argsort(instance.opening, kind="stable")
    sites = np.union1d(cheap[: int(_MOST_PAIRS / pairs_per_site(finder, allowed))], solution.sites)
    pairs = pairs_within(finder, Solution.on(instance, sites), allowed)
    forbidden = space.far + 2 * len(costs) * float(instance.opening.max())
    kept = (space.base <= allowed * (1 + 1e-12)) & (space.base < space.far)
    pairs = pairs._replace(ceiling=np.where(kept, space.weight * space.base, forbidden))
    start = np.searchsorted(sites, solution.sites)
    found = Solution.on(instance, sites[swap_search(pairs, start, new_rng(seed), budget)])
    as_good = instance.score(found.spots)[0] <= instance.score(solution.spots)[0] * (1 + 1e-11)
    return found if as_good else solution
