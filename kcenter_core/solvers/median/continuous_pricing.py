"""Continuous pricing: the most that a warehouse could gain anywhere, at given multipliers.

Big square, small square (Hansen and others): each square gets an upper bound, so this holds for
the whole surface and not only for the points tried.
"""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.compiled import in_threads, inner, kernel, whole
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.cover import Indices
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.surface import (
    Vector,
    compass,
    heading,
    point,
    put,
    squared_gap,
    stepped,
)
from kcenter_core.solvers.space import COVERAGE, SPHERE, squared_chord

_DEEPEST = 30


class Field(NamedTuple):
    """A store gains `slope` per unit of length that a warehouse is inside its `radius`, or
    with `flat`, `slope` once."""

    kind: int
    stores: Floats
    radius: Floats
    slope: Floats
    flat: bool


class SurfacePricing(NamedTuple):
    ceiling: float
    """No point gains more."""
    spots: Floats
    gains: Floats
    """Points that gain more than the level asked about."""
    work: float


def price_surface(
    instance: Instance, multipliers: Floats, level: float, tolerance: float, budget: float
) -> SurfacePricing:
    """Gains above `level` are resolved to about `tolerance`, more coarsely as `budget` runs out."""
    space = instance.space
    active = np.flatnonzero((multipliers > 0) & (space.weight > 0))
    if len(active) == 0:
        return SurfacePricing(0.0, np.empty((0, 3)), np.empty(0), 0.0)
    flat, weight = space.objective == COVERAGE, space.weight[active]
    radius = (
        np.full(len(active), space.limit) if flat else multipliers[active] / weight
    ) / space.scale
    slope = multipliers[active] if flat else weight * space.scale
    field = Field(space.kind, space.stores[active], radius, slope, flat)
    # The chart round the middle never stretches a distance, so its squares cover the surface.
    middle = instance.on_surface(field.stores.mean(axis=0))
    extent = float((instance.costs(middle)[active] / space.scale + radius).max())
    half = min(extent, math.pi if space.kind == SPHERE else math.inf) / 2

    scale = estimate.SCALE.continuous_pricing

    def explore(corner: tuple[int, int]) -> tuple[float, float, Floats]:
        lists, found = np.empty((_DEEPEST + 2, len(active)), np.uint32), np.zeros((len(active), 4))
        lists[0] = np.arange(len(active))
        stack = np.empty((3 * _DEEPEST + 4, 6))
        stack[0] = (corner[0] * half, corner[1] * half, half, 0, len(active), 0.0)
        limits = (level, tolerance, budget / 2 / scale)
        return *_explore(field, tuple(middle), *limits, stack, lists, found), found[found[:, 3] > 0]

    ceilings, works, founds = zip(
        *in_threads(explore, [(-1, -1), (1, -1), (-1, 1), (1, 1)]), strict=True
    )
    found = np.vstack(founds)
    return SurfacePricing(
        max(ceilings) * (1 + 1e-12), found[:, :3].copy(), found[:, 3].copy(), scale * sum(works) / 2
    )


@inner
def _flat_square(
    field: Field, spot: Vector, reach: float, stores: Indices, kept: Indices
) -> tuple[float, float, float, int, int]:
    """`_square` for coverage: stores that the whole square covers need not be kept."""
    radius = field.radius[0]
    inmost = squared_chord(field.kind, radius - reach) if radius > reach else -1.0
    edge, outmost = squared_chord(field.kind, radius), squared_chord(field.kind, radius + reach)
    gain = most = sure = 0.0
    count = whole(0)
    for store in stores:
        apart, multiplier = squared_gap(spot, point(field.stores, store)), field.slope[store]
        sure += multiplier * (apart <= inmost)
        gain += multiplier * (apart <= edge)
        most += multiplier * (apart <= outmost)
        kept[count] = store
        count += (apart > inmost) & (apart <= outmost)
    return gain, most, sure, count, whole(kept[0]) if count else 0


@inner
def _square(
    field: Field, spot: Vector, reach: float, stores: Indices, kept: Indices
) -> tuple[float, float, float, int, int]:
    """The gain at `spot`, a bound within `reach` of it, and the part of both that smaller squares
    need not count again; then the number of stores kept for them, and a store to file it under.

    Distance is convex, so a store well inside its radius is bounded by its tangent, and the
    tangents mostly cancel. On the sphere that holds up to a quarter turn.
    """
    if field.flat:
        return _flat_square(field, spot, reach, stores, kept)
    axes = compass(field.kind, spot)
    gain = extra = east_pull = north_pull = 0.0
    count, nearest, least = 0, 0, math.inf
    for store in stores:
        way, east, north = heading(field.kind, spot, axes, point(field.stores, store))
        inside, slope = field.radius[store] - way, field.slope[store]
        if inside + reach < 0:
            continue
        kept[count] = store
        count += 1
        if way < least:
            nearest, least = store, way
        gain += slope * max(0.0, inside)
        if field.kind == SPHERE and way + reach > math.pi / 2:
            extra += slope * (reach + min(0.0, inside))
        else:
            extra += slope * max(0.0, reach - abs(inside))
            east_pull += slope * east * (inside > 0)
            north_pull += slope * north * (inside > 0)
    return gain, gain + extra + reach * math.hypot(east_pull, north_pull), 0.0, count, nearest


@kernel
def _explore(
    field: Field,
    middle: Vector,
    level: float,
    tolerance: float,
    budget: float,
    stack: Floats,
    lists: Indices,
    found: Floats,
) -> tuple[float, float]:
    """Stack rows are east, north, half a side, depth, its list's length, and sure gain."""
    top, ceiling, work, allowance = 1, 0.0, 0.0, budget / 4
    while top:
        top -= 1
        east, north, half = stack[top, 0], stack[top, 1], stack[top, 2]
        depth, listed = int(stack[top, 3]), int(stack[top, 4])
        spot, reach = stepped(field.kind, middle, east, north), half * 1.41421357
        gain, most, sure, count, nearest = _square(
            field, spot, reach, lists[depth, :listed], lists[depth + 1]
        )
        gain, most, sure = gain + stack[top, 5], most + stack[top, 5], sure + stack[top, 5]
        work += estimate.square(listed, field.flat)
        if work > allowance:
            tolerance, allowance = max(2 * tolerance, 1e-4 * level), allowance * 1.3
        if gain > level and gain > found[nearest, 3]:
            put(found, nearest, spot)
            found[nearest, 3] = gain
        settled = most <= level + tolerance or most - gain <= max(tolerance, 0.2 * (gain - level))
        if settled or depth == _DEEPEST:
            ceiling = max(ceiling, most)
            continue
        for corner in range(4):
            stack[top, 0] = east + (half / 2 if corner & 1 else -half / 2)
            stack[top, 1] = north + (half / 2 if corner & 2 else -half / 2)
            stack[top, 2], stack[top, 3], stack[top, 4] = half / 2, depth + 1, count
            stack[top, 5] = sure
            top += 1
    return ceiling, work
