"""The second worker: it raises the lower bound, and searches too while no proof is in reach."""

from collections.abc import Generator, Iterator

import numpy as np

from kcenter_core.arrays import Bools
from kcenter_core.solvers.center.branching import Branching, TooDeepError
from kcenter_core.solvers.center.lifter import Lifter
from kcenter_core.solvers.center.question import Questions
from kcenter_core.solvers.center.seeker import Seeker

_SEEKING_STEP = 4e6
_NODES_WORTH_TRYING = 12


class Prover:
    """First the relaxation; then, by turns, branching and a covering search of its own."""

    def __init__(self, questions: Questions, seeker: Seeker, k: int, budget: float) -> None:
        self.seeker = seeker
        """Holds this worker's best plan, bound and chosen stores."""
        self.work = self.last_step = 0.0
        self._questions, self._k, self._budget = questions, k, budget
        self._lifter = Lifter(questions, k, seeker.chosen)
        self._node_cost = 0.0
        self._steps = self._plan()

    def advance(self, work: float) -> float:
        """Do about that much work, unless the best radius is proven first. Returns how much."""
        began = self.work
        while not self.seeker.proven:
            self.last_step = next(self._steps)
            self.work += self.last_step
            if self.work - began + self.last_step / 2 >= work:
                break
        return self.work - began

    def _plan(self) -> Iterator[float]:
        seeker, lifter = self.seeker, self._lifter
        while not lifter.finished:
            seeker.bound, self._node_cost = lifter.lift(
                seeker.bound, seeker.last_target, seeker.chosen
            )
            yield self._node_cost
        reach = 1.0
        while True:
            began, before = self.work, seeker.best.radius
            settled = False
            if self._node_cost * _NODES_WORTH_TRYING < self._budget - self.work:
                radius = seeker.last_target - (1 - reach) * (seeker.last_target - seeker.bound)
                settled = yield from self._branch(radius, lifter.chosen | seeker.chosen)
            reach = min(1.0, 2 * reach) if settled else reach / 2.5
            resume = self.work + (0.0 if settled else 1.5 * (self.work - began) + _SEEKING_STEP)
            while self.work < resume:
                yield seeker.advance(_SEEKING_STEP)
            if seeker.best.radius < before and not settled:
                reach = min(1.0, 1.5 * reach)

    def _branch(self, radius: float, chosen: Bools) -> Generator[float, None, bool]:
        """Try to settle one radius. Returns whether that was done, or became pointless."""
        seeker, began = self.seeker, self.work
        question = self._questions.ask(chosen, radius)
        yield question.work
        cover, columns = question.cover, None
        if cover is not None:
            tree = Branching(cover, self._k, self._lifter.prices[cover.row_ids])
            trial = 3e7 + 0.15 * began
            worthwhile = min(0.6 * (self._budget - began), 30 * trial)
            try:
                while True:
                    yield next(tree.steps)
                    spent = self.work - began
                    if not seeker.bound <= radius < seeker.best.radius:
                        return True
                    if spent > trial and spent > tree.done * worthwhile:
                        return False
            except TooDeepError:
                return False
            except StopIteration as end:
                columns = end.value
        if columns is None:
            seeker.bound = max(seeker.bound, self._questions.bound_from(question))
            return True
        if columns:
            solution = question.solution(np.resize(columns, self._k))
        else:
            solution = seeker.best.solution
        count, before, spent = int(seeker.chosen.sum()), seeker.best.radius, seeker.work
        seeker.consider(solution, radius)
        yield seeker.work - spent
        return bool(seeker.chosen.sum() > count or seeker.best.radius < before)
