"""The lowest sum with a share of the demand within the limit.

Demand beyond the limit pays a penalty, which leaves a p-median problem. Its bound, less the penalty
on the share that may be beyond, holds here too. Kelley's cutting planes choose the penalties.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcenter_core.compiled import in_threads
from kcenter_core.solvers import effective
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.pair_program import (
    LARGEST_TABLE,
    default_pairs,
    pairings_of,
    solve_by_pairs,
)
from kcenter_core.solvers.median.pairs import opening_of
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.median.pool import made_distinct, merged, some_of
from kcenter_core.solvers.median.relocation import relocated
from kcenter_core.solvers.median.rounds import NO_PROOF, spend
from kcenter_core.solvers.median.search import MedianSearch
from kcenter_core.solvers.program.pairings import Pairings
from kcenter_core.solvers.promise.corners import corners_near
from kcenter_core.solvers.promise.knapsack import released
from kcenter_core.solvers.promise.parameters import PROMISE
from kcenter_core.solvers.promise.tabu import hopeful_swaps, tabu_search
from kcenter_core.solvers.shared.rng import new_rng
from kcenter_core.solvers.uncapacitated import distinct, dragoon_plan


class Judged(NamedTuple):
    solution: Solution
    options: effective.Options
    opening: float
    value: float
    """With the best assignment found that keeps the promise; infinite if none can."""
    least: float
    """No assignment that keeps it does better."""


def solve_with_share(instance: Instance, feasible: Solution, run: Run, *, prove: bool) -> Solution:
    """`feasible` keeps the promise, and so does the result."""
    search, k = _ShareSearch(instance, feasible, run), len(feasible.spots)
    if k == 0:
        return replace(feasible, lower_bound=search.judge(feasible, exact=True).least)
    for start in (run.start, dragoon_plan(instance, k, run.without_figures(0.0, 0.0))[0]):
        if start is not None:
            search.offer(start)
    budget, penalty = estimate.default_budget(instance.store_count) * run.effort, 0.0
    for done in range(PROMISE.penalties):
        search.relax(penalty, PROMISE.penalty_share * budget)
        earlier, penalty = penalty, search.next_penalty()
        if not search.goes_on(0.7 * (done + 1) / PROMISE.penalties):
            break
        if abs(penalty - earlier) <= 0.02 * earlier:
            search.relax(penalty, 2 * PROMISE.penalty_share * budget)
            break
    if search.goes_on(0.7):
        search.oscillate(PROMISE.tabu_share * budget)
    if instance.free and instance.store_count <= MEDIAN.small_instance and search.goes_on(0.75):
        search.try_corners()
    notes: tuple[str, ...] = ()
    if search.goes_on(0.8):
        gap = 1 - search.bound / search.best.value
        search.prove(default_pairs(instance, gap, run.effort), MEDIAN.last_program_nodes)
    if prove and search.goes_on(0.9) and not search.prove(MEDIAN.largest_program_rows, None):
        while search.goes_on(0.9) and math.isfinite(run.control.seconds_left):
            search.relax(search.next_penalty(), budget)
            search.oscillate(budget)
        notes = (NO_PROOF,) if search.goes_on(0.9) else ()
    search.goes_on(1.0)
    best = distinct(instance, search.best.solution, k)
    return replace(best, lower_bound=min(search.bound, search.best.value), notes=notes)


def _key(solution: Solution) -> bytes:
    """Two listed sites may share a spot and still differ in cost."""
    return (solution.spots if solution.sites is None else solution.sites).tobytes()


class _ShareSearch:
    """Keeps the `best` plan, the others seen, and the relaxation that gave the best `bound`."""

    def __init__(self, instance: Instance, feasible: Solution, run: Run) -> None:
        assert instance.promise is not None
        self._instance, self._run, self._k = instance, run, len(feasible.spots)
        self._weight, self._excess = instance.space.weight, instance.promise.excess
        self._rng = [new_rng(run.seed, 2 + number) for number in range(2)]
        self.best, self.bound = self.judge(feasible), 0.0
        self._seen = {_key(feasible): self.best}
        self._relaxed: tuple[float, float, MedianSearch] | None = None
        """Its bound here, its penalty and its search."""

    def judge(self, solution: Solution, *, exact: bool = False) -> Judged:
        far, weight = self._instance.space.far, self._weight
        cheapest, within = options = effective.options(self._instance, solution)
        opening, late = float(opening_of(self._instance, solution).sum()), within >= far
        room = self._excess - float(weight[late].sum())
        if room < 0 or cheapest.max() >= far:
            return Judged(solution, options, opening, math.inf, math.inf)
        keeping = np.where(late, cheapest, within)
        chosen, most = released(keeping - cheapest, weight, room, exact=exact)
        value = float(weight @ np.where(chosen, cheapest, keeping)) + opening
        return Judged(solution, options, opening, value, float(weight @ keeping) - most + opening)

    def offer(self, solution: Solution) -> None:
        key = _key(solution)
        if key in self._seen:
            return
        judged = self.judge(Solution(solution.spots, solution.sites))
        if judged.least < min(self.best.value, judged.value * (1 - 1e-12)):
            judged = self.judge(judged.solution, exact=True)
        if judged.options.cheapest.max() < self._instance.space.far:
            self._seen[key] = judged
        self.best = min(self.best, judged, key=lambda each: each.value)

    def goes_on(self, done: float) -> bool:
        value, control = self.best.value, self._run.control
        control.report(done, "Searching for a better plan", value, min(self.bound, value))
        proven = self.bound >= value * (1 - (5e-5 if self._instance.free else 1e-10))
        return not proven and not control.expired

    def relax(self, penalty: float, budget: float) -> None:
        """Search the p-median problem with this penalty."""
        instance = effective.penalised(self._instance, penalty)
        quiet = replace(self._run, control=self._run.control.redirect(None))
        search = MedianSearch(instance, [self._best_under(penalty)[0].solution], quiet)
        if self._relaxed is not None:
            search.resume(self._relaxed[2])
        spend(search, instance, quiet, budget, programs=False)
        for solution in search.offered:
            self.offer(solution)
        bound = min(search.bound, search.value) - penalty * self._excess
        self.bound = max(self.bound, bound)
        if self._relaxed is None or bound > self._relaxed[0]:
            self._relaxed = bound, penalty, search

    def _best_under(self, penalty: float) -> tuple[Judged, float]:
        """The best plan seen under that penalty, and its weight beyond the limit."""

        def total(judged: Judged) -> float:
            cheapest, within = judged.options
            return float(self._weight @ np.minimum(within, cheapest + penalty)) + judged.opening

        best = min(self._seen.values(), key=total)
        return best, float(self._weight @ (best.options.cheapest + penalty < best.options.within))

    def next_penalty(self) -> float:
        """The one that would give the best bound, if the plans seen were all there are."""
        if self._best_under(0.0)[1] <= self._excess:
            return 0.0
        high = self._instance.space.far / 8
        low = 1e-12 * high
        for _ in range(16):
            middle = math.sqrt(low * high)
            low, high = (
                (middle, high) if self._best_under(middle)[1] > self._excess else (low, middle)
            )
        return high

    def oscillate(self, budget: float) -> None:
        """Tabu search among the promising places, from the best plan and the relaxation's."""
        assert self._relaxed is not None
        instance, k, (_, penalty, search) = self._instance, self._k, self._relaxed
        count = min(len(search.promising.spots), PROMISE.tabu_entries // instance.store_count)
        starts = [self.best.solution, search.best]
        pool = merged(*starts, some_of(search.promising, np.arange(count)))[0]
        if len(pool.spots) <= k or len(pool.spots) * instance.store_count > LARGEST_TABLE:
            return
        pairings, penalty = pairings_of(instance, pool), max(penalty, self.next_penalty())
        kept, pressure = pairings.kept, penalty or self.best.value
        each = estimate.swap_neighbourhood(*pairings.costs.shape)
        steps = min(int(budget / each / 2), 10 * len(pool.spots)) + 2

        def from_start(number: int) -> list[Solution]:
            places = made_distinct(merged(starts[number], pool)[1], len(pool.spots))
            rows, found = np.concatenate([np.arange(kept), kept + places]), []
            for factor in (1.0, 3.0 if number else 0.3):
                if not self._run.control.expired:
                    rng = self._rng[number]
                    rows = tabu_search(pairings, rows, factor * penalty, pressure, rng, steps)
                    found.append(some_of(pool, rows[kept:] - kept))
            return found

        for solution in (each for found in in_threads(from_start, range(2)) for each in found):
            self.offer(solution)
            if instance.free:
                holding = effective.penalised(instance, penalty)
                moved = relocated(holding, solution.spots, budget / 20, self._run.control)
                self.offer(Solution(moved))
        if not instance.free and not effective.nearest_is_cheapest(instance):
            self._descend(pool, pairings, penalty)

    def _descend(self, pool: Solution, pairings: Pairings, penalty: float) -> None:
        """Swaps judged with the knapsack, for which the tabu search had only a penalty."""
        kept, before = pairings.kept, math.inf
        while self.best.value < before and not self._run.control.expired:
            before, own = self.best.value, merged(self.best.solution, pool)[1]
            rows = np.concatenate([np.arange(kept), kept + own])
            for plan in hopeful_swaps(pairings, rows, penalty, before)[: PROMISE.judged_swaps]:
                self.offer(some_of(pool, plan[kept:] - kept))

    def try_corners(self) -> None:
        """Swaps to the corners of the stores' circles, each then relocated. For free placement."""
        assert self._relaxed is not None
        instance, control = self._instance, self._run.control
        penalty = max(self._relaxed[1], self.next_penalty()) or self.best.value
        holding = effective.penalised(instance, penalty)
        for _ in range(PROMISE.corner_rounds):
            before, best = self.best.value, self.best.solution
            corners = corners_near(instance, best.spots, PROMISE.tabu_entries // len(self._weight))
            pool, own = merged(Solution(best.spots), Solution(corners))
            pairings = pairings_of(instance, pool)
            kept, hope = pairings.kept, before * PROMISE.corner_slack
            rows = np.concatenate([np.arange(kept), kept + own])
            for plan in hopeful_swaps(pairings, rows, penalty, hope)[: PROMISE.judged_corners]:
                swapped = some_of(pool, plan[kept:] - kept)
                self.offer(swapped)
                self.offer(Solution(relocated(holding, swapped.spots, 0.0, control)))
            if self.best.value >= before * (1 - 1e-5) or control.expired:
                break

    def prove(self, most_rows: float, node_limit: int | None) -> bool:
        """Try the integer program. Returns whether it was small enough to run."""
        assert self._relaxed is not None
        (_, penalty, search), best = self._relaxed, self.best.solution.sites
        if search.multipliers is None or search.gained is None or best is None:
            return False
        if self._instance.split and not effective.nearest_is_cheapest(self._instance):
            # The program keeps stores whole, but a split one can be partly within the limit. The
            # bounds from the penalties hold either way.
            return False
        outcome = solve_by_pairs(
            effective.penalised(self._instance, penalty),
            best,
            self.best.value,
            search.multipliers,
            search.gained,
            most_rows=most_rows,
            node_limit=node_limit,
            control=self._run.control,
        )
        if outcome is not None:
            self.bound = max(self.bound, outcome[1])
            self.offer(Solution.on(self._instance, outcome[0]))
        return outcome is not None
