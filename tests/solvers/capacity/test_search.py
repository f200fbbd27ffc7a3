import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import kcenter_core as kc
from benchmarks.capacity import program_value, small_cases
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, InputError, NotFoundError
from kcenter_core.network.plans import new_warehouses
from kcenter_core.solvers.capacity import search
from kcenter_core.solvers.capacity.search import capacitated
from kcenter_core.solvers.contract import Run
from kcenter_core.solvers.shared.mip import Limits
from kcenter_core.solving.allocate import plan_for
from kcenter_core.solving.search import search as solve_with
from tests.solvers.capacity.cases import (
    Case,
    best_assignment,
    cases,
    fitted,
    instance_of,
    optimum,
    site_sets,
    town,
)


@pytest.mark.slow
@settings(max_examples=120)
@given(cases())
def test_finds_and_proves_the_optimum_or_proves_that_nothing_fits(case):
    best = optimum(case)
    if np.isinf(best):
        with pytest.raises(InfeasibleError) as refusal:
            fitted(case.problem, case.k, effort=0.1)
        assert not isinstance(refusal.value, NotFoundError)
        return
    plan = fitted(case.problem, case.k, effort=0.1)
    assert plan.value == pytest.approx(best, abs=1e-12)
    assert plan.lower_bound == pytest.approx(best, rel=1e-9, abs=1e-12)
    assert plan.sites[: len(case.existing)].tolist() == case.existing
    assert len(set(plan.sites)) == case.k


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["max", "mean", "coverage"])
def test_the_search_alone_is_within_one_per_cent_of_an_independent_program(objective):
    gaps = []
    for problem, k, costs in small_cases(objective, sizes=[(36, 12, 3), (20, 16, 4)]):
        plan = fitted(problem, k)
        best, proven = program_value(problem, k, costs, plan.value)
        assert proven
        assert plan.lower_bound <= best * (1 + 1e-9) + 1e-12
        gaps.append((plan.value - best) / (1.0 if objective == "coverage" else best))
    assert min(gaps) > -1e-9
    assert np.mean(gaps) <= 0.01


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["max", "mean", "coverage"])
def test_prove_closes_the_gap_that_the_search_leaves(objective):
    problem = town(1, 26, 0.1, 3, placement="candidates", objective=objective, service_limit=25)
    plan = fitted(problem, 3, prove=True, effort=0.01)
    assert plan.optimal
    assert plan.value == pytest.approx(fitted(problem, 3).value)


@pytest.mark.slow
def test_says_when_a_case_is_too_large_to_prove(monkeypatch):
    monkeypatch.setattr(search, "BOUNDS", search.BOUNDS._replace(proof=Limits(pairs=1_000)))
    problem = town(0, 520, 0.05, 4, placement="candidates", objective="mean")
    plan = fitted(problem, 4, prove=True, effort=0.02)
    assert not plan.optimal
    assert "270,400" in plan.notes[0]
    assert 0.8 * plan.value < plan.lower_bound < plan.value


@pytest.mark.parametrize("seed", range(6))
def test_the_cost_objective_weighs_each_sites_own_cost(seed):
    rng = np.random.default_rng(seed)
    stores = kc.Locations.of(rng.random((7, 2)) * 50, demand=rng.integers(1, 6, 7))
    capacity, rent = stores.demand.sum() * rng.uniform(0.4, 0.7, 5), rng.uniform(0, 400, 5)
    sites = kc.Locations.of(rng.random((5, 2)) * 50, capacity=capacity, cost=rent)
    prices = kc.CostModel(transport_cost=2.0)
    problem = kc.Problem(
        stores, "candidates", "cost", candidates=sites, costs=prices, on_globe=False
    )
    costs = np.linalg.norm(stores.coordinates[:, None] - sites.coordinates, axis=2)
    case = Case(costs, stores.demand, capacity, np.ones(7), "mean", [], 3)
    best = min(
        2.0 * stores.demand.sum() * best_assignment(case, chosen) + rent[list(chosen)].sum()
        for chosen in site_sets(case)
    )
    assert fitted(problem, 3).value == pytest.approx(best)
    plan = kc.solve(problem, 3)
    assert (plan.value, plan.lower_bound) == pytest.approx((best, best))


@pytest.mark.slow
@pytest.mark.parametrize("placement", ["free", "candidates"])
@pytest.mark.parametrize("objective", ["max", "mean"])
def test_sites_are_chosen_with_the_capacity_in_mind(placement, objective):
    xy = np.random.default_rng(0).random((32, 2)) * np.repeat([10, 100], [20, 12])[:, None]
    problem = kc.Problem.from_points(xy, placement, objective, capacity=9)
    unlimited = solve_with(replace(problem, capacity=None), 4, effort=0.2)
    reassigned = plan_for(problem, new_warehouses(unlimited), algorithm="reassigned")
    plan = solve_with(problem, 4, effort=0.2)
    assert (plan.loads <= problem.capacity).all()
    assert unlimited.lower_bound * (1 - 1e-9) <= plan.lower_bound <= plan.value
    assert plan.value < 0.9 * reassigned.value


