"""A bound above the true optimum is the worst fault. These compare with enumeration."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import kcenter_core as kc
from kcenter_core.errors import InfeasibleError
from kcenter_core.solving.search import search
from tests.solvers.optima import (
    best_on_sites,
    best_partition,
    group_radii,
    group_sums,
    haversine_km,
)

seeds = st.integers(0, 2**31)
objectives = st.sampled_from(["max", "mean", "coverage"])
provers = st.sampled_from(["dragoon-plus", "exact"])


def weights(rng, count, objective):
    """Demand with zeros and great spread, and priorities where they apply."""
    demand = rng.choice([0, 1, 1, 2, 7, 1000], count).astype(float)
    demand[0] += 1
    uneven = objective == "max" and rng.random() < 0.5
    return demand, rng.choice([0.5, 1, 1, 3], count) if uneven else np.ones(count)


def plane_points(rng, count):
    """Half the time on a small grid, which is full of ties, duplicates and points in line."""
    if rng.random() < 0.5:
        return rng.integers(0, 5, (count, 2)).astype(float)
    return rng.random((count, 2)) * 5


def assert_brackets(plan, optimum, tolerance=1e-9):
    assert plan.lower_bound <= optimum * (1 + 1e-9) + 1e-12
    assert plan.value == pytest.approx(optimum, rel=tolerance, abs=1e-12)


@pytest.mark.slow
@settings(max_examples=500)
@given(seeds, objectives, provers)
def test_asymmetric_matrix_with_ties_gaps_and_existing_sites(seed, objective, algorithm):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 14), rng.integers(1, 10)
    costs = rng.integers(0, 9, (n, m)) * 1.0 if rng.random() < 0.6 else rng.random((n, m)) * 9
    costs[rng.random((n, m)) < rng.choice([0, 0.2, 0.5])] = np.inf
    k = int(rng.integers(1, m + 1))
    existing = rng.permutation(m)[: rng.integers(0, min(k, 2) + 1)].tolist()
    demand, priority = weights(rng, n, objective)
    problem = kc.Problem.from_matrix(
        costs, objective, demand, priority=priority, existing=existing, service_limit=3
    )
    optimum = best_on_sites(costs, k, objective, demand, priority, existing, 3)
    if np.isinf(optimum):
        with pytest.raises(InfeasibleError):
            kc.solve(problem, k, algorithm)
        return
    plan = kc.solve(problem, k, algorithm)
    assert_brackets(plan, optimum)
    assert plan.optimal
    assert len(set(plan.sites)) == k
    assert plan.sites[: len(existing)].tolist() == existing


@settings(max_examples=150)
@given(seeds, objectives, provers, st.sampled_from([0.001, 3.0, 180.0]))
def test_candidates_on_the_globe_from_a_street_to_the_world(seed, objective, algorithm, span):
    rng = np.random.default_rng(seed)

    def scattered(count):
        lon, lat = rng.uniform(-span, span, count), rng.uniform(-span, span, count) / 2
        return np.column_stack([(lon + 360) % 360 - 180, lat])

    stores, sites, kept = scattered(25), scattered(11), scattered(int(rng.integers(0, 3)))
    demand, priority = weights(rng, 25, objective)
    costs, k = haversine_km(stores, np.vstack([kept, sites])), len(kept) + int(rng.integers(1, 5))
    problem = kc.Problem(
        kc.Locations.of(stores, demand=demand, priority=priority),
        "candidates",
        objective,
        candidates=kc.Locations.of(sites),
        existing=kc.Locations.of(kept) if len(kept) else None,
        service_limit=span * 35,
    )
    optimum = best_on_sites(costs, k, objective, demand, priority, range(len(kept)), span * 35)
    plan = kc.solve(problem, k, algorithm)
    assert plan.lower_bound <= optimum * (1 + 1e-7)
    assert plan.value == pytest.approx(optimum, rel=1e-7)
    assert plan.optimal


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds, objectives)
def test_bound_holds_when_the_search_is_starved(seed, objective):
    rng = np.random.default_rng(seed)
    costs = rng.integers(1, 60, (60, 18)) * 1.0
    demand, priority = weights(rng, 60, objective)
    problem = kc.Problem.from_matrix(costs, objective, demand, priority=priority, service_limit=9)
    optimum = best_on_sites(costs, 4, objective, demand, priority, limit=9)
    for plan in (search(problem, 4, effort=1e-3), kc.solve(problem, 4, "exact", time_limit=1e-6)):
        assert plan.lower_bound <= optimum * (1 + 1e-9) <= plan.value * (1 + 2e-9)
        assert not plan.optimal or plan.value == pytest.approx(optimum)
    assert_brackets(kc.solve(problem, 4, "exact"), optimum)


def free_case(seed, objective):
    rng = np.random.default_rng(seed)
    points = plane_points(rng, int(rng.integers(2, 8)))
    k = min(int(rng.integers(1, 4)), len(np.unique(points, axis=0)))
    existing = rng.random((1, 2)) * 5 if rng.random() < 0.3 else None
    demand, priority = weights(rng, len(points), objective)
    problem = kc.Problem.from_points(
        points,
        "free",
        objective,
        demand=demand,
        priority=priority,
        existing=existing,
        service_limit=1.1,
    )
    base = None if existing is None else cdist(points, existing)[:, 0]
    return problem, points, k, base, demand, priority


@pytest.mark.slow
@settings(max_examples=80)
@given(seeds, provers)
def test_free_longest_trip(seed, algorithm):
    problem, points, k, base, _, priority = free_case(seed, "max")
    fixed = None if base is None else lambda i: priority[i] * base[i]
    optimum = best_partition(len(points), k, group_radii(points, priority), max, fixed)
    plan = kc.solve(problem, k + problem.existing_count, algorithm)
    assert_brackets(plan, optimum, 1e-4)
    assert plan.optimal


@pytest.mark.slow
@settings(max_examples=25)
@given(seeds)
def test_free_mean(seed):
    problem, points, k, base, demand, _ = free_case(seed, "mean")
    fixed = None if base is None else lambda i: demand[i] * base[i]
    total = best_partition(len(points), k, group_sums(cdist, points, demand), sum, fixed)
    plan = kc.solve(problem, k + problem.existing_count)
    assert_brackets(plan, total / demand.sum(), 1e-4)
    assert plan.gap < 0.02


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds)
def test_free_coverage(seed):
    problem, points, k, base, demand, priority = free_case(seed, "coverage")
    radius, stores = group_radii(points, priority), range(len(points))
    groups = [g for size in stores for g in combinations(stores, size + 1) if radius(g) <= 1.1]
    served = set() if base is None else set(np.flatnonzero(base <= 1.1))
    most = max(demand[list(served.union(*some))].sum() for some in combinations(groups, k))
    plan = kc.solve(problem, k + problem.existing_count)
    assert_brackets(plan, 1 - most / demand.sum())
    assert plan.optimal


@pytest.mark.slow
@settings(max_examples=20)
@given(seeds, st.sampled_from(["max", "mean"]), st.integers(1, 2))
def test_free_bound_over_the_whole_globe_is_below_every_plan_on_a_fine_grid(seed, objective, k):
    rng = np.random.default_rng(seed)
    stores = np.column_stack(
        [rng.uniform(-180, 180, 8), np.degrees(np.arcsin(rng.uniform(-1, 1, 8)))]
    )
    demand, priority = weights(rng, 8, objective)
    grid = np.stack(np.meshgrid(np.arange(-180, 180), np.arange(-90, 91)), axis=-1).reshape(-1, 2)
    costs = haversine_km(stores, np.vstack([grid, stores]))
    if objective == "max":
        on_grid = best_partition(8, k, lambda g: (costs.T * priority).T[list(g)].max(0).min(), max)
    else:
        on_grid = best_partition(8, k, lambda g: (demand[list(g)] @ costs[list(g)]).min(), sum)
        on_grid /= demand.sum()
    places = kc.Locations.of(stores, demand=demand, priority=priority)
    plan = kc.solve(kc.Problem(places, "free", objective), k)
    assert plan.lower_bound <= plan.value <= on_grid * (1 + 1e-4)
    assert plan.gap < 0.02


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds, provers)
def test_lowest_yearly_cost_weighs_site_costs_against_transport(seed, algorithm):
    rng = np.random.default_rng(seed)
    stores, sites, kept = (rng.uniform(8, 12, (count, 2)) for count in (20, 9, 1))
    demand, own = rng.integers(1, 50, 20), rng.choice([np.nan, 0, 2e4, 9e4], 9)
    prices = kc.CostModel(setup_cost=1e5, write_off_years=5, operating_cost=3e4, transport_cost=2)
    problem = kc.Problem(
        kc.Locations.of(stores, demand=demand),
        "candidates",
        "cost",
        candidates=kc.Locations.of(sites, cost=own),
        existing=kc.Locations.of(kept),
        costs=prices,
    )
    yearly = np.where(np.isnan(own), 3e4, own) + 2e4
    optimum = min(
        3e4
        + yearly[new].sum()
        + 2 * demand @ haversine_km(stores, [*kept, *sites[new]]).min(axis=1)
        for new in map(list, combinations(range(9), 3))
    )
    plan = kc.solve(problem, 4, algorithm)
    assert_brackets(plan, optimum)
    assert plan.optimal
