"""Named places: stores, candidate sites or existing warehouses."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from kcenter_core.arrays import Bools, Floats, Ints, digest, frozen
from kcenter_core.errors import InputError
from kcenter_core.model.provenance import Reading

LARGEST = 1e30
"""Far beyond any real figure, yet small enough that products of several do not overflow."""


@dataclass(frozen=True, eq=False, repr=False)
class Locations:
    """Places with one entry each in every array. Build with `read_locations` or `Locations.of`.

    `coordinates` is longitude then latitude in WGS 84, or x then y on a plane. `capacity` and
    `cost` (a site's own yearly cost) are NaN where a site states none. `columns` holds the
    planner's own columns, `rows` each place's row number in the file, and `reading` what the
    reader understood of that file.
    """

    coordinates: Floats
    names: NDArray[np.object_]
    demand: Floats
    priority: Floats
    capacity: Floats
    cost: Floats
    columns: pd.DataFrame
    rows: Ints
    source: str = ""
    credit: str = ""
    reading: Reading | None = None

    @classmethod
    def of(
        cls,
        coordinates: ArrayLike,
        *,
        names: ArrayLike | None = None,
        demand: ArrayLike | None = None,
        priority: ArrayLike | None = None,
        capacity: ArrayLike | None = None,
        cost: ArrayLike | None = None,
        columns: pd.DataFrame | None = None,
        rows: ArrayLike | None = None,
        source: str = "",
        credit: str = "",
        reading: Reading | None = None,
    ) -> "Locations":
        """Check and freeze the arrays. Places without names are called by their row number."""
        points = _numbers(coordinates, "coordinates")
        if points.ndim != 2 or points.shape[1] != 2 or len(points) == 0:
            raise InputError(f"Coordinates must be one or more pairs, not shape {points.shape}.")
        count = len(points)
        numbers = frozen(np.arange(1, count + 1) if rows is None else rows, np.int64)
        labels = frozen([f"Row {row}" for row in numbers.tolist()] if names is None else names, "O")
        table = pd.DataFrame(index=range(count)) if columns is None else columns
        if labels.shape != (count,) or numbers.shape != (count,) or len(table) != count:
            raise InputError(f"Names, rows and columns need one entry for each of {count} places.")
        broken = np.flatnonzero(~(np.abs(points) < LARGEST).all(axis=1))
        if len(broken):
            raise InputError(f"Row {numbers[broken[0]]}: the coordinates are not usable numbers.")
        return cls(
            points,
            labels,
            _amounts(demand, "demand", numbers, default=1.0),
            _amounts(priority, "priority", numbers, default=1.0, zero_allowed=False),
            _amounts(capacity, "capacity", numbers, default=np.nan),
            _amounts(cost, "yearly cost", numbers, default=np.nan),
            table.reset_index(drop=True),
            numbers,
            source,
            credit,
            reading,
        )

    def __len__(self) -> int:
        return len(self.coordinates)

    def __repr__(self) -> str:
        return f"<Locations: {len(self):,} places{' from ' + self.source if self.source else ''}>"

    @property
    def named(self) -> Bools:
        """Which places have a name of their own, rather than their row number."""
        return np.array(
            [name != f"Row {row}" for name, row in zip(self.names, self.rows, strict=True)]
        )

    def take(self, which: NDArray[Any]) -> "Locations":
        """The places picked by an index array or a mask."""
        return Locations.of(
            self.coordinates[which],
            names=self.names[which],
            demand=self.demand[which],
            priority=self.priority[which],
            capacity=self.capacity[which],
            cost=self.cost[which],
            columns=self.columns.iloc[which],
            rows=self.rows[which],
            source=self.source,
            credit=self.credit,
        )

    @property
    def has_demand(self) -> bool:
        """False where every place counts as 1, so that no figure is weighted."""
        return bool((self.demand != 1.0).any())

    @property
    def has_priorities(self) -> bool:
        return bool((self.priority != 1.0).any())

    def without_priorities(self) -> "Locations":
        """The same object on every call, so that what was worked out for it is kept."""
        return self._levelled if self.has_priorities else self

    @cached_property
    def _levelled(self) -> "Locations":
        return replace(self, priority=frozen(np.ones(len(self))))

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that can change a plan or its labels."""
        numbers = (self.coordinates, self.demand, self.priority, self.capacity, self.cost)
        return digest(*numbers, self.names)


def _numbers(values: ArrayLike, what: str) -> Floats:
    try:
        return frozen(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} must be numbers: {error}.") from error


def _amounts(
    values: ArrayLike | None, what: str, rows: Ints, *, default: float, zero_allowed: bool = True
) -> Floats:
    """One checked amount per place. A NaN default means that a place may state none."""
    if values is None:
        return frozen(np.full(len(rows), default))
    amounts = _numbers(values, what)
    if amounts.shape != rows.shape:
        raise InputError(f"The {what} needs one number for each of {len(rows):,} places.")
    valid = (amounts < LARGEST) & (amounts >= 0 if zero_allowed else amounts > 0)
    if np.isnan(default):
        valid |= np.isnan(amounts)
    if not valid.all():
        at = int(np.argmin(valid))
        fault = "is negative" if amounts[at] < 0 else "cannot be used"
        rule = "of 0 or more" if zero_allowed else "above 0"
        raise InputError(f"Row {rows[at]}: {what} {amounts[at]:g} {fault}. Use a number {rule}.")
    return amounts
