"""Sites that share a spot, on a km grid. Every right value is small enough to check by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import kcenter_core as kc
from tests.small_company import on_grid

STORES = on_grid((0, 0), (1, 0), demand=[100, 100])
PRICES = kc.CostModel(transport_cost=1)
HALLS = on_grid((0, 0), (0, 0), (9, 0), names=["Hall A", "Hall B", "Far"], handling=[1, 1.1, 1])


def by_cost(sites, **settings):
    return kc.Problem(STORES, "candidates", "cost", candidates=sites, costs=PRICES, **settings)


def old(**amounts):
    return on_grid((0, 0), names=["Old"], **amounts)


@pytest.mark.parametrize("capacity", [None, 1e9])
def test_a_site_with_cheaper_handling_opens_beside_an_existing_warehouse(capacity):
    sites = on_grid((0, 0), (9, 0), names=["New hall", "Far"], handling=[1, 1])
    plan = kc.solve(by_cost(sites, existing=old(handling=[5]), capacity=capacity), 2)
    assert (plan.names, plan.value, plan.optimal) == (("Old", "New hall"), 300, True)
    assert plan.sites.tolist() == [-1, 0]


@pytest.mark.parametrize("capacity", [None, 1e9])
def test_an_existing_warehouse_never_opens_again_wherever_and_however_often_it_is_listed(capacity):
    names = ["New hall", "Old", "Old", "Far"]
    sites = on_grid((0, 0), (0, 0), (0, 0), (9, 0), names=names, cost=[10, 50, 1, 90])
    plan = kc.solve(by_cost(sites, existing=old(), capacity=capacity), 2)
    assert (plan.names, plan.value, plan.optimal) == (("Old", "New hall"), 160, True)
    with pytest.raises(kc.KCenterError, match="Old already has a warehouse"):
        kc.what_if.move(plan, 1, 2)


def test_a_namesake_at_other_coordinates_is_pointed_out():
    sites = on_grid((0.001, 0), (9, 0), names=["Old", "Far"], capacity=[100, 100])
    plan = kc.solve(by_cost(sites, existing=old(capacity=[100])), 2)
    assert plan.names == ("Old", "Old") and "counted twice" in plan.notes[0]


def test_a_namesake_with_another_key_in_the_table_is_another_site():
    def unplaced(names, ids=None, **amounts):
        columns = None if ids is None else pd.DataFrame({"id": ids})
        nowhere = np.full((len(names), 2), np.nan)
        return kc.Locations.of(nowhere, names=names, columns=columns, unplaced=True, **amounts)

    trips = pd.DataFrame({"site": ["W1", "W2", "W3"], "a": [3, 14, 6], "b": [18, 1, 12]})
    problem = kc.Problem(
        unplaced(["a", "b"]),
        "candidates",
        "cost",
        candidates=unplaced(["Springfield", "Columbus"], ["W2", "W3"], cost=[100, 100]),
        existing=unplaced(["Springfield"], ["W1"]),
        table=kc.read_distance_table(trips, unit="km"),
        costs=PRICES,
    )
    plan = kc.solve(problem, 2)
    assert (plan.value, plan.optimal, plan.sites.tolist()) == (104, True, [-1, 0])
    assert any("counted twice" in note for note in plan.notes)


def test_the_next_best_site_may_be_on_the_same_spot():
    plan = kc.solve(by_cost(HALLS), 1)
    table = kc.firmness(plan).site_table()
    assert table["other_site"].tolist() == ["Hall B", "Far"]
    assert table["extra"].tolist() == pytest.approx([20, 1600])
    assert (
        kc.what_if.add(plan, 1).names == kc.what_if.add(plan, (0, 0)).names == ("Hall A", "Hall B")
    )


@pytest.mark.parametrize("names", [["Hall A", "Hall B"], ["Hall", "Hall"]])
def test_moving_to_the_other_hall_is_a_change(names):
    plan = kc.solve(by_cost(on_grid((0, 0), (0, 0), names=names, handling=[1, 2])), 1)
    change = kc.changes(plan, kc.what_if.move(plan, 0, 1))
    assert (change.opened, change.closed, change.moved.tolist()) == ((0,), (0,), [0, 1])


def test_between_two_lists_a_hall_is_known_by_its_name():
    plan = kc.solve(by_cost(HALLS), 1)
    assert kc.changes(plan, kc.solve(by_cost(HALLS.take([2, 0])), 1)).opened == ()
    assert kc.changes(plan, kc.solve(by_cost(HALLS.take([2, 1])), 1)).opened == (0,)


def test_rows_that_differ_only_in_name_are_one_site():
    problem = by_cost(on_grid((0, 0), (0, 0), (9, 0), names=["Hall A", "Hall B", "Far"]))
    plan = kc.what_if.pin(kc.what_if.move(kc.solve(problem, 2), 0, 1), 0)
    assert kc.what_if.reoptimise(plan).names == ("Hall B", "Far")
    assert kc.changes(kc.solve(problem, 2), plan).opened == ()
    far = kc.what_if.move(kc.solve(problem, 1), 0, 2)
    assert kc.firmness(far).site_table()["other_site"].tolist() == ["Hall A"]
    with pytest.raises(kc.KCenterError, match="only 2 distinct sites"):
        kc.solve(problem, 3)


def test_a_promised_share_tells_two_halls_apart():
    stores = on_grid((44, 39), (52, 6), demand=[2, 5])
    sites = on_grid((44, 39), (44, 39), names=["D", "G"], cost=[175, 210], handling=[10, 0])
    problem = replace(by_cost(sites), stores=stores, service_limit=1e4, service_share=0.9)
    plan = kc.solve(problem, 1)
    assert plan.names == ("G",) and plan.optimal


def test_an_area_that_leaves_no_site_is_refused_whatever_the_sites_cost():
    with pytest.raises(kc.KCenterError, match="The area leaves 0 sites of the 3"):
        kc.solve(by_cost(HALLS, area=shapely.box(20, 20, 30, 30)), 1)
