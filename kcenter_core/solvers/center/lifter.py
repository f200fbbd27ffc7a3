"""Raises the lower bound as far as the linear relaxation can, on stores chosen for the purpose."""

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.solvers.center.cover import Cover, sizes
from kcenter_core.solvers.center.question import Question, Questions
from kcenter_core.solvers.center.relaxation import MARGIN, Relaxed, relax

ROUNDS = 8
_PRECISION = 1e-3
_MOST_INSPECTED = 20_000
_IDLE_ROUNDS = 3
ADD = 4
SAFETY = 0.003
STALLS = 6


class Lifter:
    """Each round tries one radius, then trades idle stores for those that the relaxation misses.

    A bound for some of the stores holds for all, so no choice made here can make it wrong.
    """

    def __init__(self, questions: Questions, k: int, chosen: Bools) -> None:
        self.chosen = chosen.copy()
        self.prices = np.zeros(len(chosen))
        self._questions = questions
        self._k = k
        self._idle = np.zeros(len(chosen), dtype=np.int8)
        self._open: tuple[Floats, Floats] | None = None
        """The last fractional cover's spots and shares."""
        self._aim = 0.0
        self._stalls = 0
        self.log = []

    @property
    def finished(self) -> bool:
        return self._stalls >= STALLS

    def lift(self, bound: float, ceiling: float) -> tuple[float, float]:
        """One round at a radius of at most `ceiling`. Returns the new bound and the work done."""
        radius = min(ceiling, max(self._aim or 0.75 * ceiling, bound * (1 + _PRECISION)))
        question = self._questions.ask(self.chosen, radius)
        cover, raised = question.cover, bound
        if cover is None:
            raised = max(bound, self._questions.bound_from(question))
            self._aim = (raised + ceiling) / 2
            return raised, question.work
        relaxed = self._relaxed(cover, radius)
        self.prices[question.stores] = 0.0
        self.prices[cover.row_ids] = relaxed.guess
        if relaxed.prices.sum() > self._k + MARGIN:
            raised = max(bound, self._questions.bound_from(question))
        added, work = self._trade_stores(question, relaxed)
        # The number of warehouses needed falls with about the square of the radius.
        self._aim = radius * max(relaxed.estimate / self._k / (1 + SAFETY), 0.3) ** 0.55
        if raised == bound:
            self._aim = min(self._aim, (bound + radius) / 2)
        if radius <= bound * (1 + 2 * _PRECISION):
            self._stalls += (1 if added else 3) * (2 if raised == bound else 1)
        else:
            self._stalls = 0 if raised > bound else self._stalls + (not added)
        self.log.append((round(radius,3), round(raised,3), round(relaxed.estimate,3), round(float(relaxed.prices.sum()),3), len(question.stores), len(cover.row_ids), len(cover.column_ids), added, int(question.work/1e6), int(relaxed.work/1e6), int(work/1e6)))
        return raised, question.work + relaxed.work + work

    def _relaxed(self, cover: Cover, radius: float) -> Relaxed:
        shares = np.zeros(len(cover.column_ids))
        if self._open is not None and len(shares):
            spots, earlier = self._open
            np.add.at(shares, self._questions.columns_like(spots, cover, radius), earlier)
        guess = self.prices[cover.row_ids]
        return relax(cover, self._k, guess, shares, rounds=ROUNDS + self._stalls)

    def _trade_stores(self, question: Question, relaxed: Relaxed) -> tuple[int, float]:
        assert question.cover is not None
        instance, space = self._questions.instance, self._questions.instance.space
        used = np.flatnonzero(relaxed.shares > 1e-3)
        spots = question.spots[question.cover.column_ids[used]]
        self._open = spots, relaxed.shares[used]
        coverage = self._coverage(spots, relaxed.shares[used], question.radius)

        idle = (self.prices[question.stores] == 0) & (coverage[question.stores] > 1.02)
        self._idle[question.stores] = np.where(idle, self._idle[question.stores] + 1, 0)
        dropped = question.stores[self._idle[question.stores] >= _IDLE_ROUNDS]
        self.chosen[dropped], self._idle[dropped] = False, 0

        missed = np.flatnonzero((coverage < 0.95) & ~self.chosen)
        missed = missed[np.argsort(coverage[missed], kind="stable")]
        missed = missed[:: len(missed) // _MOST_INSPECTED + 1]
        work = len(spots) * (0.5 * instance.store_count + 6.0 * len(missed)) + 30.0 * len(coverage)
        if len(missed) and len(spots):
            # Of the stores nearest to each open place, the least covered, and of those the farthest.
            costs = instance.block(spots, missed)
            group, trip = costs.argmin(axis=0), costs.min(axis=0) * space.priority[missed]
            order = np.argsort(coverage[missed] - 0.3 * trip / question.radius, kind="stable")
            first = np.sort(np.unique(group[order], return_index=True)[1])
            missed = missed[order[first[: ADD * self._k + 8]]]
        self.chosen[missed] = True
        return len(missed), work

    def _coverage(self, spots: Floats, shares: Floats, radius: float) -> Floats:
        """How much of a warehouse reaches each store in the fractional cover."""
        space, order = self._questions.instance.space, self._questions.order
        reached = self._questions.finder.from_spots(spots, order, radius / space.priority[order])
        coverage = np.empty(len(order))
        coverage[order] = np.bincount(reached.items, np.repeat(shares, sizes(reached)), len(order))
        coverage[space.priority * space.base <= radius] = np.inf
        return coverage
