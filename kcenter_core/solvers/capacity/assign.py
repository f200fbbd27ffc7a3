"""Assigns the stores to warehouses that are already placed, within their capacities."""

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, name_some
from kcenter_core.model.objectives import lenient
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.capacity.refusals import check_fit
from kcenter_core.solvers.capacity.search import capacitated
from kcenter_core.solvers.contract import Run
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.space import TABLE, Space, objective_code


def assign_within_capacity(
    problem: Problem, costs: Floats, capacities: Floats, control: Control
) -> Ints:
    """Each store's warehouse, best by the problem's objective. `costs` is warehouses × stores."""
    stores = problem.stores
    cut_off = np.flatnonzero(np.isinf(costs).all(axis=0))
    if len(cut_off):
        names = name_some(stores.names[cut_off], len(cut_off))
        raise InfeasibleError(f"None of these warehouses can reach {names}.")
    nearest = costs.argmin(axis=0)
    if (np.bincount(nearest, stores.demand, len(costs)) <= capacities).all():
        return np.asarray(nearest, dtype=np.int64)
    check_fit(stores.demand, capacities, stores.names)
    run = Run(control=control.redirect(None))
    assignment = capacitated(_all_fixed(problem, costs, capacities), 0, run).assignment
    assert assignment is not None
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
    )
