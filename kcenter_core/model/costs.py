"""The yearly cost of a network: its warehouses plus its transport."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.errors import InputError


class YearlyCost(NamedTuple):
    warehouses: float
    transport: float

    @property
    def total(self) -> float:
        return self.warehouses + self.transport


@dataclass(frozen=True, kw_only=True)
class CostModel:
    """Prices in any one currency. A cost that is not given is zero.

    `setup_cost` is paid once per new warehouse and spread evenly over `write_off_years`.
    `operating_cost` is per warehouse and year; a site's own yearly cost replaces it.
    `transport_cost` is per unit of yearly demand and km, one way from warehouse to store.
    """

    setup_cost: float = 0.0
    write_off_years: float = 10.0
    operating_cost: float = 0.0
    transport_cost: float = 0.0

    def __post_init__(self) -> None:
        for entry in fields(self):
            amount = getattr(self, entry.name)
            if not isinstance(amount, Real) or not math.isfinite(amount) or float(amount) < 0:
                label = entry.name.replace("_", " ")
                raise InputError(f"The {label} must be a number of 0 or more, not {amount!r}.")
            object.__setattr__(self, entry.name, float(amount))
        if self.write_off_years == 0:
            raise InputError("The write-off years must be above 0.")

    def per_warehouse(self, own_cost: Floats, existing: Bools | bool) -> Floats:
        """Each warehouse's yearly cost. `own_cost` is NaN where a site states none."""
        running = np.where(np.isnan(own_cost), self.operating_cost, own_cost)
        return running + np.where(existing, 0.0, self.setup_cost / self.write_off_years)
