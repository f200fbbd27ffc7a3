"""The relaxation of one search's sum, and what can be done with it at a node of the tree."""

import math

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers.capacity.allocator import Configuration
from kcenter_core.solvers.capacity.bounds.ascent import Ascent, Schedule, ascend
from kcenter_core.solvers.capacity.bounds.knapsacks import KnapsackRelaxation
from kcenter_core.solvers.capacity.bounds.parameters import BOUNDS
from kcenter_core.solvers.capacity.bounds.relaxation import CLOSED, OPEN, Rows
from kcenter_core.solvers.capacity.bounds.rounding import rounded
from kcenter_core.solvers.capacity.facilities import Facilities, solve_among
from kcenter_core.solvers.capacity.local_search import IteratedLocalSearch
from kcenter_core.solvers.capacity.perturbation import MOVES
from kcenter_core.solvers.capacity.surrogate import coverage_surrogate, median_surrogate
from kcenter_core.solvers.shared.mip import Limits
from kcenter_core.solvers.space import COVERAGE, MEAN


class SumRelaxation(KnapsackRelaxation):
    """Costs and bounds are above each store's least cost, and `offset` is the sum of those."""

    def __init__(self, search: IteratedLocalSearch, facilities: Facilities) -> None:
        self.search, self.facilities = search, facilities
        allocator = self.allocator = search.allocator
        instance, covers = allocator.instance, search.objective == COVERAGE
        self.exact = coverage_surrogate(instance, 0.0) if covers else median_surrogate(instance)
        costs = allocator.surrogate_costs(self.exact, facilities.distances, facilities.capacity)
        costs[costs >= self.exact.blocked] = np.inf
        self.least = costs.min(axis=1)
        self.offset, self.small = float(self.least.sum()), costs.size <= BOUNDS.small_pairs
        costs -= self.least[:, None]
        super().__init__(
            costs, allocator.opening[facilities.sites] * (search.objective == MEAN),
            allocator.demand, facilities.capacity, facilities.to_open,
            whole=self.small and not instance.split,
        )  # fmt: skip
        if covers and not self.small:
            # Above the cost of a miss a store would be offered to every site, for little gain.
            self.ceiling = instance.space.weight - self.least

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this holds no better plan."""
        return self.search.score[0] * (1 - 1e-10) - self.offset

    def ascend(self, multipliers: Floats, schedule: Schedule, effort: float = 1.0) -> Ascent:
        schedule = schedule.for_size(self.costs.size, effort)
        return ascend(self, multipliers, self.cutoff, schedule, self.search.control)

    def ascend_on_pool(self, multipliers: Floats, size: int, effort: float) -> Floats:
        """Better multipliers from a sample of the sites, which proves nothing but is quick."""
        facilities = self.facilities
        some = facilities.fixed + self.allocator.rng.permutation(len(facilities.sites))[:size]
        pool = np.union1d(some, facilities.columns_of(self.search.best))
        coarse = KnapsackRelaxation(
            np.take(self.costs, pool, axis=1), self.opening[pool[facilities.fixed :]], self.demand,
            self.capacity[pool], facilities.to_open, whole=False,
        )  # fmt: skip
        coarse.ceiling = self.ceiling
        schedule = BOUNDS.pool.for_size(coarse.costs.size, effort)
        return ascend(coarse, multipliers, math.inf, schedule, self.search.control).multipliers

    def multipliers_of(self, config: Configuration) -> Floats:
        """The duals of the stores in the transportation problem for these sites."""
        allocator, config = self.allocator, config.copy()
        allocator.transport(config, self.exact)
        costs = allocator.surrogate_costs(self.exact, config.distances, config.capacity)
        duals = (costs + np.outer(allocator.demand, config.duals)).min(axis=1) - self.least
        if duals.sum() < 1e-3 * self.cutoff:
            duals = duals + self.cutoff * allocator.instance.space.weight
        return np.asarray(duals.clip(0.0, self.ceiling), dtype=np.float64)

    def sample(self, ascent: Ascent) -> Configuration:
        fixed, facilities = self.facilities.fixed, self.facilities

        def attracts(sites: Ints) -> Bools:
            return self.costs[:, fixed + sites] < ascent.multipliers[: len(self.least), None]

        chosen = rounded(ascent.opened[fixed:], attracts, facilities.to_open, self.allocator.rng)
        return self.allocator.configuration(facilities.sites[chosen])

    def fix_sites(self, multipliers: Floats) -> bool:
        """Decide each site whose other choice is cut off. False if the whole node is."""
        found = self.evaluate(multipliers, 0.0)
        penalties, gap = self.penalties(found), self.cutoff - found.bound
        if gap > 0:
            self.status[penalties >= gap] = CLOSED
            self.status[-penalties >= gap] = OPEN
        return gap > 0

    def leaf_bound(self) -> float:
        """With all sites decided: by transportation, 0-1 knapsacks and the program, as need be."""
        allocator, search, self.rows = self.allocator, self.search, Rows.none(len(self.status))
        chosen = np.flatnonzero(self.status[allocator.fixed :] == OPEN)
        config = allocator.configuration(self.facilities.sites[chosen])
        if not allocator.holds_demand(config):
            return math.inf
        allocator.transport(config, self.exact)
        bound = config.cost * (1 - 1e-12) - self.offset
        if bound < self.cutoff:
            allocator.transport(config, search.surrogate())
            allocator.assign(config, search.surrogate(), MOVES.long_rounds)
            search.consider(config)
        if bound >= self.cutoff or allocator.instance.split:
            return bound
        ascent = self.ascend(self.multipliers_of(config), BOUNDS.leaf)
        bound = max(bound, ascent.bound)
        close = self.cutoff - bound < BOUNDS.negligible_gap * search.score[0]
        limits = BOUNDS.quick._replace(pairs=BOUNDS.negligible_pairs) if close else BOUNDS.quick
        return max(bound, self.program_bound(ascent.multipliers, limits) or 0.0)

    def program_bound(self, multipliers: Floats, limits: Limits) -> float | None:
        """From the integer program without the pairs cut off; None if too many are left."""
        search, allocator = self.search, self.allocator
        cutoff, found = self.cutoff, self.evaluate(multipliers, 0.0)
        if found.bound >= cutoff:
            return cutoff
        if_open = found.bound + np.maximum(self.penalties(found), 0.0)
        if_open[self.status == CLOSED] = np.inf
        if_served = np.broadcast_to(if_open, self.costs.shape)
        if not allocator.instance.split:
            # A whole store adds its reduced cost, less what 0-1 packing had already counted.
            reduced = self.costs + np.outer(allocator.demand, self.duals)
            reduced -= multipliers[:, None]
            reduced -= np.maximum(self.continuous_gains(multipliers) - found.gains, 0.0)
            if_served = if_open + np.maximum(reduced, 0.0, out=reduced)
        hopeful = (if_served < cutoff) & np.isfinite(self.costs)
        choices = hopeful.sum(axis=1)
        if choices[choices > 1].sum() > limits.pairs:
            return None
        self.work += BOUNDS.program_work * int(choices[choices > 1].sum())
        kept = np.flatnonzero(if_open < cutoff)
        answer = solve_among(
            allocator, self.facilities.only(kept), np.where(hopeful, self.costs, np.inf)[:, kept],
            self.opening[kept[allocator.fixed :]], search.surrogate(), search.control, limits,
            cutoff=cutoff,
        )  # fmt: skip
        if answer.config is not None:
            search.consider(answer.config)
        return min(answer.bound, cutoff)
