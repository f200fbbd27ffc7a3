"""`read_locations`: stores, candidate sites, existing warehouses or sources, from a file."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from kcenter_core.errors import InputError
from kcenter_core.model.locations import Locations
from kcenter_core.reading.assembly import places_in
from kcenter_core.reading.choices import (
    SITE_COLUMNS,
    Choices,
    NeedsChoice,
    RowChoice,
    Where,
    quote_some,
    quoted,
)
from kcenter_core.reading.combining.others import JOINED, Others
from kcenter_core.reading.coordinates.choose import has_coordinates
from kcenter_core.reading.formats.source import Source, open_sheets, resolved
from kcenter_core.reading.sheets import choose_sheet, readable, sheet_named
from kcenter_core.reading.table import Table, as_text
from kcenter_core.travel.named_table import DistanceTable

Join = str | Sequence[str] | Mapping[str, str]
OPTION_FOR = {kind: kind if kind == "through" else f"{kind}_from" for kind in JOINED}
"""The option that gives each kind of joined table."""


def read_locations(
    source: Source,
    *,
    filename: str | None = None,
    lat: str | None = None,
    lon: str | None = None,
    crs: str | int | None = None,
    name: str | None = None,
    demand: str | None = None,
    priority: str | None = None,
    capacity: str | None = None,
    cost: str | None = None,
    handling: str | None = None,
    supply: str | None = None,
    product: str | None = None,
    supply_limit: str | None = None,
    site_group: str | None = None,
    site_minimum: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    swap: bool = False,
    exclude: RowChoice | None = None,
    fix: RowChoice | None = None,
    where: Mapping[str, Any] | None = None,
    merge: str | None = None,
    demand_from: Source | None = None,
    positions_from: Source | None = None,
    costs_from: Source | None = None,
    through: Source | None = None,
    join: Join | None = None,
    to_year: bool = False,
    date: str | None = None,
    periods_per_year: float | None = None,
    plane: str | None = None,
    country: str | None = None,
    postcode: str | None = None,
    town: str | None = None,
    region: str | None = None,
    address: str | None = None,
    place: Mapping[int, str] | None = None,
    look_up: bool = True,
    table: DistanceTable | None = None,
) -> Locations:
    """The places in a CSV file, a workbook, a GIS file or a DataFrame.

    Most files need no options. Rows without coordinates are looked up by postcode or town, with
    no internet. A list with neither is read by name, for use with your own table of trips.

    Args:
        source: A path, "FILE#SHEET", a file's bytes, a DataFrame or a GeoDataFrame.
        filename: What to call the file. The format is told from the content.
        lat, lon: The columns with latitude and longitude, or y and x. Name one column twice
            when it holds both.
        crs: The coordinate system, such as "EPSG:27700". It overrides the file's own.
        name: The column with each place's name. Found by itself when not given.
        demand, priority: Columns of a store's yearly demand and priority, used only when named.
        capacity, cost, handling: The same for a site's capacity, yearly cost, and cost per unit.
        supply: The same for what a source supplies, which fixes its share of all goods.
        product: The column of products. A customer's demand rows then become one store. A source
            has a row for each product that it makes, and a blank means all.
        supply_limit: The most that a row of the sources ships in a year. A blank is no limit.
        site_group: Of the candidates with one value in this column, at most one opens.
        site_minimum: The least demand that a site handles if it opens.
        sheet: The sheet, layer or packed file to read.
        encoding: The text encoding, such as "cp1250".
        decimal: "." or ",", for numbers such as 1,234 that could be read either way.
        header_row: The header's row number, or 0 when there is none.
        swap: Exchange latitude and longitude in every row.
        exclude: Rows to leave out: numbers, text such as "3,7-9", or "flagged".
        fix: Flagged rows to move to their likely position, given in the same way.
        where: Keep the rows with these values, as {column: value or list of values}. The column
            may be one of a joined table.
        merge: Rows with the same value in this column are one place, and their demand is summed.
        demand_from: Another table, whose column `demand` or `supply` is summed for each place.
        positions_from: Another table, which has each place's coordinates or address.
        costs_from: Another table, which has the columns `capacity`, `cost` or `handling`.
        through: The table that ties `demand_from` to the places, as orders tie order lines to
            customers. Within a workbook it is found by itself.
        join: "OWN=THEIRS" or {own: theirs}: the columns that tie the tables, if that is unclear.
        to_year: Scale demand to a year, by the span of the column of dates or periods.
        date: That column, if it is not the likeliest one.
        periods_per_year: How many numbered periods make a year. It implies `to_year`.
        plane: "km", "mi" or "m", if x and y lie on a flat grid.
        country: For look-ups, where the file names none: a name, a code, or a column.
        postcode, town, region, address: The columns to look up, if their headers do not tell.
        place: By row number, a "latitude, longitude" or a town that settles where it is.
        look_up: False skips rows without coordinates instead.
        table: Your table of trips. Rows that it lists are kept even with no position.

    Returns:
        The places. Look at `.reading.warnings`: it names the rows that were skipped, flagged or
        not matched, and columns that seem to matter but were not used. Its `ledger` says
        where every row and all demand went.

    Raises:
        KCenterError: The file cannot be used, or can be read in two ways. The message names the
            option that settles it.

    Example:
        >>> shops = kc.read_locations("stores.csv", demand="pallets", where={"urgency": 1})
        >>> len(shops), float(shops.demand.sum())
        (7, 29.0)
    """
    given = dict(locals())
    return opened(given.pop("source"), **given).read(unplaced=True)


@dataclass(frozen=True)
class Opened:
    """A list that is ready to read, for a front end that first looks at its columns."""

    table: Table
    choices: Choices
    label: str
    others: Others

    def read(self, **changes: Any) -> Locations:
        return places_in(self.table, replace(self.choices, **changes), self.label, self.others)


def opened(source: Source, **options: Any) -> Opened:
    """Takes the options of `read_locations`."""
    filename, trips = options.pop("filename", None), options.pop("table", None)
    if not isinstance(trips, DistanceTable | None):
        raise InputError("Give table as the result of read_distance_table().")
    joined = {kind: options.pop(OPTION_FOR[kind], None) for kind in JOINED}
    source, options["sheet"], label = resolved(source, options.get("sheet"))
    choices, label = choices_of(options), filename or label
    sheets = open_sheets(source, label, choices.encoding)
    table = choose_sheet(sheets, choices)
    siblings = tuple(sheet for sheet in sheets if sheet.name != table.name)
    tables: dict[str, Any] = {
        kind: other_table(each, kind, table, choices)
        for kind, each in joined.items()
        if each is not None
    }
    return Opened(table, choices, label, Others(**tables, siblings=siblings, trips=trips))


def choices_of(options: Mapping[str, Any]) -> Choices:
    given = {name: value for name, value in options.items() if value is not None}
    tidied: dict[str, Callable[[Any], Any]] = {
        "crs": str,
        "exclude": _rows,
        "fix": _rows,
        "where": where_of,
        "join": _join,
        "place": _place,
    }
    settled = {name: tidied[name](value) for name, value in given.items() if name in tidied}
    return Choices(**given | settled)


def _rows(rows: RowChoice | int) -> RowChoice:
    return (rows,) if isinstance(rows, int) else rows if isinstance(rows, str) else tuple(rows)


def where_of(where: object) -> Where:
    if not isinstance(where, Mapping):
        raise InputError('Give where as {column: value}, such as {"type": "Customer"}.')
    return {str(column): tuple(map(_cell, _several(values))) for column, values in where.items()}


def _several(values: object) -> Iterable[object]:
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _cell(value: object) -> str:
    return as_text(float(value) if isinstance(value, float) else value)


def _join(join: Join) -> tuple[tuple[str, str], ...]:
    if isinstance(join, Mapping):
        return tuple((str(own), str(theirs)) for own, theirs in join.items())
    texts = [str(each) for each in _several(join)]
    if len(texts) == 2 and "=" not in "".join(texts):
        return ((texts[0], texts[1]),)
    halves = (text.partition("=") for text in texts)
    return tuple((own.strip(), (theirs or own).strip()) for own, _, theirs in halves)


def _place(place: object) -> dict[int, str]:
    if not isinstance(place, Mapping) or not all(
        isinstance(row, Integral) and isinstance(text, str) for row, text in place.items()
    ):
        raise InputError('Give place as {row: text}, such as {7: "52.52, 13.405", 9: "Kassel"}.')
    return {int(row): text for row, text in place.items()}


def other_table(source: Source, kind: str, own: Table, choices: Choices) -> Table:
    """The sheet that is named, or else the only one with what is wanted of it."""
    source, sheet, label = resolved(source)
    sheets = open_sheets(source, label)
    named = sheet_named(sheets, sheet)
    if named is not None or len(sheets) == 1:
        table = choose_sheet([named or sheets[0]], Choices())
        # The header's row can be chosen only for the list itself, so nothing may advise that here.
        return replace(table, name=table.name if len(sheets) > 1 else label or table.name, top={})
    wanted = (choices.flow, "supply_limit") if kind == "demand" else ("cost", *SITE_COLUMNS)
    column = next(filter(None, (getattr(choices, each) for each in wanted)), None)
    fitting = [
        table
        for table in readable(sheets)
        if (has_coordinates(table) if kind == "positions" else table.find(column or ""))
    ]
    fitting = [table for table in fitting if table.name != own.name] or fitting
    if len(fitting) != 1:
        names = [table.name for table in fitting or sheets]
        raise NeedsChoice(
            f"Name the sheet of {quoted(label)} that is meant, as in FILE#SHEET: "
            f"{quote_some(names)}.",
            [OPTION_FOR[kind]],
        )
    return fitting[0]
