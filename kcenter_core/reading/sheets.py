"""Pick the sheet, layer or packed file that holds the places."""

from contextlib import suppress

from kcenter_core.errors import InputError
from kcenter_core.reading import addresses
from kcenter_core.reading.choices import Choices, NeedsChoice, quote_some, quoted
from kcenter_core.reading.coordinates import columns
from kcenter_core.reading.coordinates.choose import has_coordinates
from kcenter_core.reading.layout import with_header
from kcenter_core.reading.table import Table

_GUESSED, _ADDRESSES, _PLACES = 1, 2, 3


def choose_sheet(sheets: list[Table], choices: Choices) -> Table:
    """The chosen or only sheet with places, under its header."""
    table = with_header(
        sheet_named(sheets, choices.sheet) or _with_places(sheets, choices), choices.header_row
    )
    if not len(table.rows):
        raise InputError(
            "The file has no rows of data: it is empty, or holds only a header. "
            "Add one row for each place, with its coordinates."
        )
    return table


def sheet_named(sheets: list[Table], wanted: str | None) -> Table | None:
    if wanted is None:
        return None
    names = [sheet.name for sheet in sheets]
    for spelled in (names, [name.strip().casefold() for name in names]):
        for key in (wanted, str(wanted).strip().casefold()):
            if key in spelled:
                return sheets[spelled.index(key)]
    advice = f"Choose one of: {quote_some(names)}." if any(names) else "This file has no sheets."
    raise NeedsChoice(
        f"There is no sheet {quoted(str(wanted))} with any rows. {advice}", ["sheet"], names
    )


def readable(sheets: tuple[Table, ...] | list[Table]) -> list[Table]:
    """Those that hold a table with rows, each under its header."""
    tables = []
    for sheet in sheets:
        with suppress(InputError):
            tables.append(with_header(sheet, None))
    return [table for table in tables if len(table.rows)]


def _with_places(sheets: list[Table], choices: Choices) -> Table:
    if len(sheets) == 1:
        return sheets[0]
    promise = [(_promise(sheet, choices), not sheet.aside) for sheet in sheets]
    best = [sheet for sheet, each in zip(sheets, promise, strict=True) if each == max(promise)]
    names, kind = [sheet.name for sheet in best], max(promise)[0]
    if len(best) == 1 or kind == _GUESSED:
        return max(best, key=lambda sheet: sheet.cells.size)
    if not kind:
        raise NeedsChoice(
            f"No sheet has places: none of {quote_some(names)} has coordinates, postcodes or "
            "towns. If your own table gives the trips, choose the sheet that names the places.",
            ["sheet"],
            names,
        )
    raise NeedsChoice(
        f"Several sheets or layers have places: {quote_some(names)}. Choose the sheet to read.",
        ["sheet"],
        names,
    )


def _promise(sheet: Table, choices: Choices) -> int:
    try:
        table = with_header(sheet, choices.header_row)
        if choices.lat and choices.lon:
            table.column(choices.lat, "lat")
            table.column(choices.lon, "lon")
            return _PLACES
    except NeedsChoice:
        return 0
    except InputError:
        return _PLACES  # It holds a table with a fault, which must not be passed over in silence.
    if not len(table.rows):
        return 0
    if has_coordinates(table):
        return _PLACES
    if addresses.has_addresses(table):
        return _ADDRESSES
    return _GUESSED if columns.find_coordinates(table) else 0
