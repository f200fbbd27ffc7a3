"""Decides which warehouse serves each store, once the warehouses stand."""

from contextlib import suppress

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import Plan, capacities_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Assignment, Warehouses, joined
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.capacity.assign import assign_within_capacity
from kcenter_core.solvers.instance import Promise
from kcenter_core.solvers.promise.knapsack import released
from kcenter_core.solving import money
from kcenter_core.solving.measure import measure
from kcenter_core.solving.modelling import may_fall_short, needs_program, simplified
from kcenter_core.solving.nearly import allocate_by_program


def allocate(
    problem: Problem, warehouses: Warehouses, control: Control | None = None
) -> Assignment:
    """Each store's warehouse: the nearest, or under "cost" the cheapest, that the rules allow.

    The result may be a table of shares. Every rule but a promise is kept, or refused. A
    promise is kept if these warehouses can keep it, and otherwise as nearly as was found: see
    `Plan.keeps_promise`.
    """
    problem, control = simplified(problem), control or Control()
    try:
        if needs_program(problem):
            return allocate_by_program(problem, warehouses, control)
        return idle_to_nearest(problem, warehouses, _by_the_rules(problem, warehouses, control))
    except InfeasibleError:
        if not may_fall_short(problem):
            raise
    return allocate_by_program(problem, warehouses, control, falls_short=True)


def idle_to_nearest(problem: Problem, warehouses: Warehouses, assignment: Assignment) -> Assignment:
    """A store with no demand costs nothing anywhere, so no price may send it the long way."""
    idle = problem.stores.demand == 0
    if not (problem.goal.is_money and idle.any()):
        return assignment
    nearest = network_of(problem).travel.nearest(warehouses)
    if assignment.ndim == 2:
        return np.where(idle, np.arange(len(assignment))[:, None] == nearest, assignment)
    return np.where(idle, nearest, assignment)


def _by_the_rules(problem: Problem, warehouses: Warehouses, control: Control) -> Assignment:
    travel, promise = network_of(problem).travel, problem.promise
    by_trip = money.in_proportion(problem) and not money.has_surcharges(problem)
    if by_trip and not problem.has_capacity:
        return travel.nearest(warehouses)
    costs = trips = travel.costs(warehouses)
    if not by_trip:
        assert problem.costs is not None
        costs = _nearest_on_ties(network_of(problem).unit_costs(warehouses, problem.costs), trips)
    capacities = capacities_at(problem, warehouses.origins)
    if promise is None:
        if not problem.has_capacity:
            return np.asarray(costs.argmin(axis=0), dtype=np.int64)
        return assign_within_capacity(problem, costs, capacities, control)

    beyond = trips > lenient(promise.limit)
    if not problem.has_capacity:
        weight = problem.stores.demand / problem.stores.demand.sum()
        return _cheapest_keeping(costs, beyond, weight, Promise(*promise).excess)
    # Only a store that no warehouse is near enough to may be served from beyond the limit.
    allowed = np.where(beyond & ~beyond.all(axis=0), np.inf, costs)
    with suppress(InfeasibleError):
        return assign_within_capacity(problem, allowed, capacities, control)
    return allocate_by_program(problem, warehouses, control)


def _nearest_on_ties(costs: Floats, trips: Floats) -> Floats:
    """`costs`, changed by so little that only equal ones are now in the order of their trips."""
    reached = np.isfinite(costs)
    # Each changes by a share of itself, so that one huge price cannot upset the small ones.
    smallest = costs.min(initial=1.0, where=costs > 0)
    lengths = np.where(reached, trips, 0.0)
    sizes = np.where(reached, np.maximum(costs, smallest), 0.0)
    nudged: Floats = costs + money.TOKEN_SHARE * sizes * lengths / (lengths.max() or 1.0)
    return nudged


def _cheapest_keeping(costs: Floats, beyond: Bools, weight: Floats, excess: float) -> Ints:
    """The cheapest warehouse within the limit, but for the stores that the share can spare."""
    within = np.where(beyond, np.inf, costs)
    late = np.isinf(within.min(axis=0))
    saving = np.subtract(
        within.min(axis=0), costs.min(axis=0), out=np.zeros(len(late)), where=~late
    )
    room = excess - float(weight[late].sum())
    if room > 0:
        late |= released(saving, weight, room, exact=True)[0]
    chosen: Ints = np.where(late, costs.argmin(axis=0), within.argmin(axis=0))
    return chosen


def plan_for(
    problem: Problem, new: Warehouses, *, algorithm: str, control: Control | None = None
) -> Plan:
    """Allocate the stores to the existing and the `new` warehouses, and measure that."""
    assignment = allocate(problem, joined(network_of(problem).existing, new), control)
    return measure(problem, new, assignment, algorithm=algorithm)
