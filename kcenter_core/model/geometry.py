"""The sphere and the plane, both as points in three dimensions.

On the sphere a place is a unit vector. Chord length orders pairs as arc length does, so a k-d
tree is exact, and the poles and the antimeridian need no special case.
"""

import numpy as np

from kcenter_core.arrays import Floats

EARTH_RADIUS_KM = 6371.0088
KM_PER_MILE = 1.609344
KM_PER_UNIT = {"km": 1.0, "mi": KM_PER_MILE, "m": 0.001}
"""The units that a flat grid may be in."""


def to_points(coordinates: Floats, *, on_globe: bool = True) -> Floats:
    """Longitude and latitude as unit vectors, or x and y with a third coordinate of 0."""
    pairs = np.asarray(coordinates, dtype=np.float64).reshape(-1, 2)
    if not on_globe:
        return np.column_stack([pairs, np.zeros(len(pairs))])
    # One place must give one vector, however it is written: 180° W is 180° E, a pole has no side.
    lon = np.radians(np.where(pairs[:, 0] == -180.0, 180.0, pairs[:, 0]))
    lat = np.radians(pairs[:, 1])
    ring = np.where(np.abs(pairs[:, 1]) == 90.0, 0.0, np.cos(lat))
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)])


def to_coordinates(points: Floats, *, on_globe: bool = True) -> Floats:
    """The inverse of `to_points`. Vectors need not have unit length."""
    if not on_globe:
        return points[:, :2].copy()
    x, y, z = points.T
    lon, lat = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    return np.column_stack([np.degrees(lon), np.degrees(lat)])


def great_circle_km(start: Floats, end: Floats) -> Floats:
    """Distances between matching rows of two longitude-latitude arrays (either may be one row)."""
    a, b = to_points(start), to_points(end)
    angle = 2.0 * np.arctan2(np.linalg.norm(a - b, axis=1), np.linalg.norm(a + b, axis=1))
    return np.asarray(EARTH_RADIUS_KM * angle, dtype=np.float64)
