"""Demand and capacity as whole numbers, so that loads add up without rounding."""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.capacity.refusals import ROUNDING

_MOST_UNITS = 2**44


def in_whole_units(demand: Floats, capacities: Floats, *, split: bool) -> tuple[Floats, Floats]:
    """Whatever fits before fits afterwards. No capacity comes out above the total demand.

    Where demand comes in multiples of one amount, that is the unit, and capacity for part of one is
    dropped: ten and a half places hold ten stores. Split stores can use that half, so then the unit
    must divide the capacities too.
    """
    total = float(demand.sum())
    if total == 0:
        return np.zeros(len(demand)), np.zeros(len(capacities))
    unit = _common_unit(np.r_[demand, capacities[capacities < total]] if split else demand, total)
    if unit is not None:
        units, margin = np.round(demand / unit), ROUNDING
    elif split:
        # Split stores fill a warehouse to the brim, so errors must not all point one way.
        unit = total / _MOST_UNITS
        units, margin = np.round(demand / unit), ROUNDING / 2
    else:
        unit = total / _MOST_UNITS
        units, margin = np.floor(demand / unit), ROUNDING
    return units, np.minimum(np.floor(capacities * (1 + margin) / unit), units.sum())


def _common_unit(amounts: Floats, total: float) -> float | None:
    for unit in (float(amounts[amounts > 0].min()), 1.0, 1e-3, 1e-6):
        units = np.round(amounts / unit)
        if total / unit < _MOST_UNITS and np.allclose(units * unit, amounts, rtol=1e-14, atol=0.0):
            return unit * float(np.gcd.reduce(units.astype(np.int64)))
    return None
