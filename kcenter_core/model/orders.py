"""The rows that a store's demand is made of: which products it takes, and in what shipments."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from kcenter_core.arrays import Bools, Floats, Ints, digest, frozen
from kcenter_core.errors import InputError

Labels = NDArray[np.object_]


def labels_of(values: ArrayLike) -> Labels:
    """Products or groups as text. Blank is "", and 3.0 is "3", as a spreadsheet shows it."""

    def text(value: object) -> str:
        return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()

    codes, distinct = pd.factorize(np.asarray(values, dtype=object).ravel())
    return frozen(np.array([*map(text, distinct), ""], dtype=object)[codes], "O")


def label_key(label: str) -> str:
    """Labels that differ only in case or spacing name the same thing."""
    return " ".join(label.casefold().split())


def numbered(labels: Labels) -> tuple[Ints, tuple[str, ...]]:
    """A number for each label, and the first spelling of each, in order of appearance."""
    codes, spellings = pd.factorize(labels)
    numbers, _ = pd.factorize(np.array([label_key(each) for each in spellings], dtype=object))
    first = np.unique(numbers, return_index=True)[1]
    return numbers[codes].astype(np.int64), tuple(spellings[first])


def made_by(labels: Labels, products: tuple[str, ...]) -> Bools:
    """Which of the products (columns) each source makes. With no products there is one column.

    A blank label means all of them, and a label may list several, between commas or semicolons.
    """
    keys = [label_key(name) for name in products or ("",)]

    def listed(label: str) -> set[str]:
        whole = label_key(label)
        return {whole} if whole in keys else {*map(label_key, re.split("[,;|]", label))} - {""}

    return np.array([np.isin(keys, [*listed(label)]) | (not label) for label in labels])


@dataclass(frozen=True, eq=False, repr=False)
class OrderLines:
    """One entry for each demand row. Build with `OrderLines.of`.

    `stores` is each row's position in the list of stores, and `amounts` its demand as the file
    states it, before any scaling to a year. A negative amount is a return. The lines give only
    the make-up of a store's demand: its total is `Locations.demand`.
    """

    stores: Ints
    amounts: Floats
    products: Ints
    """Positions in `product_names`. All 0 where no products are named."""
    product_names: tuple[str, ...]

    @classmethod
    def of(
        cls, stores: ArrayLike, amounts: ArrayLike, products: ArrayLike | None = None
    ) -> "OrderLines":
        owners, sizes = frozen(stores, np.int64), frozen(amounts)
        codes: Ints = np.zeros(len(owners), dtype=np.int64)
        names: tuple[str, ...] = ()
        if products is not None:
            codes, names = numbered(labels_of(products))
        if not owners.shape == sizes.shape == codes.shape or not np.isfinite(sizes).all():
            raise InputError("Each order line needs one store, one amount and at most one product.")
        return cls(owners, sizes, frozen(codes, np.int64), names if any(names) else ())

    def take(self, which: NDArray[Any], store_count: int) -> "OrderLines":
        """The lines of the stores picked by an index array or a mask, numbered anew."""
        picked = pd.DataFrame({"store": np.arange(store_count)[which]}).reset_index(names="new")
        lines = pd.DataFrame({"store": self.stores}).reset_index(names="line").merge(picked)
        kept = lines["line"].to_numpy()
        names = np.array(self.product_names or [""], dtype=object)[self.products[kept]]
        return OrderLines.of(lines["new"].to_numpy(), self.amounts[kept], names)

    def mix(self, store_count: int) -> Floats:
        """Each product's share (rows) of each store's demand. With no products there is one row."""
        count = max(1, len(self.product_names))
        cells = self.products * store_count + self.stores
        net = np.bincount(cells, self.amounts, count * store_count).reshape(count, -1).clip(0)
        totals = net.sum(axis=0)
        shares: Floats = np.divide(net, totals, out=np.zeros(net.shape), where=totals > 0)
        return shares

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.stores, self.amounts, self.products, self.product_names)
