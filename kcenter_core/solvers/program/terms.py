"""A model as the Lagrangian relaxation reads it: plain arrays, which kernels can take."""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints


class Terms(NamedTuple):
    """The first five fields are the model's own. Each of the rest comes from a rule."""

    costs: Floats
    weight: Floats
    opening: Floats
    leaving: Floats
    warehouses: int
    """How many sites open, the kept ones included."""
    room: Floats
    room_fine: float
    least: Floats
    least_fine: float
    groups: Ints
    """Negative for a site in no group."""
    trips: Floats
    tiers: Floats
    """A row for each: its limit, the share that may be beyond that, and its fine."""
    legs: Floats
    """The cost of all the demand to each site (rows) from each source."""
    makes: Floats
    """1 where a source (rows) makes a product."""
    mix: Floats
    """Each product's share (rows) of each store's demand."""
    supply: Floats
    supply_fine: float

    @classmethod
    def without_rules(
        cls, costs: Floats, weight: Floats, opening: Floats, leaving: Floats, warehouses: int
    ) -> "Terms":
        sites, stores = costs.shape
        return cls(
            costs=np.ascontiguousarray(costs),
            weight=weight,
            opening=opening,
            leaving=leaving,
            warehouses=warehouses,
            room=np.ones(sites),
            room_fine=0.0,
            least=np.zeros(sites),
            least_fine=math.inf,
            groups=np.full(sites, -1),
            trips=np.empty((sites, 0)),
            tiers=np.empty((0, 3)),
            legs=np.empty((sites, 0)),
            makes=np.empty((0, 0)),
            mix=np.empty((0, stores)),
            supply=np.empty(0),
            supply_fine=0.0,
        )
