"""Turns chosen sites into a `Plan`, by assigning every store and measuring afresh."""

from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Floats, Ints, frozen
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, name_some
from kcenter_core.model.plan import Plan, capacities_at, lenient
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Warehouses


def on_sites(problem: Problem, sites: Ints) -> Warehouses:
    """New warehouses on the travel model's sites."""
    origins = np.asarray(sites, dtype=np.int64)
    return Warehouses(origins, problem.travel_model.coordinates[origins])


def at_coordinates(coordinates: Floats) -> Warehouses:
    """New warehouses placed freely."""
    pairs = np.asarray(coordinates, dtype=np.float64).reshape(-1, 2)
    return Warehouses(np.full(len(pairs), -1, dtype=np.int64), pairs)


def joined(*groups: Warehouses) -> Warehouses:
    return Warehouses(*(np.concatenate(arrays) for arrays in zip(*groups, strict=True)))


def picked(warehouses: Warehouses, which: Ints | slice) -> Warehouses:
    return Warehouses(warehouses.origins[which], warehouses.coordinates[which])


def existing_warehouses(problem: Problem) -> Warehouses:
    return on_sites(problem, problem.travel_model.site_count + np.arange(problem.existing_count))


def new_warehouses(plan: Plan) -> Warehouses:
    return picked(plan.warehouses, slice(plan.problem.existing_count, None))


def existing_sites(problem: Problem) -> Ints:
    """The site that each existing warehouse stands on, or -1 where it is not on the list."""
    if problem.matrix is not None or problem.table is not None or problem.has_capacity:
        # Here a second warehouse on the same spot adds room, or has trips of its own.
        return problem.existing_twins
    travel = problem.travel_model
    offered = travel.coordinates[: travel.site_count]
    matches = [(offered == at).all(axis=1) for at in existing_warehouses(problem).coordinates]
    return np.array([match.argmax() if match.any() else -1 for match in matches], dtype=np.int64)


def measure(
    problem: Problem,
    new: Warehouses,
    *,
    algorithm: str,
    assignment: Ints | None = None,
    control: Control | None = None,
) -> Plan:
    """The plan of the existing warehouses followed by the `new` ones.

    Each store goes to its nearest warehouse, unless there are capacities: then `assignment` is
    checked and used, or one is searched for.
    """
    travel = problem.travel_model
    warehouses = joined(existing_warehouses(problem), new)
    if problem.has_capacity:
        assignment = _within_capacity(problem, warehouses, assignment, control or Control())
    else:
        assignment = travel.nearest(warehouses)
    trips = travel.trips(warehouses, assignment)
    cut_off = np.flatnonzero(~np.isfinite(trips.costs))
    if len(cut_off):
        names = name_some(problem.stores.names[cut_off], len(cut_off))
        raise InfeasibleError(f"None of these warehouses can reach {names}.")
    sites = np.concatenate([existing_sites(problem), new.origins])
    plan = Plan(
        problem=problem,
        coordinates=frozen(warehouses.coordinates),
        origins=frozen(warehouses.origins, np.int64),
        sites=None if problem.placement == "free" else frozen(sites, np.int64),
        assignment=frozen(assignment, np.int64),
        distances=frozen(trips.costs),
        km=None if trips.km is None else frozen(trips.km),
        minutes=None if trips.minutes is None else frozen(trips.minutes),
        value=np.nan,
        unit=travel.unit,
        travel_label=travel.label,
        estimated=travel.estimated,
        algorithm=algorithm,
        notes=travel.notes,
    )
    return replace(plan, value=_objective_value(plan))


def _objective_value(plan: Plan) -> float:
    problem = plan.problem
    if problem.objective == "max":
        return float((problem.stores.priority * plan.distances).max())
    if problem.objective == "coverage" and problem.service_limit is not None:
        beyond = plan.distances > lenient(problem.service_limit)
        return float(np.average(beyond, weights=problem.stores.demand))
    if problem.objective == "cost" and problem.costs is not None:
        return plan.yearly_cost(problem.costs).total
    return float(np.average(plan.distances, weights=problem.stores.demand))


def _within_capacity(
    problem: Problem, warehouses: Warehouses, assignment: Ints | None, control: Control
) -> Ints:
    from kcenter_core.solvers.capacity.assign import assign_within_capacity

    capacities = capacities_at(problem, warehouses.origins)
    if assignment is None:
        costs = problem.travel_model.costs(warehouses)
        assignment = assign_within_capacity(problem, costs, capacities, control)
    loads = np.bincount(assignment, problem.stores.demand, minlength=len(capacities))
    if (loads > capacities * (1 + 1e-9)).any():
        raise InfeasibleError("No assignment was found that keeps every warehouse within capacity.")
    return assignment
