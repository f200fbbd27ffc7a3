"""x and y on a flat grid, as in a textbook case or a plan of a site."""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import KM_PER_UNIT
from kcenter_core.places.town_grid import share_near_towns
from kcenter_core.reading import headers
from kcenter_core.reading.choices import Choices, NeedsChoice, NoPositions, quoted
from kcenter_core.reading.coordinates import columns
from kcenter_core.reading.coordinates.pairs import parse_geometries, parse_pairs
from kcenter_core.reading.coordinates.values import Positions
from kcenter_core.reading.numbers import parse_numbers
from kcenter_core.reading.table import Table

_LENGTHS = "km|kms|mi|miles?|m|met(er|re)s?|kilomet(er|re)s?|grid"


def on_grid(table: Table, choices: Choices) -> Positions:
    if choices.plane not in KM_PER_UNIT:
        units = ", ".join(KM_PER_UNIT)
        raise NeedsChoice(f"A flat grid's unit must be one of: {units}.", ["plane"])
    if choices.crs is not None:
        raise InputError("A flat grid has no coordinate system. Give one or the other.")
    x, y = _columns(table, choices)
    if x is None or y is None:
        assert table.points is not None
        points = table.points
    elif x != y:
        both = [
            parse_numbers(table.cells[it], choices.decimal, ".", table.typed_in(it))
            for it in (x, y)
        ]
        points = np.column_stack([numbers for numbers, _ in both])
    elif columns.holds_geometry(table, x):
        points = parse_geometries(table.cells[x])[0]
    else:
        points = parse_pairs(table.cells[x])[0]
    warnings = _doubts(points, x, y, choices) if choices.lon is None else ()
    if choices.swap:
        points, x, y = points[:, ::-1], y, x
    return Positions(points, x, y, warnings=warnings, plane=choices.plane)


def _doubts(points: Floats, x: str | None, y: str | None, choices: Choices) -> tuple[str, ...]:
    """A grid's unit holds for every list of a plan, also for one that is in degrees."""
    if (np.abs(points) > (180, 90)).any():
        return ()
    if x is None or y is None or x == y:
        return (
            f"The positions were read as {choices.plane} on a flat grid, but could be degrees. "
            "All lists of a plan must be on the same grid.",
        )
    if (axis := headers.axis(x)) is not None and axis.kind == "degrees":
        raise NeedsChoice(
            f"Columns {quoted(y)} and {quoted(x)} look like degrees, not {choices.plane} on a flat "
            "grid, and all lists of a plan must be on the same grid. If they do lie on it, choose "
            "them as the coordinate columns.",
            ["lat", "lon"],
        )
    return ()


def _columns(table: Table, choices: Choices) -> tuple[str | None, str | None]:
    if choices.lat is not None and choices.lon is not None:
        return table.column(choices.lon, "lon"), table.column(choices.lat, "lat")
    if table.points is not None:
        return None, None
    pairs = sorted(columns.named_pairs(table), key=lambda pair: pair[2] == "degrees")
    if pairs:
        return pairs[0][:2]
    raise NoPositions(
        "A flat grid needs the columns x and y. Choose y as the latitude, and x as the longitude.",
        ["lat", "lon"],
    )


def is_x_and_y(x: str, y: str) -> bool:
    axis = headers.axis(x)
    return x != y and axis is not None and axis.kind == "loose" and "x" in headers.words(x)


def ask_if_grid(table: Table, found: Positions) -> None:
    """Small numbers under x and y are degrees only if they look like a map's."""
    x, y = found.lon or "", found.lat or ""
    given = found.points[np.isfinite(found.points).all(axis=1)]
    if found.crs or not is_x_and_y(x, y) or not len(given) or np.median(np.abs(given)) > 360:
        return
    whole = not (columns.is_precise(table, x, 1) or columns.is_precise(table, y, 1))
    real = given[given.any(axis=1)] if given.any() else given
    low, high = np.quantile(real, [0.02, 0.98], axis=0)
    from_origin = len(real) > 2 and (low < 0.35 * high).all() and (low >= -1.5 * high).all()
    slips = (given, given[:, ::-1], given * (-1, 1), given * (1, -1), -given)
    inhabited = max(map(share_near_towns, slips[: 1 if from_origin else None]))
    # Real places on several continents surround 0,0 too, but they are all near towns.
    near_origin = from_origin and (high.max() < 30 or inhabited < 0.9)
    rough = not (columns.is_precise(table, x, 3) or columns.is_precise(table, y, 3))
    rough = rough and (share_near_towns(given) < 0.8 or np.abs(given).max() < 20)
    if whole or rough or near_origin or inhabited < 0.5 or headers.says(x, _LENGTHS):
        raise NeedsChoice(
            f"Columns {quoted(x)} and {quoted(y)} could lie on a flat grid, or be degrees of "
            "longitude and latitude. Choose the grid's unit (km, mi or m), or for degrees the "
            "coordinate system EPSG:4326.",
            ["plane", "crs"],
            ["EPSG:4326"],
        )
