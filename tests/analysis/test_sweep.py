import itertools
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings

import kcenter_core as kc
from kcenter_core.analysis.cost_curve import Sweep, saturation_point
from kcenter_core.analysis.sweep import sweep
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, InputError, StoppedError, UnsupportedError
from kcenter_core.solvers.registry import ALGORITHMS
from tests.solvers.capacity.cases import cases, optimum, town

XY = np.random.default_rng(0).random((40, 2)) * 100
PRICES = kc.CostModel(setup_cost=500, write_off_years=5, operating_cost=50, transport_cost=1)


def values(result):
    return [plan.value for plan in result.plans.values()]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("placement", "objective"), [("free", "max"), ("candidates", "mean")])
def test_the_value_never_rises_with_k(algorithm, placement, objective):
    problem = kc.Problem.from_points(XY[:14], placement, objective)
    result = sweep(problem, [*range(3, 10), 12], algorithm=algorithm)
    assert list(result.plans) == [3, 4, 5, 6, 7, 8, 9, 12]
    assert values(result) == sorted(values(result), reverse=True)


@pytest.mark.slow
def test_the_plan_before_with_one_more_warehouse_mends_a_rise():
    problem = kc.Problem.from_points(XY, "candidates")
    alone = [kc.solve(problem, k, "monte-carlo").value for k in range(1, 31)]
    assert alone != sorted(alone, reverse=True)
    swept = values(sweep(problem, range(1, 31), algorithm="monte-carlo"))
    assert swept == sorted(swept, reverse=True)
    assert all(ours <= single for ours, single in zip(swept, alone, strict=True))


@pytest.mark.parametrize("objective", ["max", "mean", "coverage"])
def test_bounds_hold_against_brute_force_and_never_rise_with_k(objective):
    costs = np.random.default_rng(1).integers(0, 30, (25, 9)).astype(float)
    result = sweep(kc.Problem.from_matrix(costs, objective, service_limit=5), range(1, 10))
    judge = {"max": np.max, "mean": np.mean, "coverage": lambda trips: np.mean(trips > 5)}
    for k, plan in result.plans.items():
        choices = itertools.combinations(range(9), k)
        best = min(judge[objective](costs[:, list(sites)].min(axis=1)) for sites in choices)
        assert plan.lower_bound <= best + 1e-9
        assert plan.value == pytest.approx(best)
    assert result.table()["lower_bound"].is_monotonic_decreasing


@settings(max_examples=20)
@given(cases())
def test_with_capacities_exactly_the_ks_that_can_work_get_their_optimum(case):
    ks = range(max(1, len(case.existing)), min(3, len(case.capacity)) + 1)
    best = {k: value for k in ks if np.isfinite(value := optimum(case._replace(k=k)))}
    try:
        plans = sweep(case.problem, ks).plans
    except InfeasibleError:
        plans = {}
    short = [k for k, plan in plans.items() if plan.unserved.any()]
    assert case.objective == "coverage" or not short
    assert {k: plan.value for k, plan in plans.items() if k not in short} == pytest.approx(best)


@pytest.mark.slow
def test_every_executor_gives_the_same_plans():
    problem = kc.Problem.from_points(XY, "candidates")
    expected = [plan.fingerprint for plan in sweep(problem, range(1, 11)).plans.values()]
    for pool in (ThreadPoolExecutor(1), ProcessPoolExecutor(2, mp_context=get_context("spawn"))):
        with pool:
            plans = sweep(problem, range(1, 11), executor=pool).plans.values()
        assert [plan.fingerprint for plan in plans] == expected
        assert all(plan.problem is problem for plan in plans)
        assert not any(plan.distances.flags.writeable for plan in plans)


def test_the_table_prices_each_plan_and_existing_warehouses_pay_no_setup():
    demand = np.arange(40.0) / 20
    problem = kc.Problem.from_points(XY, objective="mean", demand=demand, existing=[[0, 0]])
    result = sweep(problem, range(1, 9), PRICES, algorithm="dragoon")
    totals = {}
    for row, plan in zip(result.table().itertuples(), result.plans.values(), strict=True):
        trips = np.linalg.norm(XY[:, None] - plan.coordinates, axis=2).min(axis=1)
        totals[row.k] = 50 * row.k + 100 * (row.k - 1) + demand @ trips
        assert row.warehouse_cost == 50 * row.k + 100 * (row.k - 1)
        assert row.total_cost == pytest.approx(totals[row.k])
    lowest = min(totals.values())
    assert totals[result.cheapest_k] == lowest
    assert result.near_cheapest == tuple(k for k in totals if totals[k] <= 1.01 * lowest)
    assert not result.at_edge


