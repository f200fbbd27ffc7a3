"""Whether a list's rows are order lines, and by which column they could be merged."""

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats, Ints
from kcenter_core.reading import headers, meanings
from kcenter_core.reading.table import Table

LOOKED_AT_ROWS = 50_000


def customer_columns(table: Table) -> list[str]:
    return [
        column
        for column in table.headers[:100]
        if meanings.role_named(column) == "stores"
        and (headers.name_column([column]) or len(headers.words(column)) == 1)
        and not meanings.names_amount(column)
    ]


def customer_of_products(table: Table, used: dict[str, str], where: list[str]) -> str | None:
    """The column by which a customer's rows for several products are one store, if it has several.

    `where` are the columns of the position, which stand in where nothing names the customers.
    Plants also have a row for each product, so rows with no demand must be named as customers.
    """
    labels = customer_columns(table)
    if "demand" in used:
        free = [it for it in table.headers if it not in used.values()]
        free = [it for it in free if not meanings.names_other_things(it)]
        name = used.get("name") or headers.name_column(free)
        labels = [*labels, *filter(None, [name])] or where[:1]
    filled = {it: table.cells[it][table.cells[it] != ""] for it in labels}
    finest = max(filled, key=lambda it: filled[it].nunique(), default=None)
    return None if finest is None or filled[finest].is_unique else finest


def repeated_customers(table: Table, points: Floats, name: str | None) -> str | None:
    """A column that names the same customer on several rows.

    A chain's name also repeats, but at a new position each time.
    """
    spots = pd.DataFrame(np.nan_to_num(points[:LOOKED_AT_ROWS]))
    for column in dict.fromkeys([*customer_columns(table), *filter(None, [name])]):
        cells = table.cells[column].iloc[:LOOKED_AT_ROWS]
        named = (cells != "").to_numpy(bool)
        if repeats := int((cells.duplicated() & named).sum()):
            in_place = int((spots.assign(key=pd.factorize(cells)[0]).duplicated() & named).sum())
            if in_place >= repeats / 2:
                return column
    return None


def column_of_places(table: Table, spots: Ints, first: list[str]) -> str | None:
    """A column to merge by that moves no line: its values repeat, and each has one position."""
    labels = (
        it for it in table.headers[:40] if headers.names_identifier(it) or headers.name_column([it])
    )
    for column in dict.fromkeys([*first, *labels]):
        cells = table.cells[column].iloc[: len(spots)]
        known = (cells != "").to_numpy(bool) & (spots >= 0)
        pairs = pd.DataFrame({"value": pd.factorize(cells)[0], "spot": spots})[known]
        if pairs["value"].nunique() == len(pairs.drop_duplicates()) < len(pairs):
            return column
    return None


def spots_of(points: Floats) -> Ints:
    """A number for each distinct position, and -1 for the rows that have none."""
    spots = pd.factorize(np.ascontiguousarray(points).view(np.complex128)[:, 0])[0]
    return np.where(np.isfinite(points).all(axis=1), spots, -1)
