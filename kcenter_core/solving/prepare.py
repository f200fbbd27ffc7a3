"""Builds the solvers' `Instance` from a `Problem`, and converts warehouses between the two."""

import math

import numpy as np

from kcenter_core.arrays import Floats, Ints, distinct_rows, largest_finite
from kcenter_core.control import Control
from kcenter_core.model.geometry import EARTH_RADIUS_KM, to_coordinates, to_points
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import capacities_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import TabulatedTravel, Warehouses, at_coordinates
from kcenter_core.network.resolved import network_of
from kcenter_core.places.outline import Outline
from kcenter_core.places.region import region_of
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance, Promise, Surcharge
from kcenter_core.solvers.space import (
    PLANE,
    SPHERE,
    TABLE,
    Space,
    fill_nearest,
    objective_code,
)
from kcenter_core.solving import money
from kcenter_core.travel.straight import StraightTravel

_FAR_FACTOR = 1e4
_MOST_ON_A_STORE = 100


def prepare(problem: Problem, fixed: Warehouses, control: Control) -> Instance:
    """`fixed` holds the existing warehouses and then the pinned ones."""
    travel, free = network_of(problem).travel, problem.placement == "free"
    if isinstance(travel, TabulatedTravel):
        # This is the slow step, so it comes first, where it can show progress and be stopped.
        travel.table(control)
    points = to_points(np.nan_to_num(problem.stores.coordinates), on_globe=problem.geographic)
    first = group = np.arange(len(points))
    # Under a promised share, of two stores on one spot only one may get the dearer warehouse.
    one_by_one = money.has_surcharges(problem) and (problem.service_share or 1) < 1
    if isinstance(travel, StraightTravel) and not (problem.has_capacity or one_by_one):
        first, group = distinct_rows(points)
    origins = (
        _free_origins(problem, first)
        if free
        else network_of(problem).distinct_vacant_sites(fixed.origins)
    )
    offered = (
        at_coordinates(problem.stores.coordinates[origins])
        if free
        else network_of(problem).on_sites(origins)
    )
    area, sites = _outline(problem) if free else None, to_spots(problem, offered)
    if area is not None:
        sites = area.nearest(sites)
        offered = at_coordinates(to_coordinates(sites, on_globe=problem.geographic))
    demand = np.bincount(group, problem.stores.demand).astype(np.float64)
    priority = np.zeros(len(first))
    np.maximum.at(priority, group, problem.stores.priority)

    fixed_spots = to_spots(problem, fixed)
    opening = money.opening_costs(problem, origins)
    surcharge, least_surcharge = money.surcharge_of(problem, fixed, offered)
    space = _space(problem, points[first], sites, demand, priority, opening, surcharge, control)
    base = np.empty(len(first))
    fill_nearest(space, fixed_spots, np.empty(len(first), dtype=np.int64), base)
    has_geography = problem.has_positions
    capacity = capacities_at(problem, np.concatenate([fixed.origins, offered.origins]))
    return Instance(
        space=space._replace(base=base),
        free=free,
        sites=sites,
        origins=origins,
        store_points=points[first] if has_geography else None,
        site_points=(
            to_points(offered.coordinates, on_globe=problem.geographic) if has_geography else None
        ),
        on_globe=problem.geographic,
        fixed=fixed_spots,
        demand=demand,
        opening=opening,
        split=problem.split,
        capacity=capacity[len(fixed_spots) :] if problem.has_capacity else None,
        fixed_capacity=capacity[: len(fixed_spots)] if problem.has_capacity else None,
        area=area,
        surcharge=surcharge,
        least_surcharge=least_surcharge,
        promise=_promise(problem, control),
    )


def to_spots(problem: Problem, warehouses: Warehouses) -> Floats:
    if isinstance(network_of(problem).travel, StraightTravel):
        return to_points(warehouses.coordinates, on_globe=problem.geographic)
    spots = np.zeros((len(warehouses.origins), 3))
    spots[:, 0] = warehouses.origins
    return spots


