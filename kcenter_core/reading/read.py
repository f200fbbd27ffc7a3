"""Read stores, candidate sites or existing warehouses from a file.

bytes → sheets of text (formats/) → one table under its header (sheets, layout) → a point for each
row (coordinates/) → places, skipped rows and flagged rows (screening) → amounts → `Locations`.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kcenter_core.model.locations import Locations
from kcenter_core.model.provenance import Reading, name_rows
from kcenter_core.reading import headers
from kcenter_core.reading.amounts import read_amounts, usual_decimal_mark
from kcenter_core.reading.choices import AMOUNTS, Choices, RowChoice
from kcenter_core.reading.coordinates.choose import choose_positions
from kcenter_core.reading.coordinates.projection import WGS84, crs_label
from kcenter_core.reading.coordinates.values import Positions, in_wgs84
from kcenter_core.reading.formats.source import Source, open_sheets
from kcenter_core.reading.screening import screen, totals_rows
from kcenter_core.reading.sheets import choose_sheet
from kcenter_core.reading.table import Table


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
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    swap: bool = False,
    exclude: RowChoice | None = None,
    fix: RowChoice | None = None,
) -> Locations:
    """The places in a CSV, workbook, GeoJSON, zipped shapefile, GeoPackage, KML or KMZ file.

    Most files need no options. One that can be read in two ways raises a `KCenterError` that
    names the option to set. Look at `.reading.warnings` on the result: rows without usable
    coordinates are skipped, and suspicious ones are flagged but never changed unasked.

    Args:
        source: A path, or the file's bytes.
        filename: What to call the file. The format is told from the content.
        lat, lon: The columns with latitude and longitude, or y and x. Name one column twice
            when it holds both.
        crs: The coordinate system, such as "EPSG:27700". It overrides the file's own.
        name: The column with each place's name. Found by itself when not given.
        demand, priority, capacity, cost: Columns of amounts, used only when named. `cost` is a
            site's own yearly cost.
        sheet: The sheet, layer or packed file to read.
        encoding: The text encoding, such as "cp1250".
        decimal: "." or ",", for numbers such as 1,234 that could be read either way.
        header_row: The header's row number, or 0 when there is none.
        swap: Exchange latitude and longitude in every row.
        exclude: Rows to leave out: numbers, text such as "3,7-9", or "flagged".
        fix: Flagged rows to move to their likely position, given in the same way.
    """
    choices = Choices(
        lat=lat,
        lon=lon,
        crs=None if crs is None else str(crs),
        name=name,
        demand=demand,
        priority=priority,
        capacity=capacity,
        cost=cost,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        header_row=header_row,
        swap=swap,
        exclude=_settled(exclude),
        fix=_settled(fix),
    )
    label = filename or ("" if isinstance(source, bytes) else Path(source).name)
    return places_in(choose_sheet(open_sheets(source, label, encoding), choices), choices, label)


def _settled(rows: RowChoice | int | None) -> RowChoice:
    if isinstance(rows, int):
        return (rows,)
    return () if rows is None else rows if isinstance(rows, str) else tuple(rows)


def places_in(table: Table, choices: Choices, source: str) -> Locations:
    """The second half of `read_locations`, which a page repeats as the planner corrects it."""
    used = {
        role: table.column(wanted, role)
        for role in ("name", *AMOUNTS)
        if (wanted := getattr(choices, role)) is not None
    }
    table, found = _without_totals(table, choose_positions(table, choices))
    found = in_wgs84(table, found, choices)
    if found.lat and found.lon:
        used = {"lat": found.lat, "lon": found.lon} | used
    if "name" not in used and (column := _name_column(table, list(used.values()))):
        used["name"] = column
    names = _names(table, used.get("name"))
    screened = screen(table, found, names, choices)
    kept = table if screened.kept.all() else table.take(screened.kept)
    warnings = table.warnings + found.warnings + screened.warnings
    amounts = {}
    for role in (role for role in AMOUNTS if role in used):
        usual = usual_decimal_mark(kept, found.lat)
        amounts[role], about = read_amounts(kept, used[role], role, choices.decimal, usual)
        warnings += about
    return Locations.of(
        screened.points[screened.kept],
        names=names[screened.kept],
        demand=amounts.get("demand"),
        priority=amounts.get("priority"),
        capacity=amounts.get("capacity"),
        cost=amounts.get("cost"),
        columns=kept.cells,
        rows=kept.rows,
        source=source,
        credit=table.credit,
        reading=Reading(
            rows=len(table.rows),
            format=table.format,
            sheet=table.name,
            used=used,
            crs=crs_label(found.crs or WGS84),
            skipped=screened.skipped,
            flagged=screened.flagged,
            warnings=warnings,
            notes=table.notes + screened.notes,
        ),
    )


def _without_totals(table: Table, found: Positions) -> tuple[Table, Positions]:
    totals = totals_rows(table, found.points)
    if not totals.any() or totals.all():
        return table, found
    note = f"Left out as a total: {name_rows(table.rows[totals].tolist())}."
    rest = replace(table.take(~totals), notes=(*table.notes, note))
    return rest, replace(found, points=found.points[~totals])


def _name_column(table: Table, taken: list[str]) -> str | None:
    """By its header, else the first column of words that tell the places apart."""
    free = [each for each in table.headers if each not in taken]
    while (column := headers.name_column(free)) and table.sample(column).empty:
        free.remove(column)
    if column:
        return column
    for column in free[:10]:
        sample = table.sample(column)
        worded = sample.str.fullmatch(r".{0,80}[^0-9A-Z .,:/_-].{0,80}|[A-Z][A-Z .&'-]*")
        if len(sample) and worded.mean() > 0.8 and sample.nunique() > len(sample) / 2:
            return column
    return None


def _names(table: Table, column: str | None) -> NDArray[np.object_]:
    names = table.cells[column].to_numpy(object) if column else np.full(len(table.rows), "", object)
    unnamed = names == ""
    names[unnamed] = [f"Row {row}" for row in table.rows[unnamed].tolist()]
    return names
