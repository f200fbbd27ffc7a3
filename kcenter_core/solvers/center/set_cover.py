"""The set-cover problem for one radius: can k warehouses bring these stores within it?"""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.circle_walk import GENEROSITY
from kcenter_core.solvers.center.cover import Cover, find_holders, reduced
from kcenter_core.solvers.center.reach_sets import ReachFinder, spatial_order
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance

_MOST_PAIRS_TO_SCAN = 2e7


class SetCover(NamedTuple):
    """`cover` is None if some store is out of every site's reach. Its row ids are stores."""

    radius: float
    stores: Ints
    cover: Cover | None
    spots: Floats
    sites: Ints | None
    work: float

    def solution(self, column_ids: Ints) -> Solution:
        sites = None if self.sites is None else self.sites[column_ids]
        return Solution(self.spots[column_ids], sites)


class CoverBuilder:
    """Builds the set covers of one instance. A radius bounds priority × cost, and
    `radius` is about the best one."""

    def __init__(self, instance: Instance, radius: float = math.inf) -> None:
        self.instance = instance
        self.finder = ReachFinder(instance)
        self.order = spatial_order(instance.store_points, instance.store_count)
        self.least_step = 1e-5 if instance.free else 1e-11
        """A radius this share below a plan's is the last that needs ruling out."""
        self.proof_margin = 5 * GENEROSITY if instance.free else 1e-13
        """The share by which a ruled-out radius is lowered to allow for rounding."""
        blur = self.finder.area_error * float(instance.space.priority.max())
        self.least_step += min(0.01, 3 * blur / (radius or math.inf))

    def waiting(self, chosen: Bools, radius: float) -> Ints:
        """The chosen stores in spatial order, less those that fixed warehouses already reach."""
        space, stores = self.instance.space, self.order[chosen[self.order]]
        return stores[space.priority[stores] * space.base[stores] > radius]

    def build(self, chosen: Bools, radius: float) -> SetCover:
        space, stores = self.instance.space, self.order[chosen[self.order]]
        waiting = self.waiting(chosen, radius)
        reach = self.finder.everywhere(waiting, radius / space.priority[waiting])
        cover = reduced(reach.sets, np.arange(len(reach.spots)), waiting)
        work = estimate.set_cover(reach.work, 0 if cover is None else len(cover.rows.items))
        return SetCover(radius, stores, cover, reach.spots, reach.sites, work)

    def columns_like(self, spots: Floats, cover: Cover, radius: float) -> Ints:
        """For each spot, the column that covers most of what it covers."""
        allowed = radius / self.instance.space.priority[cover.row_ids]
        reached = self.finder.from_spots(spots, cover.row_ids, allowed)
        columns = np.zeros(len(spots), dtype=np.int64)
        find_holders(reached, cover.columns, cover.rows, np.full(len(allowed), -1), columns)
        return columns

    def bound_from(self, set_cover: SetCover) -> float:
        """The lower bound that follows once the answer is known to be no.

        With listed sites, nothing changes until the radius reaches the next cost that occurs.
        """
        instance, stores = self.instance, set_cover.stores
        safe = set_cover.radius * (1 - self.proof_margin)
        if instance.free or instance.site_count * len(stores) > _MOST_PAIRS_TO_SCAN:
            return safe
        costs = np.vstack([instance.block(instance.sites, stores), instance.space.base[stores]])
        costs *= instance.space.priority[stores]
        return float(costs.min(initial=np.inf, where=costs > safe))
