"""The yearly cost of a network: its warehouses plus its transport."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.errors import InputError

PRICES = ("setup_cost", "write_off_years", "operating_cost", "transport_cost")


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
    examples: tuple[tuple[str, float], ...] = field(default=(), repr=False, compare=False)
    """Prices that only stand in for real ones, each with its value: one replaced is real."""

    def __post_init__(self) -> None:
        for name in PRICES:
            amount = getattr(self, name)
            if not isinstance(amount, Real) or not math.isfinite(amount) or float(amount) < 0:
                label = name.replace("_", " ")
                raise InputError(f"The {label} must be a number of 0 or more, not {amount!r}.")
            object.__setattr__(self, name, float(amount))
        if self.write_off_years == 0:
            raise InputError("The write-off years must be above 0.")

    @property
    def prices(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in PRICES}

    @property
    def example_names(self) -> tuple[str, ...]:
        return tuple(name for name, price in self.examples if getattr(self, name) == price)

    def with_examples(self, names: Iterable[str]) -> "CostModel":
        """The same prices, of which exactly these are examples."""
        marked = set(names)
        return replace(self, examples=tuple(p for p in self.prices.items() if p[0] in marked))

    def entering(self, **prices: float) -> "CostModel":
        """With real prices in place of these, even where a figure stays the same."""
        examples = tuple(entry for entry in self.examples if entry[0] not in prices)
        return replace(self, **prices, examples=examples)

    def per_warehouse(self, own_cost: Floats, existing: Bools | bool) -> Floats:
        """Each warehouse's yearly cost. `own_cost` is NaN where a site states none."""
        running = np.where(np.isnan(own_cost), self.operating_cost, own_cost)
        return running + np.where(existing, 0.0, self.setup_cost / self.write_off_years)
