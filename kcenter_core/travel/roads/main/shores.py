"""Tells which places share a landmass, and which straight lines run over water."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.geometry import EARTH_RADIUS_KM, great_circle_km, to_coordinates, to_points
from kcenter_core.places import land
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.routing.attach import runs
from kcenter_core.travel.roads.routing.paths import components

AT_SEA_KM = 3.0
"""A place in the water, farther than this from the shore, is on an island that the map lacks."""

_SHORE_STEP_DEGREES = 0.02
_SAMPLE_KM = 1.0


class Shores:
    """The outlines of the land in an area, as points."""

    def __init__(self, area: Area) -> None:
        boxes = area.tiles(np.inf)
        countries = sorted({each for box in boxes for each in land.countries_near(*box)})
        parts = shapely.get_parts(
            np.array([land.land_of(each) for each in countries], dtype=object)
        )
        corners, part = shapely.get_coordinates(parts, return_index=True)
        # Neighbouring countries share the corners of their border.
        _, first, same = np.unique(corners @ (1, 1j), return_index=True, return_inverse=True)
        landmass = components(part, part[first[same]], len(parts) + 1, "weak")
        near = np.unique(shapely.STRtree(parts).query([shapely.box(*box) for box in boxes])[1])
        outlines = shapely.segmentize(shapely.boundary(parts[near]), _SHORE_STEP_DEGREES)
        points, part = shapely.get_coordinates(outlines, return_index=True)
        inside = area.holds(points)
        self._landmass = np.append(landmass[near[part[inside]]], 0)
        self._tree = KDTree(to_points(points[inside]), 64, balanced_tree=False)
        self._parts, self._part_landmass = parts[near], landmass[near]

    def landmasses(self, places: Floats) -> Ints:
        """A number for each place, the same for all on one island or continent."""
        found = np.full(len(places), -1)
        for polygon, landmass, box in zip(
            self._parts, self._part_landmass, shapely.bounds(self._parts), strict=True
        ):
            lon, lat = places.T
            boxed = np.flatnonzero((box[0] <= lon) & (lon <= box[2]))
            boxed = boxed[(box[1] <= lat[boxed]) & (lat[boxed] <= box[3])]
            if len(boxed):
                found[boxed[land.intersects(polygon, places[boxed])]] = landmass
        wet = np.flatnonzero(found < 0)
        reach = AT_SEA_KM / EARTH_RADIUS_KM
        apart, shore = self._tree.query(to_points(places[wet]), distance_upper_bound=reach)
        found[wet] = np.where(np.isfinite(apart), self._landmass[shore], -1 - wet)
        return found


def water_km(starts: Floats, ends: Floats) -> Floats:
    """How much of each straight line runs over the sea or a large lake, to about a km."""
    km = great_circle_km(starts, ends)
    if not len(km):
        return km
    counts = np.clip(np.ceil(km / _SAMPLE_KM), 1, 200).astype(np.int64)
    line = np.repeat(np.arange(len(km)), counts)
    shares = ((runs(np.zeros_like(counts), counts) + 0.5) / counts[line])[:, None]
    samples = to_points(starts)[line] * (1 - shares) + to_points(ends)[line] * shares
    return np.asarray(
        np.bincount(line, land.land_under(to_coordinates(samples)) == "") / counts * km
    )
