"""Builds the solvers' `Instance` from a `Problem`, and converts warehouses between the two."""

import math

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.model.costs import CostModel
from kcenter_core.model.geometry import EARTH_RADIUS_KM, to_coordinates, to_points
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import capacities_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import TabulatedTravel, Warehouses, at_coordinates
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.space import (
    PLANE,
    SPHERE,
    TABLE,
    Space,
    fill_nearest,
    objective_code,
)
from kcenter_core.travel.sources import source_of, travel_of
from kcenter_core.travel.straight import StraightTravel
from kcenter_core.travel.warehouses import existing_sites, on_sites

_FAR_FACTOR = 1e4


def prepare(problem: Problem, fixed: Warehouses, control: Control) -> Instance:
    """`fixed` holds the existing warehouses and then the pinned ones."""
    travel, free = travel_of(problem), problem.placement == "free"
    points = to_points(np.nan_to_num(problem.stores.coordinates), on_globe=problem.geographic)
    first = group = np.arange(len(points))
    if isinstance(travel, StraightTravel) and not problem.has_capacity:
        first, group = distinct_rows(points)
    origins = first if free else _open_origins(problem, fixed)
    offered = (
        at_coordinates(problem.stores.coordinates[first]) if free else on_sites(problem, origins)
    )
    demand = np.bincount(group, problem.stores.demand).astype(np.float64)
    priority = np.zeros(len(first))
    np.maximum.at(priority, group, problem.stores.priority)

    fixed_spots = to_spots(problem, fixed)
    opening = _opening(problem, origins)
    space = _space(problem, points[first], demand, priority, opening, control)
    base = np.empty(len(first))
    fill_nearest(space, fixed_spots, np.empty(len(first), dtype=np.int64), base)
    has_geography = problem.has_positions
    capacity = capacities_at(problem, np.concatenate([fixed.origins, offered.origins]))
    return Instance(
        space=space._replace(base=base),
        free=free,
        sites=to_spots(problem, offered),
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
    )


def distinct_rows(points: Floats) -> tuple[Ints, Ints]:
    """The first of each group of equal rows, in input order, and each row's group."""
    order = np.lexsort(points.T)
    ranked = points[order]
    starts = np.concatenate([[True], (ranked[1:] != ranked[:-1]).any(axis=1)])
    leader = np.empty(len(points), dtype=np.int64)
    leader[order] = order[starts][np.cumsum(starts) - 1]
    leads = leader == np.arange(len(points))
    return np.flatnonzero(leads), (np.cumsum(leads) - 1)[leader]


def to_spots(problem: Problem, warehouses: Warehouses) -> Floats:
    if isinstance(travel_of(problem), StraightTravel):
        return to_points(warehouses.coordinates, on_globe=problem.geographic)
    spots = np.zeros((len(warehouses.origins), 3))
    spots[:, 0] = warehouses.origins
    return spots


def to_warehouses(problem: Problem, instance: Instance, solution: Solution) -> Warehouses:
    if problem.placement != "free":
        assert solution.sites is not None
        return on_sites(problem, instance.origins[solution.sites])
    coordinates = to_coordinates(solution.spots, on_globe=problem.geographic)
    # A warehouse on a store takes the store's own numbers, free of conversion error.
    for slot, spot in enumerate(solution.spots):
        close = np.flatnonzero(instance.sites[:, 0] == spot[0])
        same = close[(instance.sites[close] == spot).all(axis=1)]
        if len(same):
            coordinates[slot] = problem.stores.coordinates[instance.origins[same[0]]]
    return at_coordinates(coordinates)


def to_solution(problem: Problem, instance: Instance, warehouses: Warehouses) -> Solution:
    """Those of the warehouses that stand on sites still on offer."""
    if instance.free:
        return Solution(to_spots(problem, warehouses))
    return Solution.on(instance, np.flatnonzero(np.isin(instance.origins, warehouses.origins)))


def cost_per_mean(problem: Problem) -> float:
    """The yearly transport cost of one more unit of mean distance."""
    rate = 0.0 if problem.costs is None else problem.costs.transport_cost
    return rate * (travel_of(problem).km_per_unit or 1.0) * float(problem.stores.demand.sum())


def _open_origins(problem: Problem, fixed: Warehouses) -> Ints:
    """The sites not yet taken, and only one of several that differ in nothing but name."""
    travel = travel_of(problem)
    taken = np.concatenate([existing_sites(problem), fixed.origins])
    origins = np.arange(travel.site_count)
    looked_up = source_of(problem).by_name
    if not (looked_up or problem.has_capacity or problem.has_site_costs):
        offered = travel.coordinates[: travel.site_count]
        origins = distinct_rows(to_points(offered, on_globe=problem.geographic))[0]
    return origins[~np.isin(origins, taken)]


def _opening(problem: Problem, origins: Ints) -> Floats | None:
    """Site costs in units of mean distance, above those of the cheapest site."""
    sites = problem.listed_sites
    if sites is None or not problem.has_site_costs or problem.goal.site_costs == "ignored":
        return None
    if not len(origins):
        return None
    yearly = (problem.costs or CostModel()).per_warehouse(sites.cost[origins], False)
    # With no transport price, the tie-breaker is site cost first and distance only after that.
    per_mean = cost_per_mean(problem) or 1e-6 * float(yearly.max() or 1.0)
    return (yearly - float(yearly.min())) / per_mean


def _space(
    problem: Problem,
    points: Floats,
    demand: Floats,
    priority: Floats,
    opening: Floats | None,
    control: Control,
) -> Space:
    travel = travel_of(problem)
    table = np.empty((0, 0))
    if isinstance(travel, TabulatedTravel):
        kind, scale, table = TABLE, 1.0, travel.table(control)
        longest = float(table.max())
        if math.isinf(longest):
            longest = max(float(row.max(initial=0.0, where=np.isfinite(row))) for row in table)
    elif isinstance(travel, StraightTravel) and problem.geographic:
        kind, scale = SPHERE, EARTH_RADIUS_KM * travel.factor
        longest = math.pi * scale
    else:
        kind, scale = PLANE, getattr(travel, "factor", 1.0)
        longest = scale * float(
            np.ptp(np.vstack([points[:, :2], travel.coordinates]), axis=0).sum()
        )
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
