"""The search for the lowest sum, in rounds: price the stores, swap among places, look for more.

A pool holds the places in play. Prices show which of them are promising, which places outside it
should join, and how far the best plan can be from the optimum.
"""

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import in_threads
from kcenter_core.solvers.center.reach_sets import ReachFinder
from kcenter_core.solvers.chance import new_dice
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median import pool as pools
from kcenter_core.solvers.median.coarse import coarsened, spread_of_sites
from kcenter_core.solvers.median.lagrange import Priced, bound_of, raise_prices
from kcenter_core.solvers.median.pairs import Pairs, cheaper_than, gains, pairs_within, terms_at
from kcenter_core.solvers.median.peaks import find_peaks
from kcenter_core.solvers.median.program import solve_program
from kcenter_core.solvers.median.swaps import swap_search
from kcenter_core.solvers.median.weiszfeld import settled
from kcenter_core.solvers.space import COVERAGE

_MOST_STORES = 6000
_STORES_PER_WAREHOUSE = 30
_MOST_PAIRS_TO_PRICE = 1.5e9
ROUNDS = 6
CORE = 5
LOG = []


class SumSearch:
    """`best`, its `value` and `bound` are for the whole instance, whatever is searched."""

    def __init__(self, instance: Instance, starts: list[Solution], run: Run) -> None:
        self._whole, self._run, self._k = instance, run, len(starts[0].spots)
        self._opening = np.zeros(instance.site_count)
        if instance.opening is not None:
            self._opening = instance.opening
        self._small, self._stand_in = instance, np.arange(instance.store_count)
        most = max(_MOST_STORES, _STORES_PER_WAREHOUSE * self._k)
        if instance.store_count > 1.2 * most and not instance.tabulated:
            self._small, self._stand_in = coarsened(instance, most)
        self._finder = ReachFinder(self._small)
        self._whole_finder = self._finder if self._small is instance else ReachFinder(instance)
        self._dice = [new_dice(run.seed, number) for number in range(2)]
        self.best = min(starts, key=self.value_of)
        self.value, self.bound, self.work = self.value_of(self.best), 0.0, 0.0
        self._prices: Floats | None = None
        self._pace = 0.5
        self._places: Solution | None = None
        self._proof: tuple[Floats, Floats] | None = None
        """The prices that gave the bound, and every site's gain at them."""

    @property
    def proven(self) -> bool:
        return self.bound >= self.value * (1 - (5e-5 if self._whole.free else 1e-10))

    def value_of(self, solution: Solution, instance: Instance | None = None) -> float:
        instance = instance or self._whole
        total = float(terms_at(instance.space, instance.nearest(solution.spots)[1]).sum())
        return total + float(self._opening_of(solution).sum())

    def offer(self, solution: Solution) -> None:
        value = self.value_of(solution)
        if value < self.value:
            self.best, self.value = solution, value

    def round(self, budget: float) -> None:
        """About `budget` of work on each of two cores."""
        small, k = self._small, self._k
        horizon = pools.horizon_of(small, self.best.spots)
        most = max(4 * k, int(budget / 80 / pools.pairs_per_site(self._finder, horizon.radius)))
        if self._places is None:
            sites = spread_of_sites(small, most)
            self._places = Solution(small.sites[sites], None if small.free else sites)
        pool, start = pools.merged(self.best, self._places)
        if len(pool.spots) < k:
            return
        start = pools.made_distinct(start, len(pool.spots))
        pairs = pairs_within(self._finder, pool.spots, self._opening_of(pool), horizon.radius)
        for_swaps = pairs._replace(ceiling=horizon.deterrent)
        target = min(self.value_of(self.best, small), float(horizon.scale.sum() + self.value) * 2)

        def price() -> Priced:
            prices = horizon.prices if self._prices is None else self._prices
            pace, control = max(self._pace, 0.02), self._run.control
            return raise_prices(
                pairs, k, prices, horizon.scale, target=target, pace=pace, budget=0.6 * budget, control=control
            )

        def swap() -> Ints:
            return swap_search(for_swaps, start, self._dice[0], 0.5 * budget)[0]

        priced, swapped = in_threads(lambda task: task(), [price, swap])
        self._prices, self._pace = priced.prices, priced.pace
        before = self.value
        self._take(pools.some_of(pool, swapped), 0.1 * budget)
        middle = self.value
        gained = gains(pairs, priced.prices)
        promise = np.lexsort((-gained, -np.round(priced.shares, 3)))
        self._search_core(pool, for_swaps, swapped, promise, 0.3 * budget)
        new = self._look_everywhere(pool, gained, priced, most, 0.3 * budget)
        kept = pools.some_of(pool, promise[: max(CORE * k, most // 2)])
        self._places = pools.merged(kept, new)[0]
        self.work += budget + pools.pairs_work(small, pairs)
        LOG.append((len(pool.spots), len(pairs.terms), before, middle, self.value, priced.bound, self.bound, round(priced.pace,4), round(priced.work/1e6)))

    def prove(self, most_rows: float, node_limit: int | None) -> bool:
        """Try the integer program. Returns whether it was small enough to run."""
        if self._proof is None or self.best.sites is None:
            return False
        outcome = solve_program(
            self._whole_finder,
            self._opening,
            self.best.sites,
            self.value,
            *self._proof,
            most_rows=most_rows,
            node_limit=node_limit,
            control=self._run.control,
        )
        if outcome is not None:
            self.bound = max(self.bound, outcome[1])
            self.offer(Solution.on(self._whole, outcome[0]))
        return outcome is not None

    def _opening_of(self, places: Solution) -> Floats:
        return np.zeros(len(places.spots)) if places.sites is None else self._opening[places.sites]

    def _take(self, solution: Solution, budget: float) -> None:
        """Offer a solution, and what becomes of it when each warehouse may leave the pool."""
        whole, control = self._whole, self._run.control
        self.offer(solution)
        if whole.tabulated or whole.space.objective == COVERAGE:
            return
        if whole.free or self._small is not whole:
            spots = settled(whole, solution.spots, budget, control)
            if whole.free:
                self.offer(Solution(spots))
            else:
                sites = KDTree(whole.sites).query(spots)[1]
                self.offer(Solution.on(whole, pools.made_distinct(sites, whole.site_count)))

    def _search_core(
        self, pool: Solution, pairs: Pairs, best: Ints, promise: Ints, budget: float
    ) -> None:
        """Swap among the most promising places only, from the best plan and from the prices' own."""
        k = self._k
        core = np.union1d(promise[: CORE * k + 30], best)
        few = cheaper_than(pairs, core, pairs.ceiling)

        def from_start(number: int) -> Ints:
            start = np.searchsorted(core, promise[:k] if number else best)
            return core[swap_search(few, start, self._dice[number], budget)[0]]

        for found in in_threads(from_start, range(2)):
            self._take(pools.some_of(pool, found), 0.3 * budget)

    def _look_everywhere(
        self, pool: Solution, gained: Floats, priced: Priced, most: int, budget: float
    ) -> Solution:
        """Turn the prices into a bound for all places, and return those that should join the pool."""
        whole, k, space = self._whole, self._k, self._whole.space
        prices = priced.prices
        if self._small is not whole:
            per_weight = prices / np.maximum(self._small.space.weight, 1e-300)
            prices = np.minimum(space.weight * per_weight[self._stand_in], terms_at(space, space.base))
        pair_count = whole.store_count * whole.site_count / k
        if whole.tabulated or (not whole.free and pair_count <= min(_MOST_PAIRS_TO_PRICE, 2 * budget)):
            everywhere, work = pools.gains_of_all_sites(self._whole_finder, self._opening, prices)
            self.work += work
            bound = bound_of(prices, everywhere, k)
            if bound >= self.bound or self._proof is None:
                self.bound, self._proof = max(self.bound, bound), (prices, everywhere)
            return Solution.on(whole, np.argsort(-everywhere, kind="stable")[:most])
        # Off the pool, a store with no demand gains nothing, so it may not be charged either.
        prices = np.where(space.weight > 0, prices, 0.0)
        level = max(0.0, float(np.partition(gained, -k)[-k]))
        tolerance = max(0.1 * (self.value - max(self.bound, 0.9 * self.value)), 1e-5 * self.value) / k
        peaks = find_peaks(whole, prices, level, tolerance, budget)
        self.work += peaks.work
        self.bound = max(self.bound, float(prices.sum()) - k * peaks.ceiling)
        order = np.argsort(-peaks.gains, kind="stable")
        beside = KDTree(pool.spots).query(peaks.spots[order])[1]
        spots = peaks.spots[order[np.sort(np.unique(beside, return_index=True)[1])[:most]]]
        if whole.free:
            return Solution(spots)
        return Solution.on(whole, np.asarray(KDTree(whole.sites).query(spots)[1], dtype=np.int64))
