"""Allocating to warehouses that may not reach or hold every store."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.model.objectives import ROUNDING_TOLERANCE
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Assignment
from kcenter_core.solvers.capacity.assign import assign_most


class Allocation(NamedTuple):
    """A trip for each store and warehouse that serves it, and each store's unserved share."""

    stores: Ints
    warehouses: Ints
    shares: Floats
    missing: Floats

    @classmethod
    def of(cls, found: Assignment) -> "Allocation":
        if found.ndim == 2:
            stores, warehouses = np.nonzero(found.T)
            shares = found[warehouses, stores].astype(np.float64)
        else:
            stores = np.flatnonzero(found >= 0)
            warehouses, shares = found[stores], np.ones(len(stores))
        missing = 1.0 - np.bincount(stores, shares, found.shape[-1])
        return cls(stores, warehouses, shares, np.where(missing > ROUNDING_TOLERANCE, missing, 0))


def allocate_most(
    problem: Problem, costs: Floats, capacities: Floats, control: Control
) -> Allocation:
    """As much demand as can be served. `costs` has a row for each warehouse, and may have none."""
    count = len(problem.stores)
    found = np.full(count, -1)
    if len(costs) and np.isfinite(capacities).any():
        found = assign_most(problem, costs, capacities, control.redirect(None))
    elif len(costs):
        found = np.where(np.isfinite(costs.min(axis=0)), costs.argmin(axis=0), -1)
    return Allocation.of(found)
