"""Compiled steps along the sphere or the plane, for the methods that place freely."""

import math

from kcenter_core.arrays import Floats
from kcenter_core.compiled import inner
from kcenter_core.solvers.space import SPHERE, length

Vector = tuple[float, float, float]


@inner
def point(points: Floats, at: int) -> Vector:
    return points[at, 0], points[at, 1], points[at, 2]


@inner
def put(points: Floats, at: int, value: Vector) -> None:
    points[at, 0], points[at, 1], points[at, 2] = value


@inner
def squared_gap(a: Vector, b: Vector) -> float:
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2


@inner
def compass(kind: int, at: Vector) -> tuple[Vector, Vector]:
    """Unit vectors east and north. At a pole any two at right angles will do."""
    ring = math.sqrt(at[0] ** 2 + at[1] ** 2)
    if kind != SPHERE or ring < 1e-150:
        return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
    x, y = at[0] / ring, at[1] / ring
    return (-y, x, 0.0), (-at[2] * x, -at[2] * y, ring)


@inner
def stepped(kind: int, at: Vector, east: float, north: float) -> Vector:
    """The point reached by going straight from `at`, that far east and north in all."""
    e, n = compass(kind, at)
    keep = go = 1.0
    angle = math.sqrt(east * east + north * north)
    if kind == SPHERE and angle > 0.0:
        go = math.sin(angle) / angle
        keep = math.cos(angle) / math.sqrt(at[0] ** 2 + at[1] ** 2 + at[2] ** 2)
    return (
        keep * at[0] + go * (east * e[0] + north * n[0]),
        keep * at[1] + go * (east * e[1] + north * n[1]),
        keep * at[2] + go * north * n[2],
    )


@inner
def heading(kind: int, at: Vector, axes: tuple[Vector, Vector], to: Vector) -> Vector:
    """The length of the way from `at` to `to`, and its direction along the `compass` axes.

    The direction has length 1, or 0 where there is none.
    """
    x, y, z = to[0] - at[0], to[1] - at[1], to[2] - at[2]
    east = x * axes[0][0] + y * axes[0][1]
    north = x * axes[1][0] + y * axes[1][1] + z * axes[1][2]
    size = math.sqrt(east * east + north * north)
    shrink = 1.0 / size if size > 0.0 else 0.0
    return length(kind, x * x + y * y + z * z), east * shrink, north * shrink
