"""Pick the sheet, layer or packed file that holds the places."""

from kcenter_core.errors import InputError
from kcenter_core.reading.choices import Choices, NeedsChoice, quote_some, quoted
from kcenter_core.reading.coordinates import columns
from kcenter_core.reading.coordinates.choose import has_geometry
from kcenter_core.reading.layout import with_header
from kcenter_core.reading.table import Table


def choose_sheet(sheets: list[Table], choices: Choices) -> Table:
    """The chosen or only sheet with places, under its header."""
    table = with_header(
        _named(sheets, choices.sheet) or _with_places(sheets, choices), choices.header_row
    )
    if not len(table.rows):
        raise InputError(
            "The file has no rows of data: it is empty, or holds only a header. "
            "Add one row for each place, with its coordinates."
        )
    return table


def _named(sheets: list[Table], wanted: str | None) -> Table | None:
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


def _with_places(sheets: list[Table], choices: Choices) -> Table:
    if len(sheets) == 1:
        return sheets[0]
    promise = [(_promise(sheet, choices), not sheet.aside) for sheet in sheets]
    best = [sheet for sheet, each in zip(sheets, promise, strict=True) if each == max(promise)]
    if len(best) > 1 and max(promise)[0] == 2:
        names = [sheet.name for sheet in best]
        raise NeedsChoice(
            f"Several sheets or layers have places: {quote_some(names)}. Choose the sheet to read.",
            ["sheet"],
            names,
        )
    return max(best, key=lambda sheet: sheet.cells.size)


def _promise(sheet: Table, choices: Choices) -> int:
    """2 for a sheet with places, 1 for one that may have some, and 0 for the rest."""
    try:
        table = with_header(sheet, choices.header_row)
        if choices.lat and choices.lon:
            table.column(choices.lat, "lat")
            table.column(choices.lon, "lon")
            return 2
    except NeedsChoice:
        return 0
    except InputError:
        return 2  # It holds a table with a fault, which must not be passed over in silence.
    if has_geometry(table):
        return 2
    finds = columns.find_coordinates(table) if len(table.rows) else []
    return 0 if not finds else 2 if finds[0].rank < columns.GUESSED else 1
