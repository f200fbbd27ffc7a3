"""Moves each warehouse to the place that makes its own cluster's longest trip shortest."""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import inner, kernel, whole
from kcenter_core.solvers.center.cover import Indices, Sets, members, transposed
from kcenter_core.solvers.contract import Solution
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
from kcenter_core.solvers.space import TABLE, Space, length, squared_chord

_MOST_WITNESSES = 24


class Recentred(NamedTuple):
    """`witnesses[slot]` holds the few stores that pin that cluster's radius, padded with -1."""

    solution: Solution
    radii: Floats
    witnesses: Ints


def recentred(instance: Instance, solution: Solution, slots: Ints) -> Recentred:
    """`slots` gives each store's cluster, or -1 where a fixed warehouse serves it."""
    k, n = len(solution.spots), instance.store_count
    each = Sets(np.arange(n + 1, dtype=np.uint32), np.where(slots < 0, k, slots).astype(np.uint32))
    clusters = transposed(each, k + 1)
    spots, radii = solution.spots.copy(), np.zeros(k)
    witnesses = np.full((k, _MOST_WITNESSES), -1)
    if solution.sites is None:
        _centre_freely(instance.space, clusters, spots, radii, witnesses)
        if instance.area is not None:
            _back_into_area(instance, instance.allowed(solution.spots), clusters, spots, radii)
        return Recentred(Solution(spots), radii, witnesses)
    sites, m = solution.sites.copy(), instance.site_count
    room = (np.empty(m, np.int64), np.empty(m))
    _centre_on_sites(instance.space, clusters, instance.sites, sites, radii, witnesses, *room)
    return Recentred(Solution.on(instance, sites), radii, witnesses)


def _back_into_area(
    instance: Instance, before: Floats, clusters: Sets, spots: Floats, radii: Floats
) -> None:
    """Where a cluster's centre is not allowed, its best allowed place is on the area's edge."""
    assert instance.area is not None
    for slot in np.flatnonzero(~instance.area.holds(spots)):
        stores = members(clusters, int(slot)).astype(np.int64)

        def radius(trials: Floats, stores: Ints = stores) -> Floats:
            trips = instance.block(trials, stores) * instance.space.priority[stores]
            return np.asarray(trips.max(axis=1, initial=0.0))

        on_edge = instance.area.best_on_edge(radius, np.array([before[slot], spots[slot]]))
        trials = np.array([before[slot], on_edge])
        spots[slot], radii[slot] = trials[radius(trials).argmin()], radius(trials).min()


@inner
def _trip(space: Space, spot: Vector, store: int) -> float:
    """Priority × cost."""
    if space.kind == TABLE:
        return float(space.priority[store] * min(space.table[int(spot[0]), store], space.far))
    apart = squared_gap(spot, point(space.stores, store))
    return float(space.priority[store] * space.scale * length(space.kind, apart))


@inner
def _worst(space: Space, spot: Vector, stores: Indices) -> tuple[int, float]:
    """The store with the longest weighted trip, and that trip."""
    worst, longest, worst_apart = whole(stores[0]), 0.0, 0.0
    for store in stores:
        apart = squared_gap(spot, point(space.stores, store))
        nearer = space.kind != TABLE and apart <= worst_apart
        if nearer and space.priority[store] <= space.priority[worst]:
            continue
        trip = _trip(space, spot, whole(store))
        if trip > longest:
            worst, longest, worst_apart = whole(store), trip, apart
    return worst, longest


