"""Assigns the stores to warehouses that are already placed, within their capacities."""

import math

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, name_some
from kcenter_core.model.objectives import lenient
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Assignment
from kcenter_core.solvers.capacity.allocator import Allocator, Configuration
from kcenter_core.solvers.capacity.facilities import Facilities, solve_among
from kcenter_core.solvers.capacity.local_search import IteratedLocalSearch
from kcenter_core.solvers.capacity.perturbation import MOVES
from kcenter_core.solvers.capacity.refusals import check_fit
from kcenter_core.solvers.capacity.search import capacitated
from kcenter_core.solvers.capacity.surrogate import median_surrogate
from kcenter_core.solvers.contract import Run
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.mip import Limits
from kcenter_core.solvers.space import TABLE, Space, objective_code

UNSERVED = -1
_EXACT = Limits(pairs=150, nodes=200)
"""For the integer program that checks whether more demand can be served."""


def assign_within_capacity(
    problem: Problem, costs: Floats, capacities: Floats, control: Control
) -> Assignment:
    """The best assignment by the problem's objective. `costs` is warehouses × stores.

    It is a table of shares if the problem allows split supply.
    """
    stores = problem.stores
    cut_off = np.flatnonzero(np.isinf(costs).all(axis=0))
    if len(cut_off):
        names = name_some(stores.names[cut_off], len(cut_off))
        raise InfeasibleError(f"None of these warehouses can reach {names}.")
    if (nearest := _nearest_if_it_fits(problem, costs, capacities)) is not None:
        return nearest
    check_fit(stores.demand, capacities, stores.names, split=problem.split)
    run = Run(control=control.redirect(None))
    assignment = capacitated(_all_fixed(problem, costs, capacities), 0, run).assignment
    assert assignment is not None
    return assignment


def assign_most(
    problem: Problem, costs: Floats, capacities: Floats, control: Control
) -> Assignment:
    """Serve as much demand as the warehouses can, and serve that well by the problem's objective.

    A store left out has the warehouse UNSERVED or, with split supply, shares that sum to less than
    1. With split supply the amount served is the most possible. Without, that is a multiple
    knapsack problem, and the amount is the most that a short search finds.
    """
    if (nearest := _nearest_if_it_fits(problem, costs, capacities)) is not None:
        return nearest
    # A dummy warehouse takes what is left out: first at a cost above any chain of real trips,
    # and then, holding no more than it had to, at none.
    count, reached = len(costs), np.isfinite(costs).any(axis=0)
    longest = float(costs.max(initial=0.0, where=np.isfinite(costs))) or 1.0
    table = np.vstack([costs, np.full(costs.shape[1], 20.0 * (count + 1) * longest)])
    instance = _all_fixed(problem, table, np.append(capacities, math.inf))
    allocator = Allocator(instance, seed=0)
    config = _least_unserved(allocator, control)

    stores, warehouses, shares = config.served
    left_out = np.round(allocator.demand[stores] * shares)[warehouses == count].sum()
    config.capacity[count], config.duals[:] = left_out, 0.0
    config.distances[:, count] = np.where(reached & (allocator.demand == 0), 2 * longest, 0.0)
    config.assignment[allocator.demand == 0] = config.distances[allocator.demand == 0].argmin(1)
    search = IteratedLocalSearch(allocator, config, 0.0, control.redirect(None))
    search.polish(MOVES.quick_rounds)
    search.break_ties(0.0, MOVES.quick_rounds)
    assignment = allocator.assignment_of(search.best)
    return (
        assignment[:count] if problem.split else np.where(assignment < count, assignment, UNSERVED)
    )


def _nearest_if_it_fits(problem: Problem, costs: Floats, capacities: Floats) -> Assignment | None:
    """Stores that nothing reaches are left unserved."""
    reached, nearest = np.isfinite(costs).any(axis=0), np.full(costs.shape[1], UNSERVED)
    if len(costs):
        nearest = np.where(reached, costs.argmin(axis=0), UNSERVED)
    loads = np.bincount(nearest[reached], problem.stores.demand[reached], len(costs))
    if (loads > capacities).any():
        return None
    if problem.split:
        return np.asarray(np.arange(len(costs))[:, None] == nearest, dtype=np.float64)
    return nearest.astype(np.int64)


def _least_unserved(allocator: Allocator, control: Control) -> Configuration:
    """A configuration that fits, with little on the last warehouse, which is the dummy."""
    surrogate = median_surrogate(allocator.instance)
    config = allocator.configuration(np.empty(0, dtype=np.int64))
    allocator.transport(config, surrogate)
    if allocator.instance.split:
        assert config.fits
        return config
    start, demand, dummy = config.assignment, allocator.demand, allocator.fixed - 1
    allocator.assign(config, surrogate, 4 * MOVES.quick_rounds)
    allowed = (
        allocator.surrogate_costs(surrogate, config.distances, config.capacity) < surrogate.blocked
    )
    if not config.fits:
        config.assignment, config.fits = start, True
    config.assignment = _refilled(config, demand, allowed)
    left_out = (config.assignment == dummy) @ demand
    if left_out > 0 and allowed.size <= _EXACT.pairs:
        costs = np.where(allowed, np.outer(demand, np.arange(dummy + 1) == dummy), np.inf)
        found = solve_among(
            allocator, Facilities.of(allocator, 0), costs, np.empty(0), surrogate, control, _EXACT,
        )  # fmt: skip
        if found.config is not None and (found.config.assignment == dummy) @ demand < left_out:
            config = found.config
    return config


def _refilled(config: Configuration, demand: Floats, allowed: Bools) -> Ints:
    """Largest first, each store stays if there is room, or else goes to the nearest with some."""
    assignment, spare = config.assignment.copy(), config.capacity.copy()
    dummy, waiting = len(spare) - 1, []
    for store in np.argsort(-demand, kind="stable").tolist():
        home = assignment[store]
        if home != dummy and allowed[store, home] and demand[store] <= spare[home]:
            spare[home] -= demand[store]
        else:
            waiting.append(store)
    for store in waiting:
        able = allowed[store] & (demand[store] <= spare)
        assignment[store] = np.where(able, config.distances[store], np.inf).argmin()
        spare[assignment[store]] -= demand[store]
    return assignment


def _all_fixed(problem: Problem, costs: Floats, capacities: Floats) -> Instance:
    demand, priority = problem.stores.demand.copy(), problem.stores.priority.copy()
    limit = np.inf if problem.service_limit is None else lenient(problem.service_limit)
    longest = max(float(costs[np.isfinite(costs)].max()), problem.service_limit or 0.0) or 1.0
    far = 1e4 * longest * float(priority.max() / priority.min())
    space = Space(
        kind=TABLE,
        stores=np.zeros((len(demand), 3)),
        table=np.array(costs, dtype=np.float64, order="C"),
        scale=1.0,
        far=far,
        weight=demand / demand.sum(),
        priority=priority,
        base=np.minimum(costs.min(axis=0), far),
        objective=objective_code(problem.goal),
        limit=limit,
    )
    spots = np.zeros((len(costs), 3))
    spots[:, 0] = np.arange(len(costs))
    return Instance(
        space=space,
        free=False,
        sites=np.empty((0, 3)),
        origins=np.empty(0, dtype=np.int64),
        store_points=None,
        site_points=None,
        on_globe=False,
        fixed=spots,
        demand=demand,
        capacity=np.empty(0),
        fixed_capacity=capacities,
        split=problem.split,
    )
