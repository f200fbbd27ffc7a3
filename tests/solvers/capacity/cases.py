"""Small capacitated cases, their optimum by enumeration, and a way to run the solver alone."""

import itertools
import math
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.optimize import linprog

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.capacity.search import capacitated
from kcenter_core.solvers.contract import Run
from kcenter_core.solving.allocate import plan_for
from kcenter_core.solving.measure import measure
from kcenter_core.solving.prepare import prepare, to_warehouses


class Case(NamedTuple):
    costs: np.ndarray
    demand: np.ndarray
    capacity: np.ndarray
    priority: np.ndarray
    objective: str
    existing: list
    k: int
    split: bool = False

    @property
    def problem(self):
        whole = kc.Problem.from_matrix(
            self.costs,
            self.objective,
            self.demand,
            priority=self.priority,
            existing=self.existing,
            capacity=self.capacity,
            service_limit=4,
        )
        return replace(whole, split=self.split)


@st.composite
def cases(draw):
    """With ties, stores of no demand, fractions, missing routes and often too little room."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, m = rng.integers(2, 8), rng.integers(2, 6)
    k = int(rng.integers(1, min(m, 3) + 1))
    costs = rng.integers(0, 10, (n, m)).astype(float)
    if rng.random() < 0.5:
        costs += rng.random((n, m))
    if rng.random() < 0.3:
        costs[rng.random((n, m)) < 0.2] = np.inf
    demand = rng.integers(0, 7, n) * rng.choice([1.0, 0.1, math.pi])
    demand[0] += demand.max() or 1.0
    capacity = demand.sum() / k * rng.uniform(0.8, 1.8, m if rng.random() < 0.6 else 1)
    objective = draw(st.sampled_from(["max", "mean", "coverage"]))
    priority = rng.choice([1.0, 1.5, 3.0], n) if objective == "max" else np.ones(n)
    existing = rng.permutation(m)[: rng.integers(0, k + 1) * (rng.random() < 0.5)].tolist()
    return Case(costs, demand, np.resize(capacity, m), priority, objective, existing, k)


def best_assignment(case, sites):
    """The value of the best of all assignments to these columns; infinite if none fits."""
    n, sites = len(case.demand), list(sites)
    if case.split:
        return _best_flow(case, sites)
    every = np.array(list(itertools.product(sites, repeat=n)))
    trips = case.costs[np.arange(n), every]
    fits = np.isfinite(trips).all(axis=1)
    for site in sites:
        fits &= (every == site) @ case.demand <= case.capacity[site] * (1 + 1e-12)
    trips, weight = trips[fits], case.demand / case.demand.sum()
    values = {"max": (trips * case.priority).max(axis=1), "mean": trips @ weight}
    return values.get(case.objective, (trips > 4) @ weight).min(initial=np.inf)


def _best_flow(case, sites):
    trips, weight = case.costs[:, sites], case.demand / case.demand.sum()
    n, k = trips.shape

    def least(costs, allowed):
        loads, once = np.kron(case.demand, np.eye(k)), np.kron(np.eye(n), np.ones(k))
        bounds = np.c_[np.zeros(n * k), allowed.ravel()]
        costs = np.where(allowed, costs, 0).ravel()
        result = linprog(costs, loads, case.capacity[sites], once, np.ones(n), bounds)
        return result.fun if result.status == 0 else np.inf

    if case.objective != "max":
        known = np.nan_to_num(trips, posinf=0)
        costs = weight[:, None] * (known if case.objective == "mean" else known > 4)
        return least(costs, np.isfinite(trips))
    trips = trips * case.priority[:, None]
    radii = np.unique(trips[np.isfinite(trips)])
    at = bisect_left(radii, True, key=lambda radius: least(0.0, trips <= radius) == 0)
    return radii[at] if at < len(radii) else np.inf


def site_sets(case):
    sets = itertools.combinations(range(len(case.capacity)), case.k)
    return [sites for sites in sets if set(case.existing) <= set(sites)]


def optimum(case):
    return min(best_assignment(case, sites) for sites in site_sets(case))


def instance_of(problem):
    return prepare(problem, network_of(problem).existing, Control())


def fitted(problem, k, prove=False, **settings):
    """The plan of the capacity solver with no start, carrying its own unchecked bound."""
    instance = instance_of(problem)
    solution = capacitated(instance, k - problem.existing_count, Run(**settings), prove)
    new = to_warehouses(problem, instance, solution)
    plan = measure(problem, new, solution.assignment, algorithm="capacity")
    assert plan.k == k
    assert (plan.loads <= plan.capacities * (1 + 1e-9)).all()
    return replace(plan, lower_bound=solution.lower_bound, notes=solution.notes)


def town(seed, n, spare, k, **settings):
    """Stores on a plane, dense in one corner, with this much more capacity than demand."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(1, 10, n).astype(float)
    capacity = math.ceil(demand.sum() / k * (1 + spare))
    xy = 100 * rng.random((n, 2)) ** 2
    return kc.Problem.from_points(xy, demand=demand, capacity=capacity, **settings)


def check_that_none_fits(problem, sites):
    """Allocating is refused. Only under coverage, with every store in reach, some go unserved."""
    warehouses = network_of(problem).on_sites(sites)
    if problem.objective == "coverage" and np.isfinite(problem.matrix[:, sites]).any(axis=1).all():
        assert plan_for(problem, warehouses, algorithm="given").unserved.any()
        return
    with pytest.raises(InfeasibleError):
        plan_for(problem, warehouses, algorithm="given")
