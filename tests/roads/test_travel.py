import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint, milp

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.errors import InputError, StoppedError
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.network.plans import routes_of
from kcenter_core.network.resolved import network_of
from kcenter_core.travel.roads import travel
from kcenter_core.travel.roads.osm import speeds
from kcenter_core.travel.roads.read import read_roads
from kcenter_core.travel.roads.routing import joined
from kcenter_core.travel.sources import travel_of
from tests.roads.towns import degrees, drive, drives, grid, places, shared_stores, town, way
from tests.shared_data import shared

HANOI_OPTIMA_M = {1: 2043.72, 3: 1209.93, 5: 940.61, 10: 609.97}


@pytest.fixture(autouse=True)
def _nothing_kept():
    travel.TABLES.clear()
    travel.JOINED.clear()


@pytest.fixture(scope="module")
def hanoi():
    roads = read_roads(shared("roads/hanoi.graphml"))
    return kc.Problem(shared_stores("hanoi_stores.csv"), "road", roads=roads)


def maze(seed, size=12):
    """A grid whose streets have random directions and speeds, and some of which are missing."""
    random = np.random.default_rng(seed)
    corners = [(x, y) for x in range(size) for y in range(size)]
    return [
        way(
            (x, y),
            end,
            oneway=random.choice(["no", "no", "yes", "-1"]),
            maxspeed=random.choice([20, 30, 50, 70]),
        )
        for x, y in corners
        for end in ((x + 1, y), (x, y + 1))
        if end in corners and random.random() < 0.9
    ]


def maze_problem(seed, **settings):
    spots = np.random.default_rng(seed).uniform(0, 11, (70, 2))
    return kc.Problem(places(*spots), "road", roads=town(*maze(seed)), **settings)


@pytest.mark.parametrize("by", ["distance", "time"])
def test_every_trip_in_hanoi_equals_networkx(hanoi, by):
    graph = nx.read_graphml(shared("roads/hanoi.graphml"), force_multigraph=True)
    for *_, edge in graph.edges(data=True):
        edge["distance"] = float(edge["length"]) / 1000
        speed = float(edge.get("maxspeed", speeds.CLASS_SPEEDS[edge["highway"]]))
        edge["time"] = 60 * edge["distance"] / speed
    node_at = {(float(at["x"]), float(at["y"])): node for node, at in graph.nodes(data=True)}
    model = travel_of(replace(hanoi, travel=by))
    sites = [node_at[tuple(site)] for site in model.coordinates.tolist()]
    expected = [
        [reach[site] for site in sites]
        for name in hanoi.stores.names
        for reach in [nx.shortest_path_length(graph, target=name.removeprefix("node-"), weight=by)]
    ]
    assert len(sites) > 400 and not model.access_km.any()
    assert np.abs(model.table(Control()).T - expected).max() < 1e-9


@pytest.mark.parametrize(("k", "metres"), HANOI_OPTIMA_M.items())
def test_the_sites_in_hanoi_allow_the_published_optimum_and_no_better(hanoi, k, metres):
    table = travel_of(hanoi).table(Control()) * 1000

    def fewest(radius):
        covers = LinearConstraint((table <= radius).T.astype(float), lb=1)
        return round(milp(np.ones(len(table)), constraints=covers, integrality=1).fun)

    assert fewest(metres + 0.005) <= k < fewest(metres - 0.005)


@pytest.mark.parametrize(("k", "metres"), HANOI_OPTIMA_M.items())
def test_the_default_search_reaches_the_optimum_in_hanoi(hanoi, k, metres):
    assert kc.solve(hanoi, k).value * 1000 == approx(metres, abs=0.005)


def made_city():
    """One-way streets of differing speeds, as NetworkX holds them, with stores on junctions."""
    graph, ways = nx.DiGraph(), maze(7, size=9)
    for (start, end), tags in ways:
        km = great_circle_km(degrees(start), degrees(end))[0]
        arcs = {"yes": [(start, end)], "-1": [(end, start)]}
        for arc in arcs.get(tags["oneway"], [(start, end), (end, start)]):
            graph.add_edge(*arc, distance=km, time=60 * km / tags["maxspeed"])
    corners = sorted(max(nx.strongly_connected_components(graph), key=len))
    return graph, town(*ways), corners


