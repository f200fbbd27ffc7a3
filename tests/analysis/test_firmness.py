"""Zones, next best sites and outages, against moving and closing warehouses one by one."""

import json

import numpy as np
import openpyxl
import pytest
import shapely

import kcenter_core as kc
from kcenter_ui.report import plan_report
from tests import small_company as company

RNG = np.random.default_rng(3)
STORES = kc.Locations.of(RNG.uniform((8, 48), (12, 51), (40, 2)), demand=RNG.integers(1, 9, 40))
SITES = kc.Locations.of(
    RNG.uniform((8, 48), (12, 51), (9, 2)), cost=RNG.integers(1, 900, 9), handling=range(9)
)
PRICES = kc.CostModel(operating_cost=100, transport_cost=1, inbound_cost=0.3)
BY_COST = {"objective": "cost", "costs": PRICES, "sources": kc.Locations.of([(7, 49)])}
GOALS = {
    "max": {},
    "mean": {"objective": "mean"},
    "coverage": {"objective": "coverage", "service_limit": 80},
    "cost": BY_COST,
    "promise": {"objective": "mean", "service_limit": 135, "service_share": 1},
}


def trips_from(places):
    return np.array([company.haversine_km(at, STORES.coordinates) for at in places])


def value_at(problem, places):
    """Worked out with none of the product's code."""
    trips = trips_from(places)
    nearest = trips.min(axis=0)
    if problem.objective == "cost":
        inbound = 0.3 * company.haversine_km((7, 49), np.array(places))
        return 100 * len(places) + STORES.demand @ (trips + inbound[:, None]).min(axis=0)
    if problem.promise and nearest.max() > problem.service_limit * (1 + 1e-9):
        return np.inf
    if problem.objective == "max":
        return nearest.max()
    return np.average(
        nearest > 80 if problem.objective == "coverage" else nearest, None, STORES.demand
    )


@pytest.mark.parametrize("goal", GOALS)
def test_every_point_of_a_zone_keeps_the_objective_and_its_edge_is_tight(goal):
    problem = kc.Problem(STORES, **GOALS[goal])
    plan = kc.solve(problem, 3)
    worth = 1 - plan.value if goal == "coverage" else plan.value
    ceiling, rng = plan.value + 0.02 * worth, np.random.default_rng(0)
    for slot, zone in kc.firmness(plan, 0.02).zones.items():
        home, others = plan.coordinates[slot], np.delete(plan.coordinates, slot, axis=0)
        points = rng.uniform(zone.bounds[:2], zone.bounds[2:], (150, 2))
        inside = points[shapely.contains_xy(zone.buffer(-0.002), *points.T)]
        assert zone.distance(shapely.Point(home)) < 1e-6 and zone.area > 0
        assert all(value_at(problem, [at, *others]) <= ceiling * (1 + 1e-6) for at in inside)
        beyond = home + (shapely.get_coordinates(zone)[::7] - home) * 1.02
        assert np.mean([value_at(problem, [at, *others]) > ceiling for at in beyond]) > 0.8


def test_a_zone_on_a_grid_is_the_lens_between_two_stores():
    plan = kc.solve(kc.Problem(kc.Locations.of([(0, 0), (20, 0)], plane="mi")), 1)
    lens = shapely.Point(0, 0).buffer(11, 256) & shapely.Point(20, 0).buffer(11, 256)
    assert kc.firmness(plan, 0.1).zones[0].area == pytest.approx(lens.area, rel=0.01)


@pytest.mark.parametrize("settings", [{}, {"objective": "mean"}, BY_COST, {"capacity": 70}])
def test_the_next_best_sites_are_those_that_trying_all_finds(settings):
    plan = kc.solve(kc.Problem(STORES, "candidates", candidates=SITES, **settings), 3)
    table = kc.firmness(plan).site_table()
    for slot in range(3):
        free = np.setdiff1d(range(9), plan.sites).tolist()
        values = sorted(kc.what_if.move(plan, slot, site).value for site in free)[:3]
        assert table[table.warehouse == slot + 1]["value"].tolist() == pytest.approx(values)
    assert (table["extra"] >= -1e-9).all()


def test_by_road_a_zone_is_the_junctions_that_keep_the_objective(tmp_path):
    roads = kc.read_roads(company.write_files(tmp_path) / "town.osm")
    plan = kc.solve(kc.Problem(company.stores(), "road", "mean", roads=roads), 2)
    junctions = shapely.get_coordinates(kc.firmness(plan, 0.2).zones[0])
    assert 1 < len(junctions) < 20
    assert all(kc.what_if.move(plan, 0, at).value <= 1.2 * plan.value + 1e-9 for at in junctions)


def test_an_outage_is_the_plan_without_that_warehouse_and_with_its_rent():
    plan, prices = kc.solve(kc.Problem(STORES), 3), kc.CostModel(operating_cost=9, transport_cost=2)
    for slot, outage in enumerate(kc.firmness(plan, costs=prices).outages):
        trips = trips_from(np.delete(plan.coordinates, slot, axis=0)).min(axis=0)
        assert (outage.longest, outage.unserved_demand) == (pytest.approx(trips.max()), 0)
        assert outage.yearly_cost == pytest.approx(27 + 2 * trips @ STORES.demand)


def test_an_outage_reports_demand_that_cannot_be_held_or_reached():
    full = kc.Problem(STORES, capacity=70, split=True)
    short = kc.firmness(kc.solve(full, 3)).outage_table()["unserved_demand"]
    assert short.tolist() == pytest.approx([STORES.demand.sum() - 140] * 3)
    islands = kc.Problem.from_matrix([[1, np.inf], [2, 3], [np.inf, 1]], demand=[5, 6, 7])
    assert kc.firmness(kc.solve(islands, 2)).outage_table()["unserved_demand"].tolist() == [5, 7]
    alone = kc.firmness(kc.solve(kc.Problem(STORES), 1)).outages[0]
    assert (alone.unserved_demand, alone.unserved_stores) == (STORES.demand.sum(), 40)


def test_the_files_hold_it_only_when_asked_and_only_for_its_own_plan(tmp_path):
    plan = kc.solve(kc.Problem(STORES), 3)
    firm, geojson = kc.firmness(plan), tmp_path / "plan.geojson"
    for given, count in ((None, 0), (firm, 3)):
        kc.export(plan, geojson, firmness=given)
        roles = [
            each["properties"]["role"] for each in json.loads(geojson.read_bytes())["features"]
        ]
        assert roles.count("zone") == count
    kc.export(plan, tmp_path / "plan.xlsx", firmness=firm)
    sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames
    assert {"Room to move", "If a warehouse is out"} <= set(sheets)
    assert b"If a warehouse is out" in plan_report(plan, firmness=firm)
    with pytest.raises(kc.KCenterError, match="another plan"):
        kc.export(kc.what_if.remove(plan, 0), geojson, firmness=firm)
