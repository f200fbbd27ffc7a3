"""What every algorithm in the registry promises, checked against distances worked out here."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
from pyproj import Geod
from scipy.spatial.distance import cdist

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.errors import UnsupportedError
from kcenter_core.reading.read import read_locations
from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_core.solving.search import search
from kcenter_core.travel.roads.read import read_roads
from kcenter_core.travel.sources import travel_of
from tests.shared_data import shared

pytestmark = pytest.mark.parametrize("name", ALGORITHMS)

RNG = np.random.default_rng(5)
POINTS = RNG.random((24, 2)) * 100
SITES = RNG.random((9, 2)) * 100
DEMAND = RNG.integers(0, 9, 24).astype(float)
MATRIX = RNG.integers(1, 60, (24, 9)).astype(float)
PACIFIC = np.column_stack([(POINTS[:, 0] / 5 + 350) % 360 - 180, POINTS[:, 1] / 5 - 25])
SPHERE = Geod(a=6371.0088, b=6371.0088)


def quick(problem, k, name, seed=0, **options):
    return search(problem, k, name, seed, effort=0.1, **options)


def small_problem(kind, objective):
    if kind == "matrix":
        return kc.Problem.from_matrix(MATRIX, objective, DEMAND)
    if kind == "plane sites":
        return kc.Problem.from_points(
            POINTS, "candidates", objective, demand=DEMAND, candidates=SITES
        )
    if kind == "plane free":
        return kc.Problem.from_points(POINTS, "free", objective, demand=DEMAND)
    placement = "free" if kind == "globe free" else "candidates"
    return kc.Problem(kc.Locations.of(PACIFIC, demand=DEMAND), placement, objective)


def trips_from(kind, plan):
    if kind == "matrix":
        return MATRIX[:, plan.sites].min(axis=1)
    if kind.startswith("plane"):
        return cdist(POINTS, plan.coordinates).min(axis=1)
    return np.array([min(SPHERE.inv(*w, *s)[2] for w in plan.coordinates) for s in PACIFIC])


@pytest.mark.parametrize("objective", ["max", "mean"])
@pytest.mark.parametrize(
    "kind", ["matrix", "plane sites", "plane free", "globe sites", "globe free"]
)
def test_gives_k_distinct_allowed_sites_and_the_same_plan_for_the_same_seed(name, kind, objective):
    problem = small_problem(kind, objective)
    plan = quick(problem, 3, name, seed=7)

    assert (plan.k, plan.algorithm) == (3, name)
    if problem.placement == "free":
        assert plan.sites is None
        assert len(np.unique(plan.coordinates, axis=0)) == 3
    else:
        assert len(set(plan.sites)) == 3
        assert set(plan.sites) <= set(range(len(problem.listed_sites)))
        if kind != "matrix":
            assert (plan.coordinates == problem.listed_sites.coordinates[plan.sites]).all()
    trips = trips_from(kind, plan)
    expected = trips.max() if objective == "max" else np.average(trips, weights=DEMAND)
    assert plan.value == pytest.approx(expected)
    if kind.startswith("globe"):
        assert (np.abs(plan.coordinates[:, 0]) > 165).all()
    assert quick(problem, 3, name, seed=7).fingerprint == plan.fingerprint


@cache
def hanoi(objective):
    stores = read_locations(shared("roads/hanoi_stores.csv"))
    return kc.Problem(stores, "road", objective, roads=read_roads(shared("roads/hanoi.graphml")))


@pytest.mark.parametrize("objective", ["max", "mean"])
def test_places_on_roads(name, objective):
    problem = hanoi(objective)
    plan = quick(problem, 3, name)
    assert len(set(plan.sites)) == 3
    assert (plan.coordinates == travel_of(problem).coordinates[plan.sites]).all()
    assert 1.2099 <= plan.figures.longest < 2.5 * 1.2099
    assert quick(problem, 3, name).fingerprint == plan.fingerprint


def test_ignores_the_seed_unless_it_declares_itself_random(name):
    problem = kc.Problem.from_points(np.random.default_rng(1).random((60, 2)), "candidates")
    plans = {quick(problem, 9, name, seed).fingerprint for seed in range(4)}
    assert ALGORITHMS[name].random or len(plans) == 1


def test_without_a_free_form_it_stands_on_stores_and_says_so(name):
    plan = quick(kc.Problem.from_points(POINTS), 3, name)
    on_stores = (cdist(plan.coordinates, POINTS).min(axis=1) == 0).all()
    says_so = any("no free form" in note for note in plan.notes)
    assert on_stores == says_so == (not ALGORITHMS[name].free)


@pytest.mark.parametrize("placement", ["free", "candidates"])
@pytest.mark.parametrize("objective", ["max", "mean"])
def test_one_warehouse_for_each_distinct_store(name, placement, objective):
    for points in (POINTS[:1], POINTS[[0, 0, 1, 2, 2, 3, 4]]):
        k = len(np.unique(points, axis=0))
        plan = quick(kc.Problem.from_points(points, placement, objective), k, name)
        assert plan.value == pytest.approx(0, abs=1e-9)


def test_more_warehouses_than_stores_when_sites_allow(name):
    for problem in (
        kc.Problem.from_points(POINTS[:2], "candidates", candidates=SITES),
        kc.Problem.from_matrix(MATRIX[:2]),
        kc.Problem.from_matrix(np.zeros((2, 9))),
    ):
        assert len(set(quick(problem, 8, name).sites)) == 8


def test_reaches_every_island(name):
    costs = MATRIX.copy()
    costs[:20, 7:] = costs[20:, :7] = np.inf
    plan = quick(kc.Problem.from_matrix(costs), 2, name)
    assert min(plan.sites) < 7 <= max(plan.sites)


@pytest.mark.parametrize("placement", ["free", "candidates"])
def test_gives_a_whole_plan_when_time_has_run_out(name, placement):
    problem = kc.Problem.from_points(np.random.default_rng(2).random((300, 2)), placement)
    plan = kc.solve(problem, 12, name, time_limit=1e-9)
    assert len(np.unique(plan.coordinates, axis=0)) == 12
    assert any("cut short" in note for note in plan.notes)


def test_reports_progress_that_never_falls(name):
    fractions = []
    control = Control(lambda step: fractions.append(step.fraction))
    quick(small_problem("plane sites", "max"), 4, name, control=control)
    assert fractions == sorted(fractions)


def honoured(name, declared, problem, k):
    """The plan, or None after checking that the refusal names the algorithm."""
    if declared:
        return quick(problem, k, name)
    with pytest.raises(UnsupportedError) as refusal:
        quick(problem, k, name)
    assert name in str(refusal.value)
    return None


@pytest.mark.parametrize("placement", ["free", "candidates"])
def test_builds_around_existing_warehouses_or_refuses(name, placement):
    towns = np.vstack([POINTS[:20] / 100, POINTS[20:] / 100 + 50])
    problem = kc.Problem.from_points(towns, placement, existing=[[0.5, 0.5]])
    if plan := honoured(name, ALGORITHMS[name].fixed, problem, 2):
        assert plan.coordinates[0].tolist() == [0.5, 0.5]
        assert plan.value < 2


def test_leans_towards_a_store_with_priority_or_refuses(name):
    line = [[x, 0] for x in range(11)]
    problem = kc.Problem.from_points(
        [*line, [100, 0]], "candidates", priority=[1000] + [1] * 11, existing=[[200, 0]]
    )
    if plan := honoured(name, ALGORITHMS[name].priorities and ALGORITHMS[name].fixed, problem, 2):
        assert plan.coordinates[1].tolist() == [0, 0]


def test_keeps_within_capacity_or_refuses(name):
    problem = kc.Problem.from_points(POINTS, "candidates", candidates=SITES, capacity=8)
    if plan := honoured(name, ALGORITHMS[name].capacity, problem, 3):
        assert plan.loads.tolist() == [8, 8, 8]


def test_covers_the_most_demand_or_refuses(name):
    problem = kc.Problem.from_matrix(MATRIX, "coverage", DEMAND, service_limit=15)
    if plan := honoured(name, "coverage" in ALGORITHMS[name].objectives, problem, 2):
        pairs = combinations(range(9), 2)
        shares = [np.average(MATRIX[:, p].min(axis=1) > 15, weights=DEMAND) for p in pairs]
        assert min(shares) - 1e-12 <= plan.value <= np.percentile(shares, 25)
