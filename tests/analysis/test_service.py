import itertools
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kcenter_core as kc
from kcenter_core.analysis.service import OutOfReachError, fewest_warehouses, service_curve
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, InputError, StoppedError
from tests.shared_data import shared
from tests.solvers.capacity.cases import cases, optimum


@pytest.fixture(scope="module")
def san_francisco():
    trips = pd.read_csv(shared("sf/SF_network_distance_candidateStore_16_censusTract_205_new.csv"))
    tracts = pd.read_csv(shared("sf/SF_demand_205_centroid_uniform_weight.csv"), index_col="NAME")
    costs = trips.pivot(index="DestinationName", columns="name", values="distance")
    return costs.to_numpy(), tracts.loc[costs.index, "POP2000"].to_numpy()


def test_eight_sites_bring_all_of_san_francisco_within_5000_m(san_francisco):
    found = fewest_warehouses(kc.Problem.from_matrix(san_francisco[0]), 5000)
    assert (found.plan.k, found.proven) == (8, True)
    assert found.plan.distances.max() <= 5000


def test_four_sites_cover_875247_people_in_san_francisco(san_francisco):
    costs, people = san_francisco
    problem = kc.Problem.from_matrix(costs, "coverage", people, service_limit=5000)
    assert people[kc.solve(problem, 4).distances <= 5000].sum() == 875_247
    assert fewest_warehouses(problem, 5000, share=875_247 / people.sum()).plan.k == 4
    assert fewest_warehouses(problem, 5000, share=875_248 / people.sum()).plan.k == 5


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([1.0, 0.9, 0.5]))
def test_matches_brute_force_or_gives_the_smallest_limit_that_works(seed, share):
    rng = np.random.default_rng(seed)
    costs, demand = rng.integers(0, 20, (12, 7)).astype(float), rng.integers(0, 5, 12)
    existing, limit = [0, 1][: rng.integers(3)], int(rng.integers(1, 9))
    problem = kc.Problem.from_matrix(
        costs, demand=demand, priority=rng.uniform(1, 3, 12), existing=existing
    )

    def meets(sites, limit):
        within = costs[:, list(sites)].min(axis=1) <= limit
        return within.all() if share == 1 else demand[within].sum() >= share * demand.sum() - 1e-9

    if not meets(range(7), limit):
        with pytest.raises(OutOfReachError) as refusal:
            fewest_warehouses(problem, limit, share=share)
        assert refusal.value.smallest_limit == next(x for x in range(20) if meets(range(7), x))
        assert set(refusal.value.stores) == set(np.flatnonzero(costs.min(axis=1) > limit))
        return
    choices = (s for k in range(1, 8) for s in itertools.combinations(range(7), k))
    fewest = len(next(s for s in choices if set(existing) <= set(s) and meets(s, limit)))
    found = fewest_warehouses(problem, limit, share=share, algorithm="exact")
    assert (found.plan.k, found.fewest_possible) == (fewest, fewest)
    assert meets(found.plan.sites, limit)


@settings(max_examples=25)
@given(cases())
def test_capacities_count_towards_the_number_of_warehouses(case):
    case = case._replace(objective="max", priority=np.ones(len(case.demand)))
    ks = range(max(1, len(case.existing)), len(case.capacity) + 1)
    fewest = next((k for k in ks if optimum(case._replace(k=k)) <= 6), None)
    if fewest is None:
        with pytest.raises(InfeasibleError):
            fewest_warehouses(case.problem, 6)
    else:
        found = fewest_warehouses(case.problem, 6)
        assert (found.plan.k, found.proven) == (fewest, True)


def test_the_smallest_limit_allows_for_capacities():
    problem = kc.Problem.from_matrix([[1, 7], [3, 9]], capacity=1)
    for limit in (2, 5):
        with pytest.raises(OutOfReachError, match="smallest limit that works is 7"):
            fewest_warehouses(problem, limit)


def test_free_placement_reaches_two_stores_from_between_them():
    problem = kc.Problem.from_points([[10 * at, 0] for at in range(12)])
    assert fewest_warehouses(problem, 5.01).plan.k == 6
    assert fewest_warehouses(problem, 4.9).fewest_possible == 12
    assert fewest_warehouses(problem, 0).plan.k == 12


def test_an_algorithm_without_bounds_proves_nothing():
    problem = kc.Problem.from_points(np.random.default_rng(0).random((60, 2)))
    found = fewest_warehouses(problem, 0.2, algorithm="dragoon")
    assert found.plan.value <= 0.2
    assert (found.fewest_possible, found.proven) == (1, False)


def test_stores_out_of_reach_are_named_with_a_limit_that_works_as_written():
    stores = kc.Locations.of([[10, 50], [10.1, 50], [12, 51]], names=["Near", "Close", "Remote"])
    problem = kc.Problem(stores, "candidates", candidates=kc.Locations.of([[10, 50], [11, 50]]))
    with pytest.raises(OutOfReachError, match=r"within 20 km of Remote\.") as refusal:
        fewest_warehouses(problem, 20)
    written = float(re.search(r"works is ([\d.]+) km", str(refusal.value))[1])
    assert fewest_warehouses(problem, written).plan.value == pytest.approx(written, rel=1e-5)


@pytest.mark.parametrize(("limit", "share"), [(-1, 1), (None, 1), (np.nan, 1), (1, 0), (1, 95)])
def test_a_senseless_target_is_refused(limit, share):
    with pytest.raises(InputError, match=r"limit|share"):
        fewest_warehouses(kc.Problem.from_points([[0, 0]]), limit, share=share)


def test_a_time_limit_still_gives_a_plan_that_meets_the_target_but_a_stop_may_not():
    problem = kc.Problem.from_points(np.random.default_rng(0).random((300, 2)))
    found = fewest_warehouses(problem, 0.1, time_limit=1e-6)
    assert found.plan.value <= 0.1
    assert "fewer warehouses was cut short" in found.plan.notes[-1]
    control = Control(lambda step: control.stop())
    with pytest.raises(StoppedError):
        fewest_warehouses(problem, 0.1, control=control)


@pytest.mark.parametrize("count", [30, 5000])
def test_each_point_of_the_curve_is_the_share_within_its_distance(count):
    rng = np.random.default_rng(0)
    problem = kc.Problem.from_points(rng.random((count, 2)), demand=rng.random(count))
    plan = kc.solve(problem, 3, "two-approx")
    curve = service_curve(plan)
    assert len(curve) <= 1000
    assert curve.iloc[-1].tolist() == [plan.value, 1, 1]
    for distance, demand_share, store_share in curve.to_numpy():
        assert demand_share == pytest.approx(plan.share_within(distance))
        assert store_share == pytest.approx((plan.distances <= distance).mean())
