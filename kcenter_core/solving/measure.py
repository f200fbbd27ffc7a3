"""Turns warehouses and an assignment into a `Plan`. It measures afresh, and never searches."""

import math
from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Ints, frozen
from kcenter_core.errors import InfeasibleError, name_some
from kcenter_core.model.objectives import Served, lenient
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Warehouses, joined
from kcenter_core.travel.sources import travel_of
from kcenter_core.travel.warehouses import existing_sites, existing_warehouses


def measure(problem: Problem, new: Warehouses, assignment: Ints, *, algorithm: str) -> Plan:
    """The plan of the existing warehouses followed by the `new` ones.

    Raises an InfeasibleError if `assignment` has a trip with no way, or overfills a warehouse.
    """
    travel = travel_of(problem)
    warehouses = joined(existing_warehouses(problem), new)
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
    if (plan.loads > plan.capacities * lenient(1.0)).any():
        raise InfeasibleError("No assignment was found that keeps every warehouse within capacity.")
    return replace(plan, value=_objective_value(plan))


def _objective_value(plan: Plan) -> float:
    problem, stores = plan.problem, plan.problem.stores
    limit = math.inf if problem.service_limit is None else problem.service_limit

    def yearly_cost() -> float:
        assert problem.costs is not None
        return plan.yearly_cost(problem.costs).total

    served = Served(plan.distances, stores.demand, stores.priority, limit, yearly_cost)
    return problem.goal.value(served)
