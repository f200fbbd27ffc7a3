from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import kcenter_core as kc
from kcenter_core.analysis.compare import compare
from kcenter_core.analysis.restriction import restriction_cost
from kcenter_core.analysis.sweep import sweep
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, InputError, StoppedError
from kcenter_core.solvers.registry import ALGORITHMS

RNG = np.random.default_rng(8)
POINTS, DEMAND = RNG.random((50, 2)) * 100, RNG.integers(1, 9, 50)
PROBLEM = kc.Problem.from_points(POINTS, "candidates", demand=DEMAND)


def test_each_figure_is_the_average_over_the_plans_that_solve_gives():
    comparison = compare(PROBLEM, [6, 3], ["two-approx", "greedy"], seeds=4, seed=10)
    table = comparison.table().set_index(["algorithm", "k"])
    plans = [kc.solve(PROBLEM, 6, "two-approx", seed) for seed in range(10, 14)]
    apart = np.array([cdist(plan.coordinates, POINTS) for plan in plans])
    trips = apart.min(axis=1)
    longest = trips.max(axis=1)
    loads = np.array([np.bincount(one.argmin(axis=0), DEMAND) for one in apart])
    leading = min(longest.min(), kc.solve(PROBLEM, 6, "greedy").value)
    expected = {
        "runs": 4,
        "value": longest.mean(),
        "best": longest.min(),
        "worst": longest.max(),
        "std": longest.std(ddof=1),
        "behind_percent": 100 * (longest.mean() / leading - 1),
        "longest": longest.mean(),
        "p95": np.percentile(trips, 95, axis=1).mean(),
        "median": np.median(trips, axis=1).mean(),
        "mean": np.average(trips, axis=1, weights=DEMAND).mean(),
        "balance": (loads.max(axis=1) / (DEMAND.sum() / 6)).mean(),
    }
    assert table.loc[("two-approx", 6), list(expected)].to_dict() == pytest.approx(expected)
    assert (table["seconds"] > 0).all()
    assert table.loc["greedy", "runs"].tolist() == [1, 1]
    assert comparison.plan("two-approx", 6).value == pytest.approx(longest.min())


def test_by_default_every_algorithm_but_exact_runs():
    table = compare(kc.Problem.from_points(POINTS[:12]), 2, seeds=1).table()
    assert list(table["algorithm"]) == [name for name in ALGORITHMS if name != "exact"]
    assert table["value"].notna().all()
    assert table["behind_percent"].min() == 0
    assert "no free form" in table.set_index("algorithm").loc["grasp", "note"]


def test_a_refusal_is_a_row_with_its_reason():
    problem = kc.Problem.from_points(POINTS, "candidates", "coverage", service_limit=20)
    comparison = compare(problem, [3, 51], ["lloyd", "greedy"])
    table = comparison.table().set_index(["algorithm", "k"])
    assert table["runs"].tolist() == [0, 1, 0, 0]
    assert table["value"].isna().tolist() == [True, False, True, True]
    assert "cannot honour the coverage objective" in table.loc[("lloyd", 3), "note"]
    assert "only 50 distinct sites" in table.loc[("greedy", 51), "note"]
    with pytest.raises(InputError, match=r"no lloyd plan for k = 3.*coverage"):
        comparison.plan("lloyd", 3)
    assert compare(problem, 3, "lloyd").table()["runs"].tolist() == [0]


def test_a_question_that_no_algorithm_could_answer_is_an_error():
    with pytest.raises(InputError, match="only 50 distinct sites"):
        compare(PROBLEM, 51, ["lloyd", "greedy"])
    with pytest.raises(InfeasibleError, match="At least 2 warehouses"):
        compare(kc.Problem.from_matrix([[1, np.inf], [np.inf, 1]]), 1, ["greedy"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"problem": POINTS}, "Give a Problem"),
        ({"ks": []}, "values of k"),
        ({"ks": 2.5}, "whole number"),
        ({"ks": [0]}, "whole number"),
        ({"algorithms": []}, "at least one algorithm"),
        ({"algorithms": ["greedy", "gready"]}, "Unknown algorithm 'gready'"),
        ({"seeds": 0}, "number of seeds"),
        ({"seed": -1}, "The seed"),
        ({"time_limit": 0}, "time limit"),
        ({"executor": 4}, "Executor"),
    ],
)
def test_bad_requests_are_refused_plainly(change, words):
    with pytest.raises(InputError, match=words):
        compare(**{"problem": PROBLEM, "ks": 3, "algorithms": "greedy", **change})


def test_a_stop_keeps_finished_runs_and_drops_the_one_broken_off():
    control = Control(lambda step: "GRASP" in step.message and control.stop())
    with ThreadPoolExecutor(1) as one_by_one:
        names = ["greedy", "grasp", "swarm"]
        comparison = compare(PROBLEM, 3, names, executor=one_by_one, control=control)
    table = comparison.table()
    assert table["runs"].tolist() == [1, 0, 0]
    assert "stopped" in table["note"][1]
    assert "6 of 7 runs not done" in comparison.notes[-1]
    with pytest.raises(StoppedError):
        compare(PROBLEM, 3, control=control)


def test_progress_rises_to_the_end():
    steps = []
    compare(PROBLEM, [2, 3], ["greedy", "lloyd"], control=Control(steps.append))
    fractions = [step.fraction for step in steps]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        yield pool


@pytest.mark.slow
def test_a_process_pool_gives_the_same_comparison(processes):
    request = PROBLEM, [2, 5, 99], ["two-approx", "greedy", "kmeans++"]
    here, there = compare(*request), compare(*request, executor=processes)
    pd.testing.assert_frame_equal(*(one.table().drop(columns="seconds") for one in (here, there)))
    assert there.plan("greedy", 5).problem is PROBLEM


def test_a_process_pool_gives_the_same_sweep_and_restriction_cost(processes):
    for analysis in (sweep, restriction_cost):
        here = analysis(PROBLEM, range(2, 8), algorithm="dragoon")
        there = analysis(PROBLEM, range(2, 8), algorithm="dragoon", executor=processes)
        pd.testing.assert_frame_equal(here.table(), there.table())
