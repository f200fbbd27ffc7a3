"""Each part of a proof on its own, where a plan's value cannot mask a bound that is too high."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.spatial.distance import cdist

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.model.geometry import to_coordinates
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.center.branching import Branching
from kcenter_core.solvers.center.circle_walk import new_discs
from kcenter_core.solvers.center.cover import Sets, members, reduced
from kcenter_core.solvers.center.discs import disc_cells
from kcenter_core.solvers.center.reach_sets import ReachFinder
from kcenter_core.solvers.center.relaxation import relax
from kcenter_core.solvers.center.search import simple_bound
from kcenter_core.solvers.median.continuous_pricing import price_surface
from kcenter_core.solvers.median.pricing import price_places
from kcenter_core.solvers.space import PLANE, SPHERE
from kcenter_core.solving.prepare import prepare
from tests.solvers.optima import best_on_sites, haversine_km

seeds = st.integers(0, 2**31)


def instance_of(problem):
    return prepare(problem, network_of(problem).existing, Control())


def covering_case(seed):
    """Sites by stores: random, or in separate clumps, which makes the proof split it in parts."""
    rng = np.random.default_rng(seed)
    if rng.random() < 0.5:
        covers = rng.random((60, 45)) < 0.1
        covers[rng.integers(60, size=45), np.arange(45)] = True
    else:
        points = rng.random((150, 2)) + 5 * rng.integers(3, size=(150, 1))
        covers = cdist(points, points) <= 0.3
    start = np.concatenate([[0], np.cumsum(covers.sum(axis=1))]).astype(np.uint32)
    sets = Sets(start, np.nonzero(covers)[1].astype(np.uint32))
    return covers, reduced(sets, np.arange(len(covers)), np.arange(covers.shape[1]))


def settle(cover, k):
    steps = Branching(cover, k, np.zeros(len(cover.row_ids))).steps
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


@pytest.mark.slow
@given(seeds)
def test_branching_finds_a_cover_exactly_when_an_integer_program_does(seed):
    covers, cover = covering_case(seed)
    ones = np.ones(len(covers))
    fewest = round(milp(ones, constraints=LinearConstraint(covers.T, lb=1), integrality=ones).fun)
    assert settle(cover, fewest - 1) is None
    found = settle(cover, fewest)
    assert len(found) == fewest
    assert covers[found].any(axis=0).all()


@settings(max_examples=40)
@given(seeds, st.integers(1, 40))
def test_duals_are_a_valid_proof_however_early_the_iterations_stop(seed, rounds):
    covers, cover = covering_case(seed)
    relaxation = linprog(np.ones(len(covers)), -1.0 * covers.T, -np.ones(covers.shape[1])).fun
    duals = relax(cover, int(relaxation), np.zeros(len(cover.row_ids)), rounds=rounds).duals
    assert duals.min() >= 0
    assert (covers[:, cover.row_ids] @ duals).max() <= 1 + 1e-12
    assert 0.7 * relaxation < duals.sum() <= relaxation + 1e-9


@pytest.mark.slow
@given(seeds, st.sampled_from(["scattered", "grid", "near twins", "globe"]))
def test_whatever_one_point_reaches_some_cell_reaches(seed, layout):
    rng = np.random.default_rng(seed)
    centres, trials = rng.random((30, 3)) * (6, 6, 0), rng.random((4000, 3)) * (6, 6, 0)
    radii = rng.choice([1.0, 1.0, 2.5], 30) if seed % 2 else np.ones(30)
    if layout == "grid":
        centres, trials = centres.round(), (2 * trials).round() / 2
    if layout == "near twins":
        centres[15:] = centres[:15] + rng.normal(size=(15, 3)) * (1, 1, 0) * 0.1 ** rng.integers(
            5, 17
        )
    trips = cdist(trials, centres)
    if layout == "globe":
        centres, trials = (rng.normal(size=(count, 3)) for count in (30, 4000))
        centres /= np.linalg.norm(centres, axis=1, keepdims=True)
        radii = rng.uniform(0.1, rng.choice([0.8, 3.5]), 30)
        trips = haversine_km(to_coordinates(trials), to_coordinates(centres)) / 6371.0088
    sets, spots = disc_cells(new_discs(SPHERE if layout == "globe" else PLANE, centres, radii))
    cells = [set(members(sets, at).tolist()) for at in range(len(spots))]
    for reached in np.unique(trips <= radii * (1 - 1e-9), axis=0):
        assert any(cell.issuperset(np.flatnonzero(reached).tolist()) for cell in cells)
    if layout != "globe":
        for cell, row in zip(cells, cdist(spots, centres), strict=True):
            assert all(row[store] <= radii[store] * (1 + 1e-6) for store in cell)


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds, st.sampled_from(["mean", "coverage"]), st.sampled_from([1.0, 180.0]))
def test_no_point_gains_more_than_continuous_pricing_allows(seed, objective, span):
    rng = np.random.default_rng(seed)
    stores, trials = (rng.uniform(-span, span, (count, 2)) * (1, 0.5) for count in (40, 20_000))
    places = kc.Locations.of(stores, demand=rng.uniform(1, 9, 40))
    instance = instance_of(kc.Problem(places, objective=objective, service_limit=30 * span))
    weight, trips = instance.space.weight, haversine_km(np.vstack([trials, stores]), stores)
    duals = weight * rng.random(40) * (100 * span if objective == "mean" else 1)
    terms = weight * (trips if objective == "mean" else trips > 30 * span)
    most = np.maximum(0, duals - terms).sum(axis=1).max()
    assert price_surface(instance, duals, 0.0, most, 1e3).ceiling >= most
    assert (
        most <= price_surface(instance, duals, 0.99 * most, 1e-3 * most, 1e8).ceiling <= 1.3 * most
    )


@given(seeds)
def test_the_bound_without_search_holds_for_priorities_and_existing_sites(seed):
    rng = np.random.default_rng(seed)
    points, priority, kept = rng.random((11, 2)), rng.choice([1, 4], 11), rng.random((1, 2))
    problem = kc.Problem.from_points(points, "candidates", priority=priority, existing=kept)
    optimum = best_on_sites(cdist(points, [*kept, *points]), 4, "max", None, priority, [0])
    assert 0 < simple_bound(instance_of(problem), 3) <= optimum


@pytest.mark.parametrize("seed", range(4))
def test_free_longest_trip_equals_set_cover_over_all_circle_crossings(seed):
    points = np.random.default_rng(seed).random((70, 2))
    plan = kc.solve(kc.Problem.from_points(points), 6)

    def warehouses_needed(radius):
        places = list(points)
        for a, b in combinations(points, 2):
            apart = np.linalg.norm(a - b)
            if apart <= 2 * radius:
                side = np.array([a[1] - b[1], b[0] - a[0]]) * np.sqrt((radius / apart) ** 2 - 0.25)
                places += [(a + b) / 2 + side, (a + b) / 2 - side]
        covers = np.unique(cdist(places, points) <= radius * (1 + 1e-10), axis=0)
        ones = np.ones(len(covers))
        return round(milp(ones, constraints=LinearConstraint(covers.T, lb=1), integrality=ones).fun)

    assert plan.optimal
    assert warehouses_needed(plan.lower_bound) > 6 >= warehouses_needed(plan.value * (1 + 1e-9))


def test_pricing_ends_when_asked_for_no_error_at_all():
    instance = instance_of(kc.Problem.from_points([(0, 0), (3, 0), (0, 4)], "free", "mean"))
    pricing = price_places(ReachFinder(instance), np.array([0.1, 0, 0.003]), 3, 0.0, 0.0, 2e6)
    assert pricing.bound == pytest.approx(0.103 - 3 * 0.1, abs=0.01)
