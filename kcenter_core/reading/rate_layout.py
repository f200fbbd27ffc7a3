"""Where a rate card's bands and prices stand on its sheet: in three columns, or as a grid."""

from typing import NamedTuple

import numpy as np

from kcenter_core.errors import InputError
from kcenter_core.reading import meanings
from kcenter_core.reading.choices import quote_some, quoted
from kcenter_core.reading.headers import says
from kcenter_core.reading.rate_bands import DISTANCE, FROM, UP_TO, WEIGHT, band_in, kinds_in
from kcenter_core.reading.table import Table

_SEARCHED_ROWS, _TITLE_CELLS = 12, 2
_PER_UNIT = (
    rf"(per|pro|par|por|je) (\d+ ?)?(km|mi|miles?|t|ton\w*|lb|cwt|unit|kilo\w*|pallet|case|piece|"
    rf"{meanings.UNITS})|unit (price|cost|rate)|tkm"
)

Cell = tuple[int, int]


class Side(NamedTuple):
    """For each price, the cell of its band and any cell with the band's start."""

    header: str
    ends: list[Cell]
    starts: list[Cell]


class Layout(NamedTuple):
    """`sides` lacks a kind on which the price does not depend."""

    prices: list[Cell]
    sides: dict[str, Side]
    warnings: list[str]


def layout_of(sheet: Table) -> Layout | None:
    """None if the sheet is nothing like a rate card. One that is, but is unclear, is an error."""
    cells: list[list[str]] = sheet.cells.to_numpy().tolist()
    for top, row in enumerate(cells[:_SEARCHED_ROWS]):
        filled = [at for at, cell in enumerate(row) if cell]
        body = [at for at in range(top + 1, len(cells)) if sum(map(bool, cells[at])) > 1]
        if len(filled) < 2 or not body:
            continue
        left = min(filled[0], *(at for at, cell in enumerate(cells[body[0]]) if cell))
        across = [at for at in filled if at > left]
        if all(band_in(row[at]) for at in across) and band_in(cells[body[0]][left]):
            layout = _grid(cells, top, left, across, body)
        elif any(map(_is_price, row)) and any(kinds_in(it) for it in row if not _is_price(it)):
            layout = _long(row, body)
        elif len(filled) > _TITLE_CELLS:
            return None
        else:
            continue
        _check_whole_prices([cell for above in cells[:top] for cell in above] + row)
        layout.warnings.extend(
            f"The prices take no account of {quoted(cell)}."
            for above in cells[:top]
            for cell in above
            if says(cell, meanings.SURCHARGE)
        )
        for at in (at for at in range(top + 1, len(cells)) if at not in body and any(cells[at])):
            text = "".join(cells[at])
            if band_in(text):
                raise InputError(f"Row {sheet.rows[at]} of the rate card has no price. Give one.")
            layout.warnings.append(f"Row {sheet.rows[at]} ({quoted(text)}) is not in the prices.")
        return layout
    return None


def _is_price(header: str) -> bool:
    return says(header, f"{meanings.MONEY}|amount") or any(sign in header for sign in "€$£")


def _check_whole_prices(headers: list[str]) -> None:
    for header in headers:
        if _is_price(header) and says(header.replace("/", " per "), _PER_UNIT):
            raise InputError(
                f"The rate card says {quoted(header)}, but each of its prices must be for a whole "
                "shipment. Work those out for each band, or give a transport cost per km instead."
            )


def _long(headers: list[str], body: list[int]) -> Layout:
    _check_whole_prices(headers)
    priced = [at for at, header in enumerate(headers) if _is_price(header)]
    if len(priced) > 1:
        names = quote_some([headers[at] for at in priced])
        raise InputError(f"The rate card has several prices: {names}. Keep one, or add them up.")
    sides, used = {}, {*priced}
    for kind in (DISTANCE, WEIGHT):
        own = [at for at, it in enumerate(headers) if at not in priced and kinds_in(it) == [kind]]
        starts = [at for at in own if says(headers[at], FROM) and not says(headers[at], UP_TO)]
        ends = [at for at in own if at not in starts]
        if own and (len(ends) != 1 or len(starts) > 1):
            raise InputError(
                f"The rate card needs one column with the upper end of each {kind} band, such as "
                f'"up_to_km" and "up_to_weight". It has {quote_some([headers[at] for at in own])}.'
            )
        if own:
            cells = ([(row, at) for at in each for row in body] for each in (ends, starts))
            sides[kind] = Side(headers[ends[0]], *cells)
        used |= {*own}
    unused = [header for at, header in enumerate(headers) if header and at not in used]
    if unused and len(sides) < 2:
        raise InputError(
            f"The rate card has a column {quoted(unused[0])}, which is no band of distance or "
            'weight. Head the columns "up_to_km", "up_to_weight" and "price".'
        )
    warnings = [f"The prices take no account of {quote_some(unused)}."] if unused else []
    return Layout([(row, priced[0]) for row in body], sides, warnings)


def _grid(
    cells: list[list[str]], top: int, left: int, across: list[int], body: list[int]
) -> Layout:
    if unheaded := [it for row in body for at, it in enumerate(cells[row]) if at > left and it
                    if at not in across]:  # fmt: skip
        raise InputError(f"The rate card has {quoted(unheaded[0])} under no band. Head its column.")
    upper = cells[top - 1] if top else [""] * len(cells[top])
    title = " ".join(upper[left + 1 :])
    corner = cells[top][left] or (upper[left] if title.strip() else "")
    pairs = [(row, column) for row in body for column in across]
    down, along = [(row, left) for row, _ in pairs], [(top, column) for _, column in pairs]
    of_rows = {kind for row in body for kind in kinds_in(cells[row][left])}
    of_columns = {kind for it in (title, *cells[top][left + 1 :]) for kind in kinds_in(it)}
    warnings, in_corner = [], kinds_in(corner)
    if len(of_rows) > 1 or len(of_columns) > 1 or of_rows & of_columns:
        in_corner = []
    elif of_rows or of_columns:
        in_corner = [*of_rows] or [*{DISTANCE, WEIGHT} - of_columns]
    elif len(in_corner) > 1 and "\\" not in corner:
        warnings.append(f"By {quoted(corner)}, its rows were read as bands of {in_corner[0]}.")
    if not in_corner:
        raise InputError(
            "The rate card does not say whether its rows are distances or weights. Head its first "
            'column "up_to_km" or "up_to_weight", or write each band with its unit, as in "100 km".'
        )
    other = WEIGHT if in_corner[0] == DISTANCE else DISTANCE
    header = f"{corner} {title}".strip()
    return Layout(
        pairs, {in_corner[0]: Side(header, down, []), other: Side(header, along, [])}, warnings
    )


def texts(sheet: Table, cells: list[Cell]) -> tuple[list[str], list[bool]]:
    """What those cells hold, and whether each was stored as a number."""
    at = tuple(np.transpose(cells))
    typed = np.zeros(len(cells), dtype=bool) if sheet.typed is None else sheet.typed[at]
    return sheet.cells.to_numpy()[at].tolist(), typed.tolist()
