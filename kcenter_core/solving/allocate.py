"""Decides which warehouse serves each store, once the warehouses stand."""

from kcenter_core.arrays import Ints
from kcenter_core.control import Control
from kcenter_core.model.plan import Plan, capacities_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Warehouses, joined
from kcenter_core.solvers.capacity.assign import assign_within_capacity
from kcenter_core.solving.measure import measure
from kcenter_core.travel.sources import travel_of
from kcenter_core.travel.warehouses import existing_warehouses


def allocate(problem: Problem, warehouses: Warehouses, control: Control | None = None) -> Ints:
    """Each store's warehouse: the nearest, or with capacities the best that a search finds."""
    travel = travel_of(problem)
    if not problem.has_capacity:
        return travel.nearest(warehouses)
    capacities = capacities_at(problem, warehouses.origins)
    costs = travel.costs(warehouses)
    return assign_within_capacity(problem, costs, capacities, control or Control())


def plan_for(
    problem: Problem, new: Warehouses, *, algorithm: str, control: Control | None = None
) -> Plan:
    """Allocate the stores to the existing and the `new` warehouses, and measure that."""
    assignment = allocate(problem, joined(existing_warehouses(problem), new), control)
    return measure(problem, new, assignment, algorithm=algorithm)
