"""Each country's land, less its large lakes, from Natural Earth at 1:10 million."""

import threading
from functools import cache, lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats
from kcenter_core.places import gazetteer

CREDIT = "Land and lakes: Natural Earth, public domain"
STEPS_PER_DEGREE = 1_000
IN_TOWN_KM = 2.0
"""Borders and coasts are good to about this, so within it a known town is the better witness."""
_OFFSHORE_KM = 100.0

_geos = threading.Lock()


@cache
def bounds() -> dict[str, Floats]:
    """By country: the west, south, east and north of its land."""
    with np.load(gazetteer.DATA / "land.npz") as stored:
        return dict(zip(stored["countries"].tolist(), stored["bounds"], strict=True))


@lru_cache(300)
def land_of(country: str) -> Any:
    """A multipolygon in degrees, cut at the antimeridian."""
    with np.load(gazetteer.DATA / "land.npz") as stored:
        points = stored[f"{country} steps"].cumsum(axis=1).T / STEPS_PER_DEGREE
        offsets = stored[f"{country} rings"], stored[f"{country} polygons"]
    land = shapely.multipolygons(
        shapely.from_ragged_array(shapely.GeometryType.POLYGON, points.copy(), offsets)
    )
    shapely.prepare(land)
    return land


def countries_near(west: float, south: float, east: float, north: float) -> list[str]:
    """Those whose land may reach into the box."""
    return [
        country
        for country, box in bounds().items()
        if box[0] <= east and box[2] >= west and box[1] <= north and box[3] >= south
    ]


def land_under(coordinates: Floats) -> NDArray[np.object_]:
    """The country on whose land each place lies by the map alone, or "" in water."""
    found = np.full(len(coordinates), "", dtype=object)
    for country in countries_near(*coordinates.min(axis=0), *coordinates.max(axis=0)):
        box = bounds()[country]
        inside = np.flatnonzero(((coordinates >= box[:2]) & (coordinates <= box[2:])).all(axis=1))
        if len(inside):
            found[inside[intersects(land_of(country), coordinates[inside])]] = country
    return found


def intersects(shape: Any, coordinates: Floats) -> Bools:
    """Which places lie in or on the shape. GEOS builds a shape's index on first use, unlocked."""
    with _geos:
        return np.asarray(shapely.intersects_xy(shape, *coordinates.T), dtype=np.bool_)


def countries_of(coordinates: Floats) -> NDArray[np.object_]:
    """The country of each place, or "" far out at sea."""
    rows, km = gazetteer.nearest_towns(coordinates)
    found = gazetteer.towns()["country"].iloc[rows].to_numpy(dtype=object, copy=True)
    # The map counts some territories, such as Réunion, to the country that they belong to.
    unsure = np.flatnonzero((km > IN_TOWN_KM) | ~np.isin(found, [*bounds()]))
    if len(unsure):
        mapped = land_under(coordinates[unsure])
        at_sea = np.where(km[unsure] > _OFFSHORE_KM, "", found[unsure])
        found[unsure] = np.where(mapped == "", at_sea, mapped)
    return found
