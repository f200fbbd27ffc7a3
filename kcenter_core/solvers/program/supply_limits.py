"""The rule that no source ships more than its limit, with the inbound flows that it needs."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.program.matrix import ALL_DEMAND, Matrix
from kcenter_core.solvers.program.model import SLACK, Choice, Rule
from kcenter_core.solvers.program.rules import amount_words
from kcenter_core.solvers.program.terms import Terms
from kcenter_core.solvers.shared.mip import run_program


@dataclass(frozen=True, eq=False, kw_only=True)
class SupplyLimits(Rule):
    """Each site gets the products of its stores from sources that make them.

    The model must close the pairs in which a product cannot reach the site.
    """

    legs: Floats
    """The cost of all the demand to each site (rows) from each source. Infinite where closed."""
    makes: Bools
    """Sources × products."""
    mix: Floats
    """Each product's share (rows) of each store's demand."""
    limits: Floats
    products: tuple[str, ...] = ()
    words = "the supply limits"

    def only(self, sites: Ints) -> Self:
        return replace(self, legs=self.legs[sites])

    def costless(self) -> Self:
        return replace(self, legs=np.where(np.isinf(self.legs), np.inf, 0.0))

    def add_rows(self, matrix: Matrix) -> None:
        needs, _ = self._add_flows(matrix, np.zeros((len(self.legs), len(self.mix))))
        for product, shares in enumerate(self.mix):
            taken = matrix.loads * shares[matrix.store]
            matrix.put(needs[matrix.site, product], matrix.pairs, -taken)

    def _add_flows(self, matrix: Matrix, needed: Floats) -> tuple[Ints, tuple[Ints, ...]]:
        """The row that balances each site's product; and each flow's column and its three ends."""
        site, source, product = np.nonzero(np.isfinite(self.legs)[:, :, None] & self.makes)
        flows = matrix.add_columns(self.legs[site, source] / ALL_DEMAND)
        amounts = ALL_DEMAND * needed.ravel()
        needs = matrix.add_rows(needed.size, amounts, amounts).reshape(needed.shape)
        matrix.put(needs[site, product], flows, 1.0)
        most = ALL_DEMAND * np.minimum(self.limits, 2.0)
        shipped = matrix.add_rows(len(most), most, fine=self.fine, name="supply")
        matrix.put(shipped[source], flows, 1.0)
        return needs, (flows, site, source, product)

    def flows(self, needed: Floats) -> Floats | None:
        """The cheapest amounts by site, source and product. None if the limits do not allow any.

        `needed` has a row for each site and a column for each product.
        """
        nothing = np.empty(0)
        # An assignment that uses up a source to the last digit must still fit.
        loose = replace(self, limits=self.limits * (1 + SLACK))
        for rule in (self, loose):
            matrix = Matrix(np.empty((0, 0)), nothing, nothing, nothing, np.empty((0, 0), np.bool_))
            _, (columns, *ends) = rule._add_flows(matrix, needed)
            amounts = np.zeros((*self.legs.shape, len(self.mix)))
            if not len(columns):
                return None if needed.any() else amounts
            program = matrix.program()
            scaled = program.costs * (1e3 / (program.costs[columns].mean() or 1 / ALL_DEMAND))
            if (x := run_program(program._replace(costs=scaled), Control()).x) is not None:
                amounts[tuple(ends)] = np.where(x[columns] > 1e-9, x[columns], 0.0) / ALL_DEMAND
                return amounts
        return None

    def _needed(self, choice: Choice, weight: Floats) -> Floats:
        return (choice.shares * weight) @ self.mix.T

    def _overdrawn(self, choice: Choice, weight: Floats) -> tuple[Floats, Floats] | None:
        """The flows that pass the limits by least, and by how much for each source."""
        own = replace(self.only(choice.sites).costless(), fine=1.0)
        flows = own.flows(self._needed(choice, weight))
        if flows is None:
            return None
        over = flows.sum(axis=(0, 2)) - self.limits
        return flows, np.where(over > SLACK * self.limits / 2, over, 0.0)

    def breach(self, choice: Choice, weight: Floats) -> float:
        overdrawn = self._overdrawn(choice, weight)
        return math.inf if overdrawn is None else float(overdrawn[1].sum())

    def cost(self, choice: Choice, weight: Floats) -> float:
        own = self.only(choice.sites)
        if not (own.legs[np.isfinite(own.legs)] > 0).any():
            return 0.0
        if (flows := replace(own, fine=math.inf).flows(self._needed(choice, weight))) is None:
            return math.inf
        shipped = flows.sum(axis=2)
        return float(own.legs[shipped > 0] @ shipped[shipped > 0])

    def concession(self, choice: Choice, weight: Floats, demand: float) -> str:
        overdrawn = self._overdrawn(choice, weight)
        assert overdrawn is not None
        flows, over = overdrawn
        short = np.flatnonzero(flows[:, over > 0].any(axis=(0, 1)))
        names = " and ".join(filter(None, (self.products[at] for at in short if self.products)))
        more = amount_words(float(over.sum()) * demand)
        return f"add {more} to the supply" + (f" of {names}" if names else "")

    def priced(self, terms: Terms) -> Terms:
        return terms._replace(
            legs=np.ascontiguousarray(self.legs),
            makes=np.array(self.makes, dtype=np.float64, order="C"),
            mix=np.ascontiguousarray(self.mix),
            supply=np.minimum(self.limits, 2.0),
            supply_fine=self.fine,
        )
