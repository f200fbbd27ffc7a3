"""A carrier's prices for one shipment, by bands of distance and weight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kcenter_core.arrays import Floats, Ints, digest, frozen
from kcenter_core.errors import InputError
from kcenter_core.model.objectives import ROUNDING_TOLERANCE, lenient
from kcenter_core.model.orders import OrderLines


@dataclass(frozen=True, eq=False, repr=False)
class RateCard:
    """`prices` has a row for each distance band and a column for each weight band.

    A band includes its upper end, and the last may be infinite. Build with `RateCard.of`.
    """

    up_to_km: Floats
    up_to_weight: Floats
    prices: Floats
    source: str = ""
    warnings: tuple[str, ...] = ()
    """What the reader doubted in the file."""

    @classmethod
    def of(
        cls,
        up_to_km: ArrayLike,
        up_to_weight: ArrayLike,
        prices: ArrayLike,
        source: str = "",
        warnings: tuple[str, ...] = (),
    ) -> "RateCard":
        card = cls(frozen(up_to_km), frozen(up_to_weight), frozen(prices), source, warnings)
        for what, ends in (("distance", card.up_to_km), ("weight", card.up_to_weight)):
            if ends.ndim != 1 or not len(ends) or not (np.diff(ends, prepend=0) > 0).all():
                raise InputError(f"The rate card's {what} bands must rise, from above 0.")
        if card.prices.shape != (len(card.up_to_km), len(card.up_to_weight)):
            raise InputError("The rate card needs a price for each distance and weight band.")
        for row, column in np.argwhere(~(np.isfinite(card.prices) & (card.prices >= 0))):
            raise InputError(
                f"The rate card has no usable price for up to {card.up_to_km[row]:g} km and a "
                f"weight of up to {card.up_to_weight[column]:g}. Give a price of 0 or more."
            )
        return card

    def bands(self, km: Floats) -> Ints:
        """The distance band of each trip. One past the last means that there is no lane."""
        found = np.searchsorted(self.up_to_km * lenient(1.0), km)
        return np.where(np.isfinite(km), found, len(self.up_to_km)).astype(np.int64)

    def unit_prices(self, lines: OrderLines, store_count: int) -> Floats:
        """What one unit of each store's demand (columns) costs in each distance band (rows).

        Each line is one shipment. One above the last weight goes as full loads and a remainder,
        and a return is no shipment. A last row of infinity stands for trips beyond the card.
        """
        weights, heaviest = lines.amounts.clip(0), self.up_to_weight[-1]
        full_loads = np.floor(weights / heaviest)
        rest = weights - full_loads * (heaviest if np.isfinite(heaviest) else 0.0)
        has_rest = rest > ROUNDING_TOLERANCE * weights
        band = np.searchsorted(self.up_to_weight * lenient(1.0), rest)
        paid = [
            np.bincount(lines.stores, full_loads * row[-1] + has_rest * row[band], store_count)
            for row in self.prices
        ]
        net = np.bincount(lines.stores, lines.amounts, store_count)
        prices = np.divide(paid, net, out=np.zeros((len(paid), store_count)), where=net > 0)
        return np.vstack([prices, np.full(store_count, np.inf)])

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.up_to_km, self.up_to_weight, self.prices)

    def __repr__(self) -> str:
        return f"<RateCard: {len(self.up_to_km)} distances × {len(self.up_to_weight)} weights>"
