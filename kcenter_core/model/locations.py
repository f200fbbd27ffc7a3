"""Named places: stores, candidate sites or existing warehouses."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from kcenter_core.arrays import Bools, Floats, Ints, digest, frozen
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import KM_PER_UNIT
from kcenter_core.model.orders import Labels, OrderLines, labels_of
from kcenter_core.model.provenance import Reading

LARGEST = 1e30
"""Far beyond any real figure, yet small enough that products of several do not overflow."""


@dataclass(frozen=True, eq=False, repr=False)
class Locations:
    """Places with one entry each in every array. Build with `read_locations` or `Locations.of`.

    `coordinates` is longitude then latitude in WGS 84, or x then y on a grid whose unit is
    `plane`, or NaN where a place is known by name only. A site's own `capacity`, `site_minimum`,
    yearly `cost` and `handling` cost per unit, and a source's `supply` and `supply_limit`, are NaN
    where none is stated. `site_group` and `product` are then "". `lines` holds the demand rows
    where a store has several, or its demand was scaled. `columns` holds the planner's own columns,
    `rows` each place's row number in the file, and `reading` what the reader understood of it.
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
    _: KW_ONLY
    handling: Floats
    supply: Floats
    plane: str | None = None
    site_minimum: Floats
    site_group: Labels
    supply_limit: Floats
    product: Labels
    lines: OrderLines | None = None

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
        handling: ArrayLike | None = None,
        supply: ArrayLike | None = None,
        plane: str | None = None,
        unplaced: bool = False,
        site_minimum: ArrayLike | None = None,
        site_group: ArrayLike | None = None,
        supply_limit: ArrayLike | None = None,
        product: ArrayLike | None = None,
        lines: OrderLines | None = None,
    ) -> "Locations":
        """Check and freeze the arrays.

        Args:
            coordinates: A pair for each place: longitude then latitude, or x then y.
            names: By default "Row 1" and so on.
            demand, priority: One number for each place. By default 1.
            capacity, cost, handling, supply, site_minimum, supply_limit: One number for each
                place, or NaN for none.
            site_group, product: One label for each place, or a blank. A source with a blank
                product makes them all.
            lines: The demand rows of stores that take several products or shipments.
            columns: Your own columns, which the exports carry along.
            plane: "km", "mi" or "m" if the coordinates lie on a flat grid.
            unplaced: Allow NaN coordinates, for places that a table knows by name.

        Raises:
            KCenterError: An array has the wrong length, or holds a value that cannot be used.

        Example:
            >>> len(kc.Locations.of([(13.4, 52.5), (11.6, 48.1)], demand=[30, 12]))
            2
        """
        if plane is not None and plane not in KM_PER_UNIT:
            raise InputError(f"Unknown grid unit {plane!r}. Choose {', '.join(KM_PER_UNIT)}.")
        points = _numbers(coordinates, "coordinates")
        if points.ndim != 2 or points.shape[1] != 2 or len(points) == 0:
            raise InputError(f"Coordinates must be one or more pairs, not shape {points.shape}.")
        count = len(points)
        numbers = frozen(np.arange(1, count + 1) if rows is None else rows, np.int64)
        labels = frozen([f"Row {row}" for row in numbers.tolist()] if names is None else names, "O")
        table = pd.DataFrame(index=range(count)) if columns is None else columns
        if labels.shape != (count,) or numbers.shape != (count,) or len(table) != count:
            raise InputError(f"Names, rows and columns need one entry for each of {count} places.")
        usable = (np.abs(points) < LARGEST).all(axis=1) | (unplaced & np.isnan(points).all(axis=1))
        broken = np.flatnonzero(~usable)
        if len(broken):
            raise InputError(f"Row {numbers[broken[0]]}: the coordinates are not usable numbers.")
        if lines is not None and ((lines.stores < 0) | (lines.stores >= count)).any():
            raise InputError(f"An order line is for none of the {count} places.")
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
            handling=_amounts(handling, "handling cost", numbers, default=np.nan),
            supply=_amounts(supply, "supply", numbers, default=np.nan),
            plane=plane,
            site_minimum=_amounts(site_minimum, "minimum", numbers, default=np.nan),
            site_group=_labels(site_group, "group", count),
            supply_limit=_amounts(supply_limit, "supply limit", numbers, default=np.nan),
            product=_labels(product, "product", count),
            lines=lines,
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
            handling=self.handling[which],
            supply=self.supply[which],
            plane=self.plane,
            unplaced=True,
            site_minimum=self.site_minimum[which],
            site_group=self.site_group[which],
            supply_limit=self.supply_limit[which],
            product=self.product[which],
            lines=None if self.lines is None else self.lines.take(which, len(self)),
        )

    @cached_property
    def order_lines(self) -> OrderLines:
        """`lines` or, where there are none, one line for each place."""
        return self.lines or OrderLines.of(np.arange(len(self)), self.demand, self.product)

    @cached_property
    def has_positions(self) -> bool:
        return not np.isnan(self.coordinates).any()

    def same_places(self, other: "Locations") -> bool:
        """Whatever their amounts. Places with no position are told by name."""
        if not np.array_equal(self.coordinates, other.coordinates, equal_nan=True):
            return False
        return self.has_positions or np.array_equal(self.names, other.names)

    def namesakes(self, others: "Locations") -> list[list[int]]:
        """For each of the `others`, the rows here that have its given name and its position.

        The sizes of one site are read as "Leeds (small)" and so on, and each of them is Leeds.
        """
        rows: list[list[int]] = [[] for _ in range(len(others))]
        for at in np.flatnonzero(others.named):
            apart = self.coordinates - others.coordinates[at]
            there = np.flatnonzero(((apart == 0) | np.isnan(apart)).all(axis=1))
            name = others.names[at]
            rows[at] = [
                row
                for row in there.tolist()
                if self.names[row] == name
                or (self.site_group[row] and self.names[row].startswith(f"{name} ("))
            ]
        return rows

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
        rules = (self.site_minimum, self.supply_limit, self.lines and self.lines.fingerprint)
        stated = (each if each.any() else None for each in (self.site_group, self.product))
        return digest(*numbers, self.handling, self.supply, self.names, self.plane, *rules, *stated)


def _labels(values: ArrayLike | None, what: str, count: int) -> Labels:
    labels = frozen(np.full(count, "", dtype=object), "O") if values is None else labels_of(values)
    if labels.shape != (count,):
        raise InputError(f"The {what} needs one label for each of {count:,} places.")
    return labels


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
