"""The bound under MAX: a radius at which no plan exists puts the optimum at the next or above."""

import math

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.capacity.bounds.decision import Decision
from kcenter_core.solvers.capacity.bounds.parameters import BOUNDS
from kcenter_core.solvers.capacity.facilities import Facilities
from kcenter_core.solvers.capacity.local_search import IteratedLocalSearch
from kcenter_core.solvers.capacity.perturbation import MOVES
from kcenter_core.solvers.capacity.surrogate import within_radius
from kcenter_core.solvers.shared.mip import Limits


class RadiusBound:
    def __init__(self, search: IteratedLocalSearch, facilities: Facilities, effort: float) -> None:
        self.search, self.facilities, self.effort = search, facilities, effort
        self.radii = facilities.radii(search.allocator)
        self._multipliers: Floats | None = None
        self._unrefuted = math.inf
        self._undecided: tuple[float, Limits] | None = None
        search.raise_bound(float(self.radii.min(axis=1).max()))

    @property
    def search_share(self) -> float:
        """Of its usual work, what the local search still deserves."""
        covered = (
            self._decision(self.search.score[0]).searchable
            and not self.search.allocator.fine_grained
        )
        return BOUNDS.radius_search_share if covered else 1.0

    def relax(self) -> None:
        """Bisect with the relaxation, and start descents from the least radius that it allows."""
        search = self.search
        if self.facilities.to_open:
            self._cover(BOUNDS.cover_work[0])
        if self.radii.size <= BOUNDS.small_pairs:
            # With few pairs the best plan is often optimal already, which one radius can show.
            self._decide(BOUNDS.quick, BOUNDS.cover_work[1])
        high, least = self._next_below(min(search.score[0], self._unrefuted)), None
        for trial in range(BOUNDS.radius_trials):
            if search.finished or high < search.bound:
                break
            search.report(0.03 * trial, "Proving the plan")
            radius = self._next_below((search.bound + high) / 2 * (1 + 1e-9))
            if not self._refutes(decision := self._decision(radius)):
                high, least = self._next_below(radius), decision
        if least is not None and least.has_choice and least.ascent is not None:
            work = BOUNDS.sampling_work * self.effort
            search.descend_from_samples(least.sample, BOUNDS.samples, work)

    def close(self, limits: Limits) -> bool:
        """False if the integer program is too large."""
        self._cover(BOUNDS.cover_work[2])
        return self._decide(limits, 0.0)

    def _decide(self, limits: Limits, cover_work: float) -> bool:
        """Decide the radii just below the best, until one defies it. False if that was for size."""
        search, programs = self.search, 0
        while not search.finished and (limits.nodes is None or programs < BOUNDS.radius_programs):
            search.report(0.0 if cover_work else 0.9, "Proving the plan")
            radius = self._next_below(search.score[0])
            if radius < search.bound:
                search.raise_bound(search.score[0])
                break
            decision = self._decision(radius)
            if (radius, limits) == self._undecided or self._refutes(decision):
                break
            if self._cover(cover_work):
                cover_work /= 2
                continue
            answer = decision.solve(within_radius(search.allocator.instance, radius), limits)
            programs += 1
            if answer is not None and answer.bound == math.inf:
                self._rule_out(radius)
            elif answer is None or answer.config is None or not search.consider(answer.config):
                self._undecided = radius, limits
                return answer is not None
            else:
                search.polish(MOVES.quick_rounds)
                self._cover(BOUNDS.cover_work[0])
        return True

    def _refutes(self, decision: Decision) -> bool:
        if decision.radius >= self._unrefuted:
            return False
        if refuted := decision.refute(self._multipliers):
            self._rule_out(decision.radius)
        else:
            self._unrefuted = decision.radius
        if decision.ascent is not None:
            self._multipliers = decision.ascent.multipliers
        return refuted

    def _cover(self, work: float) -> bool:
        """Shrink the radius for as long as the covering search keeps up. True if it did."""
        search, allocator, before = self.search, self.search.allocator, self.search.score[0]
        until, stride = allocator.work + work * self.effort, BOUNDS.cover_stride
        while not search.finished and allocator.work < until:
            radius = self._next_below(search.score[0] * (1 - stride))
            found = None
            if radius >= search.bound:
                share = 0.05 if stride else 1.0
                found = self._decision(radius).search(search.best, share * (until - allocator.work))
            if found is None or not search.consider(found):
                if not stride:
                    break
                stride = 0.0
        return search.score[0] < before

    def _decision(self, radius: float) -> Decision:
        search = self.search
        return Decision(
            search.allocator, self.facilities, self.radii, radius, search.control, self.effort
        )

    def _next_below(self, radius: float) -> float:
        return float(self.radii.max(initial=-1.0, where=self.radii < radius * (1 - 1e-10)))

    def _rule_out(self, radius: float) -> None:
        self.search.raise_bound(float(self.radii.min(initial=np.inf, where=self.radii > radius)))
