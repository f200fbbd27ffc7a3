"""Every bound against enumeration, also where the search has not found the optimum."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kcenter_core.control import Control
from kcenter_core.solvers.capacity.allocator import Allocator
from kcenter_core.solvers.capacity.bounds import regions
from kcenter_core.solvers.capacity.bounds.covering import CoveringRelaxation
from kcenter_core.solvers.capacity.bounds.decision import Decision
from kcenter_core.solvers.capacity.bounds.knapsacks import KnapsackRelaxation
from kcenter_core.solvers.capacity.bounds.parameters import BOUNDS
from kcenter_core.solvers.capacity.bounds.radius import RadiusBound
from kcenter_core.solvers.capacity.bounds.relaxation import CLOSED, OPEN
from kcenter_core.solvers.capacity.bounds.rounding import rounded
from kcenter_core.solvers.capacity.bounds.sums import SumBound
from kcenter_core.solvers.capacity.construction import construct
from kcenter_core.solvers.capacity.facilities import Facilities
from kcenter_core.solvers.capacity.local_search import IteratedLocalSearch
from kcenter_core.solvers.capacity.surrogate import within_radius
from kcenter_core.solvers.contract import Solution
from tests.solvers.capacity.cases import (
    Case,
    best_assignment,
    cases,
    instance_of,
    optimum,
    site_sets,
)

seeds = st.integers(0, 2**32)


def best_packing(profits, sizes, capacity):
    """By the textbook table over whole capacities."""
    best = np.zeros(int(capacity) + 1)
    for profit, size in zip(profits, sizes.astype(int), strict=True):
        if size <= capacity:
            best[size:] = np.maximum(best[size:], best[: len(best) - size] + profit)
    return best[-1]


@settings(max_examples=150)
@given(seeds)
def test_a_knapsack_is_never_understated_and_a_small_one_is_exact(seed):
    rng = np.random.default_rng(seed)
    n, largest = rng.choice([3, 8, 150]), rng.choice([4, 20, 500])
    sizes = rng.integers(0, largest, n).astype(float)
    profits = rng.integers(2) * sizes + rng.choice([1, 1e-3, 30]) * rng.integers(1, 4, n)
    capacity = np.floor(rng.random(1) * sizes.sum())
    site = KnapsackRelaxation(np.zeros((n, 1)), np.empty(0), sizes, capacity, 0, whole=True)
    found, best = site.evaluate(profits, 0.0), best_packing(profits, sizes, capacity[0])
    taken = 1 - found.shortfall
    assert found.gains[0] >= best * (1 - 1e-12)
    assert set(taken) <= {0, 1} and taken @ sizes <= capacity[0]
    if n <= 8:
        assert (found.gains[0], taken @ profits) == pytest.approx((best, best), rel=1e-7, abs=1e-6)


@settings(max_examples=60)
@given(seeds)
def test_the_sweep_over_bit_sets_agrees_with_one_knapsack_at_a_time(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 40), rng.integers(3, 150)
    allowed, demand = rng.random((n, m)) < 0.4, rng.integers(0, 9, n).astype(float)
    capacity, multipliers = rng.integers(0, 30, m).astype(float), rng.integers(0, 5, n) + 0.0
    multipliers[0] += 1
    plain = KnapsackRelaxation(
        np.where(allowed, 0.0, np.inf), np.zeros(m - 1), demand, capacity, 2,
        whole=False, homogeneous=True,
    )  # fmt: skip
    expected = plain.evaluate(multipliers, 1e9)
    found = CoveringRelaxation(allowed, demand, capacity, 1, 2).evaluate(multipliers, 1e9)
    assert found.gains == pytest.approx(expected.gains)
    assert found.bound == pytest.approx(expected.bound)


@settings(max_examples=80)
@given(cases(), seeds)
def test_any_multipliers_bound_every_plan_of_a_node_and_so_do_the_penalties(case, seed):
    rng, (n, m) = np.random.default_rng(seed), case.costs.shape
    case = case._replace(objective="mean", existing=[], priority=np.ones(n))
    weight, opening = case.demand / case.demand.sum(), 3 * rng.random(m)
    costs = np.where(
        np.isinf(case.costs), np.inf, np.nan_to_num(case.costs, posinf=0) * weight[:, None]
    )
    relaxation = KnapsackRelaxation(costs, opening, case.demand, case.capacity, case.k, whole=True)
    signs, need = rng.integers(0, 2, m) * rng.choice([-1.0, 1.0]), rng.integers(-1, 2)
    relaxation.rows = relaxation.rows.plus(signs, need)
    relaxation.status[0] = rng.choice([OPEN, CLOSED]) if case.k < m else OPEN
    for _ in range(2):  # The second time from stale duals.
        found = relaxation.evaluate(rng.exponential(2, n + 1), 0.01)
    penalties = relaxation.penalties(found)
    for sites in site_sets(case):
        chosen = np.isin(np.arange(m), sites)
        if chosen[0] == (relaxation.status[0] == OPEN) and signs @ chosen >= need:
            value = best_assignment(case, sites) + opening @ chosen
            assert (
                found.bound + max(np.where(chosen, penalties, -penalties).max(), 0) <= value + 1e-9
            )


def poor_search(case, opening=None):
    """A search that holds its first plan, and its facilities."""
    instance, count = (
        replace(instance_of(case.problem), opening=opening),
        case.k - len(case.existing),
    )
    allocator = Allocator(instance, 0)
    first = construct(allocator, Solution.on(instance, np.arange(count)), Control(), prove=False)
    return IteratedLocalSearch(allocator, first, 0.0, Control()), Facilities.of(allocator, count)


@pytest.mark.slow
@pytest.mark.parametrize("learns", [True, False])
@settings(max_examples=70)
@given(cases(), st.booleans())
def test_bounds_hold_whether_or_not_better_plans_are_found(learns, case, split):
    case = case._replace(split=split and case.objective != "max")
    if math.isinf(best := optimum(case)):
        return
    search, facilities = poor_search(case)
    if not learns:
        search.consider = lambda _: False
    bound = (RadiusBound if case.objective == "max" else SumBound)(search, facilities, 0.1)
    for step in (bound.relax, lambda: bound.close(BOUNDS.proof)):
        if not search.finished:
            step()
        assert search.bound <= best * (1 + 1e-9) + 1e-12
    if learns:
        assert (search.score[0], search.bound) == pytest.approx((best, best), rel=1e-8, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_branching_on_regions_and_sites_ends_at_the_optimum(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    costs = np.linalg.norm(rng.random((7, 1, 2)) - rng.random((12, 2)), axis=2)
    costs[costs > 0.7] = np.inf
    demand, opening = rng.integers(3, 9, 7).astype(float), 0.05 * rng.random(12)
    case = Case(costs, demand, demand.sum() * rng.uniform(0.3, 0.5, 12), np.ones(7), "mean", [], 3)
    best = min(best_assignment(case, s) + opening[list(s)].sum() for s in site_sets(case))
    search, facilities = poor_search(case, opening)
    monkeypatch.setattr(regions, "REGIONS", regions.REGIONS._replace(least_fraction=0.02))
    search.descend_from_samples = lambda *_: None  # So only the leaves can find the optimum.
    SumBound(search, facilities, 1.0).relax()
    assert (search.score[0], search.bound) == pytest.approx((best, best), rel=1e-9)


@pytest.mark.slow
@settings(max_examples=80)
@given(cases())
def test_each_way_to_decide_a_radius_agrees_with_enumeration(case):
    case = case._replace(objective="max")
    if math.isinf(best := optimum(case)):
        return
    search, facilities = poor_search(case)
    allocator = search.allocator
    radii = facilities.radii(allocator)
    for radius in (best, radii[radii < best].max(initial=-1.0)):
        decision = Decision(allocator, facilities, radii, radius, Control())
        surrogate = within_radius(allocator.instance, radius)
        by_patterns = decision.solve(surrogate, BOUNDS.proof)
        compact = decision.solve(surrogate, BOUNDS.proof._replace(patterns=0))
        found = [by_patterns.config, compact.config, decision.search(search.best, 1e9)]
        if radius < best:
            assert by_patterns.bound == compact.bound == math.inf
            assert found == [None] * 3
        else:
            assert not decision.refute()
            assert all(config.fits and allocator.score(config)[0] == best for config in found)


def test_rounding_gives_each_cluster_its_share_of_the_sites():
    cluster = np.repeat([0, 1, 2], 8)
    opened, rng = np.array([1, 2, 1])[cluster] / 8, np.random.default_rng(0)
    attracts = cluster[:, None] == cluster
    for _ in range(10):
        sites = rounded(opened, lambda sites: attracts[:, sites], 4, rng)
        assert len(set(sites)) == 4
        assert np.bincount(cluster[sites]).tolist() == [1, 2, 1]
