"""Free placement for coverage, as a choice among the cells that the stores' service discs make."""

from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.center.circle_walk import GENEROSITY
from kcenter_core.solvers.center.cover import largest_sets
from kcenter_core.solvers.center.reach_sets import ReachFinder, spatial_order
from kcenter_core.solvers.center.recentre import recentred
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.effective import on_spots
from kcenter_core.solvers.instance import Instance


def cells_as_sites(
    instance: Instance, starts: list[Solution], most_work: float
) -> tuple[Instance, list[Solution]] | None:
    """The same question on listed sites, or None if there would be too many.

    Its limit is a shade more generous, so that a bound for it holds for free placement.
    """
    space, finder = instance.space, ReachFinder(instance)
    stores = spatial_order(space.stores, instance.store_count)
    stores = stores[(space.base[stores] > space.limit) & (space.weight[stores] > 0)]
    sample = np.ascontiguousarray(space.stores[stores[:: len(stores) // 200 + 1]])
    allowed = np.full(len(stores), space.limit)
    near = np.diff(finder.from_spots(sample, stores, 2 * allowed).start).astype(np.float64)
    if len(stores) == 0 or len(stores) * (len(stores) + (near * (near + 100)).mean()) > most_work:
        return None
    reach = finder.everywhere(stores, allowed)
    spots = np.vstack(
        [*(start.spots for start in starts), reach.spots[largest_sets(reach.sets, len(stores))]]
    )
    listed = on_spots(replace(instance, space=space._replace(limit=_generous(instance))), spots)
    k = len(starts[0].spots)
    return listed, [Solution.on(listed, at * k + np.arange(k)) for at in range(len(starts))]


def well_inside(instance: Instance, spots: Floats) -> Floats:
    """Each spot moved from the edge of its cell to the middle of the stores that it covers."""
    space = instance.space
    slots, costs = instance.nearest(spots)
    slots[(costs > _generous(instance)) | (space.weight == 0)] = -1
    return recentred(instance, Solution(spots), slots).solution.spots


def _generous(instance: Instance) -> float:
    limit = instance.space.limit
    if instance.area is None:
        return limit * (1 + 2 * GENEROSITY)
    return limit * (1 + 4 * GENEROSITY) + ReachFinder(instance).area_error
