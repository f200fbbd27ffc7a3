"""A plan with more warehouses that is never worse than the one it grew from."""

from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.model.plan import Plan, capacities_at
from kcenter_core.model.travel import Assignment, Warehouses, joined
from kcenter_core.network.plans import new_warehouses
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.farthest import farthest_first
from kcenter_core.solving.allocate import allocate
from kcenter_core.solving.measure import measure, shares_of
from kcenter_core.solving.modelling import needs_program
from kcenter_core.solving.notes import position_notes
from kcenter_core.solving.prepare import to_solution, to_warehouses


def grown(plan: Plan, k: int, instance: Instance) -> Plan:
    """`plan` with warehouses added farthest-first. `instance` has only the existing ones fixed."""
    problem, kept = plan.problem, new_warehouses(plan)
    standing = to_solution(problem, instance, kept)
    # With capacities no stores are merged, and a store's trip need not be to the nearest.
    is_ruled = needs_program(problem)
    costs = (
        plan.distances
        if problem.has_capacity and not is_ruled
        else instance.nearest(standing.spots)[1]
    )
    sites = farthest_first(instance, k - plan.k, costs, standing.sites)
    added = to_warehouses(problem, instance, Solution.on(instance, sites))
    assignment: Assignment
    if is_ruled or (problem.has_capacity and plan.split_flows is not None):
        assignment = np.vstack([shares_of(plan), np.zeros((k - plan.k, len(problem.stores)))])
    elif problem.has_capacity:
        assignment = _handing_over(plan, added)
    else:
        assignment = allocate(problem, joined(plan.warehouses, added))
    larger = measure(problem, joined(kept, added), assignment, algorithm=plan.algorithm)
    return replace(larger, seed=plan.seed, notes=(*larger.notes, *position_notes(larger)))


def _handing_over(plan: Plan, added: Warehouses) -> Ints:
    """The longest trips go to an added warehouse, if it is nearer and while it has room."""
    problem = plan.problem
    assignment, trips, demand = plan.assignment.copy(), plan.distances.copy(), problem.stores.demand
    capacities = capacities_at(problem, np.concatenate([plan.origins, added.origins]))
    for slot, costs in enumerate(network_of(problem).travel.costs(added), start=plan.k):
        nearer = np.flatnonzero(costs < trips)
        nearer = nearer[np.argsort(-(problem.stores.priority * trips)[nearer], kind="stable")]
        taken = nearer[np.cumsum(demand[nearer]) <= capacities[slot]]
        assignment[taken], trips[taken] = slot, costs[taken]
    return assignment
