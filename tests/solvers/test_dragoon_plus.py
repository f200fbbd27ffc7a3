"""The default algorithm on published cases, and how it behaves as a search."""

import json
from concurrent.futures import ThreadPoolExecutor

import kmedoids
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import kcenter_core as kc
from benchmarks.instances import cases
from kcenter_core.control import Control
from kcenter_core.solvers.center import search as center_search
from kcenter_core.solving.search import search
from tests.shared_data import shared

POINTS = np.random.default_rng(5).random((700, 2))
KINDS = [(p, o) for p in ("free", "candidates") for o in ("max", "mean", "coverage")]


def problem_of(placement, objective, points=POINTS):
    return kc.Problem.from_points(points, placement, objective, service_limit=0.08)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "instance", "k"),
    [
        ("vertex-center", "pmed1", 5),
        ("vertex-center", "pmed25", 167),
        ("vertex-center", "pmed39", 10),
        ("vertex-center", "kroA200", 10),
        ("vertex-center", "pcb442", 40),
        ("vertex-center", "u1060", 40),
        ("planar-center", "pr439", 30),
        ("planar-center", "rat575", 10),
        ("median", "pmed2", 10),
        ("median", "pmed15", 100),
        ("median", "fl1400", 20),
    ],
)
def test_reaches_and_proves_the_published_value(kind, instance, k):
    shared("optima.csv")
    case = next(case for case in cases(kind) if (case.instance, case.k) == (instance, k))
    assert case.gap(case.figure(kc.solve(case.problem(), k))) == 0
    proven = kc.solve(case.problem(), k, "exact")
    assert proven.optimal
    assert case.gap(case.figure(proven)) == 0


def test_san_francisco_equals_spopts_stated_values():
    table = pd.read_csv(shared("sf/SF_network_distance_candidateStore_16_censusTract_205_new.csv"))
    stated = json.loads(shared("sf/expected.json").read_text())["stated_by_spopt"]
    costs = table.pivot_table("distance", "DestinationName", "name")
    demand = table.groupby("DestinationName")["demand"].first()[costs.index]
    for objective, name in (("max", "p_center"), ("mean", "p_median_mean_distance")):
        plan = kc.solve(kc.Problem.from_matrix(costs, objective, demand), 4)
        assert plan.value == pytest.approx(stated[name], rel=1e-9)
        assert plan.optimal


def test_bound_and_plan_are_no_higher_than_the_best_of_fasterpam():
    costs = cdist(POINTS, POINTS)
    peer = min(kmedoids.fasterpam(costs, 25, random_state=seed, n_cpu=1).loss for seed in range(20))
    plan = kc.solve(problem_of("candidates", "mean"), 25)
    assert 0.995 * plan.value <= plan.lower_bound <= plan.value <= peer / len(POINTS) * (1 + 1e-9)


@pytest.mark.parametrize("placement", ["free", "candidates"])
@pytest.mark.parametrize("objective", ["max", "mean"])
def test_reports_plain_dragoons_value_and_beats_it(placement, objective):
    problem = problem_of(placement, objective)
    plan = search(problem, 18, effort=0.1)
    assert plan.dragoon_value == pytest.approx(kc.solve(problem, 18, "dragoon").value)
    assert plan.value < plan.dragoon_value


@pytest.mark.slow
@pytest.mark.parametrize(("placement", "objective"), KINDS)
def test_searches_running_at_once_give_the_plan_of_one_alone(placement, objective):
    problem = problem_of(placement, objective)
    alone = search(problem, 30, effort=0.1)
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(lambda _: search(problem, 30, effort=0.1), range(3)))
    assert {(plan.fingerprint, plan.lower_bound) for plan in together} == {
        (alone.fingerprint, alone.lower_bound)
    }


def test_one_core_gives_the_same_plan_as_two(monkeypatch):
    problem = problem_of("free", "max")
    both = search(problem, 30, effort=0.1)
    monkeypatch.setattr(center_search, "in_threads", lambda f, items: [f(i) for i in items[::-1]])
    assert search(problem, 30, effort=0.1).fingerprint == both.fingerprint


@pytest.mark.parametrize(("placement", "objective"), KINDS)
def test_stopping_gives_the_best_so_far_and_says_so(placement, objective):
    bounded = []

    def stop_at_second_bound(step):
        if step.lower_bound is not None:
            bounded.append(step)
        if len(bounded) == (2 if objective == "max" else 1):
            control.stop()

    control = Control(stop_at_second_bound)
    plan = search(problem_of(placement, objective), 45, "exact", control=control)
    assert plan.k == 45
    assert plan.lower_bound < plan.value <= bounded[-1].value * (1 + 1e-6)
    assert not plan.optimal
    assert "cut short" in plan.notes[-1]


@pytest.mark.slow
@pytest.mark.parametrize(("placement", "objective"), KINDS)
def test_searching_on_from_a_plan_never_loses_value_or_proof(placement, objective):
    problem = problem_of(placement, objective)
    first = search(problem, 30, effort=0.2)
    again = search(problem, 30, seed=1, effort=0.01, start=first)
    assert again.value <= first.value * (1 + 1e-12)
    assert again.lower_bound >= first.lower_bound * (1 - 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(("placement", "objective"), KINDS)
def test_many_stores_get_a_close_bound_that_a_longer_search_respects(placement, objective):
    points = np.random.default_rng(1).normal(size=(7500, 2)) * 0.1
    problem = problem_of(placement, objective, points)
    plan, other = search(problem, 6, effort=0.2), search(problem, 6, seed=1, effort=0.3)
    assert plan.lower_bound <= other.value
    assert other.lower_bound <= plan.value
    assert plan.gap < (0.25 if objective == "coverage" else 0.05)


@pytest.mark.parametrize(("placement", "objective"), KINDS)
def test_a_warehouse_for_every_distinct_store_is_proven_at_zero(placement, objective):
    plan = kc.solve(problem_of(placement, objective, np.repeat(POINTS[:5], 3, axis=0)), 5)
    assert (plan.value, plan.lower_bound, plan.optimal) == (0, 0, True)
    assert len(np.unique(plan.coordinates, axis=0)) == 5


def test_of_two_sites_that_serve_equally_the_cheaper_is_taken():
    stores = kc.Locations.of([(10, 50), (10, 52), (20, 50)])
    sites = kc.Locations.of([(10, 51), (20, 50), (20.1, 50)], cost=[5, 900, 100])
    plan = kc.solve(kc.Problem(stores, "candidates", candidates=sites), 2)
    assert sorted(plan.sites) == [0, 2]
