import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment, linprog

import kcenter_core as kc
from kcenter_core.errors import InfeasibleError
from kcenter_core.solvers.capacity.transportation import solve_transportation
from kcenter_core.solving.allocate import plan_for
from kcenter_core.travel.warehouses import on_sites
from tests.solvers.capacity.cases import best_assignment, cases


@settings(max_examples=100)
@given(cases())
def test_placed_warehouses_get_the_best_assignment_that_fits(case):
    problem, sites = case._replace(existing=[]).problem, np.arange(case.k)
    best = best_assignment(case, sites)
    if np.isinf(best):
        with pytest.raises(InfeasibleError):
            plan_for(problem, on_sites(problem, sites), algorithm="given")
    else:
        plan = plan_for(problem, on_sites(problem, sites), algorithm="given")
        assert plan.value == pytest.approx(best, abs=1e-12)


def test_equal_stores_are_assigned_as_by_the_hungarian_method():
    costs = np.random.default_rng(0).random((400, 7)) + np.arange(7) / 5
    problem = kc.Problem.from_matrix(costs, "mean", np.full(400, 0.1), capacity=6.05)
    places = np.repeat(costs, 60, axis=1)
    plan = plan_for(problem, on_sites(problem, np.arange(7)), algorithm="given")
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
    bound = solve_transportation(costs, demand, room, rng.random(k) * rng.integers(2))[1]
    assert bound == pytest.approx(program.fun, abs=1e-9)