@pytest.mark.parametrize("by", ["distance", "time"])
def test_every_trip_in_a_made_city_equals_networkx(by):
    graph, roads, corners = made_city()
    reach = dict(nx.shortest_path_length(graph, weight=by))
    expected = np.array([[reach[start][end] for end in corners] for start in corners])
    assert drives(roads, places(*corners), places(*corners), by) == approx(expected, abs=1e-8)


def test_the_default_search_reaches_the_optimum_in_a_made_city():
    problem = kc.Problem(places(*made_city()[2][::3]), "road", roads=made_city()[1])
    table = travel_of(problem).table(Control())
    best = min(np.minimum(row, table).max(axis=1).min() for row in table)
    assert kc.solve(problem, 2).value == approx(best, abs=1e-9)


def test_one_warehouse_serves_both_shores_by_the_ferry():
    ferry = way((2, 0), (5, -1), (8, 0), route="ferry", motorcar="yes")
    stores = places((0, 0), (0, 2), (2, 2), (9, 1))
    plan = kc.solve(kc.Problem(stores, "road", roads=town(*grid(), *grid(8, size=2), ferry)), 1)
    by_ferry = [(route == degrees((5, -1))).all(axis=1).any() for route in routes_of(plan)]
    assert by_ferry == [False, False, False, True]
    assert plan.value == approx(2 * np.hypot(3, 1) + 2, abs=1e-3)
    assert any("car ferry" in note for note in plan.notes)


def test_all_of_maltas_shops_are_served_from_one_warehouse_by_the_gozo_ferry():
    shops = shared_stores("malta_shops.csv")
    problem = kc.Problem(shops, "road", roads=read_roads(shared("roads/malta.osm.pbf")))
    plan = kc.solve(problem, 1, "two-approx")
    assert len(plan.distances) == 610 and np.isfinite(plan.distances).all()
    assert (plan.distances >= great_circle_km(plan.coordinates, shops.coordinates) - 1e-6).all()
    northern = shops.coordinates[:, 1] > 36.0
    crosses = [
        route[:, 1].min() < 35.995 and route[:, 1].max() > 36.02 for route in routes_of(plan)
    ]
    assert northern.sum() == 69 and sum(crosses) in (69, 610 - 69)
    assert any("car ferry" in note for note in plan.notes)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("by", ["distance", "time"])
def test_table_costs_and_trips_agree_to_the_last_bit(seed, by):
    problem = maze_problem(seed, travel=by, existing=places((3.3, 4.1)))
    model, random = travel_of(problem), np.random.default_rng(seed)
    chosen = network_of(problem).on_sites(np.array([0, 5, 99, model.site_count]))
    assignment = random.integers(4, size=70)
    costs, trips = model.costs(chosen), model.trips(chosen, assignment)
    everything = model.costs(network_of(problem).on_sites(np.arange(70)))
    table = model.table(Control())
    assert (table[chosen.origins] == costs).all() and (table[:70] == everything).all()
    assert (costs[assignment, np.arange(70)] == trips.costs).all()
    assert table.flags.c_contiguous and table.flags.writeable


@pytest.mark.parametrize("seed", range(3))
def test_the_km_of_the_quickest_drives_agree_with_the_trips(seed):
    problem = maze_problem(seed, travel="time")
    model = travel_of(problem)
    every = network_of(problem).on_sites(np.arange(model.site_count))
    table = model.km(every)
    assert (model.km(network_of(problem).on_sites(np.array([3, 90]))) == table[[3, 90]]).all()
    for site in range(0, model.site_count, 9):
        assert (model.trips(every, np.full(70, site)).km == table[site]).all()


@pytest.mark.parametrize("by", ["distance", "time"])
def test_the_km_from_a_plant_are_those_of_a_drive_from_there(by):
    problem, plants = maze_problem(4, travel=by), places((0.4, 7.1), (9.5, 2.05))
    model = travel_of(problem)
    every = network_of(problem).on_sites(np.arange(model.site_count))
    sites = kc.Locations.of(model.coordinates)
    inbound = kc.Problem(sites, "candidates", candidates=plants, roads=problem.roads, travel=by)
    expected = travel_of(inbound).km(network_of(inbound).on_sites(np.arange(2)))
    assert model.km_from(plants, every) == approx(expected.T, abs=1e-6)
    near, beyond = model.km_from(places((0.4, 7.1), (40, 5)), every).T
    assert near == approx(expected[0], abs=1e-6) and np.isnan(beyond).all()
    assert model.km_from(places((40, 5)), every) is None


