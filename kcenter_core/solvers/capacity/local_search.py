"""Iterated local search over configurations, with annealed acceptance, within a count of work."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from kcenter_core.control import Control
from kcenter_core.model.objectives import ROUNDING_TOLERANCE
from kcenter_core.model.plan import FREE_TOLERANCE
from kcenter_core.solvers.capacity.allocator import Allocator, Configuration
from kcenter_core.solvers.capacity.perturbation import (
    MOVES,
    locate_allocate,
    merit,
    perturb,
    single_source,
)
from kcenter_core.solvers.capacity.surrogate import (
    ALL_WITHIN,
    Surrogate,
    coverage_surrogate,
    median_surrogate,
    radius_surrogate,
    within_radius,
)
from kcenter_core.solvers.space import COVERAGE, MAX, MEAN


class SearchParameters(NamedTuple):
    """The schedule of the iterated local search. Work is in units of about a nanosecond."""

    aims: tuple[float, ...] = (0.1, 0.05, 0.03, 0.02, 0.01, 0.0, 0.01, 0.0)
    """One for each stage: under MAX, how far below the best radius it aims."""
    temperatures: tuple[float, float, float] = (3.0, 0.05, 0.2)
    """At a stage's start under MAX, MEAN and COVERAGE, as shares of one warehouse's cost."""
    first_alternations: int = 40
    """Location and allocation steps from a start."""
    most_work: float = 3e9
    """For all stages together."""
    polish_work: float = 4e8
    """For one intensification on the incumbent."""
    tie_share: float = 0.1
    """Of the stages' work, spent afterwards on the tie-breaker."""
    slope: float = 1e-4
    """Under COVERAGE, the surrogate cost of the longest trip beside that of a miss."""


SEARCH = SearchParameters()


