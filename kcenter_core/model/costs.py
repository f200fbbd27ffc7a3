"""The yearly cost of a network: its warehouses, both legs of transport, and handling."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.errors import InputError

PRICES = (
    *("setup_cost", "write_off_years", "operating_cost"),
    *("transport_cost", "inbound_cost", "handling_cost"),
)


class _TwoParts(NamedTuple):
    warehouses: float
    transport: float


class YearlyCost(_TwoParts):
    """`transport` is the leg to the stores. As a tuple it has only its first two parts, so that
    `warehouses, transport = cost` keeps working."""

    inbound: float
    handling: float
    unserved: float
    """The price of the demand that is left out."""

    def __new__(
        cls,
        warehouses: float,
        transport: float,
        inbound: float = 0.0,
        handling: float = 0.0,
        unserved: float = 0.0,
    ) -> "YearlyCost":
        cost = super().__new__(cls, warehouses, transport)
        cost.inbound, cost.handling, cost.unserved = inbound, handling, unserved
        return cost

    @property
    def parts(self) -> dict[str, float]:
        """`unserved` is among them only where it is above 0."""
        parts = self._asdict() | {"inbound": self.inbound, "handling": self.handling}
        return parts | ({"unserved": self.unserved} if self.unserved else {})

    @property
    def total(self) -> float:
        return self.warehouses + self.transport + self.inbound + self.handling + self.unserved

    def __repr__(self) -> str:
        return f"YearlyCost({', '.join(f'{name}={it!r}' for name, it in self.parts.items())})"


@dataclass(frozen=True, kw_only=True)
class CostModel:
    """Prices in any one currency. A cost that is not given is zero.

    `setup_cost` is paid once per new warehouse and spread evenly over `write_off_years`.
    `operating_cost` is per warehouse and year; a site's own yearly cost replaces it.
    `transport_cost` is per unit of yearly demand and km, one way from warehouse to store.
    `inbound_cost` is the same for the leg from the problem's `sources` to a warehouse.
    `handling_cost` is per unit through a warehouse; a site's own replaces it.

    Raises:
        KCenterError: A price is negative or not a number.

    Example:
        >>> prices = kc.CostModel(operating_cost=50_000, transport_cost=0.12)
    """

    setup_cost: float = 0.0
    write_off_years: float = 10.0
    operating_cost: float = 0.0
    transport_cost: float = 0.0
    inbound_cost: float = 0.0
    handling_cost: float = 0.0
    currency: str = field(default="", repr=False, compare=False)
    """Such as "€". It only labels the figures."""
    examples: tuple[tuple[str, float], ...] = field(default=(), repr=False, compare=False)
    """Prices that only stand in for real ones, each with its value: one replaced is real."""

    def __post_init__(self) -> None:
        for name in PRICES:
            amount = getattr(self, name)
            if not isinstance(amount, Real) or not math.isfinite(amount) or float(amount) < 0:
                label = name.replace("_", " ")
                raise InputError(f"The {label} must be a number of 0 or more, not {amount!r}.")
            object.__setattr__(self, name, float(amount))
        if not isinstance(self.currency, str):
            raise InputError(f"Give the currency as text, not {self.currency!r}.")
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
        changes: dict[str, Any] = {**prices, "examples": examples}
        return replace(self, **changes)

    def per_warehouse(self, own_cost: Floats, existing: Bools | bool) -> Floats:
        """Each warehouse's yearly cost. `own_cost` is NaN where a site states none."""
        running = np.where(np.isnan(own_cost), self.operating_cost, own_cost)
        return running + np.where(existing, 0.0, self.setup_cost / self.write_off_years)
