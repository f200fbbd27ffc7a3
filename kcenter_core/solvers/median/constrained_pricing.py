"""Continuous pricing with side constraints: an area, an inbound leg, and a promised limit.

Big square, small square again, but level by level, so that the area can be asked about each
level's squares at once. A square that the area does not touch is dropped.
"""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import inner, kernel, whole
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.cover import Indices, Sets, sizes
from kcenter_core.solvers.instance import Instance, Surcharge
from kcenter_core.solvers.median.continuous_pricing import SurfacePricing
from kcenter_core.solvers.shared.surface import Vector, compass, heading, point, put, stepped
from kcenter_core.solvers.space import COVERAGE, SPHERE

_DEEPEST = 26
_FEWEST_SQUARES = 16
_CORNERS = np.array([(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)])


class Gains(NamedTuple):
    """In lengths: a store gains `offer`, less `slope` × (its trip + the surcharge), less `drop`
    if the trip is beyond `limit`, and never below 0. The surcharge is as in `Surcharge`."""

    kind: int
    stores: Floats
    offer: Floats
    slope: Floats
    drop: Floats
    limit: float
    constant: float
    sources: Floats
    shares: Floats
    rate: float


def price_constrained(
    instance: Instance, multipliers: Floats, level: float, tolerance: float, budget: float
) -> SurfacePricing:
    """As `price_surface`. Where `budget` is short, only the most hopeful squares are split."""
    field, area = _gains(instance, multipliers), instance.area
    count = len(field.offer)
    if count == 0:
        return SurfacePricing(0.0, np.empty((0, 3)), np.empty(0), 0.0)
    middle = instance.on_surface(field.stores.mean(axis=0))
    half = _extent(field, middle)
    centres, parents = np.zeros((1, 2)), np.zeros(1, np.int64)
    lists = Sets(np.array([0, count], np.uint32), np.arange(count, dtype=np.uint32))
    found, ceiling, top, work = np.zeros((count, 4)), 0.0, level, 0.0
    for depth in range(_DEEPEST + 1):
        room, reach = int(sizes(lists)[parents].sum()), half * 1.41421357
        kept = Sets(np.zeros(len(parents) + 1, np.uint32), np.empty(room + 1, np.uint32))
        spots, figures = np.empty((len(parents), 3)), np.empty((len(parents), 3))
        _evaluate(field, tuple(middle), centres, reach, parents, lists, kept, spots, figures)
        work += estimate.constrained_squares(len(parents), room, in_area=area is not None)
        gain, most, nearest = figures[:, 0], figures[:, 1], figures[:, 2].astype(np.int64)
        allowed = np.ones(len(gain), dtype=np.bool_)
        if area is not None and len(hopeful := np.flatnonzero(most > level)):
            allowed[hopeful] = area.holds(spots[hopeful])
            if len(outside := np.flatnonzero(~allowed)):
                most[outside[~area.touches(spots[outside], reach)]] = 0.0
        gain[~allowed] = 0.0
        better = np.flatnonzero(gain > np.maximum(level, found[nearest, 3]))
        better = better[np.argsort(gain[better], kind="stable")]
        found[nearest[better]] = np.column_stack([spots[better], gain[better]])
        top = max(top, float(gain.max()))

        matters = most > level + 0.3 * (top - level) + tolerance
        live = np.flatnonzero(matters & (most - gain > np.maximum(tolerance, 0.2 * (gain - level))))
        live = live[np.argsort(-most[live], kind="stable")]
        ahead = estimate.constrained_squares(4, 4 * sizes(kept)[live], in_area=area is not None)
        affordable = int(np.searchsorted(np.cumsum(ahead), (budget - work) / 5))
        live = live[: max(_FEWEST_SQUARES, affordable) if depth < _DEEPEST else 0]
        ceiling = max(ceiling, float(np.delete(most, live).max(initial=0.0)))
        # Once a square has had to be left as it is, splitting lower ones cannot mend the bound.
        if len(live) == 0 or (most[live[0]] <= ceiling and work > budget / 2):
            ceiling = max(ceiling, float(most.max()))
            break
        half, lists, parents = half / 2, kept, np.repeat(live, 4)
        centres = centres[parents] + half * np.tile(_CORNERS, (len(live), 1))
    found = found[found[:, 3] > 0]
    return SurfacePricing(ceiling * (1 + 1e-12), found[:, :3].copy(), found[:, 3].copy(), work)


