"""The tables on one sheet: side by side or one below the other, each under any titles."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools
from kcenter_core.reading.numbers import is_blank
from kcenter_core.reading.structure.labels import is_amount
from kcenter_core.reading.table import Table, has_text
from kcenter_core.reading.trips.units import kind_of

NO_WAY = r"(?i:\+?inf|infinity|∞|no route|unreachable)"
_NUMBER = r"[^0-9A-Za-z]{0,4}[0-9][-+0-9.,'eE ]*[€$£]?"
_TOP_ROWS = 30


class Block(NamedTuple):
    """`body` has its columns numbered from 0. `where` says where on the sheet it lies."""

    headers: list[str]
    body: Table
    where: str = ""

    def cells(self, at: int) -> "pd.Series[str]":
        return self.body.cells.iloc[:, at]

    def holds_figures(self, at: int) -> bool:
        return _share_of_figures(self.cells(at)) > 0.5

    def holds_names(self, at: int) -> bool:
        return _share_of_figures(self.cells(at)) == 0


def _share_of_figures(cells: "pd.Series[str]") -> float:
    """A column with nothing in it counts as figures, all of them missing."""
    some = cells.iloc[:: len(cells) // 300 + 1]
    some = some[~is_blank(some)]
    return float(some.str.fullmatch(f"{_NUMBER}|{NO_WAY}").mean()) if len(some) else 1.0


def blocks_of(sheet: Table) -> list[Block]:
    """Those with a header, a row and a column of figures, from left to right and then down."""
    if sheet.named:
        headers = ["" if header == "Column 1" else header for header in sheet.headers]
        found = [Block(headers, _columns(sheet, slice(None)))]
    else:
        sheet = _below_titles(sheet.take(has_text(sheet.cells)))
        used = np.array([(column != "").any() for _, column in sheet.cells.items()], dtype=bool)
        found = [
            _headed(piece, start)
            for start, end in _runs(used)
            if end - start > 1
            for piece in _stacked(_columns(sheet, slice(start, end)))
            if len(piece.rows) > 1
        ]
    return [block for block in found if len(block.headers) > 1 and _has_figures(block)]


def _has_figures(block: Block) -> bool:
    first = 0 if kind_of(block.headers[0]) else 1
    return any(map(block.holds_figures, range(first, len(block.headers))))


def _runs(marks: Bools) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _columns(table: Table, which: slice) -> Table:
    cells = table.cells.iloc[:, which]
    typed = None if table.typed is None else table.typed[:, which]
    return replace(table, cells=cells.set_axis(range(cells.shape[1]), axis="columns"), typed=typed)


def _below_titles(table: Table) -> Table:
    """A title fills few cells. A header fills nearly as many as the widest row."""
    filled = (table.cells.iloc[:_TOP_ROWS] != "").to_numpy(bool)
    if not filled.size:
        return table
    counts = filled.sum(axis=1)
    is_header = (counts > counts.max() / 2) | ((counts >= 3) & (counts > counts.max() / 4))
    is_header |= (counts == counts.max() - 1) & ~filled[:, 0]
    return table.take(slice(int(is_header.argmax()), None))


def _stacked(table: Table) -> list[Table]:
    """Cut where a blank row is followed by a header."""
    table = _below_titles(table.take(has_text(table.cells)))
    cuts = [0]
    for gap in (np.flatnonzero(np.diff(table.rows) > 1) + 1)[:50].tolist():
        top = _below_titles(table.take(slice(gap, gap + _TOP_ROWS))).cells.iloc[0]
        is_worded = _share_of_figures(top) == 0 and (top != "").sum() >= max(2, len(top) / 2)
        is_header = is_worded or top.iloc[1:].tolist() == table.cells.iloc[0, 1:].tolist()
        if is_header and (top.iloc[-1] != "" or len(top) > 3) and gap > cuts[-1] + 1:
            cuts.append(gap)
    pieces = (table.take(slice(*span)) for span in pairwise([*cuts, len(table.rows)]))
    return [_below_titles(piece) for piece in pieces]


def _headed(table: Table, first_column: int) -> Block:
    width = (
        max(at for at, column in enumerate(table.cells) if (table.cells[column] != "").any()) + 1
    )
    table = _columns(table, slice(width))
    upper, lower = table.cells.iloc[0], table.cells.iloc[1]
    if len(table.rows) > 2 and _share_of_figures(lower) == 0 and (lower.iloc[1:] != "").all():
        # Of a header in two rows, the lower one names the columns.
        # A first trip may have a word for its figure, or a figure with a unit, such as "5 km".
        is_trip = any(map(is_amount, lower)) or (table.cells.iloc[2:, 0] == lower.iloc[0]).any()
        is_header = (upper.iloc[1:] == "").any() or (any(map(kind_of, lower)) and not is_trip)
        table = table.take(slice(int(is_header), None))
    headers = [" ".join(cell.split()) for cell in table.cells.iloc[0]]
    where = f"row {table.rows[0]}, columns {first_column + 1} to {first_column + width}"
    is_trip = width == 3 and all(headers) and _share_of_figures(table.cells.iloc[:1, 2]) == 1
    if is_trip and table.cells.iloc[:, 0].duplicated().any():
        return Block(["1", "2", "3"], table, where)
    body = table.take(slice(1, None))
    repeats = np.ones(len(body.rows), dtype=bool)
    for at in range(min(width, 3)):
        repeats &= (body.cells[at] == table.cells[at].iloc[0]).to_numpy(bool)
    return Block(headers, body.take(~repeats) if headers[0] and width > 2 else body, where)
