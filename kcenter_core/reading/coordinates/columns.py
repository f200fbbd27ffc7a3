"""Which columns hold the coordinates. The header and the values must both say so."""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from kcenter_core.places.town_grid import share_near_towns
from kcenter_core.reading import headers, meanings
from kcenter_core.reading.coordinates.angles import looks_precise, parse_angle
from kcenter_core.reading.coordinates.pairs import is_geometry, parse_pair
from kcenter_core.reading.numbers import is_blank
from kcenter_core.reading.table import Table

# How sure a find is, best first.
NAMED, ONE_COLUMN, LOOSE, PROJECTED, ROUGH, GUESSED, UNREADABLE = range(7)
MINUTES, SECONDS = {"min", "mins", "minute", "minutes", "m"}, {"sec", "secs", "second", "seconds"}
_SIDES = {"ns", "ew", "dir", "direction", "hem", "hemisphere", "ref"}
_MEASURES = (
    r"dist\w*|km|miles|time|hours|minutes|speed|percent|pct|share|margin|factor|index|score|ratio|"
    r"value|amount|total|revenue|profit|discount|tax|handling|supply|priority"
)
_FILLER = re.compile(
    r"\d+|geo\w*|gps|wgs|epsg|epgs|dec\w*|dd|deg\w*|coord\w*|koord\w*|store|site|shop|location"
)


class Find(NamedTuple):
    """Two columns, or the same one twice when it holds both coordinates."""

    rank: int
    lon: str
    lat: str

    @property
    def is_unqualified(self) -> bool:
        """Plain "latitude" is the place's own, beside "depot latitude" or "city latitude"."""
        about = headers.axis(self.lat)
        return about is not None and all(map(_FILLER.fullmatch, about.rest))


def find_coordinates(table: Table) -> list[Find]:
    """Everything in the table that could be its coordinates, surest first."""
    if table not in _FOUND:
        _FOUND[table] = _find_coordinates(table)
    return list(_FOUND[table])


# Guessing the roles of a workbook's sheets asks about each of them many times.
_FOUND: WeakKeyDictionary[Table, list[Find]] = WeakKeyDictionary()


def _find_coordinates(table: Table) -> list[Find]:
    finds = [find for pair in named_pairs(table) if (find := _judge_pair(table, *pair))]
    if not any(find.rank == NAMED for find in finds):
        finds += [find for column in table.headers if (find := _judge_single(table, column))]
    if all(find.rank == GUESSED for find in finds):
        named = [set(find[1:]) for find in finds]
        finds += [find for find in _unnamed_pairs(table) if set(find[1:]) not in named]
    return sorted(finds, key=lambda find: find.rank)


def holds_geometry(table: Table, column: str) -> bool:
    return _share([is_geometry(cell) for cell in _values(table, column)]) > 0.5


def holds_large_numbers(table: Table, column: str) -> bool:
    """Whether most cells are numbers too large to be degrees."""
    return _share([_is_large(cell) for cell in _values(table, column)]) > 0.5


def _is_large(cell: str) -> bool:
    if re.fullmatch(r"[-+]?\d{1,3}([., '\xa0]\d{3})+([.,]\d+)?", cell):
        return not abs(parse_angle(cell).degrees) <= 360
    angle = parse_angle(cell)
    return abs(angle.degrees) > 360 and not angle.side


def _values(table: Table, column: str) -> list[str]:
    sample = table.sample(column)
    return [cell for cell in sample[~is_blank(sample)].tolist() if cell.strip("0.,")]


def _share(tests: list[bool]) -> float:
    return sum(tests) / len(tests) if tests else 0.0


def named_pairs(table: Table) -> Iterator[tuple[str, str, headers.Kind]]:
    axes = {
        column: axis
        for column in table.headers
        if (axis := headers.axis(column)) and not _is_part(table, column, axis)
    }
    across = [column for column, axis in axes.items() if not axis.is_y][:40]
    up = [column for column, axis in axes.items() if axis.is_y][:40]
    paired = set()
    for x, y in product(across, up):
        alike = ("x" in headers.words(x)) == ("y" in headers.words(y)) or axes[x].kind != "loose"
        if alike and axes[x][1:] == axes[y][1:]:
            paired |= {x, y}
            yield x, y, axes[x].kind
    # Partners need not be worded alike: "Latitude (deg)" and "Long".
    for x, y in product(across, up):
        if not paired & {x, y} and axes[x].kind == axes[y].kind == "degrees":
            yield x, y, "degrees"


def _is_part(table: Table, column: str, axis: headers.Axis) -> bool:
    """Whether this is the minutes, seconds or compass letter of another column."""
    if (MINUTES | SECONDS | _SIDES).isdisjoint(axis.rest) or axis.kind != "degrees":
        return False
    return any(column in parts_of(table, other) for other in table.headers if other != column)


