"""Settle on one source of coordinates, or say exactly what the planner has to decide."""

import numpy as np

from kcenter_core.places.town_grid import is_given, on_globe, share_near_towns
from kcenter_core.reading.choices import Choices, NeedsChoice, NoPositions, quote_some, quoted
from kcenter_core.reading.coordinates import columns, grids, projection
from kcenter_core.reading.coordinates.columns import Find
from kcenter_core.reading.coordinates.values import Positions, in_wgs84, positions_in
from kcenter_core.reading.table import Table

# About 200 m: the same place, rounded or written another way.
_SAME_PLACE_DEGREES = 0.002


class Unsure(NoPositions):
    """Two columns could be coordinates, though their headers do not say so."""


def has_geometry(table: Table) -> bool:
    return table.points is not None and bool(np.isfinite(table.points).any())


def has_coordinates(table: Table) -> bool:
    if has_geometry(table):
        return True
    finds = columns.find_coordinates(table) if len(table.rows) else []
    return any(find.rank < columns.GUESSED or grids.is_x_and_y(*find[1:]) for find in finds)


def choose_positions(table: Table, choices: Choices) -> Positions:
    """As the file gives them. `in_degrees` comes next."""
    if choices.plane is not None:
        return grids.on_grid(table, choices)
    found = _on_globe(table, choices)
    if not choices.crs:
        grids.ask_if_grid(table, found)
    return found


def in_degrees(table: Table, found: Positions, choices: Choices) -> Positions:
    return found if found.plane else in_wgs84(table, found, choices)


def lies_on(found: Positions, crs: str, choices: Choices) -> bool:
    """Whether that projected system puts these numbers among the towns of its own area."""
    given = found.points[is_given(found.points)][:, :: -1 if choices.swap else 1]
    if found.plane or projection.in_degrees(crs) or not len(given) or np.abs(given).max() <= 360:
        return False
    degrees = projection.to_wgs84(given, crs)
    is_inside = projection.within_area(degrees, crs, 2.5).mean() > 0.9
    return bool(is_inside and share_near_towns(degrees) > 0.7)


def _on_globe(table: Table, choices: Choices) -> Positions:
    if choices.lat is not None or choices.lon is not None:
        return positions_in(table, _as_named(table, choices), choices, by_name=True)
    if table.points is not None and has_geometry(table):
        own = Positions(table.points, crs=table.crs)
        unlabelled = not (table.crs or choices.crs) and on_globe(table.points).mean() < 0.5
        if not unlabelled or not any(
            f.rank == columns.NAMED for f in columns.find_coordinates(table)
        ):
            return own
    finds = columns.find_coordinates(table)
    if choices.crs and not projection.in_degrees(choices.crs):
        finds = [find for find in finds if find.rank == columns.PROJECTED] or finds
    if not finds:
        raise _none_found(table)
    if finds[0].rank == columns.GUESSED and not choices.crs and not grids.is_x_and_y(*finds[0][1:]):
        raise Unsure(
            f"{_described(finds[0])} could be coordinates, but the file does not say so. "
            "Choose the latitude and longitude columns.",
            ["lat", "lon"],
        )
    best = [find for find in finds if find.rank == finds[0].rank]
    return _among_equals(table, best, choices)


def _as_named(table: Table, choices: Choices) -> Find:
    lat = None if choices.lat is None else table.column(choices.lat, "lat")
    lon = None if choices.lon is None else table.column(choices.lon, "lon")
    if lat and lon:
        return Find(columns.NAMED, lon, lat)
    for find in columns.find_coordinates(table):
        if find.lat == lat or find.lon == lon:
            return find
    raise NeedsChoice(
        "Choose both the latitude and the longitude column. "
        "Where one column holds both numbers, choose it twice.",
        ["lat", "lon"],
    )


def _among_equals(table: Table, finds: list[Find], choices: Choices) -> Positions:
    if len(finds) == 1:
        return positions_in(table, finds[0], choices)
    read = {find: positions_in(table, find, choices) for find in finds[:8]}
    filled = {find: int(np.isfinite(each.points).all(axis=1).sum()) for find, each in read.items()}
    fullest = max(read, key=lambda find: filled[find])
    if all(_agree(read[fullest], other) for other in read.values()):
        return read[fullest]
    plain = [find for find in read if find.is_unqualified]
    if len(plain) == 1:
        other = next(find for find in read if find != plain[0])
        return read[plain[0]].warned(
            f"{_described(plain[0])} gave the places. {_described(other)} "
            "would give other ones: choose that instead if it is what you mean."
        )
    raise NeedsChoice(
        "The file has more than one set of coordinates: "
        + "; ".join(_described(find).partition(" ")[2] for find in read)
        + ". Choose the latitude and longitude columns.",
        ["lat", "lon"],
    )


def _agree(one: Positions, other: Positions) -> bool:
    """Wherever the other has a place, the first has the same one."""
    given = np.isfinite(other.points).all(axis=1)
    return bool((np.abs(one.points[given] - other.points[given]) <= _SAME_PLACE_DEGREES).all())


def _described(find: Find) -> str:
    if find.lat == find.lon:
        return f"Column {quoted(find.lat)}"
    return f"Columns {quoted(find.lat)} and {quoted(find.lon)}"


def _none_found(table: Table) -> NoPositions:
    return NoPositions(
        f"No coordinates were found among the columns {quote_some(table.headers)}. Each place "
        "needs a latitude and a longitude, a postcode or a town, unless your own table gives the "
        "trips. Add them, or choose the columns that hold them.",
        ["lat", "lon"],
    )
