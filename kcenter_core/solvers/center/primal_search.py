"""The search for better plans: cover a few stores within a smaller radius, then check them all."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.cover_state import UNCOVERED
from kcenter_core.solvers.center.free_swaps import FreeSwaps
from kcenter_core.solvers.center.parameters import CENTER
from kcenter_core.solvers.center.recentre import recentred
from kcenter_core.solvers.center.set_cover import CoverBuilder
from kcenter_core.solvers.center.site_swaps import SiteSwaps
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.rng import new_rng


class Incumbent(NamedTuple):
    """A solution and its longest weighted trip over all stores. Sites may repeat."""

    solution: Solution
    radius: float


def polish(
    instance: Instance, solution: Solution, target: float, chosen: Bools
) -> tuple[Incumbent, float]:
    """Recentre and reassign, and add to `chosen` the stores that keep clusters above `target`."""
    priority, k, work = instance.space.priority, len(solution.spots), 0.0
    slots, costs = instance.nearest(solution.spots)
    missed = _worst_of_each(slots, priority * costs, k, target)
    news = bool(len(missed)) and not chosen[missed].all()
    radius = float((priority * costs).max())
    before = int(chosen.sum())
    for _ in range(CENTER.most_polishes):
        centred = recentred(instance, solution, slots)
        solution = centred.solution
        slots, costs = instance.nearest(solution.spots)
        work += estimate.reassignment(instance, k)
        work += estimate.recentring(instance, k)
        earlier, radius = radius, float((priority * costs).max())
        if radius > earlier * CENTER.polish_gain:
            break
    witnesses = centred.witnesses[centred.radii > target]
    chosen[witnesses[witnesses >= 0]] = True
    chosen[_worst_of_each(slots, priority * costs, k, target)] = True
    if news and chosen.sum() == before:
        chosen[missed] = True
    return Incumbent(solution, radius), work


def _worst_of_each(slots: Ints, trips: Floats, k: int, target: float) -> Ints:
    """The worst-served store of each cluster, where that is beyond `target`."""
    beyond = np.flatnonzero(trips > target)
    longest = np.zeros(k + 1)
    np.maximum.at(longest, slots[beyond], trips[beyond])
    worst = beyond[trips[beyond] == longest[slots[beyond]]]
    return np.take(worst, np.unique(slots[worst], return_index=True)[1])


class PrimalSearch:
    """Aims a step below the best radius: a longer step after success, a shorter after failure."""

    def __init__(
        self, builder: CoverBuilder, best: Incumbent, chosen: Bools, seeds: tuple[int, int]
    ):
        self.best = best
        self.bound = 0.0
        self.chosen = chosen.copy()
        self.work = 0.0
        self._builder = builder
        self._rng = new_rng(*seeds)
        self._weight = np.ones(len(chosen), dtype=np.int64)
        self._current = best.solution
        self._step = CENTER.longest_step
        self._attempt: SiteSwaps | FreeSwaps | None = None
        self._patience = 0.0

    def learn(self, best: Incumbent, bound: float, chosen: Bools) -> None:
        """Take over what the other worker has found."""
        self.bound = max(self.bound, bound)
        self.chosen |= chosen
        if best.radius < self.best.radius:
            self.best = best
            if self._attempt is None or best.radius <= self._attempt.radius:
                self._attempt, self._current = None, best.solution
        if self._attempt is not None and self._attempt.radius < self.bound:
            self._attempt = None

    def advance(self, work: float) -> float:
        """Do about that much work, unless the best radius is proven first. Returns how much."""
        began, until = self.work, self.work + work
        while self.work < until and not self.proven:
            if self._attempt is None:
                self._begin(self._target())
            else:
                self._search(self._attempt, until)
        return self.work - began

    @property
    def proven(self) -> bool:
        return self.bound >= self.last_target * (1 - 1e-12 - self._builder.proof_margin)

    @property
    def last_target(self) -> float:
        """The radius whose ruling out proves the best plan."""
        return self.best.radius * (1 - self._builder.least_step)

    def _target(self) -> float:
        if self._step < CENTER.shortest_step:
            return self.last_target
        halfway = (self.best.radius + self.bound) / 2
        return min(self.last_target, max(self.best.radius * (1 - self._step), halfway))

    def _begin(self, radius: float) -> None:
        builder, spots = self._builder, self._current.spots
        stores, cost = builder.waiting(self.chosen, radius), 0.0
        if len(stores) == 0:
            self.consider(self._current, radius)
        elif builder.instance.free and builder.instance.area is None:
            space, weight = builder.instance.space, self._faded(stores)
            self._attempt = FreeSwaps(space, stores, radius, spots, weight)
        else:
            set_cover = builder.build(self.chosen, radius)
            cover, cost = set_cover.cover, set_cover.work
            if cover is None:
                self.bound = max(self.bound, builder.bound_from(set_cover))
            else:
                columns = builder.columns_like(spots, cover, radius)
                self._attempt = SiteSwaps(set_cover, cover, columns, self._faded(cover.row_ids))
        self.work += cost
        setup = cost + CENTER.patience_per_warehouse * len(spots)
        self._patience = CENTER.patience_setups * setup + CENTER.patience_share * self.work

    def _faded(self, stores: Ints) -> Ints:
        return np.maximum(1, (self._weight[stores] * CENTER.weight_kept).astype(np.int64))

    def _search(self, attempt: SiteSwaps | FreeSwaps, until: float) -> None:
        final = attempt.radius >= self.last_target
        budget = until - self.work if final else min(self._patience, until - self.work)
        spent = attempt.run(self._rng, budget + 1.0)
        self.work += spent
        self._patience -= spent
        covered = attempt.state.counters[UNCOVERED] == 0
        if not covered and (final or self._patience > 0):
            return
        self._weight[attempt.stores] = attempt.state.weight
        self._attempt = None
        if not covered:
            self._step = (1 - attempt.radius / self.best.radius) / 2
        self.consider(attempt.solution(), attempt.radius)
        if covered and self.best.radius <= attempt.radius * (1 + 1e-6):
            self._step = min(
                CENTER.longest_step, max(self._step, CENTER.shortest_step / 2) * CENTER.step_growth
            )

    def consider(self, solution: Solution, target: float) -> None:
        """Check a solution on all stores, keep it if it is the best, and go on from it."""
        found, work = polish(self._builder.instance, solution, target, self.chosen)
        self.work += work
        self._current = found.solution
        if found.radius < self.best.radius:
            self.best = found
