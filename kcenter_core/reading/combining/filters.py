"""Keep the rows that have certain values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools
from kcenter_core.reading.choices import NeedsChoice, Where, quote_some, quoted
from kcenter_core.reading.combining.keys import loosely
from kcenter_core.reading.table import Table

_TRUTHS = {"true": "1", "false": "0"}


def rows_with(table: Table, column: str, values: Sequence[str]) -> tuple[Bools, list[str]]:
    """The rows with any of the values, and the values that no row has.

    A year, or a year and month, stands for the dates within it.
    """
    codes, distinct = pd.factorize(table.cells[column])
    cells = loosely(pd.Series(distinct, dtype="str")).replace(_TRUTHS)
    wanted = loosely(pd.Series([value.strip() for value in values], dtype="str")).replace(_TRUTHS)
    kept, absent = np.zeros(len(cells), dtype=bool), []
    for value, plain in zip(values, wanted, strict=True):
        fits = cells == plain
        if not fits.any() and plain[:4].isdigit() and len(plain) in (4, 7):
            dated = cells.str.match(r"\d{4}-\d\d|\d\d?[./]\d\d?[./]\d{4}$")
            fits = dated & (cells.str.startswith(f"{plain}-") | cells.str.endswith(plain))
        kept |= fits.to_numpy(bool)
        absent += [] if fits.any() else [value]
    return kept[codes], absent


def kept_rows(tables: Sequence[Table], where: Where) -> list[Bools]:
    """For each table, the rows that pass. A condition holds wherever its column and values are."""
    kept = [np.ones(len(table.rows), dtype=bool) for table in tables]
    for wanted, values in where.items():
        having = [(at, found) for at, each in enumerate(tables) if (found := each.find(wanted))]
        if not having:
            known = list(dict.fromkeys(header for each in tables for header in each.headers))
            raise NeedsChoice(
                f"There is no column {quoted(wanted)} to filter by. "
                f"Choose one of: {quote_some(known, 30)}.",
                ["where"],
            )
        absent = set(values)
        for at, column in having:
            rows, lacking = rows_with(tables[at], column, values)
            absent &= set(lacking)
            kept[at] &= rows if rows.any() else True
        if absent or not values:
            at, column = having[0]
            raise NeedsChoice(
                f"No row has {quoted(min(absent, default=''))} in the column {quoted(column)}. "
                f"It holds {quote_some(tables[at].cells[column].unique().tolist())}.",
                ["where"],
            )
    if not all(rows.any() for rows in kept):
        raise NeedsChoice(f"No row has {described(where)} together.", ["where"])
    return kept


def described(where: Where) -> str:
    return " and ".join(
        f"{quoted(column)} = {' or '.join(map(quoted, values))}" for column, values in where.items()
    )
