"""Free placement for coverage, as a choice among the cells that the stores' service discs make."""

from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Bools, Floats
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
    space = instance.space
    cells = cell_points(
        instance, (space.base > space.limit) & (space.weight > 0), space.limit, most_work
    )
    if cells is None:
        return None
    spots = np.vstack([*(start.spots for start in starts), cells])
    listed = on_spots(replace(instance, space=space._replace(limit=_generous(instance))), spots)
    k = len(starts[0].spots)
    return listed, [Solution.on(listed, at * k + np.arange(k)) for at in range(len(starts))]


def cell_points(instance: Instance, wanted: Bools, limit: float, most_work: float) -> Floats | None:
    """An allowed point for each largest set of the `wanted` stores that lie within the limit of
    one. None if no store is wanted, or there would be too many."""
    space, finder = instance.space, ReachFinder(instance)
    stores = spatial_order(space.stores, instance.store_count)
    stores = stores[wanted[stores]]
    sample = np.ascontiguousarray(space.stores[stores[:: len(stores) // 200 + 1]])
    allowed = np.full(len(stores), limit)
    near = np.diff(finder.from_spots(sample, stores, 2 * allowed).start).astype(np.float64)
    if len(stores) == 0 or len(stores) * (len(stores) + (near * (near + 100)).mean()) > most_work:
        return None
    reach = finder.everywhere(stores, allowed)
    return reach.spots[largest_sets(reach.sets, len(stores))]


def surely_within(instance: Instance) -> float:
    """A limit whose cells' points reach their stores within the real one, despite rounding."""
    return max(0.0, instance.space.limit - 2 * (_generous(instance) - instance.space.limit))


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