def to_warehouses(problem: Problem, instance: Instance, solution: Solution) -> Warehouses:
    if problem.placement != "free":
        assert solution.sites is not None
        return network_of(problem).on_sites(instance.origins[solution.sites])
    coordinates = to_coordinates(solution.spots, on_globe=problem.geographic)
    # A warehouse on a store takes the store's own numbers, free of conversion error.
    for slot, spot in enumerate(solution.spots):
        close = np.flatnonzero(instance.space.stores[:, 0] == spot[0])
        same = close[(instance.space.stores[close] == spot).all(axis=1)]
        if len(same):
            coordinates[slot] = problem.stores.coordinates[instance.origins[same[0]]]
    if (region := region_of(problem)) is not None:
        # Only rounding can have put one outside.
        coordinates = region.nearest(coordinates)
    return at_coordinates(coordinates)


def to_solution(problem: Problem, instance: Instance, warehouses: Warehouses) -> Solution:
    """Those of the warehouses that stand on sites still on offer, or moved into the area."""
    if instance.free:
        return Solution(instance.allowed(to_spots(problem, warehouses)))
    taken = network_of(problem).taken_by(warehouses.origins)
    return Solution.on(instance, np.flatnonzero(taken[instance.origins]))


def _free_origins(problem: Problem, stores: Ints) -> Ints:
    """The stores, and then again each that needs several warehouses under split supply."""
    if not problem.split or problem.capacity is None:
        return stores
    needed = np.ceil(problem.stores.demand[stores] / problem.capacity).clip(1, _MOST_ON_A_STORE)
    return np.concatenate([stores, np.repeat(stores, needed.astype(np.int64) - 1)])


def _outline(problem: Problem) -> Outline | None:
    region = region_of(problem)
    places = [each.coordinates for each in (problem.stores, problem.sources) if each is not None]
    return None if region is None else region.outline(np.vstack(places))


def _promise(problem: Problem, control: Control) -> Promise | None:
    if problem.promise is None:
        return None
    travel, (limit, share) = network_of(problem).travel, problem.promise
    trips = None
    if isinstance(travel, TabulatedTravel) and not money.in_proportion(problem):
        trips = travel.table(control)
    return Promise(lenient(limit), share, travel.unit, trips, all_sites=travel.slack == 0)


def _space(
    problem: Problem,
    points: Floats,
    sites: Floats,
    demand: Floats,
    priority: Floats,
    opening: Floats | None,
    surcharge: Surcharge | None,
    control: Control,
) -> Space:
    travel = network_of(problem).travel
    table = np.empty((0, 0))
    if isinstance(travel, TabulatedTravel):
        kind, scale, table = TABLE, 1.0, travel.table(control)
        longest = travel.longest
        if not money.in_proportion(problem):
            table = money.cost_table(problem)
            longest = max(longest, largest_finite(table))
    elif isinstance(travel, StraightTravel) and problem.geographic:
        kind, scale = SPHERE, EARTH_RADIUS_KM * travel.factor
        longest = math.pi * scale
    else:
        kind, scale = PLANE, getattr(travel, "factor", 1.0)
        longest = scale * float(
            np.ptp(np.vstack([points[:, :2], sites[:, :2], travel.coordinates]), axis=0).sum()
        )
    if surcharge is not None:
        longest += largest_finite(np.concatenate([surcharge.fixed, surcharge.sites])[None])
    limit = math.inf if problem.service_limit is None else lenient(problem.service_limit)
    reach = max(longest, 0.0 if math.isinf(limit) else limit) or 1.0
    far = reach * _FAR_FACTOR * float(priority.max() / priority.min())
    if opening is not None and problem.goal.is_money:
        # Leaving a store stranded must never be cheaper than opening the dearest sites.
        far += 2 * float(np.sort(opening)[-len(demand) :].sum())
    weight = demand / demand.sum() if demand.any() else np.full(len(demand), 1 / len(demand))
    base = np.full(len(points), far)
    objective = objective_code(problem.goal)
    return Space(kind, points, table, scale, far, weight, priority, base, objective, limit)
