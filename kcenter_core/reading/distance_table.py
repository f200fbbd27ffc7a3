"""Reads the planner's own distances or times: a row for each trip (long), or a grid (wide)."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import KM_PER_MILE
from kcenter_core.reading.choices import quote_some, quoted
from kcenter_core.reading.formats.source import Source, open_sheets
from kcenter_core.reading.numbers import is_blank, parse_numbers
from kcenter_core.reading.table import Table
from kcenter_core.travel.named_table import DistanceTable


class Unit(NamedTuple):
    label: str
    becomes: str
    times: float
    over: float
    spellings: str


UNITS = {
    "km": Unit("kilometres", "km", 1, 1, "km|kms|kilomet(er|re)s?"),
    "m": Unit("metres", "km", 1, 1000, "m|met(er|re)s?"),
    "mi": Unit("miles", "km", KM_PER_MILE, 1, "mi|miles?"),
    "min": Unit("minutes", "min", 1, 1, "mins?|minutes?"),
    "s": Unit("seconds", "min", 1, 60, "s|secs?|seconds?"),
    "h": Unit("hours", "min", 60, 1, "h|hrs?|hours?"),
}
MOST_CELLS = 50_000_000

# Header words, those that state a direction first.
_START_WORDS = (
    "from|origins?|source|start|src|input",
    "site|warehouse|depot|candidate|facility|dc",
)
_END_WORDS = ("to|destinations?|dest|target|end", "store|shop|customer|client|branch")
_VALUE_WORDS = {"km": "dist|distance|length", "min": "time|duration|traveltime"}
_NO_WAY = r"(?i:\+?inf|infinity|∞|no route|unreachable)"


class _Trips(NamedTuple):
    """One entry for each figure in the file."""

    starts: "pd.Series[str]"
    ends: "pd.Series[str]"
    cells: "pd.Series[str]"
    rows: Ints
    typed: Bools | None


def read_distance_table(
    source: Source,
    *,
    unit: str,
    columns: Sequence[str] | None = None,
    decimal: str | None = None,
    filename: str | None = None,
) -> DistanceTable:
    """A table of trips from sites to stores, which are joined to it by name.

    unit: of the file's figures: "km", "m", "mi", "min", "s" or "h".
    columns: a long table's site, store and figure columns, if their headers do not tell.
    decimal: "." or ",", if the figures do not tell.
    """
    if unit not in UNITS:
        raise InputError(f"Unknown unit {unit!r} for the table. Choose one of: {', '.join(UNITS)}.")
    name = filename or ("the table" if isinstance(source, bytes) else Path(source).name)
    headers, body, warnings = _sheet(source, name)
    chosen = _long_columns(headers, body, unit) if columns is None else _named(headers, columns)
    trips = _wide(headers, body) if chosen is None else _long(body, chosen)
    if chosen is not None:
        _check_unit(headers[chosen[2]], unit)
    usual = "," if body.delimiter == ";" else "."
    figures, doubts = _figures(trips, name, decimal, usual)
    starts, ends, values = _grid(trips, figures, name)
    if chosen is None and set(starts) == set(ends) and _stores_down_the_side(headers[0]):
        starts, ends, values = ends, starts, values.T
    scale = UNITS[unit]
    return DistanceTable(
        starts=starts,
        ends=ends,
        values=values * scale.times / scale.over,
        unit=scale.becomes,
        source=name,
        warnings=(*warnings, *doubts),
    )


def table_headers(source: Source, filename: str | None = None) -> list[str]:
    return _sheet(source, filename or "the table")[0]


def _sheet(source: Source, name: str) -> tuple[list[str], Table, tuple[str, ...]]:
    sheets = open_sheets(source, name)
    sheet = next((each for each in sheets if not each.aside), sheets[0])
    if sheet.named or min(sheet.cells.shape) < 2:
        raise InputError(
            f"{name} is not a table of trips. It needs a header row, and then either a row for "
            "each site and store with their distance, or a row for each site and a column for "
            "each store."
        )
    others = (f"Only the sheet {quoted(sheet.name)} of {name} was read.",) * (len(sheets) > 1)
    headers = [str(header) for header in sheet.cells.iloc[0]]
    return headers, sheet.take(slice(1, None)), (*sheet.warnings, *others)


def _has_word(header: str, pattern: str) -> bool:
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", header)
    return any(re.fullmatch(pattern, word.lower()) for word in words)


def _stores_down_the_side(corner: str) -> bool:
    """Of a grid with the same names both ways, whose corner says "to" or "to/from"."""
    return _has_word(re.split(r"[\\/]", corner)[0], "to|destinations?") and not (
        corner.lower().startswith("from")
    )


def _named(headers: list[str], columns: Sequence[str]) -> tuple[int, int, int]:
    folded = [header.casefold() for header in headers]
    wanted = [str(column).casefold() for column in columns]
    if len(wanted) != 3 or len(set(wanted) & set(folded)) != 3:
        raise InputError(
            "Name three different columns, for the site, the store and the figure, from: "
            f"{quote_some(headers, 30)}."
        )
    start, end, value = map(folded.index, wanted)
    return start, end, value


def _long_columns(headers: list[str], body: Table, unit: str) -> tuple[int, int, int] | None:
    """The site, store and figure columns, or None for a grid."""
    left = list(range(len(headers)))

    def pick(*patterns: str) -> int | None:
        for pattern in patterns:
            found = [at for at in left if _has_word(headers[at], pattern)]
            if len(found) > 1:
                found = [at for at in found if _has_word(headers[at], "name")] or found
            if len(found) == 1:
                left.remove(found[0])
                return found[0]
        return None

    value = pick(UNITS[unit].spellings, _VALUE_WORDS[UNITS[unit].becomes], "cost|value")
    start, end = pick(_START_WORDS[0]), pick(_END_WORDS[0])
    start = pick(_START_WORDS[1]) if start is None else start
    end = pick(_END_WORDS[1]) if end is None else end
    if (start is None) != (end is None):
        start, end = (pick("name") if at is None else at for at in (start, end))
    # A grid's corner may say "km", beside places called "Depot 1" and "Store 1".
    corner = value == 0 and _holds_names(body.cells.iloc[:, 0])
    if (corner or None in (value, start, end)) and _is_grid(body):
        return None
    if len(headers) == 3 and (start is None or end is None) and value in (None, 2):
        start, end = (1, 0) if start == 1 or end == 0 else (0, 1)
        value = 2
    elif len(left) == 1 and value is None:
        value = left[0]
    if start is None or end is None or value is None:
        raise InputError(
            "It is not clear which columns hold the site, the store and the figure. Name them "
            f"from: {quote_some(headers, 30)}. Or, in a grid, give each row its own name."
        )
    return start, end, value


def _is_grid(body: Table) -> bool:
    """A long table repeats names in its first column, or has names in its second."""
    return not (body.cells.iloc[:, 0].duplicated().any() or _holds_names(body.cells.iloc[:, 1]))


def _holds_names(cells: "pd.Series[str]") -> bool:
    worded = cells.str.contains(r"[^-+0-9.,eE ]") & ~cells.str.fullmatch(_NO_WAY)
    return bool((worded & ~is_blank(cells)).all())


def _check_unit(header: str, unit: str) -> None:
    stated = [key for key, each in UNITS.items() if _has_word(header, each.spellings)]
    kinds = [kind for kind, words in _VALUE_WORDS.items() if _has_word(header, words)]
    if unit not in stated and (stated or (kinds and UNITS[unit].becomes not in kinds)):
        raise InputError(
            f"The column {quoted(header)} does not seem to be in {UNITS[unit].label}. "
            "Choose its unit, or rename the column."
        )


def _long(body: Table, columns: tuple[int, int, int]) -> _Trips:
    starts, ends, cells = (body.cells.iloc[:, at] for at in columns)
    typed = None if body.typed is None else body.typed[:, columns[2]]
    return _Trips(starts, ends, cells, body.rows, typed)


def _wide(headers: list[str], body: Table) -> _Trips:
    width, height = len(headers) - 1, len(body.rows)
    return _Trips(
        pd.concat([body.cells.iloc[:, 0]] * width, ignore_index=True),
        pd.Series(headers[1:], dtype="str").repeat(height).reset_index(drop=True),
        pd.concat([body.cells.iloc[:, at + 1] for at in range(width)], ignore_index=True),
        np.tile(body.rows, width),
        None if body.typed is None else body.typed[:, 1:].T.ravel(),
    )


def _figures(
    trips: _Trips, name: str, decimal: str | None, usual: str
) -> tuple[Floats, tuple[str, ...]]:
    cells = trips.cells.rename("figures")
    figures, warnings = parse_numbers(cells, decimal, usual, trips.typed)
    figures[cells.str.fullmatch(_NO_WAY).to_numpy(bool)] = np.inf
    stated = ~is_blank(cells)
    unnamed = stated & ((trips.starts == "") | (trips.ends == "")).to_numpy(bool)
    if unnamed.any():
        raise InputError(
            f"Row {trips.rows[unnamed.argmax()]} of {name} has a figure with no site or store "
            "name. Name it, or remove it."
        )
    faulty = stated & ~(figures >= 0)
    if faulty.any():
        at = int(faulty.argmax())
        raise InputError(
            f"Row {trips.rows[at]} of {name}: {quoted(cells.iloc[at])}, from "
            f"{quoted(trips.starts.iloc[at])} to {quoted(trips.ends.iloc[at])}, is not a number "
            "of 0 or more. Correct it, or leave it blank if there is no way."
        )
    if not np.isfinite(figures).any():
        raise InputError(f"{name} holds no figures. Check that it is the table of trips.")
    return figures, warnings


def _grid(
    trips: _Trips, figures: Floats, name: str
) -> tuple[tuple[str, ...], tuple[str, ...], Floats]:
    (rows, starts), (columns, ends) = pd.factorize(trips.starts), pd.factorize(trips.ends)
    if len(starts) * len(ends) > MOST_CELLS:
        raise InputError(
            f"{name} names {len(starts):,} sites and {len(ends):,} stores, and the limit is "
            f"{MOST_CELLS:,} pairs. Check its columns, or use fewer sites."
        )
    values = np.full((len(starts), len(ends)), np.nan)
    given = ~np.isnan(figures)
    values[rows[given], columns[given]] = figures[given]
    clashes = given & (values[rows, columns] != figures)
    if clashes.any():
        at = int(clashes.argmax())
        raise InputError(
            f"Row {trips.rows[at]} of {name}: the trip from {quoted(starts[rows[at]])} to "
            f"{quoted(ends[columns[at]])} is listed again with another figure. Keep one of them."
        )
    return tuple(starts), tuple(ends), values
