"""The tables that the searches under a promise work on, and the model that they amount to."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.solvers.program.model import Model
from kcenter_core.solvers.program.rules import Tier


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

    def model(self, to_open: int) -> Model:
        # Only whether a trip is beyond the limit is known here, so that stands in for its length.
        trips = self.beyond.astype(np.float64)
        usable = np.isfinite(self.costs)
        return Model(
            costs=np.multiply(self.costs, self.weight, out=self.costs.copy(), where=usable),
            weight=self.weight,
            opening=self.opening,
            kept=self.kept,
            to_open=to_open,
            leaving=np.full(len(self.weight), np.inf),
            rules=(Tier(trips=trips, limit=0.5, excess=self.excess),),
        )
