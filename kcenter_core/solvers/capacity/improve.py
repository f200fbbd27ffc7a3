"""Improves a layout that fits, for each objective, within a count of work."""

import math
from bisect import bisect_left
from functools import partial
from operator import attrgetter

import numpy as np

from kcenter_core.control import Control
from kcenter_core.model.objectives import ROUNDING_TOLERANCE
from kcenter_core.model.plan import FREE_TOLERANCE
from kcenter_core.solvers.capacity.layout import Fitter, Layout
from kcenter_core.solvers.capacity.tariff import (
    ALL_WITHIN,
    Tariff,
    by_coverage,
    by_distance,
    by_radius,
)
from kcenter_core.solvers.capacity.wander import (
    LONG_ROUNDS,
    QUICK_ROUNDS,
    make_whole,
    neighbour,
    settle,
    standing,
)
from kcenter_core.solvers.space import COVERAGE, MAX, MEAN

_AIMS = (0.1, 0.05, 0.03, 0.02, 0.01, 0.0, 0.01, 0.0)
"""For each stage, how far under the longest trip so far the search aims."""
_WARMTH = {MEAN: 0.05, COVERAGE: 0.2, MAX: 3.0}
"""How much worse a move may be at the start of a stage, as a share of one warehouse's price."""
_POLISH_WORK = 4e8


