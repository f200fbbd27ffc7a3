"""Where warehouses can move, for the baselines that think in positions rather than in sites.

They work on *points* in three dimensions, and `settle` turns points into an allowed placement.
"""

import math
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from kcenter_core.arrays import Floats, Ints
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.farthest import extended
from kcenter_core.solvers.space import MAX

JUMP_SHARE = 0.25
"""Of random moves, the share that go to a badly served store rather than a short way."""
_LANDMARKS = 64


class Embedding:
    """Sites and stores as points, among which k warehouses are placed."""

    def __init__(self, instance: Instance, k: int) -> None:
        self.instance = instance
        self.k = k
        known = instance.site_points
        self.site_points = _laid_out_by_costs(instance) if known is None else known

    @cached_property
    def store_points(self) -> Floats:
        """Without geography, a store lies where the site nearest to it does."""
        instance = self.instance
        if instance.store_points is not None:
            return instance.store_points
        return self.site_points[instance.nearest(instance.sites)[0]]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.site_points)

    @cached_property
    def spacing(self) -> float:
        """About how far apart evenly spread warehouses stand."""
        extent = np.linalg.norm(np.ptp(np.vstack([self.store_points, self.site_points]), axis=0))
        return float(extent) / math.sqrt(2 * self.k)

    def points_of(self, solution: Solution) -> Floats:
        if solution.sites is None:
            return solution.spots.copy()
        return self.site_points[solution.sites]

    def nearest_sites(self, points: Floats) -> Ints:
        return np.asarray(self._tree.query(points)[1], dtype=np.int64)

    def settle(self, points: Floats) -> Solution:
        """The points themselves under free placement, else the nearest distinct sites."""
        if self.instance.free:
            return Solution(points.copy())
        sites = self.nearest_sites(points)
        taken = set(sites.tolist())
        if len(taken) < len(sites):
            repeated = np.delete(np.arange(len(sites)), np.unique(sites, return_index=True)[1])
            nearby = self._tree.query(points[repeated], k=len(sites))[1]
            for slot, choices in zip(repeated, nearby.tolist(), strict=True):
                sites[slot] = site = next(site for site in choices if site not in taken)
                taken.add(site)
        return Solution.on(self.instance, sites)

    def random_moves(
        self, points: Floats, costs: Floats, count: int, rng: np.random.Generator
    ) -> tuple[Ints, Floats]:
        """Which warehouse each move takes, and where to. `costs` are the stores' present ones.

        Most moves are steps of any length up to the spacing, short and long alike.
        """
        space = self.instance.space
        slots = rng.integers(len(points), size=count)
        lengths = self.spacing * self._shortest_step ** rng.random((count, 1))
        targets = points[slots] + lengths * rng.normal(size=(count, 3)) * self._axes
        need = (space.priority * costs) ** 4 if space.objective == MAX else space.weight * costs
        jumps = np.flatnonzero(rng.random(count) < JUMP_SHARE)
        if len(jumps) and need.any():
            stores = rng.choice(len(need), len(jumps), p=need / need.sum())
            targets[jumps] = self.store_points[stores]
        return slots, self.instance.on_surface(targets)

    @cached_property
    def _shortest_step(self) -> float:
        """As a share of the spacing. Between sites, a much shorter step would go nowhere."""
        return 0.003 if self.instance.free else 0.5 * math.sqrt(self.k / len(self.site_points))

    @cached_property
    def _axes(self) -> Floats:
        """1 for each axis along which there is room to move: a plane has only two."""
        flat = not (self.instance.on_globe or self.site_points[:, 2].any())
        return np.array([1.0, 1.0, 0.0 if flat else 1.0])


def paired_with(leader: Floats, points: Floats) -> Floats:
    """`points` reordered so that each is near the leader's in the same slot.

    A plan is a set. Without this, blending two plans would mix unrelated warehouses.
    """
    order: Ints = linear_sum_assignment(cdist(leader, points))[1]
    return points[order]


def without_repeats(instance: Instance, solution: Solution) -> Solution:
    """Of free warehouses on one spot, all but the first move to the worst served stores."""
    if solution.sites is not None:
        return solution
    first = np.sort(np.unique(solution.spots, axis=0, return_index=True)[1])
    return extended(instance, Solution(solution.spots[first]), len(solution.spots))


def _laid_out_by_costs(instance: Instance) -> Floats:
    """Positions for a bare matrix: the main components of each site's costs to some stores."""
    stores = np.unique(np.linspace(0, instance.store_count - 1, _LANDMARKS).astype(np.int64))
    costs = instance.block(instance.sites, stores)
    costs = np.minimum(costs, 2 * costs.max(initial=0.0, where=costs < instance.space.far) + 1)
    left, sizes, _ = np.linalg.svd(costs - costs.mean(axis=0), full_matrices=False)
    points = np.zeros((instance.site_count, 3))
    points[:, : len(sizes[:3])] = left[:, :3] * sizes[:3]
    return points