def _best_spot(xy, weight, objective):
    """One warehouse's best value for these stores, on an ever finer grid."""
    centre, span = xy.mean(axis=0), 100.0
    steps = np.array(list(itertools.product(np.linspace(-1, 1, 21), repeat=2)))
    for _ in range(14):
        spots = centre + span * steps
        trips = np.linalg.norm(spots[:, None] - xy, axis=2) * weight
        values = trips.max(axis=1) if objective == "max" else trips.sum(axis=1)
        centre, span = spots[values.argmin()], span / 2.5
    return values.min()


@pytest.mark.parametrize("objective", ["max", "mean"])
@pytest.mark.parametrize("seed", range(3))
def test_free_placement_matches_the_best_of_all_partitions(seed, objective):
    priority = np.random.default_rng(seed).choice([1.0, 2.0], 7) if objective == "max" else None
    problem = town(seed, 7, 0.2, 2, objective=objective, priority=priority)
    xy, demand = problem.stores.coordinates, problem.stores.demand
    weight, join = (priority, max) if objective == "max" else (demand / demand.sum(), sum)
    halves = (np.array([True, *rest]) for rest in itertools.product([True, False], repeat=6))
    best = min(
        join(_best_spot(xy[part], weight[part], objective) for part in (half, ~half))
        for half in halves
        if max(demand[half].sum(), demand[~half].sum()) <= problem.capacity
    )
    assert fitted(problem, 2, effort=0.3).value <= best * 1.002


def test_free_placement_works_across_the_antimeridian():
    stores = kc.Locations.of([[179.0, 0], [-179.0, 0], [179.0, 20], [-179.0, 20]])
    plan = fitted(kc.Problem(stores, capacity=2), 2, effort=0.2)
    assert plan.value == pytest.approx(111.195, rel=1e-4)


def test_stores_on_one_spot_can_go_to_different_warehouses():
    problem = kc.Problem.from_points([[0, 0]] * 3 + [[10, 0]], "candidates", "mean", capacity=2)
    assert kc.solve(problem, 2).value == pytest.approx(2.5)


def test_among_plans_with_the_same_longest_trip_the_other_trips_are_short():
    costs = [[9, 9], [1, 5], [5, 1], [1, 2], [1, 6]]
    plan = fitted(kc.Problem.from_matrix(costs, capacity=3), 2)
    assert plan.distances.tolist() == [9, 1, 1, 1, 1]


@pytest.mark.slow
def test_tens_of_thousands_of_sites_do_nearly_as_well_as_free_placement():
    free = town(5, 80, 0.1, 4, objective="mean")
    grid = kc.Locations.of(list(itertools.product(np.linspace(0, 100, 150), repeat=2)))
    on_grid = replace(free, placement="candidates", candidates=grid)
    assert fitted(on_grid, 4, effort=0.1).value <= 1.01 * fitted(free, 4, effort=0.3).value


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["max", "mean", "coverage"])
def test_the_same_seed_gives_the_same_plan_for_many_small_stores(objective):
    problem = town(2, 1500, 0.02, 5, objective=objective, service_limit=20)
    first, second = (fitted(problem, 5, effort=0.03, seed=4) for _ in range(2))
    assert first.fingerprint == second.fingerprint


def test_out_of_time_still_gives_a_plan_that_fits():
    problem = town(0, 200, 0.05, 6)
    hurried = fitted(problem, 6, control=Control().part(time_limit=0.0))
    assert hurried.value > fitted(problem, 6, effort=0.05).value


def test_a_table_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(search, "MOST_TRIPS", 50)
    with pytest.raises(InputError, match="20 × 3"):
        fitted(town(0, 20, 0.5, 3), 3)


def test_a_start_that_fits_is_the_first_plan_even_with_no_time():
    problem = town(0, 80, 0.02, 5, placement="candidates", objective="mean")
    instance = instance_of(problem)
    good = capacitated(instance, 5, Run(effort=0.1))
    again = capacitated(instance, 5, Run(start=good, control=Control().part(time_limit=0.0)))
    assert again.assignment.tolist() == good.assignment.tolist()


@pytest.mark.parametrize("objective", ["max", "mean"])
def test_a_store_with_no_demand_goes_to_its_nearest_warehouse(objective):
    problem = kc.Problem.from_matrix([[1, 5], [1, 6], [4, 2]], objective, [1, 1, 0], capacity=1)
    assert fitted(problem, 2).distances.tolist() == [5, 1, 2]