def _gains(instance: Instance, multipliers: Floats) -> Gains:
    space, scale = instance.space, instance.space.scale
    slope, limit = space.weight * scale, math.inf
    drop = np.full(len(slope), np.inf)
    if space.objective == COVERAGE:
        slope, limit = np.zeros(len(slope)), space.limit
    elif instance.promise is not None and instance.penalty > 0:
        limit = instance.promise.limit
        drop = drop if math.isinf(instance.penalty) else space.weight * instance.penalty
    extra = instance.surcharge or Surcharge(np.empty(0), np.empty(0))
    active = np.flatnonzero(multipliers > 0)
    return Gains(
        space.kind, space.stores[active], multipliers[active], slope[active], drop[active],
        limit / scale, extra.constant / scale, extra.sources, extra.shares, extra.rate,
    )  # fmt: skip


def _extent(field: Gains, middle: Floats) -> float:
    """Beyond this distance from `middle`, no store gains anything."""
    with np.errstate(divide="ignore"):
        within = np.minimum(field.offer / field.slope, field.limit)
        radius = np.maximum(within, (field.offer - field.drop) / field.slope)
    chords = np.linalg.norm(field.stores - middle, axis=1)
    if field.kind != SPHERE:
        return float((chords + radius).max())
    return min(math.pi, float((2 * np.arcsin(np.minimum(1.0, chords / 2)) + radius).max()))


@inner
def _inbound(field: Gains, spot: Vector, reach: float) -> tuple[float, float, float, float]:
    """The way from the sources, its tangent east and north, and the share of it that has no valid
    tangent within `reach`: where the nearest source may change, or past a quarter turn."""
    axes, pooled = compass(field.kind, spot), len(field.shares) > 0
    total = east_pull = north_pull = loose = 0.0
    least = next_least = math.inf
    for source in range(len(field.sources)):
        way, east, north = heading(field.kind, spot, axes, point(field.sources, source))
        convex = 0.0 if field.kind == SPHERE and way + reach > math.pi / 2 else 1.0
        if pooled:
            share = field.shares[source]
            total, loose = total + share * way, loose + share * (1 - convex)
            east_pull += share * convex * east
            north_pull += share * convex * north
        elif way < least:
            total, least, next_least, loose = way, way, least, 1 - convex
            east_pull, north_pull = convex * east, convex * north
        else:
            next_least = min(next_least, way)
    if next_least - least <= 2 * reach:
        return total, 0.0, 0.0, 1.0
    return total, east_pull, north_pull, loose


@inner
def _square(
    field: Gains, spot: Vector, reach: float, stores: Indices, kept: Indices
) -> tuple[float, float, int, int]:
    """The gain at `spot`, a bound within `reach` of it, the stores kept, and the nearest of them.

    A store counts as within the limit unless the whole square is beyond it.
    """
    axes, rate = compass(field.kind, spot), field.rate
    inbound, east_in, north_in, loose = _inbound(field, spot, reach)
    extra = field.constant + rate * inbound
    gain = most = east_pull = north_pull = load = 0.0
    count, nearest, least = 0, 0, math.inf
    for store in stores:
        way, east, north = heading(field.kind, spot, axes, point(field.stores, store))
        slope = field.slope[store]
        within, swing = field.offer[store] - slope * (way + extra), slope * reach * (1 + rate)
        hoped = within - field.drop[store] if way - reach > field.limit else within
        if hoped + swing <= 0.0:
            continue
        kept[count] = store
        count += 1
        if way < least:
            nearest, least = store, way
        gain += max(0.0, within - field.drop[store] if way > field.limit else within)
        if hoped <= 0.0 or (field.kind == SPHERE and way + reach > math.pi / 2):
            most += hoped + swing
        else:
            most += max(hoped, swing)
            east_pull, north_pull = east_pull + slope * east, north_pull + slope * north
            load += slope * rate
    pull = math.hypot(east_pull + load * east_in, north_pull + load * north_in)
    return gain, most + reach * (pull + load * loose), count, nearest


@kernel
def _evaluate(
    field: Gains,
    middle: Vector,
    centres: Floats,
    reach: float,
    parents: Ints,
    lists: Sets,
    kept: Sets,
    spots: Floats,
    figures: Floats,
) -> None:
    """For each square: its spot, its list of stores, and its gain, bound and nearest store."""
    for at in range(len(parents)):
        spot = stepped(field.kind, middle, centres[at, 0], centres[at, 1])
        stores = lists.items[lists.start[parents[at]] : lists.start[parents[at] + 1]]
        end = whole(kept.start[at])
        gain, most, count, nearest = _square(field, spot, reach, stores, kept.items[end:])
        put(spots, at, spot)
        figures[at, 0], figures[at, 1], figures[at, 2] = gain, most, nearest
        kept.start[at + 1] = end + count
