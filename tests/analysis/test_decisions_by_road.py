"""The same decisions with warehouses on roads, and trips driven along them."""

from dataclasses import replace

import pytest

import kcenter_core as kc
from kcenter_core.analysis import what_if
from kcenter_core.analysis.changes import changes, today
from kcenter_core.analysis.service import fewest_warehouses
from kcenter_core.analysis.sweep import sweep
from tests.roads.towns import degrees, grid, places, town

CORNERS = [(0, 0), (4, 0), (0, 4), (4, 4)]


@pytest.fixture(scope="module")
def problem():
    return kc.Problem(places(*CORNERS), "road", roads=town(*grid(size=5)))


def test_a_sweep_gives_the_block_distances(problem):
    result = sweep(problem, [1, 2, 4])
    assert result.table()["value"].tolist() == pytest.approx([4, 2, 0], abs=0.01)


def test_the_fewest_warehouses_with_and_without_capacity(problem):
    assert fewest_warehouses(problem, 2.01).plan.k == 2
    found = fewest_warehouses(replace(problem, capacity=1.5), 2.01)
    assert (found.plan.k, found.proven) == (4, True)


def test_capacity_pulls_a_warehouse_away_from_a_lone_store(problem):
    lopsided = replace(problem, stores=places((0, 0), (1, 0), (2, 0), (4, 4)))
    assert kc.solve(lopsided, 2).value == pytest.approx(1, abs=0.01)
    assert kc.solve(replace(lopsided, capacity=2), 2).value == pytest.approx(3, abs=0.01)


def test_a_click_snaps_to_the_road_and_takes_over_stores_from_today(problem):
    before = today(replace(problem, existing=places((0, 0))))
    after = what_if.add(before, degrees([(4.3, 3.0)])[0])
    assert after.coordinates[1] == pytest.approx(degrees([(4, 3)])[0])
    assert after.distances == pytest.approx([0, 3, 4, 1], abs=0.01)
    assert changes(before, after).moved.tolist() == [1, 3]