def parts_of(table: Table, column: str) -> list[str]:
    """The columns that complete this one: "lat deg" may have "lat min", "lat sec" and "lat dir"."""
    axis = headers.axis(column)
    if axis is None or axis.kind != "degrees" or (MINUTES | SECONDS | _SIDES) & set(axis.rest):
        return []
    parts: list[str] = []
    at = table.headers.index(column)
    whole = all(re.fullmatch(r"[-+]?\d+", cell) for cell in _values(table, column))
    for other in table.headers[at + 1 : at + 4]:
        said = set(headers.words(other))
        letters = {"N", "S"} if axis.is_y else {"E", "W", "O"}
        values = {cell.upper() for cell in _values(table, other)}
        kin = headers.axis(other)
        is_kin = kin is not None and kin.kind == "degrees" and kin.is_y == axis.is_y
        if (
            values
            and values <= letters
            and (is_kin or said & _SIDES or said >= {"n", "s"} or said >= {"e", "w"})
        ):
            return [*parts, other]
        smaller = (MINUTES, SECONDS | {"s"}, set[str]())[len(parts)]
        if not whole or not said & smaller or not (is_kin or len(said - {"2"}) == 1):
            break
        parts.append(other)
    return parts


def _judge_pair(table: Table, x: str, y: str, kind: headers.Kind) -> Find | None:
    cells = [_values(table, x), _values(table, y)]
    if holds_large_numbers(table, x) or holds_large_numbers(table, y):
        numeric = all(_share([bool(re.search(r"\d", c)) for c in each]) > 0.5 for each in cells)
        return Find(PROJECTED, x, y) if numeric else None
    # `_values` leaves out zeros, and places along the equator have nothing else.
    on_an_axis = any(cells) and all((table.sample(each) != "").any() for each in (x, y))
    filled = [each for each in cells if each] if on_an_axis else cells
    angles = min(_share([abs(parse_angle(c).degrees) <= 360 for c in each]) for each in filled)
    if kind == "degrees":
        return Find(NAMED if angles > 0.2 else UNREADABLE, x, y)
    if angles <= 0.5:
        return None
    # "Länge" and "Breite" are also a building's length and width, which have few decimals.
    if is_precise(table, x, 3) or is_precise(table, y, 3):
        return Find(LOOSE, x, y)
    fractions = is_precise(table, x, 1) and is_precise(table, y, 1)
    if kind == "loose" and fractions and _near_towns(table, x, y):
        return Find(ROUGH, x, y)
    return Find(GUESSED, x, y) if kind == "loose" else None


def is_precise(table: Table, column: str, decimals: int) -> bool:
    return _share([looks_precise(cell, decimals) for cell in _values(table, column)]) > 0.5


def _judge_single(table: Table, column: str) -> Find | None:
    cells = _values(table, column)
    cells = cells[:: len(cells) // 40 + 1]
    if _share([is_geometry(cell) for cell in cells]) > 0.5:
        return Find(ONE_COLUMN, column, column)
    named = headers.names_both(column)
    ordered = headers.longitude_first(column) is not None
    fractions = rf"\d[.,]\d{{{1 if named or table.headerless else 3}}}"
    pairs = [
        pair
        for cell in cells
        if not np.isnan((pair := parse_pair(cell)).first)
        and (
            ordered
            or pair.ordered
            or "°" in cell
            or len(re.findall(fractions, cell)) >= 2
            or (named and min(pair[:2]) > 9999)
        )
    ]
    if len(pairs) <= len(cells) * (0.2 if named else 0.5):
        numeric = _share([len(re.findall(r"\d[.,]\d{3}", cell)) >= 2 for cell in cells]) > 0.5
        return Find(UNREADABLE, column, column) if named and numeric else None
    if _share([max(abs(pair.first), abs(pair.second)) <= 360 for pair in pairs]) > 0.5:
        return Find(ONE_COLUMN if named or table.headerless else LOOSE, column, column)
    return Find(PROJECTED, column, column) if named else None


def _unnamed_pairs(table: Table) -> list[Find]:
    """Neighbouring columns of fractions in range. Under a header that says otherwise, a guess."""
    cells = {
        column: _values(table, column)
        for column in table.headers[:200]
        if not meanings.names_amount(column) and not headers.says(column, _MEASURES)
    }
    for decimals in (4, 3, 2, 1):
        precise = [
            column
            for column, each in cells.items()
            if _share([looks_precise(cell, decimals) for cell in each[:: len(each) // 40 + 1]])
            >= 0.5
        ]
        finds = []
        for lat, lon in pairwise(precise):
            beside = table.headers.index(lon) == table.headers.index(lat) + 1
            inhabited = _near_towns(table, lon, lat) or _near_towns(table, lat, lon)
            if (beside or len(precise) == 2) and (
                inhabited or (decimals > 2 and len(precise) == 2)
            ):
                sure = table.headerless and (decimals > 2 or len(table.headers) <= 4)
                finds.append(Find(LOOSE if sure else GUESSED, lon, lat))
        if finds:
            return finds
    return []


def _near_towns(table: Table, lon: str, lat: str) -> bool:
    rows = table.cells[[lon, lat]].iloc[:: len(table.cells) // 200 + 1]
    points = [[parse_angle(cell).degrees for cell in row] for row in rows.to_numpy().tolist()]
    return share_near_towns(np.array(points)) >= 0.8
