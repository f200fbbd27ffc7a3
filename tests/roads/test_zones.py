"""Roads for destination traffic lead to and from their own places, and are no short cut."""

from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.network.plans import routes_of
from kcenter_core.network.resolved import network_of
from kcenter_core.travel.roads import travel
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.routing import joined
from kcenter_core.travel.roads.vehicle import TRUCK, VAN
from kcenter_core.travel.sources import travel_of
from tests.roads.towns import degrees, drive, drives, grid, places, town, way

WAY_ROUND = way((0, 0), (0, 2), (1, 2), (1, 0))
LOCAL = {"access": "destination"}


@pytest.fixture(autouse=True)
def _nothing_kept():
    travel.TABLES.clear()
    travel.JOINED.clear()


def about(figure):
    return approx(figure, abs=3e-3)


@pytest.mark.parametrize(("vehicle", "tags"), [(TRUCK, {"hgv": "delivery"}), (VAN, LOCAL)])
def test_a_place_on_the_road_is_reached_and_left_by_either_end(vehicle, tags):
    roads = town(WAY_ROUND, way((0, 0), (1, 0), **tags), vehicle=vehicle)
    spots = places((0, 0), (0.1, 0), (0.7, 0), (1, 0))
    expected = [[0, 0.1, 0.7, 5], [0.1, 0, 0.6, 0.9], [0.7, 0.6, 0, 0.3], [5, 0.9, 0.3, 0]]
    assert drives(roads, spots, spots) == about(np.array(expected))
    assert drive(roads, (0, 0), (1, 0)) == about(5)


def test_a_road_closed_to_through_traffic_in_one_direction():
    roads = town(WAY_ROUND, way((0, 0), (1, 0), **{"access:backward": "destination"}))
    spots = places((0, 0), (0.4, 0), (1, 0))
    expected = [[0, 0.4, 1], [0.4, 0, 0.6], [5, 0.6, 0]]
    assert drives(roads, spots, spots) == about(np.array(expected))


def test_a_gate_for_deliveries_opens_for_the_yard_behind_it_and_not_for_a_short_cut():
    gates = {at: {"barrier": "gate", "hgv": "delivery"} for at in ((0.2, 0), (0.8, 0))}
    lane = way((0, 0), *gates, (1, 0))
    roads = town(WAY_ROUND, lane, node_tags=gates, vehicle=TRUCK)
    assert drives(roads, places((0, 0)), places((0.7, 0), (1, 0)))[0] == about([0.7, 5])


def test_an_unsigned_driveway_does_not_split_a_zone():
    lane, driveway = way((0, 0), (0.3, 0), (1, 0), **LOCAL), way((0.3, 0), (0.3, -0.1))
    roads = town(WAY_ROUND, lane, driveway)
    assert drives(roads, places((0, 0)), places((0.9, 0), (0.3, -0.1), (1, 0)))[0] == about(
        [0.9, 0.4, 5]
    )


@pytest.mark.parametrize("by", ["distance", "time"])
def test_a_town_beyond_a_zone_is_reached_through_it_and_keeps_its_own_zones(by):
    beyond = [way((6, 0), (6, 2), (7, 2), (7, 0)), way((6, 0), (7, 0), **LOCAL)]
    roads = town(*grid(), way((2, 0), (6, 0), **LOCAL), *beyond)
    problem = kc.Problem(
        places((7, 0), (6.9, 0)), "candidates", candidates=places((0, 0)), roads=roads, travel=by
    )
    plan = kc.solve(problem, 1)
    assert plan.km == about([11, 6.9]) and plan.minutes == approx(2 * plan.km) and plan.optimal
    assert (plan.distances == travel_of(problem).table(Control())[0]).all()
    assert not any("separate" in note or "van" in note for note in plan.notes)


def zoned_city(seed, size=9):
    """A grid of 300 m blocks, with some one-way streets, and three patches of local traffic."""
    random, graph, ways = np.random.default_rng(seed), nx.DiGraph(), []
    patches = [(1, 1), (5, 2), (2, 5)]
    corners = [(x, y) for x in range(size) for y in range(size)]
    inside = {(x + i, y + j) for x, y in patches for i in (0, 1) for j in (0, 1)}
    for start in corners:
        for end in {(start[0] + 1, start[1]), (start[0], start[1] + 1)} & {*corners}:
            local, one_way = bool({start, end} & inside), random.random() < 0.15
            speed, line = random.uniform(20, 70), [(0.3 * x, 0.3 * y) for x, y in (start, end)]
            tags = {"maxspeed": f"{speed:.3f}", "oneway": "yes" if one_way else "no"}
            ways.append(way(*line, **tags, **(LOCAL if local else {})))
            km = great_circle_km(*map(degrees, line))[0]
            costs = {"distance": km, "time": 60 * km / round(speed, 3), "local": local}
            graph.add_edges_from([line] if one_way else [line, line[::-1]], **costs)
    return graph, town(*ways), {(0.3 * x, 0.3 * y) for x, y in inside}


