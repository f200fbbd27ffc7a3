"""The second worker: it raises the lower bound, and searches too while no proof is in reach."""

from collections.abc import Generator, Iterator

import numpy as np

from kcenter_core.arrays import Bools
from kcenter_core.solvers.center.branching import Branching, TooDeepError
from kcenter_core.solvers.center.lp_bound import LpBound
from kcenter_core.solvers.center.parameters import CENTER
from kcenter_core.solvers.center.primal_search import PrimalSearch
from kcenter_core.solvers.center.set_cover import CoverBuilder


class BoundWorker:
    """First the relaxation; then, by turns, branching and a covering search of its own."""

    def __init__(self, builder: CoverBuilder, primal: PrimalSearch, k: int, budget: float) -> None:
        self.primal = primal
        """Holds this worker's best plan, bound and chosen stores."""
        self.work = self.last_step = 0.0
        self._builder, self._k, self._budget = builder, k, budget
        self._lp_bound = LpBound(builder, k, primal.chosen)
        self._node_cost = 0.0
        self._steps = self._plan()

    def advance(self, work: float) -> float:
        """Do about that much work, unless the best radius is proven first. Returns how much."""
        began = self.work
        while not self.primal.proven:
            self.last_step = next(self._steps)
            self.work += self.last_step
            if self.work - began + self.last_step / 2 >= work:
                break
        return self.work - began

    def _plan(self) -> Iterator[float]:
        primal, lp_bound = self.primal, self._lp_bound
        while not lp_bound.finished:
            primal.bound, self._node_cost = lp_bound.raise_bound(
                primal.bound, primal.last_target, primal.chosen
            )
            yield self._node_cost
        reach = 1.0
        while True:
            began, before = self.work, primal.best.radius
            settled = False
            if self._node_cost * CENTER.nodes_worth_trying < self._budget - self.work:
                radius = primal.last_target - (1 - reach) * (primal.last_target - primal.bound)
                settled = yield from self._branch(radius, lp_bound.chosen | primal.chosen)
            reach = min(1.0, 2 * reach) if settled else reach / 2.5
            resume = self.work + (
                0.0 if settled else CENTER.primal_ratio * (self.work - began) + CENTER.primal_turn
            )
            while self.work < resume:
                yield primal.advance(CENTER.primal_turn)
            if primal.best.radius < before and not settled:
                reach = min(1.0, 1.5 * reach)

    def _branch(self, radius: float, chosen: Bools) -> Generator[float, None, bool]:
        """Try to settle one radius. Returns whether that was done, or became pointless."""
        primal, began = self.primal, self.work
        set_cover = self._builder.build(chosen, radius)
        yield set_cover.work
        cover, columns = set_cover.cover, None
        if cover is not None:
            tree = Branching(cover, self._k, self._lp_bound.duals[cover.row_ids])
            trial = CENTER.trial_work + CENTER.trial_share * began
            worthwhile = min(CENTER.tree_share * (self._budget - began), CENTER.tree_trials * trial)
            try:
                while True:
                    yield next(tree.steps)
                    spent = self.work - began
                    if not primal.bound <= radius < primal.best.radius:
                        return True
                    if spent > trial and spent > tree.done * worthwhile:
                        return False
            except TooDeepError:
                return False
            except StopIteration as end:
                columns = end.value
        if columns is None:
            primal.bound = max(primal.bound, self._builder.bound_from(set_cover))
            return True
        if columns:
            solution = set_cover.solution(np.resize(columns, self._k))
        else:
            solution = primal.best.solution
        count, before, spent = int(primal.chosen.sum()), primal.best.radius, primal.work
        primal.consider(solution, radius)
        yield primal.work - spent
        return bool(primal.chosen.sum() > count or primal.best.radius < before)
