from dataclasses import replace

import numpy as np
import pytest

import kcenter_core as kc
from kcenter_core.analysis.restriction import restriction_cost
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.reading.distance_table import read_distance_table
from kcenter_core.reading.read import read_locations
from kcenter_core.travel.roads.read import read_roads
from tests import small_company as company
from tests.shared_data import shared

PAIRS = [[0, 0], [2, 0], [100, 0], [102, 0]]
TOWNS = kc.Locations.of([[8, 50], [8.2, 50], [10, 52], [10.2, 52]], names=list("ABCD"))


def rows(cost):
    return cost.table().set_index(["placement", "k"])


def test_two_pairs_of_stores_need_twice_the_trip_or_two_more_warehouses():
    table = rows(restriction_cost(kc.Problem.from_points(PAIRS), [2, 4], algorithm="lloyd"))
    assert table.loc[("free", 2), "value"] == pytest.approx(1, abs=1e-3)
    assert table.loc[("candidates", 2), "cost_percent"] == pytest.approx(100, abs=0.1)
    assert table.loc[("candidates", 2), "extra_warehouses"] == 2
    assert table.loc[("candidates", 4), ["cost_percent", "extra_warehouses"]].tolist() == [0, 0]


def test_the_extra_warehouses_match_the_free_plan_and_one_fewer_do_not():
    points = np.random.default_rng(1).random((90, 2))
    table = rows(restriction_cost(kc.Problem.from_points(points), [10, 30], algorithm="dragoon"))
    on_stores = kc.Problem.from_points(points, "candidates")
    for k in (10, 30):
        enough = k + table.loc[("candidates", k), "extra_warehouses"]
        short, matched = (kc.solve(on_stores, n, "dragoon").value for n in (enough - 1, enough))
        assert short > table.loc[("free", k), "value"] >= matched
    assert table.loc[("candidates", 30), "extra_warehouses"] > 4


def test_sites_that_can_never_match_say_so():
    problem = kc.Problem.from_points(PAIRS, "candidates", candidates=[[1, 5], [101, 5], [50, 0]])
    table = rows(restriction_cost(problem, [2, 4]))
    assert table["extra_warehouses"].isna().all()
    assert "even with 3 warehouses, which is every site" in table.loc[("candidates", 2), "note"]
    assert "only 3 distinct sites" in table.loc[("candidates", 4), "note"]


def test_existing_warehouses_and_an_estimate_apply_to_every_placement():
    problem = kc.Problem(TOWNS, existing=TOWNS.take(np.array([0])), detour=1.5)
    cost = restriction_cost(problem, 2)
    apart = great_circle_km(TOWNS.coordinates[:1], TOWNS.coordinates[1:2])[0]
    assert cost.table()["value"].tolist() == pytest.approx([1.5 * apart] * 2)
    assert "estimated driving distance" in cost.notes[0]


def test_a_distance_table_cannot_measure_free_plans_so_all_use_straight_lines(tmp_path):
    path = tmp_path / "trips.csv"
    path.write_text("site,store,km\n" + "".join(f"{a},{b},999\n" for a in "ABCD" for b in "ABCD"))
    problem = kc.Problem(TOWNS, "candidates", table=read_distance_table(path, unit="km"))
    cost = restriction_cost(problem, 2)
    assert {plan.travel_label for plan in cost.plans.values()} == {"straight-line distance"}
    assert cost.table()["value"].max() < 15
    assert "Your distance table" in cost.notes[1]


def test_the_cost_objective_is_compared_by_the_average_trip():
    problem = kc.Problem(TOWNS, objective="cost", costs=kc.CostModel(transport_cost=2.0))
    cost = restriction_cost(problem, 1)
    assert cost.problem.objective == "mean"
    assert cost.table()["value"].tolist() == pytest.approx(cost.table()["mean"].tolist())


def test_refuses_a_bare_matrix_and_an_algorithm_with_no_free_form():
    with pytest.raises(InputError, match="no geography"):
        restriction_cost(kc.Problem.from_matrix(np.eye(3)), 1)
    with pytest.raises(InputError, match="greedy algorithm has no free form"):
        restriction_cost(kc.Problem(TOWNS), 1, algorithm="greedy")


def test_a_stop_while_counting_extra_warehouses_keeps_the_percentages():
    control = Control(lambda step: step.message.endswith("k = 3") and control.stop())
    cost = restriction_cost(kc.Problem.from_points(PAIRS), 2, algorithm="lloyd", control=control)
    row = cost.table().iloc[1]
    assert row["cost_percent"] == pytest.approx(100, abs=0.1)
    assert not cost.extra
    assert "stopped" in row["note"]


@pytest.fixture(scope="module")
def hanoi():
    stores = read_locations(shared("roads/hanoi_stores.csv"))
    return kc.Problem(stores, "road", roads=read_roads(shared("roads/hanoi.graphml")))


@pytest.mark.parametrize("objective", ["max", "coverage"])
def test_by_road_the_free_plan_is_driven_like_the_others(hanoi, objective):
    by_time = replace(hanoi, objective=objective, travel="time", service_limit=2.0)
    cost = restriction_cost(by_time, 3, algorithm="annealing")
    assert [name for name, _ in cost.plans] == ["free", "candidates", "road"]
    assert {plan.travel_label for plan in cost.plans.values()} == {"drive time by road"}
    assert {plan.problem.objective for plan in cost.plans.values()} == {objective}
    assert cost.notes[0] == "All plans are measured by drive time by road."


def test_a_driven_free_plan_is_no_shorter_than_the_best_on_the_roads(hanoi):
    cost = restriction_cost(hanoi, 3, algorithm="dragoon")
    as_made = kc.solve(kc.Problem(hanoi.stores), 3, "dragoon")
    driven = cost.plans["free", 3]
    assert driven.coordinates == pytest.approx(as_made.coordinates)
    assert driven.value > 1.2099 > as_made.value


def test_straight_lines_can_measure_road_placement_too(hanoi):
    cost = restriction_cost(hanoi, 3, straight=True)
    for plan in cost.plans.values():
        trips = great_circle_km(plan.coordinates[plan.assignment], hanoi.stores.coordinates)
        assert plan.value == pytest.approx(trips.max())
    free, on_stores, on_roads = cost.table()["value"]
    assert free <= on_roads <= on_stores


def test_a_promise_in_minutes_is_never_read_as_km(tmp_path):
    roads = read_roads(company.write_files(tmp_path) / "town.osm")
    promise = {"service_limit": 9, "service_share": 1, "capacity": 20, "split": True}
    problem = kc.Problem(company.stores(), "road", "mean", roads=roads, travel="time", **promise)
    cost = restriction_cost(problem, 2)
    assert any("set aside" in note for note in cost.notes)
    assert all(plan.problem.split and not plan.problem.promise for plan in cost.plans.values())
