import numpy as np
import pytest
import shapely
from pytest import approx

import kcenter_core as kc
from kcenter_core.errors import InfeasibleError, InputError
from kcenter_core.travel.roads.area import KM_PER_DEGREE
from kcenter_core.travel.sources import travel_of
from tests.roads.towns import degrees, drive, drives, grid, places, town, way

FERRY = {"route": "ferry", "motorcar": "yes"}


def about(km):
    return approx(km, abs=1e-3)


def travel(roads, stores):
    return travel_of(kc.Problem(stores, "road", roads=roads))


def test_a_store_joins_the_middle_of_a_long_road_and_its_leg_counts():
    roads = town(way((0, 0), (10, 0)), way((0, 0), (0, 1), (4, 1)))
    assert drive(roads, (0, 0), (4, 0.2)) == about(4.2)
    assert drive(roads, (0, 0), (4, 0.2), "time") == about(4 / 30 * 60 + 0.2 / 15 * 60)
    assert drive(roads, (7, -0.1), (4, 0.2)) == about(3.3)


def test_legs_equal_the_distances_that_shapely_finds():
    random = np.random.default_rng(1)
    lines = [[(0, 0), *map(tuple, random.uniform(0, 4, (4, 2)))] for _ in range(12)]
    spots = random.uniform(-1, 5, (300, 2))
    legs = travel(town(*(way(*line) for line in lines)), places(*spots)).access_km
    expected = shapely.distance(shapely.points(spots), shapely.MultiLineString(lines))
    assert legs == approx(expected, abs=1e-4)


def test_places_on_one_one_way_street_keep_its_direction():
    ring = town(way((0, 0), (1, 0), (1, 1), (0, 1), (0, 0), oneway="yes"))
    stores = places((0.2, 0), (0.7, 0), (0.7, 0))
    expected = np.array([[0, 0.5, 0.5], [3.5, 0, 0], [3.5, 0, 0]])
    assert drives(ring, stores, stores) == about(expected)


def test_a_warehouse_on_a_store_serves_it_with_no_trip():
    problem = kc.Problem(places((0.5, 0.2), (1.5, 0.2)), "candidates", roads=town(*grid()))
    assert sorted(kc.solve(problem, 1, "two-approx").distances) == about([0, 1.4])


@pytest.mark.parametrize(
    "decoys",
    [
        [way((2, 0), (2.3, 0.5), oneway="yes")],
        [way((2.3, 0.5), (2, 0), oneway="yes")],
        [way((2, 0), (2.3, 0.5), oneway="yes"), *grid(2.3, 0.5, 2, 0.1)],
        [way((2.3, 0.5), (2.3, 0.6))],
        grid(2.3, 0.5, 2, 0.1),
        [way((2, 0), (2.3, 0.5), (2, 1), highway="motorway")],
        [way((2, 0), (2.3, 0.5), (2, 1), highway="motorway_link")],
        [way((2, 0), (2.3, 0.5), (2, 1), tunnel="yes")],
        [way((2, 0), (2.3, 0.5), (2, 1), **FERRY)],
    ],
    ids=["no exit", "no entry", "trap", "stub", "fragment", "motorway", "ramp", "tunnel", "ferry"],
)
def test_no_store_joins_and_no_warehouse_stands_on(decoys):
    model = travel(town(*grid(), *decoys), places((2.3, 0.5), (0, 0)))
    assert model.access_km == about([0.3, 0])
    assert model.coordinates[:, 0].max() <= degrees((2, 0))[0, 0]
    assert "P0 (0.3 km)" in model.notes[0] and "straight line" in model.notes[0]


def test_sites_are_the_joins_and_then_the_junctions_around_the_stores():
    roads = town(*grid(), way((2, 1), (40, 1)), *grid(40))
    sites = (travel(roads, places((0.5, 0.1))).coordinates - (10, 0)) * KM_PER_DEGREE
    found = [tuple(site) for site in sites.round(3).tolist()]
    assert found[0] == (0.5, 0)
    assert sorted(found[1:]) == [(0, 1), (1, 0), (1, 1), (1, 2), (2, 1)]


def test_a_drive_may_leave_the_stores_area():
    roads = town(way((0, 0), (0, 60), (1, 60), (1, 0)))
    assert drive(roads, (0, 0), (1, 0)) == approx(121, abs=1e-2)


def test_roads_across_the_antimeridian():
    roads = town(*grid(-0.7), east_of=180.0)
    stores = places((-0.5, -0.1), (0.2, -0.1), east_of=180.0)
    assert drives(roads, stores, stores)[0, 1] == about(0.9)


def test_stores_and_roads_in_different_places_are_refused():
    roads = town(*grid())
    for stores in (places((900, 0)), places((9, 0), (9, 1), (1, 1))):
        with pytest.raises(InputError, match="different places"):
            travel(roads, stores)
    with pytest.raises(InputError, match=r"stores are over 50 km from any road in town.osm: P2"):
        travel(roads, places((0, 0), (1, 1), (3000, 0)))
    with pytest.raises(InputError, match="candidate sites are over 50 km"):
        drives(roads, places((0, 0), (70, 0)), places((1, 1)))


MAINLAND, ISLAND = grid(size=5), grid(8, 0, 2, 0.5)
BOTH_SHORES = places((0, 0), (4, 4), (8.5, 0.5))


def test_an_island_gets_its_own_warehouse_or_is_named():
    problem = kc.Problem(BOTH_SHORES, "road", roads=town(*MAINLAND, *ISLAND))
    with pytest.raises(InfeasibleError, match=r"At least 2 warehouses.*cut off: P2"):
        kc.solve(problem, 1, "two-approx")
    plan = kc.solve(problem, 2, "two-approx")
    assert plan.distances[2] <= 1.001 and plan.assignment[2] not in plan.assignment[:2]
    assert "2 separate road networks" in plan.notes[0] and "P2" in plan.notes[0]


def test_a_car_ferry_serves_an_island_in_its_stated_time():
    roads = town(*MAINLAND, *ISLAND, way((4, 0), (6, 0), (8, 0), duration="0:45", **FERRY))
    assert drive(roads, (3, 0), (8.5, 0)) == about(5.5)
    assert drive(roads, (3, 0), (8.5, 0), "time") == about(2 + 45 + 1)
    assert "car ferry" in travel(roads, BOTH_SHORES).notes[0]


def test_a_ferry_silent_about_cars_counts_only_between_two_roads():
    direct = way((4, 0), (8, 0), route="ferry")
    cruise = [way((4, 0), (6, 1), route="ferry"), way((6, 1), (8, 0), route="ferry")]
    assert drive(town(*MAINLAND, *ISLAND, direct), (4, 0), (8, 0)) == about(4)
    assert drive(town(*MAINLAND, *ISLAND, *cruise), (4, 0), (8, 0)) == np.inf
