"""From a sheet's cells to its rows of data, with a record of every row that is left out."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from kcenter_core.reading import limits
from kcenter_core.reading.choices import NeedsChoice, quote_some
from kcenter_core.reading.coordinates.pairs import is_geometry
from kcenter_core.reading.formats.delimited import read_delimited
from kcenter_core.reading.formulas import fault_in
from kcenter_core.reading.long_rows import line_up
from kcenter_core.reading.numbers import NO_VALUE
from kcenter_core.reading.structure import labels, margins, merged
from kcenter_core.reading.structure.header import COMPARED_ROWS, SEARCHED_ROWS, Header, Top
from kcenter_core.reading.table import Table, distinct_headers, has_text
from kcenter_core.reading.totals import without_totals


def with_header(table: Table, header_row: int | None) -> Table:
    """The rows of data under their headers. `header_row` 0 means that there is no header."""
    if table.filled_rows is not None:
        return table
    if not table.named:
        table = _split_single_column(table)
    # A feature of a map layer is a row even if it has no text.
    if table.points is None and not (filled := has_text(table.cells)).all():
        table = table.take(filled)
    table = replace(table, filled_rows=len(table.rows))
    if not table.named:
        table = _under_header(table, header_row)
    if table.points is None:
        table = merged.with_doubt_of_blanks(without_totals(margins.without_footers(table)))
    limits.check_shape(len(table.rows), spare=0)
    return _with_faults_named(table) if table.format == "workbook" else table


def _under_header(sheet: Table, header_row: int | None) -> Table:
    shown = sheet.take(slice(SEARCHED_ROWS + COMPARED_ROWS))
    top = Top(shown.cells.to_numpy().tolist(), shown.rows.tolist())
    header = top.header() if header_row is None else _given_header(sheet, top, header_row)
    if header.at is not None and header.doubtful and _recurs(sheet, header.at):
        header = Header(None, header.at, header.like_data)
    body = replace(
        margins.below_titles(sheet, header),
        named=True,
        headerless=header.at is None,
        top=dict(zip(shown.rows[:COMPARED_ROWS].tolist(), top.rows, strict=False)),
    )
    names, width = [""] * sheet.cells.shape[1], None
    if header.at is not None:
        names = _names(sheet, header)
        width = None if sheet.widths is None else int(sheet.widths[header.at])
        body = margins.without_repeats(body, sheet.cells.iloc[header.at].tolist())
        if header.doubtful and len(body.rows):
            body = body.warned(
                f"Row {sheet.rows[header.at]} ({quote_some(list(filter(None, names)), 3)}) was "
                "left out as the header, though it reads like the rows below it. If it is data, "
                "choose 0 as the header row."
            )
    if sheet.widths is not None and len(body.rows):
        body, names = line_up(body, names, width)
    body = replace(body, cells=body.cells.set_axis(distinct_headers(names), axis="columns"))
    body = merged.with_merged_cells(body)
    named = zip(body.headers, names, strict=True)
    kept = [column for column, name in named if name or (body.cells[column] != "").any()]
    return body if len(kept) == len(names) else body.only(kept)


def _split_single_column(table: Table) -> Table:
    """A CSV that a spreadsheet took for one column, and saved that way."""
    top = table.cells.iloc[:SEARCHED_ROWS]
    if (top.iloc[:, 1:] != "").to_numpy().any() or (table.cells.iloc[:, 1:] != "").to_numpy().any():
        return table
    lines = table.cells[0].str.replace("[\r\n]", " ", regex=True)
    filled = lines[lines != ""]
    if filled.empty or not re.search("[,;|\t]", filled.iloc[0]) or is_geometry(filled.iloc[0]):
        return table
    split = read_delimited("\n".join(lines.tolist()))
    if split.cells.shape[1] < 2:
        return table
    rows = table.rows[split.rows - 1]
    return replace(
        split,
        rows=rows,
        format=table.format,
        name=table.name,
        aside=table.aside,
        warnings=table.warnings,
    )


def _given_header(sheet: Table, top: Top, header_row: int) -> Header:
    if header_row == 0:
        return Header(None, 0)
    at = np.flatnonzero(sheet.rows == header_row)
    if not len(at):
        raise NeedsChoice(
            f"Row {header_row} is blank or past the end. Choose the header's row, or 0 for none.",
            ["header_row"],
        )
    return top.under(int(at[0]))


def _recurs(sheet: Table, at: int) -> bool:
    """Whether a cell of that row stands again in its column, other than in a repeated header."""
    row = sheet.cells.iloc[at]
    same = (sheet.cells == row).to_numpy(bool)[:, (row != "").to_numpy(bool)]
    return bool((same.any(axis=1) & ~same.all(axis=1)).any())


def _names(sheet: Table, header: Header) -> list[str]:
    """The header's cells, completed from the upper row if the header has two."""
    names: list[str] = sheet.cells.iloc[header.at or 0].tolist()
    if not header.at or header.at - 1 in header.like_data:
        return names
    upper: list[str] = sheet.cells.iloc[header.at - 1].tolist()
    if sum(map(bool, upper)) < 2 or sheet.rows[header.at] > sheet.rows[header.at - 1] + 1:
        return names
    # A cell merged downwards has its text in the upper row. One merged across heads a group of
    # columns, and tells the "City" under "Bill to" from the "City" under "Ship to".
    times, group, completed = Counter(names), "", []
    for name, above in zip(names, upper, strict=True):
        group = above or group
        completed.append(f"{group} {name}" if name and times[name] > 1 else name or above)
    return completed


def _with_faults_named(table: Table) -> Table:
    """An error in an amount stops the reading once the column is used, so here it gets a note."""
    for column in table.headers:
        if fault := fault_in(cells := table.cells[column], table.rows):
            matters = labels.says_which(column) or (cells == NO_VALUE).any()
            table = table.warned(fault) if matters else table.noted(fault)
    return table
