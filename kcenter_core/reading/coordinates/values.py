"""From the chosen columns to longitude and latitude in WGS 84."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools, Floats
from kcenter_core.errors import InputError, name_some
from kcenter_core.places.town_grid import is_given, is_likelier, on_globe, share_near_towns
from kcenter_core.reading import headers
from kcenter_core.reading.choices import Choices, NeedsChoice, quoted
from kcenter_core.reading.coordinates import columns, projection
from kcenter_core.reading.coordinates.angles import parse_angle, parse_angles
from kcenter_core.reading.coordinates.columns import Find
from kcenter_core.reading.coordinates.pairs import parse_geometries, parse_pairs
from kcenter_core.reading.formats.shapes import shapes_warning
from kcenter_core.reading.formulas import check_values
from kcenter_core.reading.numbers import NO_VALUE, parse_numbers
from kcenter_core.reading.table import Table

EPSG_MENTION = re.compile(r"(?:epsg|epgs|srid)[\W_]*(\d{4,6})", re.I)
_CRS_HEADERS = {"crs", "srs", "epsg", "srid"}
_ZONE_HEADERS = {"zone", "huso", "fuso", "zona"}
_COUNTED_WEST_OR_SOUTH = re.compile(
    r"[(\[°]\s*(deg\w*\.?\s*)?([WS])(est|outh)?\s*[)\]]?$|[ _](west|south)$", re.I
)


@dataclass(frozen=True, eq=False)
class Positions:
    """Each row's x and y, NaN where it has none, and where they came from."""

    points: Floats
    lon: str | None = None
    lat: str | None = None
    crs: str | None = None
    warnings: tuple[str, ...] = ()
    plane: str | None = None

    def warned(self, *warnings: str) -> "Positions":
        return replace(self, warnings=self.warnings + warnings)


def positions_in(table: Table, find: Find, choices: Choices, *, by_name: bool = False) -> Positions:
    for cells in (table.cells[find.lat], table.cells[find.lon]):
        # A row whose position ends in an error is skipped, but these rows do have a position.
        if table.format == "workbook" and (cells == NO_VALUE).any():
            check_values(cells, table.rows)
    if find.lat == find.lon:
        found = _from_one_column(table, find.lat)
    elif any(columns.holds_large_numbers(table, each) for each in (find.lon, find.lat)):
        # Metres have thousands separators where degrees never do.
        x, y = (
            parse_numbers(
                table.cells[each], choices.decimal, typed=table.typed_in(each), lengths=True
            )[0]
            for each in (find.lon, find.lat)
        )
        found = Positions(np.column_stack([x, y]), find.lon, find.lat)
    else:
        found = _from_two_columns(table, find, by_name)
    if choices.crs or found.crs:
        return found
    return replace(found, crs=_stated_crs(table, found))


def _from_two_columns(table: Table, find: Find, by_name: bool) -> Positions:
    x, y = find.lon, find.lat
    if not by_name and _has_side(table, x, "NS") and _has_side(table, y, "EWO"):
        x, y = y, x
    lon, marked_o = parse_angles(_whole_angle(table, x), is_latitude=False)
    lat, _ = parse_angles(_whole_angle(table, y), is_latitude=True)
    found = _settle_o(Positions(np.column_stack([lon, lat]), x, y), marked_o)
    for at, column in enumerate((x, y)):
        if _COUNTED_WEST_OR_SOUTH.search(column) and not (found.points[:, at] < 0).any():
            found.points[:, at] *= -1
            found = found.warned(
                f"Column {quoted(column)} was read as negative, as its header says."
            )
    if by_name or find.rank == columns.NAMED or _has_side(table, y, "NS"):
        return found
    if table.headerless and _is_other_way_round(found.points):
        found = Positions(found.points[:, ::-1], y, x, warnings=found.warnings)
    if table.headerless or find.rank != columns.LOOSE or "x" in headers.words(x):
        return found.warned(
            f"{quoted(str(found.lat))} was taken as the latitude and {quoted(str(found.lon))} as "
            "the longitude, judging by their values. Check that the places are where you expect."
            + (" If they lie on a flat grid, choose its unit." if "x" in headers.words(x) else "")
        )
    return found


def _has_side(table: Table, column: str, sides: str) -> bool:
    letters = [parse_angle(cell).side for cell in table.sample(column).tolist()[:50]]
    return sum(bool(letter) and letter in sides for letter in letters) > len(letters) / 2


def _whole_angle(table: Table, column: str) -> "pd.Series[str]":
    cells = table.cells[column]
    for part in columns.parts_of(table, column):
        cells = (cells + " " + table.cells[part]).where(cells != "", "")
    return cells


def _is_other_way_round(points: Floats) -> bool:
    turned = points[:, ::-1]
    in_range_only_so = on_globe(turned).sum() > 1.25 * on_globe(points).sum() + 1
    return bool(in_range_only_so) or is_likelier(turned, points) or not on_globe(points).any()


