"""The tables that the searches under a promise work on, and the model that they amount to."""

from typing import Any, NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers.program.model import Model, Rule
from kcenter_core.solvers.program.rules import Capacity, Tier


class Pairings(NamedTuple):
    """Tables of warehouses × stores. The first `kept` warehouses are open in any case."""

    costs: Floats
    """For each unit of weight; infinite for a pair that is not to be used."""
    beyond: Bools
    weight: Floats
    excess: float
    """The most weight that may be beyond the limit."""
    kept: int
    opening: Floats
    room: Floats | None = None
    """Each warehouse's capacity, in units of weight."""
    split: bool = False

    def shares_of(self, assignment: Any) -> Floats:
        """An assignment of either form as a table."""
        if assignment.ndim == 2:
            return np.asarray(assignment, dtype=np.float64)
        return np.asarray(assignment == np.arange(len(self.costs))[:, None], dtype=np.float64)

    def cost_of(self, shares: Floats) -> float:
        return float((shares * np.where(shares > 0, self.costs, 0.0)).sum(axis=0) @ self.weight)

    def beyond_of(self, shares: Floats) -> float:
        return float((shares * self.beyond).sum(axis=0) @ self.weight)

    def only(self, rows: Ints) -> "Pairings":
        """With just these warehouses, all open."""
        return self._replace(
            costs=self.costs[rows],
            beyond=self.beyond[rows],
            kept=len(rows),
            opening=self.opening[rows],
            room=None if self.room is None else self.room[rows],
        )

    def model(self, to_open: int) -> Model:
        # Only whether a trip is beyond the limit is known here, so that stands in for its length.
        trips = self.beyond.astype(np.float64)
        rules: list[Rule] = [Tier(trips=trips, limit=0.5, excess=self.excess)]
        if self.room is not None:
            rules.append(Capacity(room=self.room))
        usable = np.isfinite(self.costs)
        return Model(
            costs=np.multiply(self.costs, self.weight, out=self.costs.copy(), where=usable),
            weight=self.weight,
            opening=self.opening,
            kept=self.kept,
            to_open=to_open,
            leaving=np.full(len(self.weight), np.inf),
            rules=tuple(rules),
            split=self.split,
        )
