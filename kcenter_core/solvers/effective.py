"""Effective costs: the trip, plus the warehouse's surcharge, plus a penalty beyond the limit.

With an infinite penalty the promise forbids pairs. With a finite one it is relaxed, as Lagrange's
method does, and what is left is a plain p-median problem in these costs.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.space import TABLE

NONE = Solution(np.empty((0, 3)))


class Options(NamedTuple):
    """Each store's cheapest cost, and its cheapest within the limit; `far` where there is none."""

    cheapest: Floats
    within: Floats


def nearest_is_cheapest(instance: Instance) -> bool:
    by_trip = instance.promise is None or instance.promise.trips is None
    return by_trip and instance.surcharge is None


def surcharges_at(instance: Instance, places: Solution) -> Floats:
    surcharge = instance.surcharge
    if surcharge is None:
        return np.zeros(len(places.spots))
    if places.sites is not None:
        return surcharge.sites[places.sites]
    if not len(surcharge.sources):
        return np.full(len(places.spots), surcharge.constant)
    ways = cdist(places.spots, surcharge.sources)
    if instance.on_sphere:
        ways = 2 * np.arcsin(np.minimum(1.0, ways / 2))
    way = ways @ surcharge.shares if len(surcharge.shares) else ways.min(axis=1)
    return np.asarray(surcharge.constant + surcharge.rate * instance.space.scale * way)


def rows(instance: Instance, places: Solution) -> Iterator[tuple[Floats, Bools]]:
    """For each fixed warehouse and then each place: its costs before any penalty, and which of
    its trips are beyond the limit."""
    promise, surcharge = instance.promise, instance.surcharge
    fixed = np.zeros(len(instance.fixed)) if surcharge is None else surcharge.fixed
    extras = np.concatenate([fixed, surcharges_at(instance, places)])
    for spot, extra in zip(np.vstack([instance.fixed, places.spots]), extras, strict=True):
        trips = costs = instance.costs(spot)
        if promise is not None and promise.trips is not None:
            trips = promise.trips[int(spot[0])]
        beyond = trips > (np.inf if promise is None else promise.limit)
        yield np.minimum(costs + extra, instance.space.far), beyond


def tables(instance: Instance, places: Solution) -> tuple[Floats, Bools]:
    """`rows` as two tables, with infinity where there is no way. Mind the size."""
    shape = len(instance.fixed) + len(places.spots), instance.store_count
    costs, beyond = np.empty(shape), np.empty(shape, np.bool_)
    for at, row in enumerate(rows(instance, places)):
        costs[at], beyond[at] = row
    costs[costs >= instance.space.far] = np.inf
    return costs, beyond


def options(instance: Instance, places: Solution) -> Options:
    cheapest, within = np.full((2, instance.store_count), instance.space.far)
    for costs, beyond in rows(instance, places):
        np.minimum(cheapest, costs, out=cheapest)
        np.minimum(within, costs, out=within, where=~beyond)
    return Options(cheapest, within)


def effective_rows(instance: Instance, places: Solution) -> Iterator[Floats]:
    """For the fixed warehouses, and then each place."""
    for costs, beyond in rows(instance, places):
        yield np.where(beyond, np.minimum(costs + instance.penalty, instance.space.far), costs)


def serving(instance: Instance, places: Solution) -> tuple[Ints, Floats]:
    """Each store's best place, or -1 for a fixed warehouse, and its effective cost."""
    if instance.plain:
        return instance.nearest(places.spots)
    slots, least = np.full(instance.store_count, -1), np.full_like(instance.space.base, np.inf)
    for slot, costs in enumerate(effective_rows(instance, places), -len(instance.fixed)):
        slots[costs < least] = max(slot, -1)
        np.minimum(least, costs, out=least)
    return slots, np.minimum(least, instance.space.far)


def penalised(instance: Instance, penalty: float) -> Instance:
    """The instance with that penalty, and with `space.base` in effective costs."""
    fixed = options(instance, NONE)
    base = np.minimum(fixed.within, fixed.cheapest + penalty)
    return replace(instance, penalty=penalty, space=instance.space._replace(base=base))


def by_trips(instance: Instance, objective: int) -> Instance:
    """The same places, judged on their trips alone."""
    space, promise = instance.space._replace(objective=objective), instance.promise
    if promise is not None:
        table = space.table if promise.trips is None else promise.trips
        space = space._replace(limit=promise.limit, table=table)
    bare = replace(instance, space=space, opening=None, surcharge=None, promise=None)
    return penalised(bare, 0.0)


def on_spots(instance: Instance, spots: Floats) -> Instance:
    """A free instance, with these spots as its listed sites."""
    surcharge, capacity = instance.surcharge, instance.capacity
    if surcharge is not None:
        surcharge = surcharge._replace(sites=surcharges_at(instance, Solution(spots)))
    return replace(
        instance,
        free=False,
        area=None,
        sites=spots,
        site_points=spots,
        origins=np.arange(len(spots)),
        surcharge=surcharge,
        capacity=None if capacity is None else np.full(len(spots), capacity[0]),
    )


def tabulated(instance: Instance, sites: Ints, costs: Floats) -> Instance:
    """A plain instance on these sites, whose table holds the fixed warehouses and then them."""
    kept = len(instance.fixed)
    spots = np.zeros((len(costs), 3))
    spots[:, 0] = np.arange(len(costs))
    base = costs[:kept].min(axis=0, initial=instance.space.far)

    def of_sites(values: Floats | None) -> Floats | None:
        return None if values is None else values[sites]

    return replace(
        instance,
        space=instance.space._replace(kind=TABLE, table=costs, scale=1.0, base=base),
        sites=spots[kept:],
        origins=np.arange(kept, len(costs)),
        site_points=of_sites(instance.site_points),
        fixed=spots[:kept],
        opening=of_sites(instance.opening),
        capacity=of_sites(instance.capacity),
        surcharge=None,
        promise=None,
        penalty=0.0,
    )
