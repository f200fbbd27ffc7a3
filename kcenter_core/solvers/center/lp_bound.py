"""Raises the lower bound as far as the linear relaxation can, on stores chosen for the purpose."""

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.cover import Cover, sizes
from kcenter_core.solvers.center.parameters import CENTER
from kcenter_core.solvers.center.relaxation import MARGIN, Relaxed, relax
from kcenter_core.solvers.center.set_cover import CoverBuilder, SetCover


class LpBound:
    """Each round tries one radius, then trades idle stores for those that the relaxation misses.

    A bound for some of the stores holds for all, so no choice made here can make it wrong.
    """

    def __init__(self, builder: CoverBuilder, k: int, chosen: Bools) -> None:
        self.chosen = chosen.copy()
        self.duals = np.zeros(len(chosen))
        self._builder = builder
        self._k = k
        self._idle = np.zeros(len(chosen), dtype=np.int8)
        self._open: tuple[Floats, Floats] | None = None
        """The last fractional cover's spots and shares."""
        self._aim = 0.0
        self._stalls = self._rounds = 0

    @property
    def finished(self) -> bool:
        return self._stalls >= CENTER.lp_stalls

    def raise_bound(self, bound: float, ceiling: float, hints: Bools) -> tuple[float, float]:
        """One round at a radius of at most `ceiling`. Returns the new bound and the work done.

        `hints` are stores that have mattered to the search.
        """
        radius = min(
            ceiling,
            max(self._aim or CENTER.lp_first_aim * ceiling, bound * (1 + CENTER.lp_precision)),
        )
        set_cover = self._builder.build(self.chosen, radius)
        cover, raised = set_cover.cover, bound
        if cover is None:
            raised = max(bound, self._builder.bound_from(set_cover))
            self._aim = (raised + ceiling) / 2
            return raised, set_cover.work
        relaxed = self._relaxed(cover, radius)
        self.duals[set_cover.stores] = 0.0
        self.duals[cover.row_ids] = relaxed.guess
        if relaxed.duals.sum() > self._k + MARGIN:
            raised = max(bound, self._builder.bound_from(set_cover))
        added, work = self._trade_stores(set_cover, relaxed, hints)
        self._aim = (
            radius
            * max(relaxed.estimate / self._k / (1 + CENTER.lp_safety), 0.3) ** CENTER.lp_exponent
        )
        if raised == bound:
            self._aim = min(self._aim, (bound + radius) / 2)
        if radius <= bound * (1 + 2 * CENTER.lp_precision):
            self._stalls += (1 if added else 3) * (2 if raised == bound else 1)
        else:
            self._stalls = 0 if raised > bound else self._stalls + (not added)
        return raised, set_cover.work + relaxed.work + work

    def _relaxed(self, cover: Cover, radius: float) -> Relaxed:
        shares = np.zeros(len(cover.column_ids))
        if self._open is not None and len(shares):
            spots, earlier = self._open
            np.add.at(shares, self._builder.columns_like(spots, cover, radius), earlier)
        guess = self.duals[cover.row_ids]
        return relax(cover, self._k, guess, shares, rounds=CENTER.lp_rounds + self._stalls)

    def _trade_stores(
        self, set_cover: SetCover, relaxed: Relaxed, hints: Bools
    ) -> tuple[int, float]:
        """Returns the number of stores added, and the work done."""
        assert set_cover.cover is not None
        used = np.flatnonzero(relaxed.shares > 1e-3)
        spots, shares = set_cover.spots[set_cover.cover.column_ids[used]], relaxed.shares[used]
        self._open = spots, shares
        stores = self._inspected(hints)
        coverage = np.full(len(hints), np.inf)
        coverage[stores] = self._coverage(stores, spots, shares, set_cover.radius)

        idle = (self.duals[set_cover.stores] == 0) & (
            coverage[set_cover.stores] > CENTER.slack_coverage
        )
        self._idle[set_cover.stores] = np.where(idle, self._idle[set_cover.stores] + 1, 0)
        dropped = set_cover.stores[self._idle[set_cover.stores] >= CENTER.idle_rounds]
        self.chosen[dropped], self._idle[dropped] = False, 0

        missed = np.flatnonzero((coverage < CENTER.missed_coverage) & ~self.chosen)
        work = estimate.row_generation(len(stores), len(spots), len(missed))
        if len(missed) and len(spots):
            # Of the stores nearest to each open place, the least covered and farthest.
            group, trip = self._nearest(spots, missed)
            order = np.argsort(coverage[missed] - 0.3 * trip / set_cover.radius, kind="stable")
            first = np.sort(np.unique(group[order], return_index=True)[1])
            missed = missed[order[first[: CENTER.added_per_warehouse * self._k + 8]]]
        self.chosen[missed] = True
        return len(missed), work

    def _inspected(self, hints: Bools) -> Ints:
        """All stores or, of very many, the chosen, the hinted and a new sample each round."""
        order, looked_at = self._builder.order, self.chosen | hints
        stride = len(order) // CENTER.most_inspected + 1
        self._rounds += 1
        looked_at[order[self._rounds % stride :: stride]] = True
        return order[looked_at[order]]

    def _coverage(self, stores: Ints, spots: Floats, shares: Floats, radius: float) -> Floats:
        """How much of a warehouse reaches each store in the fractional cover."""
        space = self._builder.instance.space
        allowed = radius / space.priority[stores]
        reached = self._builder.finder.from_spots(spots, stores, allowed)
        coverage = np.bincount(reached.items, np.repeat(shares, sizes(reached)), len(stores))
        return np.where(space.base[stores] <= allowed, np.inf, coverage)

    def _nearest(self, spots: Floats, stores: Ints) -> tuple[Ints, Floats]:
        """Each store's nearest spot, and about its weighted trip from there."""
        instance = self._builder.instance
        space = instance.space
        if instance.tabulated:
            costs = instance.block(spots, stores)
            return costs.argmin(axis=0), costs.min(axis=0) * space.priority[stores]
        chords, nearest = KDTree(spots).query(space.stores[stores])
        return nearest, chords * space.scale * space.priority[stores]
