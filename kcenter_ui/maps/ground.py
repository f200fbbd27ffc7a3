"""The land and towns around a plan, finer than the world outlines that every map has."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from kcenter_core.arrays import Floats
from kcenter_core.places import gazetteer, land
from kcenter_ui.maps.sheet import Sheet, flat

_FINE_UP_TO_DEGREES = 6.0
"""Over a wider area, the world outlines are as fine as a screen can show."""
_SURROUNDINGS = 2.5
"""How far the fine land reaches from the middle, in extents of the places."""
_MOST_POINTS = 40_000
_LARGEST, _CELLS = 400, 40


def ground(sheet: Sheet, drawn: Floats) -> dict[str, Any]:
    """`drawn` holds the places as the sheet draws them."""
    if sheet.plane is not None:
        return {"grid": sheet.grid()}
    low, high = drawn.min(axis=0), drawn.max(axis=0)
    lon, lat = ((low + high) / 2).round(1).tolist()
    return _around(sheet, lon, lat, round(max(float((high - low).max()), 0.3), 1))


@lru_cache(16)
def _around(sheet: Sheet, lon: float, lat: float, extent: float) -> dict[str, Any]:
    found: dict[str, Any] = {"towns": _towns(sheet, np.array([lon, lat]), extent)}
    if extent <= _FINE_UP_TO_DEGREES:
        reach = _SURROUNDINGS * extent
        wide = reach / max(np.cos(np.radians(lat)), 0.3)
        box = (lon - wide, max(lat - reach, -89.0), lon + wide, min(lat + reach, 89.0))
        found["land"] = {"box": box, "rings": _rings(box)}
    return found


def _rings(box: tuple[float, float, float, float]) -> list[list[float]]:
    rings = []
    for turn in (0, 360):
        shifted = (box[0] - turn, box[1], box[2] - turn, box[3])
        for country in land.countries_near(*shifted):
            part = shapely.clip_by_rect(land.land_of(country), *shifted)
            turned = shapely.transform(part, lambda at, turn=turn: at + np.array([turn, 0]))
            rings += list(shapely.get_rings(shapely.get_parts(turned)))
    if (count := shapely.get_num_coordinates(rings).sum()) > _MOST_POINTS:
        rings = shapely.simplify(rings, 0.004 * count / _MOST_POINTS)
    return [flat(shapely.get_coordinates(ring), 3) for ring in rings]


def _towns(sheet: Sheet, middle: Floats, extent: float) -> dict[str, Any]:
    """The largest around, and the largest in each cell of a grid, for when the map is zoomed in."""
    known = gazetteer.towns()
    at = sheet.drawn(gazetteer.coordinates_of(known))
    near = np.flatnonzero((np.abs(at - middle) <= (2.5 * extent, extent)).all(axis=1))
    near = near[np.argsort(-known["population"].to_numpy()[near], kind="stable")]
    cells = np.floor((at[near] - middle) / extent * _CELLS).astype(np.int64)
    inner = np.flatnonzero((np.abs(cells) <= 0.55 * _CELLS).all(axis=1))
    leading = inner[np.unique(cells[inner] @ (10 * _CELLS, 1), return_index=True)[1]]
    chosen = near[np.union1d(np.arange(min(_LARGEST, len(near))), leading)]
    return {"at": flat(at[chosen], 3), "names": known["name"].iloc[chosen].tolist()}
