"""The p-median search, in rounds: Lagrangian ascent, interchange, then pricing of new places.

A pool holds the places in play. The multipliers show which of them are promising, which places
outside it should join, and how far the best plan can be from the optimum.
"""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import in_threads, side_by_side
from kcenter_core.solvers.center.reach_sets import ReachFinder
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median import pool as pools
from kcenter_core.solvers.median.aggregation import spread_of_sites
from kcenter_core.solvers.median.breakout import breakout
from kcenter_core.solvers.median.lagrangian import Ascent, volume_ascent
from kcenter_core.solvers.median.pair_program import solve_by_pairs
from kcenter_core.solvers.median.pairs import Pairs, cheaper_than, gains, pairs_within, total_of
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.median.pricing import price_places
from kcenter_core.solvers.median.program import solve_program
from kcenter_core.solvers.median.relocation import relocated
from kcenter_core.solvers.median.swaps import swap_search
from kcenter_core.solvers.shared.rng import new_rng
from kcenter_core.solvers.space import MEAN


class MedianSearch:
    """Keeps the `best` solution, its `value`, and a `bound` with the `multipliers` that gave it."""

    def __init__(self, instance: Instance, starts: list[Solution], run: Run) -> None:
        self.best = min(starts, key=lambda start: total_of(instance, start))
        self.value = total_of(instance, self.best)
        self.bound = self.work = 0.0
        self.multipliers: Floats | None = None
        self.offered: list[Solution] = []
        """Every solution that a round ended on."""
        self.promising = self.best
        """The last round's pool, the most promising place first."""
        self._instance, self._control, self._k = instance, run.control, len(self.best.spots)
        self._constrained = bool(instance.exposed.any())
        self.by_pairs = self._constrained and instance.space.objective == MEAN
        """Which form of the integer program suits."""
        self._finder = ReachFinder(instance)
        self._rng = [new_rng(run.seed, number) for number in range(2)]
        self._ascent: Ascent | None = None
        self._places: Solution | None = None
        self.gained: Floats | None = None
        self._priced_bound = -np.inf

    @property
    def proven(self) -> bool:
        return self.bound >= self.value * (1 - (5e-5 if self._instance.free else 1e-10))

    def resume(self, other: "MedianSearch") -> None:
        """Start from the places that a search of a similar instance ended with."""
        self._places = other._places

    def round(self, budget: float) -> None:
        """About `budget` of work on each of two cores."""
        instance, k = self._instance, self._k
        horizon = pools.horizon_of(instance, self.best)
        most = max(
            4 * k,
            int(budget / MEDIAN.work_per_pair / pools.pairs_per_site(self._finder, horizon.radius)),
        )
        pool, start = self._pool(most)
        pairs = pairs_within(self._finder, pool, horizon.radius)
        penalty = horizon.penalty
        if self._constrained:
            # Enough to outweigh any gain, and no more, which would drown the terms in rounding.
            penalty = np.minimum(penalty, 2 * self.value + pairs.terms.max(initial=0.0))
        for_swaps = pairs._replace(ceiling=penalty)
        ascent, swapped = side_by_side(
            lambda: self._ascend(pairs, horizon, MEDIAN.ascent_share * budget),
            lambda: swap_search(for_swaps, start, self._rng[0], MEDIAN.interchange_share * budget),
        )
        self._take(pools.some_of(pool, swapped), MEDIAN.relocation_share * budget)
        gained = gains(pairs, ascent.multipliers)
        ranking = np.lexsort((-gained, -np.round(ascent.shares, 3)))
        self._search_core(pool, for_swaps, swapped, ranking, MEDIAN.core_share * budget)
        if self._constrained:
            self._break_out(pool, for_swaps, swapped, ranking, ascent, MEDIAN.core_share * budget)
        self.promising = pools.some_of(pool, ranking)

        new = self._price(ascent.multipliers, float(np.partition(gained, -k)[-k]), budget)
        if new.sites is None:
            # Maxima come in crowds: keep the best beside each place of the pool.
            beside = KDTree(pool.spots).query(new.spots)[1]
            new = pools.some_of(new, np.sort(np.unique(beside, return_index=True)[1]))
        kept = pools.some_of(pool, ranking[: max(MEDIAN.core_per_warehouse * k, most // 2)])
        self._places = pools.merged(kept, pools.some_of(new, np.arange(len(new.spots))[:most]))[0]
        self._ascent = ascent
        self.work += budget + pools.pairs_work(instance, pairs)

    def prove(self, most_rows: float, node_limit: int | None) -> bool:
        """Try the integer program. Returns whether it was small enough to run."""
        if self.multipliers is None or self.gained is None or self.best.sites is None:
            return False
        solve = partial(solve_program, self._finder)
        if self.by_pairs:
            solve = partial(solve_by_pairs, self._instance)
        outcome = solve(
            self.best.sites,
            self.value,
            self.multipliers,
            self.gained,
            most_rows=most_rows,
            node_limit=node_limit,
            control=self._control,
        )
        if outcome is not None:
            self.bound = max(self.bound, outcome[1])
            self._offer(Solution.on(self._instance, outcome[0]))
        return outcome is not None

    def _pool(self, most: int) -> tuple[Solution, Ints]:
        """The places for this round, and the best solution among them."""
        instance = self._instance
        if self._places is None:
            sites = spread_of_sites(instance, most, self._k)
            self._places = Solution(instance.sites[sites], None if instance.free else sites)
        pool, start = pools.merged(self.best, self._places)
        if (short := self._k - len(pool.spots)) > 0:
            # An area can bring the spots of several stores onto one corner.
            pool = Solution(np.vstack([pool.spots, self.best.spots[:short]]))
        return pool, pools.made_distinct(start, len(pool.spots))

    def _ascend(self, pairs: Pairs, horizon: pools.Horizon, budget: float) -> Ascent:
        last = self._ascent
        return volume_ascent(
            pairs,
            self._k,
            horizon.multipliers if last is None else last.multipliers,
            horizon.scale,
            target=self.value,
            step_size=MEDIAN.first_step
            if last is None
            else max(last.step_size, MEDIAN.resumed_step),
            budget=budget,
            control=self._control,
            unbounded=self._constrained,
        )

    def _offer(self, solution: Solution) -> None:
        self.offered.append(solution)
        value = total_of(self._instance, solution)
        if value < self.value:
            self.best, self.value = solution, value

    def _take(self, solution: Solution, budget: float) -> None:
        instance = self._instance
        if instance.free and instance.space.objective == MEAN:
            solution = Solution(relocated(instance, solution.spots, budget, self._control))
        self._offer(solution)

    def _search_core(
        self, pool: Solution, pairs: Pairs, best: Ints, ranking: Ints, budget: float
    ) -> None:
        """Swap among the most promising places only, from the best plan and the Lagrangian one."""
        k = self._k
        core = np.union1d(ranking[: MEDIAN.core_per_warehouse * k + MEDIAN.core_extra], best)
        few = cheaper_than(pairs, core, pairs.ceiling)

        def from_start(number: int) -> Solution:
            start = np.searchsorted(core, ranking[:k] if number else best)
            return pools.some_of(pool, core[swap_search(few, start, self._rng[number], budget)])

        for found in in_threads(from_start, range(2)):
            self._take(found, 0.3 * budget)

    def _break_out(
        self, pool: Solution, pairs: Pairs, best: Ints, ranking: Ints, ascent: Ascent, budget: float
    ) -> None:
        """From the Lagrangian plan: among the most promising places, and among more of them."""
        k, instance = self._k, self._instance

        def among(number: int) -> Solution:
            count = (MEDIAN.core_per_warehouse * k + MEDIAN.core_extra) * (1 + 3 * number)
            core = np.union1d(ranking[:count], best)
            few, start = (
                cheaper_than(pairs, core, pairs.ceiling),
                np.searchsorted(core, ranking[:k]),
            )
            rng = self._rng[number]
            plans = breakout(few, instance.exposed, ascent.multipliers, start, rng, budget)
            found = [pools.some_of(pool, core[plan]) for plan in plans]
            return min(found, key=lambda plan: total_of(instance, plan), default=self.best)

        for solution in in_threads(among, range(2)):
            self._take(solution, 0.3 * budget)
        self.work += budget

    def _price(self, multipliers: Floats, level: float, budget: float) -> Solution:
        """Raise the bound, and return the places that gain most."""
        gap = min(self.value - self.bound, 0.1 * self.value)
        precision = max(0.1 * gap, 1e-5 * self.value)
        found = price_places(
            self._finder, multipliers, self._k, level, precision, MEDIAN.pricing_share * budget
        )
        self.work += found.work
        if found.bound > self._priced_bound:
            self._priced_bound, self.multipliers, self.gained = (
                found.bound,
                multipliers,
                found.gained,
            )
        self.bound = max(self.bound, found.bound)
        return found.places