def test_routes_run_from_warehouse_to_store_and_are_as_long_as_the_trips():
    plan = kc.solve(maze_problem(5, travel="time"), 3, "two-approx")
    for store, route in enumerate(routes_of(plan)):
        assert (route[0] == plan.coordinates[plan.assignment[store]]).all()
        assert (route[-1] == plan.problem.stores.coordinates[store]).all()
        assert great_circle_km(route[:-1], route[1:]).sum() == approx(plan.km[store], abs=1e-6)


def test_a_store_under_its_warehouse_still_has_a_line():
    plan = kc.solve(kc.Problem(places((1, 1)), "road", roads=town(*grid())), 1, "two-approx")
    assert plan.value == 0 and routes_of(plan)[0].shape == (2, 2)


def test_time_takes_the_fast_road_and_distance_the_short_one():
    roads = town(way((0, 0), (4, 0)), way((0, 0), (0, 1), (4, 1), (4, 0), highway="motorway"))
    sites = {"candidates": places((0, 0)), "roads": roads}
    for by, km, minutes in (("distance", 4, 8), ("time", 6, 3.6)):
        plan = kc.solve(kc.Problem(places((4, 0)), "candidates", travel=by, **sites), 1)
        assert (plan.km[0], plan.minutes[0]) == approx((km, minutes), abs=1e-3)
    assert drive(roads, (4, 0), (0, 0), "time") == approx(8, abs=1e-3)


def test_a_trip_does_not_depend_on_the_other_places():
    problem = maze_problem(6)
    stores, first = problem.stores, np.arange(3)
    few = drives(problem.roads, stores.take(first), stores.take(first))
    assert few == approx(drives(problem.roads, stores, stores)[:3, :3], abs=1e-9)


def test_problems_that_differ_only_in_the_question_share_one_table():
    problem = maze_problem(0)
    table = travel_of(problem).table(Control())
    others = replace(problem, objective="mean"), pickle.loads(pickle.dumps(problem))
    assert all(travel_of(other).table(Control()) is table for other in others)
    assert travel_of(replace(problem, travel="time")).table(Control()) is not table


def test_the_table_reports_progress_and_a_stopped_one_is_not_kept():
    model, fractions = travel_of(maze_problem(1)), []

    def stop_midway(step):
        fractions.append(step.fraction)
        if step.fraction > 0.3:
            control.stop()

    control = Control(stop_midway)
    with pytest.raises(StoppedError):
        model.table(control)
    assert max(fractions) > 0.3
    assert np.isfinite(model.table(Control())).all()


@pytest.mark.parametrize("by", ["distance", "time"])
def test_thinned_sites_stand_in_for_every_site_within_the_slack(monkeypatch, by):
    whole = travel_of(maze_problem(2, travel=by)).table(Control())
    travel.JOINED.clear()
    travel.TABLES.clear()
    monkeypatch.setattr(joined, "MOST_TABLE_ENTRIES", 70 * 40)
    monkeypatch.setattr(joined, "FEWEST_SITES", 10)
    problem = maze_problem(2, travel=by)
    thin, slack = travel_of(problem).table(Control()), travel_of(problem).slack
    assert 25 < len(thin) <= 40 and slack > 0
    assert ((thin[None] - whole[:, None]).max(axis=2).min(axis=1) <= slack).all()
    plan = kc.solve(problem, 1)
    assert plan.lower_bound <= whole.max(axis=1).min() <= plan.value
    assert any("To fit in memory" in note for note in plan.notes)


def test_a_table_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(joined, "MOST_TABLE_ENTRIES", 70 * 40)
    for placement in ("road", "candidates"):
        with pytest.raises(InputError, match=r"70 stores and .* over 1 GB"):
            kc.solve(replace(maze_problem(3), placement=placement), 2)


def test_straight_lines_can_be_measured_from_road_sites():
    stores = places((0.2, 0.1), (1.8, 1.9))
    problem = kc.Problem(stores, "road", roads=town(*grid()), travel="straight")
    plan = kc.solve(problem, 1)
    assert (plan.coordinates == degrees((1, 1))).all()
    assert plan.value == approx(np.hypot(0.8, 0.9), abs=1e-3)