def _from_one_column(table: Table, column: str) -> Positions:
    cells = table.cells[column]
    if columns.holds_geometry(table, column):
        points, reduced, systems = parse_geometries(cells)
        return Positions(points, column, column, _only(systems), shapes_warning(reduced))
    points, ordered, marked_o = parse_pairs(cells)
    lon_first = headers.longitude_first(column)
    warnings: tuple[str, ...] = ()
    if lon_first is None and np.isfinite(points[~ordered]).any():
        unsaid = points[~ordered][:, ::-1]
        lon_first = _is_other_way_round(unsaid)
        if lon_first or not is_likelier(unsaid, unsaid[:, ::-1]):
            order = "longitude, then latitude" if lon_first else "latitude, then longitude"
            warnings = (
                f"Column {quoted(column)} was read as {order}. "
                "If the places are not where you expect, swap the two.",
            )
    if not lon_first:
        points[~ordered] = points[~ordered][:, ::-1]
    return _settle_o(Positions(points, column, column, warnings=warnings), marked_o)


def _settle_o(found: Positions, marked_o: Bools) -> Positions:
    """O is east in some languages and west in others."""
    if not marked_o.any():
        return found
    east, others = found.points[marked_o], found.points[~marked_o, 0]
    west = east * np.array([-1, 1])
    lead = share_near_towns(west) - share_near_towns(east)
    german = {"lange", "laenge", "langengrad", "laengengrad", "koordinaten", "lengtegraad"}
    if (others > 0).any() != (others < 0).any() and abs(lead) < 0.1:
        # Beside E the letter can only mean west, and beside W only east.
        lead = 1 if (others > 0).any() else -1
    elif not german.isdisjoint(headers.words(str(found.lon))):
        lead = -1
    if abs(lead) < 0.1:
        raise InputError(
            f"In column {quoted(str(found.lon))} the letter O could mean east (Ost) or west "
            "(Ouest, Oeste). Replace it with E or W."
        )
    found.points[marked_o] = west if lead > 0 else east
    return found.warned(f"The letter O in longitudes was read as {'west' if lead > 0 else 'east'}.")


def _stated_crs(table: Table, found: Positions) -> str | None:
    """From the columns' own headers, a column of EPSG codes, or a title above the table."""
    if mention := EPSG_MENTION.search(f"{found.lon} {found.lat}"):
        return f"EPSG:{mention[1]}"
    if not _is_projected(found.points):
        return None  # What the file says elsewhere is then about its other columns.
    for column in table.headers:
        if not _CRS_HEADERS.isdisjoint(headers.words(column)):
            return _only(set(table.cells[column].unique()) - {""})
    return table.crs if table.points is None else None


def _only(systems: set[str]) -> str | None:
    if len(systems) > 1:
        first, second = sorted(systems)[:2]
        raise InputError(
            f"The rows use several coordinate systems ({quoted(first)} and {quoted(second)}). "
            "Convert them to one, or add latitude and longitude columns."
        )
    return next(iter(systems), None)


def _is_projected(points: Floats) -> bool:
    given = points[is_given(points)]
    return len(given) > 0 and bool((np.abs(given).max(axis=1) > 360).mean() > 0.5)


def in_wgs84(table: Table, found: Positions, choices: Choices) -> Positions:
    """Apply the planner's swap and the coordinate system, asking when the numbers belie it."""
    if choices.swap:
        found = replace(found, points=found.points[:, ::-1], lon=found.lat, lat=found.lon)
    crs = choices.crs or found.crs or projection.WGS84
    projected = _is_projected(found.points)
    if projected == projection.in_degrees(crs) and np.nan_to_num(found.points, posinf=0).any():
        raise _wrong_kind(found, crs, projected)
    degrees = projection.to_wgs84(found.points, crs)
    placed = degrees[on_globe(degrees)]
    if len(placed) and projection.within_area(placed, crs, margin=8).mean() < 0.5:
        found = found.warned(
            f"Most places fall far outside the area of {projection.crs_label(crs)}. "
            "Check the coordinate system, and whether x and y are swapped."
        )
    for column in table.headers if projected and found.lat else ():
        if _ZONE_HEADERS & set(headers.words(column)) and table.sample(column).nunique() > 1:
            found = found.warned(
                f"Column {quoted(column)} lists several zones, but one coordinate system was used "
                "for all rows. If these are UTM zones, the other zones' places are wrong."
            )
    return replace(found, points=degrees, crs=crs)


def _wrong_kind(found: Positions, crs: str, projected: bool) -> NeedsChoice:
    given = found.points[is_given(found.points)]
    x, y = given[len(given) // 2] if len(given) else (0, 0)
    where = "The coordinates"
    if found.lon and found.lat:
        where += f" in {' and '.join(map(quoted, dict.fromkeys((found.lon, found.lat))))}"
    where += f" ({x:.10g}, {y:.10g})"
    if not projected:
        return NeedsChoice(
            f"{where} look like degrees, which {projection.crs_label(crs)} does not use. "
            f"Choose the coordinate system {projection.WGS84} if they are.",
            ["crs"],
            [projection.WGS84],
        )
    likely = projection.likely_systems(found.points)
    example = f". These would fit: {name_some(map(projection.crs_label, likely), len(likely), 3)}"
    axis = headers.axis(found.lat or "")
    lost = axis is not None and axis.kind == "degrees"
    return NeedsChoice(
        f"{where} are not degrees, and the file does not name their coordinate system (CRS). "
        f"Choose it by its EPSG code, and check the result on a map{example if likely else ''}."
        + (" If they are degrees that lost their decimal point, export them again." if lost else "")
        + ("" if lost else " If they lie on a flat grid of your own, choose its unit instead."),
        ["crs"] if lost else ["crs", "plane"],
        likely,
    )
