"""The rows and columns of one assignment program, as the rules add to them."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers.shared.mip import Program

ALL_DEMAND = 1e4
"""All demand in the rows' unit. It puts HiGHS's absolute tolerances far below our own."""


class Matrix:
    """Its first columns say which sites open, so site j is column j.

    `pairs` are the columns for the share of store `store[p]` that site `site[p]` serves, and
    `left_out` those for the unserved share of each of the `optional` stores. `weight` is each
    store's demand in the rows' unit.
    """

    def __init__(
        self, costs: Floats, opening: Floats, leaving: Floats, weight: Floats, whole: Bools
    ) -> None:
        self._columns: list[tuple[Floats, Floats, Bools]] = []
        self._entries: list[list[Floats]] = []
        self._lower: list[Floats] = []
        self._upper: list[Floats] = []
        self.named: dict[str, Ints] = {}
        """The rows whose dual values are wanted."""
        self.width = self.height = 0
        self.site, self.store = np.nonzero(np.isfinite(costs))
        self.optional = np.flatnonzero(np.isfinite(leaving))
        self.weight = ALL_DEMAND * weight
        self.sites = self.add_columns(opening, ceiling=1.0)
        pairs = self.site, self.store
        self.pairs = self.add_columns(costs[pairs], ceiling=1.0, whole=whole[pairs])
        self.left_out = self.add_columns(leaving[self.optional], ceiling=1.0)

    @property
    def loads(self) -> Floats:
        """What each pair carries if it serves its whole store."""
        return self.weight[self.store]

    def add_columns(
        self, costs: Floats, *, ceiling: float = math.inf, whole: Bools | bool = False
    ) -> Ints:
        count = len(costs)
        self._columns.append((costs, np.full(count, ceiling), np.broadcast_to(whole, count)))
        self.width += count
        return np.arange(self.width - count, self.width)

    def add_rows(
        self,
        count: int,
        upper: ArrayLike,
        lower: ArrayLike = -math.inf,
        *,
        fine: float = math.inf,
        name: str | None = None,
    ) -> Ints:
        """With a finite `fine` a row may pass its upper end, at that price for all the demand."""
        self._lower.append(np.full(count, lower, dtype=np.float64))
        self._upper.append(np.full(count, upper, dtype=np.float64))
        self.height += count
        rows = np.arange(self.height - count, self.height)
        if math.isfinite(fine):
            self.put(rows, self.add_columns(np.full(count, fine / ALL_DEMAND)), -1.0)
        if name is not None:
            self.named[name] = np.concatenate([self.named.get(name, rows[:0]), rows])
        return rows

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        self._entries.append(list(np.broadcast_arrays(rows, columns, values)))

    def program(self) -> Program:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        costs, ceilings, whole = map(np.concatenate, zip(*self._columns, strict=True))
        stated = values != 0
        entries = values[stated], (rows[stated], columns[stated])
        table = sparse.csc_matrix(entries, shape=(self.height, self.width))
        ends = np.concatenate(self._lower), np.concatenate(self._upper)
        return Program(costs, table, *ends, whole, ceilings)
