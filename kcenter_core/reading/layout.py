"""Find the table within a sheet: its header, and the rows around it that are not places."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from kcenter_core.errors import InputError
from kcenter_core.model.provenance import name_rows
from kcenter_core.reading import headers, limits, meanings
from kcenter_core.reading.addresses import LETTERED_POSTCODE
from kcenter_core.reading.choices import NeedsChoice
from kcenter_core.reading.coordinates.angles import looks_precise
from kcenter_core.reading.coordinates.pairs import is_geometry, parse_pair
from kcenter_core.reading.coordinates.values import EPSG_MENTION
from kcenter_core.reading.formats.delimited import read_delimited
from kcenter_core.reading.long_rows import line_up
from kcenter_core.reading.numbers import is_blank
from kcenter_core.reading.table import Table, distinct_headers, has_text

_SEARCHED_ROWS = 100
_NUMBER = re.compile(r"[-+]?[\d.,]*\d")


def with_header(table: Table, header_row: int | None) -> Table:
    """The rows of data under their headers. `header_row` 0 means that there is no header."""
    if table.named:
        return table
    table = _split_single_column(table)
    filled = has_text(table.cells)
    table = table if filled.all() else table.take(filled)
    top = table.cells.iloc[:_SEARCHED_ROWS].to_numpy().tolist()
    if header_row is None:
        at, start = _find_header(top)
    else:
        at, start = _given_header(table, header_row)
    names = [""] * table.cells.shape[1] if at is None else table.cells.iloc[at].tolist()
    if at and at <= len(top) and _count(top[at - 1]) > 1:
        # Under a two-row header, a cell merged downwards has its text in the upper row.
        names = [name or above for name, above in zip(names, top[at - 1], strict=True)]
    titles = top[: start if at is None else at]
    body = replace(table.take(slice(start, None)), named=True, headerless=at is None)
    if titles:
        codes = set(EPSG_MENTION.findall(" ".join(cell for row in titles for cell in row)))
        ignored = f"Left out above the table: {name_rows(table.rows[: len(titles)].tolist())}."
        crs = f"EPSG:{codes.pop()}" if len(codes) == 1 else None
        body = replace(body, crs=crs, notes=(*body.notes, ignored))
    if at is not None:
        body = _without_repeats(body, table.cells.iloc[at].tolist())
    if table.widths is not None and len(body.rows):
        body, names = line_up(body, names, None if at is None else int(table.widths[at]))
    limits.check_shape(len(body.rows), spare=0)
    return _labelled(body, names)


def _count(row: list[str]) -> int:
    return sum(map(bool, row))


def _split_single_column(table: Table) -> Table:
    """A CSV that a spreadsheet took for one column, and saved that way."""
    top = table.cells.iloc[:_SEARCHED_ROWS]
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


def _given_header(table: Table, header_row: int) -> tuple[int | None, int]:
    if header_row == 0:
        return None, 0
    at = np.flatnonzero(table.rows == header_row)
    if not len(at):
        raise NeedsChoice(
            f"Row {header_row} is blank or past the end. Choose the header's row, or 0 for none.",
            ["header_row"],
        )
    return int(at[0]), int(at[0]) + 1


def _find_header(top: list[list[str]]) -> tuple[int | None, int]:
    """The header's position, or None, and the position of the first row of data."""
    if not top:
        return None, 0
    usual = sorted(map(_count, top))[len(top) * 3 // 4]
    first_place = next((at for at, row in enumerate(top) if _is_place(row)), len(top))
    named = [
        (strength, _count(row), -at)
        for at, row in enumerate(top)
        if (strength := _header_strength(row, usual))
        and (
            at <= first_place
            or (strength == 3 and at < len(top) - 1 and sum(map(_is_place, top[:at])) < 2)
        )
    ]
    if named:
        at = -max(named)[2]
        return at, at + 1
    start = next(at for at, row in enumerate(top) if _count(row) > usual / 2 or at == first_place)
    for at in range(start, min(first_place, len(top))):
        if first_place == len(top):
            if _is_data(top[at]):
                return None, at
            # Of a header in two rows, the lower one names the columns.
            at += at + 2 < len(top) and _labels(top[at + 1]) > _labels(top[at]) == 0
            return at, at + 1
        if _is_header_over(top[at], top[first_place]):
            return at, at + 1
    return None, start


def _labels(row: list[str]) -> int:
    known = (headers.name_column([it]) or meanings.names_amount(it) for it in row if it.isalpha())
    return 0 if _is_data(row) else sum(map(bool, known))


def _is_data(row: list[str]) -> bool:
    """In a list without coordinates. Years may head columns, as in "customer, 2024, 2025"."""
    numbers = [cell for cell in row if _NUMBER.fullmatch(cell)]
    years = all(re.fullmatch(r"20\d\d", cell) for cell in numbers) and headers.name_column(row)
    return bool(numbers and not years) or any(re.fullmatch(LETTERED_POSTCODE, it) for it in row)


def _header_strength(row: list[str], usual: int) -> int:
    labels = [cell for cell in row if cell and len(cell) < 80 and not _NUMBER.fullmatch(cell)]
    if _is_place(row) and not any(cell.isalpha() for cell in labels):
        return 0
    axes = {(axis.kind, axis.is_y) for cell in labels if (axis := headers.axis(cell))}
    if {("degrees", False), ("degrees", True)} <= axes and not _is_place(row):
        return 3
    if len(labels) <= _count(row) / 2 or _is_place(row):
        return 0
    if any({(kind, False), (kind, True)} <= axes for kind in ("loose", "grid")):
        return 2
    return int(_count(row) > usual / 2 and any(map(_is_label_of_both, labels)))


def _is_label_of_both(cell: str) -> bool:
    return headers.names_both(cell) and len(headers.words(cell)) <= 5


def _is_place(row: list[str]) -> bool:
    return sum(_coordinates_in(cell) for cell in row[:300]) >= 2


def _coordinates_in(cell: str) -> int:
    if not re.search(r"\d", cell):
        return 0
    if looks_precise(cell, 1):
        return 1
    fractions = len(re.findall(r"\d[.,]\d|°", cell[-200:]))
    return 2 if is_geometry(cell) or (fractions > 1 and not np.isnan(parse_pair(cell).first)) else 0


def _is_header_over(row: list[str], place: list[str]) -> bool:
    """Words above the coordinates. A blank or "n/a" there is a place that lacks them."""
    above = [label for label, cell in zip(row, place, strict=True) if _coordinates_in(cell)]
    words = not any(map(_NUMBER.fullmatch, above))
    return words and not is_blank(pd.Series(above, dtype="str")).all()


def _without_repeats(body: Table, names: list[str]) -> Table:
    """Pages and joined exports repeat the header. They must then keep its order of columns."""
    labels = {name.lower() for name in names if name}
    repeats = np.zeros(len(body.rows), dtype=bool)
    leading = body.cells.iloc[:, [at for at, name in enumerate(names) if name][:2]]
    begins_alike = leading.apply(lambda cells: cells.str.lower().isin(labels))
    for at in np.flatnonzero(begins_alike.to_numpy(bool).any(axis=1)) if len(repeats) else ():
        row = [cell.lower() for cell in body.cells.iloc[at].tolist()]
        moved = [cell for cell, name in zip(row, names, strict=True) if cell != name.lower()]
        if not moved:
            repeats[at] = True
        elif sum(cell in labels for cell in set(row)) > max(1, len(labels) / 2):
            raise InputError(
                f"Row {body.rows[at]} starts a second table whose columns differ from the first's. "
                "Put all the places under one header."
            )
    if not repeats.any():
        return body
    note = f"Left out as a repeated header: {name_rows(body.rows[repeats].tolist())}."
    titled = repeats[1:] & ((body.cells != "").to_numpy(bool).sum(axis=1) == 1)[:-1]
    warnings = tuple(
        f"Row {row} looks like the title of a second list. Its places were read with the rest."
        for row in body.rows[:-1][titled][:1]
    )
    rest = body.take(~repeats)
    return replace(rest, notes=(*body.notes, note), warnings=body.warnings + warnings)


def _labelled(body: Table, names: list[str]) -> Table:
    """Name the columns, and drop those with neither a header nor a value."""
    kept = [at for at, name in enumerate(names) if name or (body.cells[at] != "").any()]
    cells = body.cells.set_axis(distinct_headers(names), axis="columns").iloc[:, kept]
    return replace(body, cells=cells, typed=None if body.typed is None else body.typed[:, kept])