class IteratedLocalSearch:
    """Holds the incumbent by the true objective, while surrogates steer the search."""

    def __init__(
        self, allocator: Allocator, first: Configuration, bound: float, control: Control
    ) -> None:
        self.allocator, self.control, self.bound = allocator, control, bound
        self.best, self.score = first.copy(), allocator.score(first)
        self.objective = allocator.instance.space.objective
        self._done = 0.0
        self._sampled: set[frozenset[int]] = set()
        free = allocator.instance.free
        self._tolerance = (FREE_TOLERANCE if free else ROUNDING_TOLERANCE) * 0.99
        self._slope = SEARCH.slope / (float(first.trips.max()) or 1.0)

    @property
    def finished(self) -> bool:
        return self.control.expired or self.bound >= self.score[0] * (1 - self._tolerance)

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def report(self, fraction: float, message: str) -> None:
        self._done = max(self._done, fraction)
        self.control.report(self._done, message, self.score[0], min(self.bound, self.score[0]))

    def consider(self, config: Configuration) -> bool:
        """Keep `config` if it is the best yet. True if it lowered the objective itself."""
        if not config.fits or (score := self.allocator.score(config)) >= self.score:
            return False
        lowered = score[0] < self.score[0] * (1 - 1e-9)
        self.best, self.score = config.copy(), score
        return lowered

    def surrogate(self, aim: float = 0.0) -> Surrogate:
        instance = self.allocator.instance
        if self.objective == MAX:
            radius = max(self.score[0] * (1 - aim), self.bound * (1 + 1e-10))
            step = 1e-3 if instance.free and len(self.best.sites) else 1e-10
            return radius_surrogate(instance, min(radius, self.score[0] * (1 - step)))
        if self.objective == COVERAGE:
            return coverage_surrogate(instance, self._slope)
        return median_surrogate(instance)

    def descend_from(self, config: Configuration, steps: int) -> None:
        """Alternate from `config` under the objective's own surrogate, and consider it."""
        if self.finished:
            return
        surrogate = self.surrogate(SEARCH.aims[0])
        locate_allocate(self.allocator, config, surrogate, steps)
        single_source(self.allocator, config, surrogate, 4 * MOVES.quick_rounds)
        self.consider(config)

    def descend_from_samples(
        self,
        sample: Callable[[], Configuration],
        count: int,
        work: float,
        repair: Callable[[Configuration], Configuration | None] = lambda _: None,
    ) -> None:
        """Descend from up to `count` new sets of sites. `repair` may mend one that does not fit."""
        allocator, until = self.allocator, self.allocator.work + work
        for _ in range(count):
            if self.finished or allocator.work > until:
                return
            config, surrogate = sample(), self.surrogate(SEARCH.aims[0])
            if frozenset(config.sites) in self._sampled or not allocator.holds_demand(config):
                continue
            self._sampled.add(frozenset(config.sites))
            locate_allocate(allocator, config, surrogate, SEARCH.first_alternations)
            if self.objective == MAX:
                self.bisect_radius(config, MOVES.quick_rounds)
                continue
            hopeful = config.cost < self.score[0] + SEARCH.slope * (self.objective == COVERAGE)
            # Far above the best, the cost is that of forbidden trips, and a small change may do.
            if not hopeful and config.cost < 2 * self.score[0]:
                continue
            if hopeful:
                single_source(allocator, config, surrogate, 2 * MOVES.quick_rounds)
            if not config.fits and (repaired := repair(config)) is not None:
                self._reassign(config := repaired, surrogate, MOVES.quick_rounds)
                single_source(allocator, config, surrogate, MOVES.quick_rounds)
            self.consider(config)

    def explore(self, work: float) -> None:
        """Search other sites in stages, each starting from the best so far."""
        began = self.allocator.work
        for stage, aim in enumerate(SEARCH.aims):
            until = began + work * (stage + 1) / len(SEARCH.aims)
            whole = not self.allocator.fine_grained
            while self.allocator.work < until and not self.finished:
                before = self.score[0]
                self._stage(aim, until, began, work, whole=whole)
                # If split stores met the aim and whole ones gained nothing, the split misleads.
                whole = whole or self.score[0] > before * (1 - 1e-4)

    def _stage(self, aim: float, until: float, began: float, work: float, *, whole: bool) -> None:
        """Ends early when a shorter longest trip calls for a new surrogate."""
        allocator, surrogate, current = self.allocator, self.surrogate(aim), self.best.copy()
        if whole:
            self._reassign(current, surrogate, MOVES.quick_rounds)
        else:
            locate_allocate(allocator, current, surrogate, MOVES.alternations)
        leader, rank = current, partial(merit, surrogate=surrogate) if whole else attrgetter("cost")
        temperature = SEARCH.temperatures[self.objective] / len(current.capacity)
        while allocator.work < until and not self.finished:
            if self.objective == MAX and rank(current) <= ALL_WITHIN:
                break
            left = (until - allocator.work) / (work / len(SEARCH.aims))
            threshold = rank(current) * (1 + temperature * left * allocator.rng.exponential())
            trial = perturb(allocator, current, surrogate, threshold, whole=whole)
            allocator.work += 1000
            if trial is not None:
                self.consider(trial)
                if rank(trial) < threshold:
                    current, leader = trial, min(leader, trial, key=rank)
            self.report(
                0.25 + 0.6 * min(1.0, (allocator.work - began) / work), "Fitting the capacities"
            )
        if not whole:
            single_source(allocator, leader, surrogate, 2 * MOVES.quick_rounds)
        if allocator.instance.free:
            allocator.relocate(leader, surrogate, thorough=True)
        self.consider(leader)
        if self.objective == MAX:
            self.bisect_radius(leader, MOVES.quick_rounds)
        self.polish(2 * MOVES.quick_rounds)

    def _reassign(self, config: Configuration, surrogate: Surrogate, rounds: int) -> None:
        """Oscillate from the present assignment, with duals that suit the surrogate."""
        if not self.allocator.instance.split:
            assignment = config.assignment
            self.allocator.transport(config, surrogate)
            config.assignment = assignment
        self.allocator.assign(config, surrogate, rounds)

    def bisect_radius(self, config: Configuration, rounds: int) -> None:
        """Bisect on the longest trip that these warehouses allow."""
        allocator, instance = self.allocator, self.allocator.instance
        radii = config.distances * instance.space.priority[:, None]
        radii = np.unique(radii[(radii >= radii.min(axis=1).max()) & (radii < self.score[0])])
        allocator.work += 5 * config.distances.size
        trial = config.copy()

        def splits(at: int) -> bool:
            if instance.split:
                allocator.transport(trial, within_radius(instance, radii[at]))
                self.consider(trial)
                return trial.fits
            allocator.transport(trial, radius_surrogate(instance, radii[at] * (1 + 1e-12)))
            return trial.cost <= ALL_WITHIN

        if self.control.expired or not len(radii) or not splits(len(radii) - 1):
            return
        # Splitting is cheap and rules out most radii. The answer is seldom far above the rest.
        low, high, leap = bisect_left(range(len(radii) - 1), True, key=splits), len(radii), 0
        while low < high and not instance.split and not self.control.expired:
            at = min(low + leap, (low + high) // 2)
            if splits(at):
                allocator.assign(trial, radius_surrogate(instance, radii[at] * (1 + 1e-12)), rounds)
            if trial.fits and trial.cost <= ALL_WITHIN:
                self.consider(trial)
                high = min(at, int(np.searchsorted(radii, self.score[0])))
            else:
                low, leap = at + 1, 4 * leap + 3

    def polish(self, rounds: int, *, thorough: bool = False) -> None:
        """Work on the incumbent itself, for as long as that gains."""
        until = self.allocator.work + SEARCH.polish_work
        for _ in range(10):
            if self.finished or self.allocator.work > until:
                return
            before, config, surrogate = self.score[0], self.best.copy(), self.surrogate()
            self.allocator.relocate(
                config, surrogate, thorough=thorough or self.allocator.instance.free
            )
            self.consider(config)
            if self.objective == MAX:
                self.bisect_radius(config, rounds)
            else:
                self._reassign(config, surrogate, rounds)
                self.consider(config)
            if self.score[0] > before * (1 - 1e-5):
                return

    def break_ties(self, work: float, rounds: int = MOVES.long_rounds) -> None:
        """Shorten the other trips, and lower site costs, as far as the objective allows."""
        if self.objective == MEAN:
            return
        allocator, space, trips = self.allocator, self.allocator.instance.space, self.best.trips
        if self.objective == MAX:
            reach = np.maximum(trips, self.score[0] / space.priority * (1 - 1e-15))
        else:
            reach = np.where(trips <= space.limit, space.limit, math.inf)
        surrogate, current = median_surrogate(allocator.instance, reach), self.best.copy()
        self._reassign(current, surrogate, rounds)
        single_source(allocator, current, surrogate, MOVES.quick_rounds)
        self.consider(current)
        until = allocator.work + work
        while len(current.sites) and allocator.work < until and not self.control.expired:
            trial = perturb(allocator, current, surrogate, current.cost)
            allocator.work += 1000
            if trial is not None and trial.fits and trial.cost < current.cost:
                self.consider(current := trial)