@kernel
def _centre_on_sites(
    space: Space,
    clusters: Sets,
    sites: Floats,
    chosen: Ints,
    radii: Floats,
    witnesses: Ints,
    hopeful: Ints,
    at_least: Floats,
) -> None:
    """Each witness rules out the sites that serve it badly; the best of the rest is tried next."""
    for slot in range(len(chosen)):
        stores = clusters.items[clusters.start[slot] : clusters.start[slot + 1]]
        if len(stores) == 0:
            continue
        witness, radius = _worst(space, point(sites, chosen[slot]), stores)
        count, there = 0, point(space.stores, witness)
        chord = squared_chord(space.kind, radius / space.priority[witness] / space.scale)
        for site in range(len(sites)):
            hopeful[count], at_least[count] = site, 0.0
            count += space.kind == TABLE or squared_gap(there, point(sites, site)) <= chord
        for found in range(witnesses.shape[1]):
            witnesses[slot, found] = witness
            kept = best = 0
            for at in range(count):
                trip = max(at_least[at], _trip(space, point(sites, hopeful[at]), witness))
                if trip < radius:
                    hopeful[kept], at_least[kept] = hopeful[at], trip
                    best = kept if trip < at_least[best] else best
                    kept += 1
            count = kept
            if count == 0:
                break
            witness, trip = _worst(space, point(sites, hopeful[best]), stores)
            if trip < radius:
                chosen[slot], radius = hopeful[best], trip
        radii[slot] = radius


@inner
def _between(space: Space, a: int, b: int) -> Vector:
    """The point on the way from a to b where their weighted trips are equal."""
    start = point(space.stores, a)
    way, east, north = heading(
        space.kind, start, compass(space.kind, start), point(space.stores, b)
    )
    way *= space.priority[b] / (space.priority[a] + space.priority[b])
    return stepped(space.kind, start, way * east, way * north)


@inner
def _among(space: Space, spot: Vector, a: int, b: int, c: int) -> Vector:
    """Newton's method from `spot` to the point where three weighted trips are equal."""
    pa, pb, pc = space.priority[a], space.priority[b], space.priority[c]
    for _ in range(12):
        axes = compass(space.kind, spot)
        da, ea, na = heading(space.kind, spot, axes, point(space.stores, a))
        db, eb, nb = heading(space.kind, spot, axes, point(space.stores, b))
        dc, ec, nc = heading(space.kind, spot, axes, point(space.stores, c))
        # Halved squares of the trips, which on a plane with equal priorities converge in one step.
        wa, wb, wc = pa * pa * da, pb * pb * db, pc * pc * dc
        e1, n1, f1 = wa * ea - wb * eb, wa * na - wb * nb, (wa * da - wb * db) / 2
        e2, n2, f2 = wa * ea - wc * ec, wa * na - wc * nc, (wa * da - wc * dc) / 2
        determinant = e1 * n2 - e2 * n1
        if determinant == 0.0 or abs(f1) + abs(f2) <= 1e-13 * wa * da:
            break
        east, north = (f1 * n2 - f2 * n1) / determinant, (e1 * f2 - e2 * f1) / determinant
        spot = stepped(space.kind, spot, east, north)
    return spot


@inner
def _take_in(space: Space, basis: Ints, new: int) -> Vector:
    """The centre of three stores and a new one. `basis` becomes the three that pin it."""
    best, least = point(space.stores, new), math.inf
    keep = (new, new)
    for i in range(3):
        pair = _between(space, new, basis[i])
        for j in range(i, 3):
            if j > i and basis[j] == basis[i]:
                continue
            spot = pair if j == i else _among(space, pair, new, basis[i], basis[j])
            radius = _trip(space, spot, new)
            for other in range(3):
                radius = max(radius, _trip(space, spot, basis[other]))
            if radius < least:
                best, least, keep = spot, radius, (basis[i], basis[j])
    basis[0], basis[1], basis[2] = new, keep[0], keep[1]
    return best


@kernel
def _centre_freely(
    space: Space, clusters: Sets, spots: Floats, radii: Floats, witnesses: Ints
) -> None:
    """The smallest enclosing circle, by taking in the farthest store until none is outside."""
    for slot in range(len(spots)):
        stores = clusters.items[clusters.start[slot] : clusters.start[slot + 1]]
        if len(stores) == 0:
            continue
        basis = witnesses[slot]
        worst, radii[slot] = _worst(space, point(spots, slot), stores)
        basis[0] = basis[1] = basis[2] = worst
        spot = point(space.stores, worst)
        for _ in range(_MOST_WITNESSES):
            worst, radius = _worst(space, spot, stores)
            if radius < radii[slot]:
                radii[slot] = radius
                put(spots, slot, spot)
            if radius <= _trip(space, spot, basis[0]) * (1 + 1e-11):
                break
            spot = _take_in(space, basis, worst)
