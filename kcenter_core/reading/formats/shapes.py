"""One point for each geometry, whatever its kind and however damaged."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.errors import counted
from kcenter_core.reading import limits
from kcenter_core.reading.formats import nesting

ABSENT = (math.nan, math.nan)
BROKEN = (math.inf, math.inf)
Point = tuple[float, float]


def shapes_warning(count: int) -> tuple[str, ...]:
    if not count:
        return ()
    return (
        f"Lines, polygons or groups of points in {counted(count, 'row')} "
        "were each replaced by one representative point.",
    )


def points_of_geojson(geometries: Sequence[Any]) -> tuple[Floats, int]:
    """A point for each GeoJSON geometry, and how many stand for something larger."""
    points = np.array([_point_of(each) for each in geometries], dtype=np.float64).reshape(-1, 2)
    found = np.flatnonzero(np.isfinite(points).all(axis=1))
    return points, sum(not _is_single(geometries[at]) for at in found.tolist())


def points_of_encoded(encoded: Sequence[Any], *, binary: bool) -> tuple[Floats, int]:
    """The same for well-known text or binary, where None is no geometry."""
    import shapely

    values = np.empty(len(encoded), dtype=object)
    values[:] = [value and _screened(value) for value in encoded]
    parse = shapely.from_wkb if binary else shapely.from_wkt
    with np.errstate(all="ignore"):
        try:
            shapes = parse(values, on_invalid="fix")
        except (shapely.errors.ShapelyError, NotImplementedError, ValueError):
            shapes = np.array([_parse_one(parse, value) for value in values], dtype=object)
    points, reduced = points_of_shapes(shapes)
    points[shapely.is_missing(shapes) & ~np.equal(values, np.array(None))] = np.inf
    return points, reduced


def points_of_shapes(shapes: Any) -> tuple[Floats, int]:
    """The same for an array of shapely geometries."""
    import shapely

    points = np.full((len(shapes), 2), np.nan)
    with np.errstate(all="ignore"):
        counts = shapely.get_num_coordinates(shapes)
        points[counts == 1] = shapely.get_coordinates(shapes[counts == 1])
        for at in np.flatnonzero(counts > 1):
            points[at] = _inside(shapes[at])
    return points, int((counts > 1).sum())


def _screened(value: str | bytes) -> str | bytes:
    if isinstance(value, bytes):
        return nesting.plain_binary(value)
    nesting.check_text(value)
    return value


def _parse_one(parse: Any, value: Any) -> Any:
    import shapely

    try:
        return parse(value, on_invalid="fix")
    except (shapely.errors.ShapelyError, NotImplementedError, ValueError):
        return None


def _is_single(geometry: dict[str, Any]) -> bool:
    kind = geometry.get("type")
    return kind == "Point" or (kind == "MultiPoint" and len(geometry["coordinates"]) == 1)


def _point_of(geometry: Any) -> Point:
    if not geometry:
        return ABSENT
    try:
        if geometry["type"] == "Point":
            position = geometry["coordinates"]
            return _position(position) if position else ABSENT
        vertices = _vertices(geometry, 0)
    except (TypeError, ValueError, LookupError, OverflowError):
        return BROKEN
    if not vertices:
        return ABSENT
    import shapely
    from shapely.geometry import shape

    with np.errstate(all="ignore"):
        try:
            return _inside(shape(geometry))
        except (shapely.errors.ShapelyError, TypeError, ValueError, LookupError, AttributeError):
            # A ring of two vertices is no polygon, yet it still says where the place is.
            return _inside(shapely.multipoints(vertices))


def _position(position: Any) -> Point:
    if not isinstance(position, list | tuple) or bool in (type(position[0]), type(position[1])):
        raise TypeError
    return float(position[0]), float(position[1])


def _vertices(part: Any, depth: int) -> list[Point]:
    if depth > limits.MAX_NESTING:
        raise limits.too_deep()
    if isinstance(part, dict):
        return _vertices(part.get("geometries") or part.get("coordinates") or [], depth + 1)
    if part and not isinstance(part[0], list | tuple | dict):
        return [_position(part)]
    return [vertex for each in part for vertex in _vertices(each, depth + 1)]


def _inside(shape: Any) -> Point:
    """A point on the shape, since the centroid of a bent one may lie outside it."""
    import shapely

    vertices = shapely.get_coordinates(shape)
    if not len(vertices) or not np.isfinite(vertices).all():
        return BROKEN
    try:
        if shapely.get_type_id(shape) == shapely.GeometryType.LINESTRING:
            inside = shapely.line_interpolate_point(shape, 0.5, normalized=True)
        else:
            inside = shapely.point_on_surface(shape)
    except shapely.errors.ShapelyError:
        inside = None
    x, y = np.vstack([shapely.get_coordinates(inside), vertices])[0]
    return float(x), float(y)
