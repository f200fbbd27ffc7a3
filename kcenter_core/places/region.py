"""A problem's `area` and `avoid`, worked out into the shape in which new warehouses may stand."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from kcenter_core.arrays import Bools, Floats, digest
from kcenter_core.errors import InfeasibleError
from kcenter_core.model.geometry import EARTH_RADIUS_KM, to_coordinates, to_points
from kcenter_core.model.problem import Problem
from kcenter_core.places import gazetteer, land
from kcenter_core.places.outline import Edges, Outline, edges_of

_EVERYWHERE = {True: (-180, -90, 180, 90), False: (-1e15, -1e15, 1e15, 1e15)}
_SAME_SPOT = 1e-9
_ON_THE_SPOT_KM = 0.05
_MOST_KEPT = 4

_kept: dict[str, "Region"] = {}


@dataclass(frozen=True, eq=False)
class Region:
    """The closed `shape`, whose edges are straight in the coordinates, and the lone `points`."""

    shape: Any
    points: Floats
    """Stores and towns that count as land although the map has them outside the shape."""
    geographic: bool
    polygons: Any = None
    """The planner's own part of the rule, where land is the other part."""
    _outlines: dict[str, Outline] = field(default_factory=dict, repr=False)

    def holds(self, coordinates: Floats) -> Bools:
        inside = land.intersects(self.shape, coordinates)
        if len(self.points) and not inside.all():
            inside[~inside] = self._points.query(coordinates[~inside])[0] <= _SAME_SPOT
        return inside

    def nearest(self, coordinates: Floats) -> Floats:
        """The places, with those outside moved to the nearest that the region holds."""
        moved, outside = np.array(coordinates, dtype=np.float64), ~self.holds(coordinates)
        if outside.any():
            given, on_globe = moved[outside], self.geographic
            outline = Outline(lambda: self._edges, self.holds, given, on_globe=on_globe)
            points = outline.nearest(to_points(given, on_globe=on_globe))
            moved[outside] = to_coordinates(points, on_globe=on_globe)
        return moved

    def outline(self, around: Floats) -> Outline:
        """For a search that serves the places `around`. The last one is kept."""
        key = digest(around)
        if (outline := self._outlines.get(key)) is None:
            outline = Outline(lambda: self._edges, self.holds, around, on_globe=self.geographic)
            self._outlines.clear()
            self._outlines[key] = outline
        return outline

    @cached_property
    def _edges(self) -> Edges:
        return edges_of(self.shape, self.points)

    @cached_property
    def _points(self) -> Any:
        return KDTree(self.points)

    def allows_sites(self, coordinates: Floats, *, on_land: bool) -> Bools:
        """For listed and road sites. These are real places, so a coarse coast must not drop one."""
        if not on_land:
            return land.intersects(self.shape, coordinates)
        allowed = self.holds(coordinates)
        if allowed.all():
            return allowed
        doubtful = coordinates[~allowed]
        degrees = np.degrees(land.IN_TOWN_KM / EARTH_RADIUS_KM)
        nearby = shapely.STRtree([*shapely.get_parts(self.shape), *shapely.points(self.points)])
        close = np.zeros(len(doubtful), dtype=np.bool_)
        close[nearby.query(shapely.points(doubtful), "dwithin", degrees)[0]] = True
        if self.polygons is not None:
            close &= land.intersects(self.polygons, doubtful)
        allowed[~allowed] = close
        return allowed


def region_of(problem: Problem) -> Region | None:
    """None where new warehouses may stand anywhere."""
    areas = [area for area in problem.areas if area is not None]
    if not areas:
        return None
    on_land = any(area.land for area in areas)
    places = problem.stores.coordinates if on_land else None
    key = digest(places, problem.geographic, *(area.fingerprint for area in areas))
    if (region := _kept.get(key)) is None:
        region = _kept[key] = _worked_out(problem, on_land)
        for old in list(_kept)[:-_MOST_KEPT]:
            _kept.pop(old, None)
    return region


def allowed_sites(problem: Problem, coordinates: Floats) -> Bools:
    """Which listed or road sites the problem's area lets a new warehouse stand on."""
    region, area = region_of(problem), problem.areas[0]
    if region is None:
        return np.ones(len(coordinates), dtype=np.bool_)
    return region.allows_sites(coordinates, on_land=area is not None and area.land)


def in_water(coordinates: Floats, stores: Floats) -> Bools:
    """Which places lie in the sea or a lake. A store or a known town counts as land."""
    wet = land.land_under(coordinates) == ""
    if wet.any():
        tree = KDTree(to_points(stores), balanced_tree=False)
        wet[wet] = tree.query(to_points(coordinates[wet]))[0] * EARTH_RADIUS_KM > _ON_THE_SPOT_KM
    if wet.any():
        wet[wet] = gazetteer.nearest_towns(coordinates[wet])[1] > _ON_THE_SPOT_KM
    return np.asarray(wet, dtype=np.bool_)


def _worked_out(problem: Problem, on_land: bool) -> Region:
    polygons = None
    for area in filter(None, problem.areas):
        if area.allowed is not None or area.excluded is not None:
            whole = shapely.box(*_EVERYWHERE[problem.geographic]) if polygons is None else polygons
            if area.allowed is not None:
                whole = area.allowed if polygons is None else polygons.intersection(area.allowed)
            polygons = whole if area.excluded is None else shapely.difference(whole, area.excluded)
    shape, points = polygons, np.empty((0, 2))
    if on_land:
        shape, points = _land_with_stores(problem.stores.coordinates)
        if polygons is not None:
            shape = shapely.intersection(shape, polygons)
            points = points[land.intersects(polygons, points)]
    parts = shapely.get_parts(shapely.get_parts(shape))
    shape = shapely.multipolygons(parts[shapely.area(parts) > 0]) or shapely.MultiPolygon()
    if shape.is_empty and not len(points):
        raise InfeasibleError(
            "The area leaves no place for a warehouse. Allow more, or avoid less."
        )
    shapely.prepare(shape)
    return Region(shape, points, problem.geographic, polygons)


def _land_with_stores(stores: Floats) -> tuple[Any, Floats]:
    countries, towns = sorted(set(land.countries_of(stores)) - {""}), gazetteer.towns()
    mapped = [land.land_of(country) for country in countries if country in land.bounds()]
    shape = shapely.union_all(mapped)
    shapely.prepare(shape)
    points = np.vstack([stores, gazetteer.coordinates_of(towns[towns["country"].isin(countries)])])
    return shape, np.unique(points[~land.intersects(shape, points)], axis=0)
