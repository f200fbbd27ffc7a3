"""A value that stands once for several rows: in a merged cell, or above blanks in a pivot table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from kcenter_core.arrays import Ints
from kcenter_core.reading import headers, meanings
from kcenter_core.reading.choices import AMOUNTS, quote_some, quoted
from kcenter_core.reading.structure import labels
from kcenter_core.reading.table import Table

_GROUPING_COLUMNS = 3


def with_merged_cells(body: Table) -> Table:
    """Each merged cell copied to all its rows unless it may be an amount."""
    if body.merged is None:
        return body
    ranges = body.merged[body.merged[:, 2] < len(body.headers)]
    body = replace(body, merged=None)
    copied, single = [], []
    for at in np.unique(ranges[:, 2]).tolist():
        column = body.headers[at]
        cells, own = body.cells[column], np.arange(len(body.rows))
        source = _sources(body.rows, ranges[ranges[:, 2] == at])
        wanted = (source != own) & (cells == "").to_numpy(bool) & (cells != "").to_numpy()[source]
        if not (labels.says_which(column) or _numbers_groups(body, at, cells.iloc[source[wanted]])):
            amounts = wanted.copy()
            amounts[wanted] = list(map(labels.is_amount, cells.iloc[source[wanted]].tolist()))
            single += [column] if amounts.any() else []
            wanted &= ~amounts
        if wanted.any():
            source, typed = np.where(wanted, source, own), body.typed_in(column)
            body = body.with_column(
                column, cells.array[source], typed is not None and typed[source]
            )
            copied.append(column)
    if copied:
        body = body.noted(f"Merged cells in {quote_some(copied)} count for all of their rows.")
    if single:
        body = body.noted(f"Merged numbers in {quote_some(single)} count once, in their first row.")
    return replace(body, copied=tuple(copied))


def _numbers_groups(body: Table, at: int, merged: "pd.Series[str]") -> bool:
    """Whole numbers at the left, under a header that is no amount, number orders or customers."""
    column = body.headers[at]
    is_amount = any(meanings.tier_of(column, it) is not None for it in AMOUNTS)
    is_left = at < min(_GROUPING_COLUMNS, len(body.headers) - 1)
    return is_left and not is_amount and bool(merged.str.isdigit().all())


def _sources(rows: Ints, ranges: Ints) -> Ints:
    """For each row, the position of the row at which its merged cell starts, or else its own."""
    source = np.arange(len(rows))
    starts, ends = np.searchsorted(rows, ranges[:, 0]), np.searchsorted(rows, ranges[:, 1], "right")
    for start, end, first in zip(starts, ends, ranges[:, 0], strict=True):
        if start < end and rows[start] == first:
            source[start:end] = start
    return source


def with_doubt_of_blanks(table: Table) -> Table:
    """Warn where the first columns name each group once. A blank may as well mean "unknown"."""
    placed = table.points is not None or any(map(headers.axis, table.headers))
    for column in table.headers[: min(_GROUPING_COLUMNS, len(table.headers) - 1)]:
        cells = table.cells[column].head(2_000)
        given = cells[cells != ""]
        is_sparse = 0 < len(given) <= 0.7 * len(cells) and len(cells) > 2 and cells.iloc[0] != ""
        repeats = given.duplicated() if column == table.headers[0] else given == given.shift()
        if not is_sparse or repeats.any():
            break
        # Places with coordinates of their own often lack a name or a number.
        if labels.says_which(column) and not (placed and headers.name_column([column])):
            return table.warned(
                f"Column {quoted(column)} is blank in many rows, such as row "
                f"{table.rows[(cells == '').argmax()]}. They were not filled in. If a blank means "
                "the same as the row above, as in a pivot table, fill the column down."
            )
    return table
