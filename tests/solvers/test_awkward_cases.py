"""Legal problems where a shortcut would give a wrong figure, or a false proof."""

from dataclasses import replace

import numpy as np
import pytest

import kcenter_core as kc

INF = np.inf


def test_a_full_warehouse_can_be_extended_on_its_own_spot():
    problem = kc.Problem.from_points(
        [(0, 0), (1, 0)], "candidates", candidates=[(0, 0), (100, 0)], existing=[(0, 0)], capacity=1
    )
    plan = kc.solve(problem, 2)
    assert (plan.value, plan.sites.tolist()) == (1, [-1, 0])


def test_a_site_beside_an_existing_warehouse_keeps_its_own_row_of_the_table(tmp_path):
    (tmp_path / "trips.csv").write_text("site,store,km\nA,S,1\nB,S,50\nE,S,60\n")
    problem = kc.Problem(
        kc.Locations.of([(10, 50)], names=["S"]),
        "candidates",
        candidates=kc.Locations.of([(9, 50), (8, 50)], names=["A", "B"]),
        existing=kc.Locations.of([(9, 50)], names=["E"]),
        table=kc.read_distance_table(tmp_path / "trips.csv", unit="km"),
    )
    assert kc.solve(problem, 2).value == 1


def test_an_existing_warehouse_that_is_also_listed_is_one_warehouse_with_that_capacity():
    places = [(10, 50), (10.1, 50), (12, 50)]
    stores = kc.Locations.of(places, names=list("ABC"), demand=[5, 5, 1], capacity=[6, 6, 6])
    existing = kc.Locations.of(places[:1], names=["A"])
    plan = kc.solve(kc.Problem(stores, "candidates", existing=existing), 2)
    assert plan.capacities.tolist() == [6, 6]
    assert plan.sites.tolist() == [0, 1]
    assert plan.loads.tolist() == [5, 6]


def test_the_stores_own_capacities_are_not_dropped_in_silence():
    stores = kc.Locations.of([(10, 50), (12, 50)], capacity=[1, 1])
    assert "play no part in free placement" in kc.solve(kc.Problem(stores), 1).notes[0]


@pytest.mark.parametrize("objective", ["max", "mean"])
def test_no_gain_is_claimed_over_a_dragoon_plan_that_strands_a_store(objective):
    problem = kc.Problem.from_matrix([[4, INF], [12, 3]], objective)
    assert kc.solve(problem, 1).dragoon_value in (None, kc.solve(problem, 1, "dragoon").value)


def test_a_store_with_no_demand_is_reached_without_spoiling_the_optimum():
    problem = kc.Problem.from_matrix([[9, 5, 2], [3, 19, INF]], "coverage", [4, 0], service_limit=8)
    plan = kc.solve(problem, 1)
    assert (plan.value, plan.sites.tolist()) == (0, [1])


def test_stranding_a_store_never_looks_cheaper_than_a_dear_site():
    problem = replace(
        kc.Problem.from_matrix([[1, 1, 1], [INF, 1, 1]]),
        objective="cost",
        costs=kc.CostModel(transport_cost=1),
        candidates=kc.Locations.of(np.zeros((3, 2)), cost=[1e5, 9e5, 5e5]),
    )
    plan = kc.solve(problem, 1, "exact")
    assert plan.value == 500_002
    assert plan.optimal


def test_a_start_whose_reachable_trips_are_all_zero():
    assert kc.solve(kc.Problem.from_matrix([[19, 0], [4, INF]], "mean", [2, 0]), 1).value == 19


def test_exact_ends_when_stores_differ_by_rounding_alone():
    stores = kc.Locations.of([(10.1, 50.2), (10.100000000000001, 50.2), (11, 51)])
    assert kc.solve(kc.Problem(stores), 2, "exact").value < 1e-9


def test_numbers_that_would_overflow_are_refused():
    with pytest.raises(kc.KCenterError, match="Row 2"):
        kc.Problem.from_points([(0, 0), (1e160, 0)])
    with pytest.raises(kc.KCenterError, match="row 0, column 1"):
        kc.Problem.from_matrix([[1, 1e300]])
