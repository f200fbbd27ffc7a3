"""Split supply, against SciPy's linear programs for every set of sites."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import kcenter_core as kc
from kcenter_core.errors import InfeasibleError, NotFoundError
from kcenter_core.network.resolved import network_of
from kcenter_core.solving.allocate import plan_for
from tests.solvers.capacity.cases import (
    best_assignment,
    cases,
    check_that_none_fits,
    fitted,
    optimum,
    town,
)

SMALL = Path(__file__).parents[2] / "small"


def split_stores(plan):
    assert plan.flows.shares.min() > 1e-7
    return int((np.bincount(plan.flows.stores) > 1).sum())


@pytest.mark.slow
@settings(max_examples=60)
@given(cases())
def test_finds_and_proves_the_optimum_or_proves_that_nothing_fits(case):
    case = case._replace(split=True)
    best = optimum(case)
    if np.isinf(best):
        with pytest.raises(InfeasibleError) as refusal:
            fitted(case.problem, case.k, effort=0.1)
        assert not isinstance(refusal.value, NotFoundError)
        return
    plan = fitted(case.problem, case.k, effort=0.1)
    assert (plan.value, plan.lower_bound) == pytest.approx((best, best), rel=1e-8, abs=1e-9)
    assert split_stores(plan) < case.k


@settings(max_examples=60)
@given(cases())
def test_placed_warehouses_get_the_best_flows(case):
    case, sites = case._replace(existing=[], split=True), np.arange(case.k)
    problem, best = case.problem, best_assignment(case, sites)
    if np.isinf(best):
        check_that_none_fits(problem, sites)
    else:
        plan = plan_for(problem, network_of(problem).on_sites(sites), algorithm="given")
        assert plan.value == pytest.approx(best, rel=1e-8, abs=1e-9)


def test_a_store_larger_than_any_warehouse_needs_the_option_and_then_is_served():
    stores = kc.read_locations(SMALL / "12_big_customer.csv", demand="pallets")
    sites = kc.read_locations(SMALL / "sites.csv")
    problem = kc.Problem(stores, "candidates", "mean", candidates=sites, capacity=70)
    with pytest.raises(InfeasibleError, match=r"Alder.*--split"):
        kc.solve(problem, 2)
    plan = kc.solve(replace(problem, split=True), 2)
    assert (round(plan.value, 1), plan.optimal, split_stores(plan)) == (27.4, True, 1)


def test_capacity_for_part_of_a_store_is_used():
    problem = kc.Problem.from_matrix([[1, 3]] * 3, "mean", capacity=1.5)
    assert kc.solve(replace(problem, split=True), 2).loads.tolist() == [1.5, 1.5]


@pytest.mark.parametrize("unit", [1.0, 0.1, np.pi])
def test_ties_and_exact_fits_split_few_stores_and_leave_no_dust(unit):
    rng = np.random.default_rng(0)
    demand = rng.integers(1, 30, 200) * unit
    costs = rng.integers(1, 4, (200, 7)) + np.arange(7)
    problem = kc.Problem.from_matrix(costs, "mean", demand, capacity=demand.sum() / 7)
    assert split_stores(fitted(replace(problem, split=True), 7)) <= 6


@pytest.mark.parametrize("objective", ["max", "mean", "coverage"])
def test_free_warehouses_gather_round_a_store_that_needs_several(objective):
    xy = [[0, 0], [100, 0], [100, 2], [100, 1]]
    problem = kc.Problem.from_points(
        xy, "free", objective, demand=[25, 4, 4, 0], capacity=10, service_limit=1.5
    )
    plan = fitted(replace(problem, split=True), 4, effort=0.2)
    assert plan.value == pytest.approx({"max": 1, "mean": 8 / 33, "coverage": 0}[objective], 1e-3)


@pytest.mark.parametrize("objective", ["max", "mean"])
def test_splitting_is_no_worse_than_single_sourcing(objective):
    problem = town(3, 60, 0.02, 5, objective=objective)
    split = fitted(replace(problem, split=True), 5, effort=0.2)
    assert split.value <= fitted(problem, 5, effort=0.1).value * 1.001


def test_a_large_store_may_get_several_free_warehouses_of_its_own():
    stores = kc.read_locations(SMALL / "12_big_customer.csv", demand="pallets")
    fewest = kc.fewest_warehouses(kc.Problem(stores, capacity=50, split=True), 10)
    assert (fewest.plan.k, len(stores)) == (6, 5)
    assert fewest.plan.value == pytest.approx(0, abs=1e-6)
