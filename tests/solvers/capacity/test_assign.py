import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment, linprog

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.capacity.assign import assign_most
from kcenter_core.solvers.capacity.transportation import solve_transportation
from kcenter_core.solving.allocate import plan_for
from tests.solvers.capacity.cases import best_assignment, cases, check_that_none_fits


@pytest.mark.slow
@settings(max_examples=100)
@given(cases())
def test_placed_warehouses_get_the_best_assignment_that_fits(case):
    problem, sites = case._replace(existing=[]).problem, np.arange(case.k)
    best = best_assignment(case, sites)
    if np.isinf(best):
        check_that_none_fits(problem, sites)
    else:
        plan = plan_for(problem, network_of(problem).on_sites(sites), algorithm="given")
        assert plan.value == pytest.approx(best, abs=1e-12)


def test_equal_stores_are_assigned_as_by_the_hungarian_method():
    costs = np.random.default_rng(0).random((400, 7)) + np.arange(7) / 5
    problem = kc.Problem.from_matrix(costs, "mean", np.full(400, 0.1), capacity=6.05)
    places = np.repeat(costs, 60, axis=1)
    plan = plan_for(problem, network_of(problem).on_sites(np.arange(7)), algorithm="given")
    assert plan.value == pytest.approx(places[linear_sum_assignment(places)].mean())


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_the_solve_transportation_equals_the_linear_program_from_any_duals(seed):
    rng = np.random.default_rng(seed)
    n, k = rng.integers(1, 40), rng.integers(1, 7)
    costs = rng.integers(0, 6, (n, k)) + rng.random((n, k)) * rng.integers(2)
    demand = rng.integers(0, 9, n).astype(float)
    room = rng.multinomial(demand.sum() + rng.choice([0, 10]), np.ones(k) / k).astype(float)
    program = linprog(
        costs.ravel(),
        np.kron(demand, np.eye(k)),
        room,
        np.kron(np.eye(n), np.ones(k)),
        np.ones(n),
    )
    bound = solve_transportation(costs, demand, room, rng.random(k) * rng.integers(2)).bound
    assert bound == pytest.approx(program.fun, abs=1e-9)


def _short_of_room(case, split):
    case = case._replace(existing=[], capacity=0.7 * case.capacity, split=split)
    costs, capacity = case.costs[:, : case.k], case.capacity[: case.k]
    return case, costs, capacity, assign_most(case.problem, costs.T.copy(), capacity, Control())


@settings(max_examples=80)
@given(cases())
def test_too_few_warehouses_serve_the_most_whole_stores_that_they_can(case):
    case, costs, capacity, assignment = _short_of_room(case, split=False)
    n, trips = len(costs), np.c_[costs, np.zeros(len(costs))]
    every = np.array([assignment, *itertools.product(range(-1, case.k), repeat=n)])
    fits = np.isfinite(trips[np.arange(n), every]).all(axis=1)
    for site in range(case.k):
        fits &= (every == site) @ case.demand <= capacity[site] * (1 + 1e-9)
    assert fits[0]
    assert (assignment >= 0) @ case.demand == pytest.approx(
        ((every[fits] >= 0) @ case.demand).max()
    )
    assert (assignment >= 0)[(case.demand == 0) & np.isfinite(costs).any(axis=1)].all()


@settings(max_examples=60)
@given(cases())
def test_too_few_warehouses_with_split_supply_serve_the_maximum_flow_at_least_cost(case):
    case = case._replace(objective="mean", priority=np.ones(len(case.demand)))
    case, costs, capacity, shares = _short_of_room(case, split=True)
    (n, k), known = costs.shape, np.nan_to_num(costs, posinf=0)
    gains = (case.demand[:, None] * (known - 1e3)).ravel()
    rows = np.vstack([np.kron(case.demand, np.eye(k)), np.kron(np.eye(n), np.ones(k))])
    bounds = np.c_[np.zeros(n * k), np.isfinite(costs).ravel()]
    best = linprog(gains, rows, np.r_[capacity, np.ones(n)], bounds=bounds)
    assert (rows @ shares.T.ravel() <= np.r_[capacity, np.ones(n)] * (1 + 1e-9)).all()
    assert not shares.T[np.isinf(costs)].any()
    assert gains @ shares.T.ravel() == pytest.approx(best.fun, abs=1e-4)
