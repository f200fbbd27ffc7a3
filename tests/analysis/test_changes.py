import pytest

import kcenter_core as kc
from kcenter_core.analysis import what_if
from kcenter_core.analysis.changes import changes, today
from kcenter_core.errors import InputError

LINE = [[0, 0], [1, 0], [10, 0], [12, 0]]


def on_a_line(**settings):
    return kc.Problem.from_points(LINE, demand=[1, 1, 2, 3], existing=[[0, 0]], **settings)


def test_today_beside_a_proposal_gives_distances_cost_and_the_stores_that_move():
    before = today(on_a_line())
    prices = kc.CostModel(setup_cost=100, operating_cost=5, transport_cost=1)
    found = changes(before, what_if.add(before, (11, 0)), prices)
    assert (found.moved.tolist(), found.moved_demand) == ([2, 3], 5)
    assert (found.opened, found.closed) == ((1,), ())
    figures = found.figures()
    assert figures.loc["longest"].tolist() == [12, 1, -11]
    assert figures.loc["total_cost"].tolist() == [5 + 57, 20 + 6, -36]
    assert found.stores().loc[3].tolist() == ["Row 4", 3, "Row 1", 12, "Warehouse 2", 1]


def test_a_warehouse_that_only_changes_its_number_keeps_its_stores():
    before = what_if.add(what_if.add(today(on_a_line()), (1, 0)), (11, 0))
    found = changes(before, what_if.remove(before, 1))
    assert (found.moved.tolist(), found.opened, found.closed) == ([1], (), (1,))


def test_the_sites_of_a_matrix_are_told_apart_without_a_map():
    before = today(kc.Problem.from_matrix([[1, 5], [5, 1]], existing=[1]))
    assert changes(before, what_if.add(before, 0)).moved.tolist() == [0]


def test_today_may_be_over_capacity_and_says_so():
    plan = today(on_a_line(capacity=4))
    assert (plan.loads.tolist(), plan.capacities.tolist()) == ([7], [4])
    assert "today's capacity" in plan.notes[-1]
    assert today(on_a_line(capacity=7)).notes == ()


def test_plans_that_cannot_be_compared_are_refused():
    with pytest.raises(InputError, match="existing warehouses"):
        today(kc.Problem.from_points(LINE))
    places = kc.Locations.of(LINE)
    straight = today(kc.Problem(places, existing=places))
    with pytest.raises(InputError, match="different stores"):
        changes(straight, today(kc.Problem(kc.Locations.of(LINE[:2]), existing=places)))
    with pytest.raises(InputError, match="measured by"):
        changes(straight, today(kc.Problem(places, existing=places, detour=1.3)))
