"""Carries a search on aggregate points over to the stores themselves: its plan, and its bound."""

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.center.reach_sets import ReachFinder
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.pairs import gains, pairs_within, radius_for, terms_at, total_of
from kcenter_core.solvers.median.pool import made_distinct
from kcenter_core.solvers.median.pricing import price_places
from kcenter_core.solvers.median.relocation import relocated
from kcenter_core.solvers.space import MEAN


def fitted(
    instance: Instance, solutions: list[Solution], budget: float, control: Control
) -> Solution:
    """The best of the solutions, or of the first with each warehouse moved to suit its stores."""
    if instance.space.objective == MEAN:
        moved = Solution(relocated(instance, solutions[0].spots, budget, control))
        if not instance.free:
            sites = KDTree(instance.sites).query(moved.spots)[1]
            moved = Solution.on(instance, made_distinct(sites, instance.site_count))
        solutions = [moved, *solutions]
    return min(solutions, key=lambda solution: total_of(instance, solution))


def bound_for_all(
    instance: Instance,
    small: Instance,
    aggregate: Ints,
    multipliers: Floats,
    best: Solution,
    budget: float,
) -> float:
    """A bound from the aggregates' multipliers. Any give a valid one, and these a close one."""
    space = instance.space
    per_weight = multipliers / np.maximum(small.space.weight, 1e-300)
    if space.objective == MEAN:
        # Each store offers as much above its own trip as its aggregate does above its own.
        above = (per_weight - small.nearest(best.spots)[1])[aggregate]
        own = space.weight * np.maximum(0.0, instance.nearest(best.spots)[1] + above)
    else:
        own = space.weight * per_weight[aggregate]
    own = np.minimum(own, terms_at(space, space.base))
    finder = ReachFinder(instance)
    level = float(gains(pairs_within(finder, best, radius_for(space, own)), own).max())
    precision = 0.003 * total_of(instance, best)
    return price_places(finder, own, len(best.spots), level, precision, budget).bound