class Improver:
    """Holds the best layout by the true objective, while tariffs steer the search."""

    def __init__(self, fitter: Fitter, first: Layout, bound: float, control: Control) -> None:
        self.fitter, self.control, self.bound = fitter, control, bound
        self.best, self.score = first.copy(), fitter.score(first)
        self.objective = fitter.instance.space.objective
        free = fitter.instance.free
        self._tolerance = (FREE_TOLERANCE if free else ROUNDING_TOLERANCE) * 0.99
        self._slope = 1e-4 / (float(first.trips.max()) or 1.0)

    @property
    def finished(self) -> bool:
        return self.control.expired or self.bound >= self.score[0] * (1 - self._tolerance)

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def report(self, fraction: float, message: str) -> None:
        self.control.report(fraction, message, self.score[0], min(self.bound, self.score[0]))

    def consider(self, layout: Layout) -> bool:
        """Keep the layout if it is the best yet. True if it lowered the objective itself."""
        if not layout.fits or (score := self.fitter.score(layout)) >= self.score:
            return False
        lowered = score[0] < self.score[0] * (1 - 1e-9)
        self.best, self.score = layout.copy(), score
        return lowered

    def tariff(self, aim: float = 0.0) -> Tariff:
        instance = self.fitter.instance
        if self.objective == MAX:
            radius = max(self.score[0] * (1 - aim), self.bound * (1 + 1e-10))
            step = 1e-3 if instance.free and len(self.best.sites) else 1e-10
            return by_radius(instance, min(radius, self.score[0] * (1 - step)))
        if self.objective == COVERAGE:
            return by_coverage(instance, self._slope)
        return by_distance(instance)

    def try_layout(self, layout: Layout, steps: int) -> None:
        """Settle the layout under the objective's own tariff, and consider it."""
        if self.finished:
            return
        tariff = self.tariff(_AIMS[0])
        settle(self.fitter, layout, tariff, steps)
        make_whole(self.fitter, layout, tariff, 4 * QUICK_ROUNDS)
        self.consider(layout)

    def wander(self, work: float) -> None:
        """Search other sites in stages, each starting from the best so far."""
        began = self.fitter.work
        for stage, aim in enumerate(_AIMS):
            until = began + work * (stage + 1) / len(_AIMS)
            whole = not self.fitter.fine_grained
            while self.fitter.work < until and not self.finished:
                before = self.score[0]
                self._stage(aim, until, began, work, whole=whole)
                # If split stores met the aim and whole ones gained nothing, the split misleads.
                whole = whole or self.score[0] > before * (1 - 1e-4)

    def _stage(self, aim: float, until: float, began: int, work: float, *, whole: bool) -> None:
        """Ends early when a shorter longest trip calls for a new tariff."""
        fitter, tariff, current = self.fitter, self.tariff(aim), self.best.copy()
        if whole:
            self._repack(current, tariff, QUICK_ROUNDS)
        else:
            settle(fitter, current, tariff, 8)
        leader, rank = current, partial(standing, tariff=tariff) if whole else attrgetter("price")
        warmth = _WARMTH[self.objective] / len(current.room)
        while fitter.work < until and not self.finished:
            if self.objective == MAX and rank(current) <= ALL_WITHIN:
                break
            left = (until - fitter.work) / (work / len(_AIMS))
            bar = rank(current) * (1 + warmth * left * fitter.rng.exponential())
            trial = neighbour(fitter, current, tariff, bar, whole=whole)
            fitter.work += 1000
            if trial is not None:
                self.consider(trial)
                if rank(trial) < bar:
                    current, leader = trial, min(leader, trial, key=rank)
            self.report(0.85 * min(1.0, (fitter.work - began) / work), "Fitting the capacities")
        if not whole:
            make_whole(fitter, leader, tariff, 2 * QUICK_ROUNDS)
        if fitter.instance.free:
            fitter.recentre(leader, tariff, thorough=True)
        self.consider(leader)
        if self.objective == MAX:
            self.shorten(leader, QUICK_ROUNDS)
        self.polish(2 * QUICK_ROUNDS)

    def _repack(self, layout: Layout, tariff: Tariff, rounds: int) -> None:
        """Pack from the layout's own assignment, with tolls that suit the tariff."""
        assignment = layout.assignment
        self.fitter.split(layout, tariff)
        layout.assignment = assignment
        self.fitter.pack(layout, tariff, rounds)

    def shorten(self, layout: Layout, rounds: int) -> None:
        """Bisect on the longest trip that these warehouses allow."""
        fitter, instance = self.fitter, self.fitter.instance
        radii = layout.costs * instance.space.priority[:, None]
        radii = np.unique(radii[(radii >= radii.min(axis=1).max()) & (radii < self.score[0])])
        fitter.work += 5 * layout.costs.size
        trial = layout.copy()

        def splits(at: int) -> bool:
            fitter.split(trial, by_radius(instance, radii[at] * (1 + 1e-12)))
            return trial.price <= ALL_WITHIN

        if self.control.expired or not len(radii) or not splits(len(radii) - 1):
            return
        # Splitting is cheap and rules out most radii. The answer is seldom far above the rest.
        low, high, leap = bisect_left(range(len(radii) - 1), True, key=splits), len(radii), 0
        while low < high and not self.control.expired:
            at = min(low + leap, (low + high) // 2)
            if splits(at):
                fitter.pack(trial, by_radius(instance, radii[at] * (1 + 1e-12)), rounds)
            if trial.fits and trial.price <= ALL_WITHIN:
                self.consider(trial)
                high = min(at, int(np.searchsorted(radii, self.score[0])))
            else:
                low, leap = at + 1, 4 * leap + 3

    def polish(self, rounds: int, *, thorough: bool = False) -> None:
        """Work on the best layout itself, for as long as that gains."""
        until = self.fitter.work + _POLISH_WORK
        for _ in range(10):
            if self.finished or self.fitter.work > until:
                return
            before, layout, tariff = self.score[0], self.best.copy(), self.tariff()
            self.fitter.recentre(layout, tariff, thorough=thorough or self.fitter.instance.free)
            self.consider(layout)
            if self.objective == MAX:
                self.shorten(layout, rounds)
            else:
                self._repack(layout, tariff, rounds)
                self.consider(layout)
            if self.score[0] > before * (1 - 1e-5):
                return

    def tidy(self, work: float) -> None:
        """Shorten the other trips, and lower site costs, as far as the objective allows."""
        if self.objective == MEAN:
            return
        fitter, space, trips = self.fitter, self.fitter.instance.space, self.best.trips
        if self.objective == MAX:
            reach = np.maximum(trips, self.score[0] / space.priority * (1 - 1e-15))
        else:
            reach = np.where(trips <= space.limit, space.limit, math.inf)
        tariff, current = by_distance(fitter.instance, reach), self.best.copy()
        self._repack(current, tariff, LONG_ROUNDS)
        make_whole(fitter, current, tariff, QUICK_ROUNDS)
        self.consider(current)
        until = fitter.work + work
        while len(current.sites) and fitter.work < until and not self.control.expired:
            trial = neighbour(fitter, current, tariff, current.price)
            fitter.work += 1000
            if trial is not None and trial.fits and trial.price < current.price:
                self.consider(current := trial)
