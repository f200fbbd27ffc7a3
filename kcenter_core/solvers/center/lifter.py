"""Raises the lower bound as far as the linear relaxation can, on stores chosen for the purpose."""

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers.center.cover import Cover, sizes
from kcenter_core.solvers.center.question import Question, Questions
from kcenter_core.solvers.center.relaxation import MARGIN, Relaxed, relax

_ROUNDS = 8
_PRECISION = 1e-3
_MOST_INSPECTED = 30_000
_IDLE_ROUNDS = 3
_ADDED_PER_WAREHOUSE = 4
_SAFETY = 0.003
"""Aim where the relaxation should pass k by this share, as its prices will fall a little short."""
_MOST_STALLS = 6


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
        self._stalls = self._rounds = 0

    @property
    def finished(self) -> bool:
        return self._stalls >= _MOST_STALLS

    def lift(self, bound: float, ceiling: float, hints: Bools) -> tuple[float, float]:
        """One round at a radius of at most `ceiling`. Returns the new bound and the work done.

        `hints` are stores that have mattered to the search.
        """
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
        added, work = self._trade_stores(question, relaxed, hints)
        # The number of warehouses needed falls with about the square of the radius.
        self._aim = radius * max(relaxed.estimate / self._k / (1 + _SAFETY), 0.3) ** 0.55
        if raised == bound:
            self._aim = min(self._aim, (bound + radius) / 2)
        if radius <= bound * (1 + 2 * _PRECISION):
            self._stalls += (1 if added else 3) * (2 if raised == bound else 1)
        else:
            self._stalls = 0 if raised > bound else self._stalls + (not added)
        return raised, question.work + relaxed.work + work

    def _relaxed(self, cover: Cover, radius: float) -> Relaxed:
        shares = np.zeros(len(cover.column_ids))
        if self._open is not None and len(shares):
            spots, earlier = self._open
            np.add.at(shares, self._questions.columns_like(spots, cover, radius), earlier)
        guess = self.prices[cover.row_ids]
        return relax(cover, self._k, guess, shares, rounds=_ROUNDS + self._stalls)

    def _trade_stores(
        self, question: Question, relaxed: Relaxed, hints: Bools
    ) -> tuple[int, float]:
        """Returns the number of stores added, and the work done."""
        assert question.cover is not None
        used = np.flatnonzero(relaxed.shares > 1e-3)
        spots, shares = question.spots[question.cover.column_ids[used]], relaxed.shares[used]
        self._open = spots, shares
        stores = self._inspected(hints)
        coverage = np.full(len(hints), np.inf)
        coverage[stores] = self._coverage(stores, spots, shares, question.radius)

        idle = (self.prices[question.stores] == 0) & (coverage[question.stores] > 1.02)
        self._idle[question.stores] = np.where(idle, self._idle[question.stores] + 1, 0)
        dropped = question.stores[self._idle[question.stores] >= _IDLE_ROUNDS]
        self.chosen[dropped], self._idle[dropped] = False, 0

        missed = np.flatnonzero((coverage < 0.95) & ~self.chosen)
        work = len(stores) * (0.5 * len(spots) + 100.0) + 600.0 * len(missed)
        if len(missed) and len(spots):
            # Of the stores nearest to each open place, the least covered and farthest.
            group, trip = self._nearest(spots, missed)
            order = np.argsort(coverage[missed] - 0.3 * trip / question.radius, kind="stable")
            first = np.sort(np.unique(group[order], return_index=True)[1])
            missed = missed[order[first[: _ADDED_PER_WAREHOUSE * self._k + 8]]]
        self.chosen[missed] = True
        return len(missed), work

    def _inspected(self, hints: Bools) -> Ints:
        """All stores or, of very many, the chosen, the hinted and a new sample each round."""
        order, looked_at = self._questions.order, self.chosen | hints
        stride = len(order) // _MOST_INSPECTED + 1
        self._rounds += 1
        looked_at[order[self._rounds % stride :: stride]] = True
        return order[looked_at[order]]

    def _coverage(self, stores: Ints, spots: Floats, shares: Floats, radius: float) -> Floats:
        """How much of a warehouse reaches each store in the fractional cover."""
        space = self._questions.instance.space
        allowed = radius / space.priority[stores]
        reached = self._questions.finder.from_spots(spots, stores, allowed)
        coverage = np.bincount(reached.items, np.repeat(shares, sizes(reached)), len(stores))
        return np.where(space.base[stores] <= allowed, np.inf, coverage)

    def _nearest(self, spots: Floats, stores: Ints) -> tuple[Ints, Floats]:
        """Each store's nearest spot, and about its weighted trip from there."""
        instance = self._questions.instance
        space = instance.space
        if instance.tabulated:
            costs = instance.block(spots, stores)
            return costs.argmin(axis=0), costs.min(axis=0) * space.priority[stores]
        chords, nearest = KDTree(spots).query(space.stores[stores])
        return nearest, chords * space.scale * space.priority[stores]
