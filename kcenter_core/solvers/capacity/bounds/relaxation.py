"""Lagrangian relaxation of the assignment rows: what is common to sums and to covering.

With a multiplier for each store, what remains is a knapsack for each site, whose optimum is the
site's gain. The multipliers less the gains of the best sites to open are a lower bound, whatever
the multipliers are.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.solvers import work as estimates

CLOSED, UNDECIDED, OPEN = -1, 0, 1
WINDOW = 6.0
"""A site this many temperatures below the last one chosen has no part in the gradient."""


class Rows(NamedTuple):
    """Further rows `signs` · opened ≥ `needs`, from branching. Their multipliers come last."""

    signs: Floats
    needs: Floats

    @classmethod
    def none(cls, sites: int) -> "Rows":
        return cls(np.empty((0, sites)), np.empty(0))

    def plus(self, signs: Floats, need: float) -> "Rows":
        return Rows(np.vstack([self.signs, signs]), np.append(self.needs, need))


class Evaluation(NamedTuple):
    bound: float
    """For a homogeneous relaxation, as a share of the multipliers' sum."""
    gains: Floats
    """Upper bounds on each site's gain, less its opening cost."""
    opened: Floats
    """How far each site is open, in the smoothed solution."""
    shortfall: Floats
    """How far that is from meeting each relaxed row: the gradient."""


class Relaxation(ABC):
    """Sites are the fixed warehouses and then those on offer. `status` and `rows` may change."""

    homogeneous: bool
    """No trip costs anything, so any bound above 0 shows that there is no feasible plan."""

    def __init__(self, demand: Floats, capacity: Floats, fixed: int, to_open: int) -> None:
        self.demand, self.capacity, self.count = demand, capacity, fixed + to_open
        self.status: Ints = np.where(np.arange(len(capacity)) < fixed, OPEN, UNDECIDED)
        self.rows = Rows.none(len(capacity))
        self.ceiling = np.full(len(demand), np.inf)
        """The stores' multipliers are kept below these."""
        self.work = 0.0
        self.operations = 0
        """What the kernels have counted since `work` was last raised."""

    @property
    def to_open(self) -> int:
        """Of the undecided sites."""
        return self.count - int((self.status == OPEN).sum())

    def evaluate(self, multipliers: Floats, smoothing: float) -> Evaluation:
        """`smoothing` is a temperature as a share of the multipliers of one warehouse."""
        multipliers, extra = multipliers[: len(self.demand)], multipliers[len(self.demand) :]
        total, (signs, needs) = float(multipliers.sum()), self.rows
        temperature = smoothing * total / self.count or 1e-300
        gains, solved = self._gains(multipliers, (extra[:, None] * signs).sum(axis=0), temperature)
        opened = (self.status == OPEN).astype(np.float64)
        undecided = solved[self.status[solved] == UNDECIDED]
        ranked = np.sort(gains[undecided])[::-1][: self.to_open]
        chosen = np.concatenate([gains[self.status == OPEN], ranked])
        if len(ranked):
            _open_softly(gains, undecided, len(ranked), ranked[-1], temperature, opened)
        served = self._served(opened)
        self.work += estimates.knapsacks(self.operations, len(solved), len(gains), len(multipliers))
        self.operations = 0
        rounding = 1e-12 * (total + float(np.abs(chosen).sum() + self.count * extra.sum()))
        bound = total + float((extra * needs).sum() - chosen.sum()) - rounding
        if self.homogeneous:
            # Scaled to the count of warehouses at which the bound would be 0.
            served *= total / max(float(chosen.sum()), 1e-9 * total)
            bound /= total
        shortfall = np.concatenate([1 - served, needs - (signs * opened).sum(axis=1)])
        return Evaluation(bound, gains, opened, shortfall)

    def penalties(self, evaluation: Evaluation) -> Floats:
        """What the bound rises by if an undecided site is opened (> 0) or closed (< 0)."""
        undecided, count = self.status == UNDECIDED, self.to_open
        gains = evaluation.gains
        ranked = np.r_[np.inf, np.sort(gains[undecided])[::-1], -np.inf]
        last_in, first_out = ranked[count], ranked[count + 1]
        return np.where(undecided, np.where(gains <= first_out, last_in, first_out) - gains, 0.0)

    @abstractmethod
    def _gains(self, multipliers: Floats, bonus: Floats, temperature: float) -> tuple[Floats, Ints]:
        """Upper bounds on gain + bonus, and the sites solved: the open and those near the top."""

    @abstractmethod
    def _served(self, opened: Floats) -> Floats:
        """By the knapsacks of the last call to `_gains`."""


@kernel
def _open_softly(
    gains: Floats, sites: Ints, count: int, last: float, temperature: float, opened: Floats
) -> None:
    """Share `count` among `sites` by a logistic curve in the gains, shifted by Newton steps."""
    low, high, shift = -2 * WINDOW, 2 * WINDOW, 0.0
    for _ in range(20):
        total = slope = 0.0
        for site in sites:
            opened[site] = 1 / (1 + math.exp(shift + (last - gains[site]) / temperature))
            total += opened[site]
            slope += opened[site] * (1 - opened[site])
        if abs(total - count) < 1e-4:
            return
        low, high = (shift, high) if total > count else (low, shift)
        shift += math.log(total / count) * total / slope
        shift = shift if low < shift < high else (low + high) / 2
