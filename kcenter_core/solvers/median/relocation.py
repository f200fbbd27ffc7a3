"""Locate-allocate with side constraints: a promised limit, an inbound leg, and an area.

A cluster's cost is convex, and so is the lens in which its promised stores are within the limit.
The ellipsoid method (Shor; Yudin and Nemirovski) handles both, kinks included.
"""

import math

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.compiled import inner, kernel
from kcenter_core.control import Control
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.effective import serving, surcharges_at
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.pairs import terms_at
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.median.weiszfeld import locate_allocate
from kcenter_core.solvers.shared.surface import Vector, compass, heading, point
from kcenter_core.solvers.space import SPHERE


def relocated(instance: Instance, spots: Floats, budget: float, control: Control) -> Floats:
    """Allowed spots no worse than those given, at a local optimum unless `budget` runs out."""
    if instance.plain:
        free = locate_allocate(instance, spots, budget, control)
        if instance.area is None or instance.area.holds(free).all():
            return free
        spots = min(instance.allowed(free), spots, key=instance.score)
    best, least = spots, math.inf
    each = estimate.relocation_round(instance.store_count, len(spots), MEDIAN.ellipsoid_cuts)
    for _ in range(3 + int(budget / each)):
        slots, costs = serving(instance, Solution(spots))
        value = float(terms_at(instance.space, costs).sum())
        gain = least - value
        if gain > 0:
            best, least = spots, value
        if gain <= 1e-7 * value or control.expired:
            break
        spots = moved(instance, spots, slots, promised=instance.penalty > 0)
    return best


def moved(instance: Instance, spots: Floats, slots: Ints, *, promised: bool) -> Floats:
    """Each spot at its best for its own stores. If `promised`, those within the limit stay so."""
    limit = instance.promise.limit if promised and instance.promise else math.inf
    better = spots.copy()
    for slot, spot in enumerate(spots):
        if len(stores := np.flatnonzero(slots == slot)):
            held = instance.block(spot[None], stores)[0] <= limit
            better[slot] = _best_place(instance, spot, stores, held, limit)
    return better


def _best_place(
    instance: Instance, spot: Floats, stores: Ints, held: Bools, limit: float
) -> Floats:
    space, surcharge = instance.space, instance.surcharge
    points, weight = space.stores[stores], space.weight[stores]
    load = float(weight.sum())
    reach = np.where(held, limit * (1 - 1e-10) / space.scale, np.inf)
    if surcharge is not None and len(sources := surcharge.sources):
        shares = surcharge.shares
        if not len(shares):
            sources, shares = sources[[np.linalg.norm(sources - spot, axis=1).argmin()]], np.ones(1)
        points, reach = np.vstack([points, sources]), np.append(reach, np.full(len(shares), np.inf))
        weight = np.append(weight, surcharge.rate * load * shares)

    def cost(trials: Floats) -> Floats:
        trips = instance.block(trials, stores)
        overshoot = np.maximum(0.0, trips[:, held] - limit).sum(axis=1)
        total = trips @ weight[: len(stores)] + load * surcharges_at(instance, Solution(trials))
        return np.where(overshoot > 0, space.far + overshoot, total)

    size = float(np.linalg.norm(points - spot, axis=1).max())
    size = math.tan(min(1.5, 1.2 * size)) if instance.on_sphere else 1.2 * size
    best = np.array(_ellipsoid(space.kind, tuple(spot), size, points, weight, reach))
    if instance.area is not None and not instance.area.holds(best[None])[0]:
        best = instance.area.best_on_edge(cost, np.array([spot, best]))
    trials = np.array([spot, best])
    place: Floats = trials[cost(trials).argmin()]
    return place


@inner
def _cut(
    kind: int, spot: Vector, points: Floats, weight: Floats, reach: Floats
) -> tuple[float, Vector]:
    """The cost at `spot`, infinite if a point is out of reach, and the way to anything better."""
    axes = compass(kind, spot)
    total = east_pull = north_pull = worst = east_out = north_out = 0.0
    for at in range(len(weight)):
        way, east, north = heading(kind, spot, axes, point(points, at))
        total += weight[at] * way
        east_pull, north_pull = east_pull + weight[at] * east, north_pull + weight[at] * north
        if way - reach[at] > worst:
            worst, east_out, north_out = way - reach[at], east, north
    if worst > 0.0:
        total, east_pull, north_pull = math.inf, east_out, north_out
    e, n = axes
    x, y = east_pull * e[0] + north_pull * n[0], east_pull * e[1] + north_pull * n[1]
    return total, (x, y, north_pull * n[2])


@kernel
def _ellipsoid(
    kind: int, start: Vector, size: float, points: Floats, weight: Floats, reach: Floats
) -> Vector:
    """The best point found within `size` of `start`, on the plane that touches the surface there.

    Seen from the globe's centre that plane keeps great circles straight, so cuts stay valid.
    """
    e, n = compass(kind, start)
    best, least = start, math.inf
    u, v, uu, uv, vv = 0.0, 0.0, size * size, 0.0, size * size
    for _ in range(MEDIAN.ellipsoid_cuts):
        x, y, z = (
            start[0] + u * e[0] + v * n[0],
            start[1] + u * e[1] + v * n[1],
            start[2] + v * n[2],
        )
        norm = math.sqrt(x * x + y * y + z * z) if kind == SPHERE else 1.0
        spot = (x / norm, y / norm, z / norm)
        total, pull = _cut(kind, spot, points, weight, reach)
        if total < least:
            best, least = spot, total
        a, b = pull[0] * e[0] + pull[1] * e[1], pull[0] * n[0] + pull[1] * n[1] + pull[2] * n[2]
        du, dv = uu * a + uv * b, uv * a + vv * b
        if not a * du + b * dv > 0.0:
            break
        width = math.sqrt(a * du + b * dv)
        du, dv = du / width, dv / width
        u, v = u + du / 3, v + dv / 3
        uu, vv = 4 / 3 * (uu - 2 / 3 * du * du), 4 / 3 * (vv - 2 / 3 * dv * dv)
        uv = 4 / 3 * (uv - 2 / 3 * du * dv)
    return best