@pytest.mark.parametrize("by", ["distance", "time"])
@pytest.mark.parametrize("seed", [1, 2])
def test_every_trip_equals_networkx_on_the_roads_that_it_may_use(seed, by):
    graph, roads, inside = zoned_city(seed)
    outside = graph.subgraph(set(graph) - inside)
    corners = sorted(max(nx.strongly_connected_components(outside), key=len) | inside)

    def shortest(start, end):
        """Within its own patch first, then on open roads, and within the store's patch last."""
        patches = graph.subgraph(inside)
        leaving = nx.descendants(patches, start) | {start} if start in inside else set()
        arriving = nx.ancestors(patches, end) | {end} if end in inside else set()
        usable = nx.subgraph_view(
            graph,
            filter_edge=lambda a, b: a in leaving or b in arriving or not graph[a][b]["local"],
        )
        return nx.shortest_path_length(usable, start, end, weight=by)

    stores = corners[::3]
    expected = np.array([[shortest(start, end) for end in stores] for start in corners])
    # More sites than stores are searched backwards, and many searches take shortcuts.
    assert drives(roads, places(*corners), places(*stores), by) == approx(expected, abs=1e-8)
    whole = drives(roads, places(*corners), places(*corners), by)
    assert whole[:, ::3] == approx(expected, abs=1e-8)
    freely = dict(nx.shortest_path_length(graph, weight=by))
    assert (expected > [[freely[a][b] + 1e-6 for b in stores] for a in corners]).mean() > 0.1

    problem = kc.Problem(
        places(*stores), "candidates", candidates=places(*corners), roads=roads, travel=by
    )
    plan = kc.solve(problem, 2)
    best = min(np.minimum(*pair).max() for pair in combinations(expected, 2))
    assert plan.optimal and plan.value == approx(best, abs=1e-8)
    for route, km, minutes in zip(routes_of(plan), plan.km, plan.minutes, strict=True):
        at = {tuple(degrees(corner)[0]): corner for corner in graph}
        steps = [graph[a][b] for a, b in pairwise(at[tuple(point)] for point in route) if a != b]
        assert [sum(step[key] for step in steps) for key in ("distance", "time")] == approx(
            [km, minutes], abs=1e-8
        )


def test_goods_from_a_plant_keep_out_of_a_zone_unless_the_plant_is_in_it():
    roads = town(WAY_ROUND, way((0, 0), (1, 0), **LOCAL))
    problem = kc.Problem(places((1, 0)), "candidates", roads=roads)
    km = travel_of(problem).km_from(
        places((0, 0), (0.1, 0)), network_of(problem).on_sites(np.array([0]))
    )
    assert km[0] == about([5, 0.9])


INNER_SITE_IS_BEST = [
    way((0, 0), (0.1, 0), (1, 0), **LOCAL),
    way((0.1, 0), (0.1, -0.05)),
    way(*((0, y) for y in range(6)), *((1, y) for y in range(5, -1, -1))),
    *(way((x, y), (x + 0.2 * (x - 0.5), y)) for x in (0, 1) for y in range(6)),
]
OUTER_SITE_IS_BEST = [
    *grid(),
    *grid(2.5, 0),
    way((2, 0), (2.5, 0), **LOCAL),
    way((2, 0), (2, -9), (2.5, -9), (2.5, 0), **LOCAL),
]


@pytest.mark.parametrize(
    ("ways", "stores"),
    [(INNER_SITE_IS_BEST, [(0, 0), (1, 0)]), (OUTER_SITE_IS_BEST, [(2, -0.1), (4.5, 2)])],
    ids=["from within a zone both its ends are near", "from outside it another zone is nearer"],
)
def test_thinned_sites_stand_in_for_those_in_and_beside_a_zone(ways, stores, monkeypatch):
    problem = kc.Problem(places(*stores), "road", roads=town(*ways))
    whole = travel_of(problem).table(Control())
    travel.JOINED.clear()
    travel.TABLES.clear()
    monkeypatch.setattr(joined, "MOST_TABLE_ENTRIES", 2 * (len(whole) - 1))
    monkeypatch.setattr(joined, "FEWEST_SITES", 2)
    problem = kc.Problem(problem.stores, "road", roads=problem.roads)
    thin, slack = travel_of(problem).table(Control()), travel_of(problem).slack
    assert len(thin) < len(whole) and slack > 0
    assert ((thin[None] - whole[:, None]).max(axis=2).min(axis=1) <= slack).all()
    assert kc.solve(problem, 1).lower_bound <= whole.max(axis=1).min()


def test_zones_are_saved_and_roads_stored_without_them_keep_their_figures(tmp_path):
    roads = town(WAY_ROUND, way((0, 0), (1, 0), **LOCAL))
    plan = kc.solve(kc.Problem(places((0, 0), (1, 0)), "road", roads=roads), 1)
    kc.save_study(kc.Study(plan=plan), tmp_path / "study.json")
    again = kc.open_study(tmp_path / "study.json").plan.problem.roads
    assert drive(again, (0, 0), (1, 0)) == about(5)

    arrays = roads.to_arrays()
    marks = arrays.pop("destination_only")
    earlier = RoadNetwork.from_arrays(arrays, roads.about())
    assert drive(earlier, (0, 0), (1, 0)) == about(1)
    assert earlier.fingerprint == town(WAY_ROUND, way((0, 0), (1, 0))).fingerprint
    with pytest.raises(InputError, match="differ in size"):
        RoadNetwork.from_arrays(arrays | {"destination_only": marks[1:]}, roads.about())