def test_the_edge_is_flagged_only_where_a_cheaper_k_could_lie_beyond():
    problem = kc.Problem.from_points(XY[:6], "candidates")
    every = sweep(problem, range(1, 7), algorithm="dragoon")
    inner = Sweep({k: every.plans[k] for k in (2, 3, 4)})
    assert (inner.cheapest_k, inner.near_cheapest, inner.at_edge) == (None, (), False)
    for prices in (kc.CostModel(operating_cost=1), kc.CostModel(transport_cost=1)):
        assert inner.priced(prices).at_edge
        assert not every.priced(prices).at_edge


def test_the_cost_objective_may_rise_and_says_when_prices_changed_since():
    stores = kc.Locations.of(XY[:12] / 100, cost=np.linspace(50, 400, 12))
    problem = kc.Problem(stores, "candidates", "cost", costs=kc.CostModel(transport_cost=9))
    result = sweep(problem, range(1, 7), PRICES)
    assert values(result) == pytest.approx(result.table()["total_cost"].tolist())
    assert values(result)[-1] > min(values(result))
    assert result.plans[1].lower_bound < result.plans[6].lower_bound
    repriced = result.priced(replace(PRICES, transport_cost=5))
    assert "other prices" in repriced.notes[0]
    assert repriced.priced(PRICES).notes == ()


def test_saturation_is_where_the_gain_stays_under_one_per_cent():
    ks = np.arange(1, 81)
    smooth = 100 / np.sqrt(ks)
    assert saturation_point(ks.tolist(), smooth.tolist()) == 50
    with_flat_steps = np.where((ks > 10) & (ks <= 14), smooth[9], smooth)
    assert saturation_point(ks.tolist(), with_flat_steps.tolist()) == 50
    assert saturation_point(ks[:30].tolist(), smooth[:30].tolist()) is None
    assert saturation_point([1, 2, 3], [5, 3, 3]) is None
    assert saturation_point([1, 2, 3], [5, 0, 0]) == 2


def test_ks_that_cannot_work_are_left_out_with_the_reason():
    problem = kc.Problem.from_matrix(np.ones((3, 4)), existing=[0, 1])
    result = sweep(problem, range(1, 8))
    assert list(result.plans) == [2, 3, 4]
    assert "k = 1: k counts the 2 existing" in result.notes[0]
    assert "k = 5 to 7: there are only 4" in result.notes[1]

    islands = sweep(kc.Problem.from_matrix(np.where(np.eye(3), 1, np.inf)), range(1, 4))
    assert list(islands.plans) == [3]
    assert "k = 1 to 2. At least 3 warehouses" in islands.notes[0]

    tight = sweep(town(0, 20, 0.1, 3), range(1, 5), kc.CostModel(operating_cost=1))
    assert list(tight.plans) == [3, 4]
    assert "k = 1 to 2. Total demand is" in tight.notes[0]
    assert not tight.at_edge


@pytest.mark.parametrize("ks", [[], [0, 1], [1.5], 3, [41, 50], range(1, 10**12)])
def test_a_range_with_no_usable_k_is_refused(ks):
    with pytest.raises(InputError, match="k"):
        sweep(kc.Problem.from_points(XY), ks)


def test_an_algorithm_that_would_ignore_a_setting_is_refused():
    with pytest.raises(UnsupportedError, match="capacities"):
        sweep(town(0, 20, 0.1, 3), range(1, 5), algorithm="two-approx")


def test_a_stopped_sweep_keeps_the_plans_it_finished():
    control = Control(lambda step: step.message.endswith("k = 7") and control.stop())
    with ThreadPoolExecutor(1) as pool:
        result = sweep(kc.Problem.from_points(XY), range(1, 13), executor=pool, control=control)
    assert list(result.plans) == [1, 2, 3, 4, 5, 6]
    assert result.notes == ("The work was stopped, so k = 7 to 12 was not tried.",)
    with pytest.raises(StoppedError):
        sweep(kc.Problem.from_points(XY), range(1, 13), control=control)
