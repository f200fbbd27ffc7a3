"""Cases too large to enumerate, against published optima and an independent integer program."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import kcenter_core as kc
from benchmarks.capacity_instances import Plain, cpcp, orlib_cap, promised, published
from kcenter_core.errors import InfeasibleError, NotFoundError
from tests.shared_data import shared
from tests.solvers.capacity.cases import fitted, town


def check_against_program(seed):
    """Missing routes, each site's own capacity, and demand that is whole, fractional or none."""
    rng = np.random.default_rng(seed)
    n, m, k = rng.integers(15, 36), rng.integers(8, 16), int(rng.integers(3, 7))
    trips = cdist(rng.random((n, 2)) ** 1.5, rng.random((m, 2)))
    trips[trips > trips.min(axis=1).max() * rng.uniform(1.3, 2.5)] = np.inf
    demand = rng.integers(0, 20, n) * (1.0 if rng.random() < 0.6 else rng.uniform(0.5, 1.5, n))
    capacity = np.ceil(demand.sum() / k * rng.uniform(0.8, 1.4, m))
    objective, split = ("mean", "coverage", "max")[seed % 3], seed % 2 == 1
    problem = kc.Problem.from_matrix(
        trips, objective, demand, capacity=capacity, service_limit=0.25
    )
    problem = replace(problem, split=split)

    def least(costs, allowed):
        result = Plain(np.where(allowed, costs, np.inf), demand, capacity, k, split=split).solve(60)
        assert result.status in (0, 2)
        return result.fun if result.status == 0 else np.inf

    known = np.nan_to_num(trips, posinf=0)
    costs = demand[:, None] * {"mean": known, "coverage": known > 0.25, "max": 0 * known}[objective]
    best = least(costs, np.isfinite(trips)) / demand.sum()
    if np.isinf(best):
        with pytest.raises(InfeasibleError) as refusal:
            fitted(problem, k)
        assert not isinstance(refusal.value, NotFoundError)
        return None
    plan = fitted(problem, k)
    if objective == "max":
        best = plan.value
        assert np.isinf(least(costs, trips < best))
    assert plan.lower_bound <= best + 1e-8
    assert plan.value <= best * 1.001 + 1e-8
    assert plan.lower_bound >= 0.98 * best - 1e-8
    return plan


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_plans_and_bounds_with_missing_routes_are_close_to_the_program(seed):
    check_against_program(seed)


@pytest.mark.slow
def test_the_lowest_cost_under_a_promise_is_that_of_the_program():
    problem, plain = promised(60, 15, 5, seed=1)
    plan = kc.solve(problem, 5)
    assert plan.value == pytest.approx(plain.solve(60).fun)
    assert plan.optimal


def test_lane_prices_with_split_supply_need_no_coordinates(tmp_path):
    rng = np.random.default_rng(0)
    sites = np.c_[np.full(8, 165), rng.integers(50, 200, 8)]
    stores = np.c_[rng.integers(5, 60, 15), rng.integers(20, 400, (15, 8))]
    path = tmp_path / "made.txt"
    path.write_text(" ".join(map(str, [8, 15, *sites.ravel(), *stores.ravel()])))
    problem, plain = orlib_cap(path, 4)
    plan = kc.solve(problem, 4)
    assert (plan.value, plan.lower_bound) == pytest.approx((plain.solve(60).fun,) * 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "read", "names"),
    [("orlib_cap", orlib_cap, {"cap41", "cap123"}), ("cpcp", cpcp, {"p1250-1", "p33100-11"})],
)
def test_published_optima_are_found_and_proven(folder, read, names):
    chosen = [case for case in published(shared(folder)) if case[0].stem in names]
    assert len(chosen) == len(names)
    for path, k, optimum in chosen:
        plan = kc.solve(read(path, k)[0], k)
        assert (plan.value, plan.optimal) == (pytest.approx(optimum, rel=1e-9), True)


@pytest.mark.slow
@pytest.mark.parametrize(("objective", "most_gap"), [("max", 0.1), ("mean", 0.02)])
def test_the_bound_for_many_sites_sees_what_the_capacities_cost(objective, most_gap):
    problem = town(1, 620, 0.1, 6, placement="candidates", objective=objective)
    plan = fitted(problem, 6, effort=0.25)
    assert 0 <= 1 - plan.lower_bound / plan.value <= most_gap
