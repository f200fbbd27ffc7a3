"""Warehouses keep to the area, and the bound holds for all of it."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import kcenter_core as kc
from kcenter_core.errors import InfeasibleError
from kcenter_core.model.travel import picked
from kcenter_core.places import gazetteer, land
from kcenter_core.places.region import region_of
from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_core.solving.search import search
from tests.shared_data import ROOT
from tests.solvers.optima import haversine_km

seeds = st.integers(0, 2**31)
RING = kc.Locations.of([(10 + np.cos(a), 50 + np.sin(a)) for a in np.arange(12) * np.pi / 6])
HOLE = shapely.box(9.2, 49.2, 10.8, 50.8)


def random_area(rng, plane):
    """Settings for a problem, the shape that they allow, and many of its points, the edge's too."""
    low = np.zeros(2) if plane else rng.choice([0, 60]) * np.ones(2)
    blobs = [shapely.MultiPoint(c + rng.normal(0, 0.7, (4, 2))) for c in rng.uniform(0, 5, (3, 2))]
    shape = shapely.transform(shapely.union_all(shapely.convex_hull(blobs)), lambda xy: xy + low)
    setting, ticks = rng.choice(["area", "avoid"]), np.linspace(-1, 6, 70)
    grid = low + np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    inside = shapely.intersects_xy(shape, *grid.T) == (setting == "area")
    edge = shapely.get_coordinates(shapely.segmentize(shape.boundary, 0.02))
    return {setting: shape}, low, np.vstack([grid[inside], edge])


def best_pair(terms, combine):
    """The best two places, over every way to share the stores between them."""
    groups = (np.arange(1, 2 ** terms.shape[1])[:, None] >> np.arange(terms.shape[1])) & 1
    best = np.array([0, *(combine(terms[:, group == 1], axis=1).min() for group in groups)])
    return combine([best, best[::-1]], axis=0).min()


def assert_allowed(plan, settings):
    ((setting, shape),) = settings.items()
    test = shapely.intersects_xy if setting == "area" else shapely.contains_xy
    within = test(shape if setting == "area" else shape.buffer(-1e-12), *plan.coordinates.T)
    assert (within == (setting == "area")).all()


@pytest.mark.slow
@settings(max_examples=45)
@given(
    seeds, st.sampled_from(["max", "mean", "coverage", "promise"]), st.sampled_from([None, "km"])
)
def test_the_plan_beats_enumeration_of_the_area_and_the_bound_is_below_it(seed, goal, plane):
    rng = np.random.default_rng(seed)
    area, low, places = random_area(rng, plane)
    at, demand = low + rng.uniform(0, 5, (7, 2)), rng.integers(1, 9, 7)
    priority = rng.choice([1, 1, 2], 7) if goal == "max" else np.ones(7)
    trips = (cdist if plane else haversine_km)(places, at)
    limit = best_pair(trips, np.max) * (1.05 if goal == "promise" else 0.7)
    weight = demand / demand.sum()
    terms = {
        "max": trips * priority,
        "mean": trips * weight,
        "coverage": (trips > limit) * weight,
        "promise": np.where(trips > limit, np.inf, trips * weight),
    }[goal]
    enumerated = best_pair(terms, np.max if goal == "max" else np.sum)
    problem = kc.Problem(
        kc.Locations.of(at, demand=demand, priority=priority, plane=plane), "free",
        "mean" if goal == "promise" else goal,
        service_limit=limit, service_share=1 if goal == "promise" else None, **area,
    )  # fmt: skip
    plan = search(problem, 2, effort=0.1)
    assert_allowed(plan, area)
    assert plan.lower_bound <= enumerated * (1 + 1e-9) + 1e-12
    assert plan.value <= enumerated * (1 + 1e-3) + 1e-12
    assert plan.optimal if goal in ("max", "coverage") else plan.gap < 0.03


@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_algorithm_keeps_out_of_what_is_to_be_avoided(name):
    plan = search(kc.Problem(RING, avoid=HOLE), 1, name, effort=0.05)
    assert_allowed(plan, {"avoid": HOLE})
    was_moved = any("nearest allowed point" in note for note in plan.notes)
    assert was_moved == (ALGORITHMS[name].free and not ALGORITHMS[name].area)
    if ALGORITHMS[name].area:
        edge = shapely.get_coordinates(shapely.segmentize(HOLE.boundary, 0.001))
        assert plan.value <= haversine_km(edge, RING.coordinates).max(axis=1).min() * 1.001


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["max", "mean"])
def test_capacities_hold_within_an_area(objective):
    problem = kc.Problem(RING, "free", objective, capacity=6, avoid=HOLE)
    plan = search(problem, 2, effort=0.1)
    assert_allowed(plan, {"avoid": HOLE})
    assert plan.loads.tolist() == [6, 6]
    uncapacitated = kc.solve(replace(problem, capacity=None), 2).value
    assert 0.97 * uncapacitated <= plan.lower_bound <= plan.value <= 1.1 * uncapacitated


def test_listed_sites_are_filtered_but_existing_warehouses_stay():
    existing, area = kc.Locations.of([(10, 50)]), shapely.box(10.7, 48, 12, 52)
    problem = kc.Problem(RING, "candidates", existing=existing, area=area)
    plan = kc.solve(problem, 4)
    assert plan.coordinates[0].tolist() == [10, 50]
    assert sorted(plan.sites[1:]) == [0, 1, 11]
    assert "The area rules out 9 of the 12 candidate sites." in plan.notes
    with pytest.raises(InfeasibleError, match="The area leaves 3 sites of the 12"):
        kc.solve(problem, 5)


def test_nearest_gives_the_closest_allowed_point():
    rng = np.random.default_rng(1)
    area, low, places = random_area(rng, None)
    region, given = region_of(kc.Problem(RING, **area)), low + rng.uniform(0, 5, (200, 2))
    moved, held = region.nearest(given), region.holds(given)
    assert 0 < held.sum() < 200
    assert region.holds(moved).all()
    assert (moved[held] == given[held]).all()
    ways = haversine_km(given, moved).diagonal()
    assert (ways <= haversine_km(given, places).min(axis=1) + 1e-3).all()


@pytest.mark.slow
def test_greek_towns_get_warehouses_on_land_or_a_note():
    every = gazetteer.towns().query("country == 'GR'")
    stores = kc.Locations.of(gazetteer.coordinates_of(every.query("population > 15000")))
    free = kc.solve(kc.Problem(stores), 3)
    wet = np.array(free.names)[land.land_under(free.coordinates) == ""]
    assert len(wet)
    assert any(", ".join(wet) in note and "--area land" in note for note in free.notes)

    plan = kc.solve(kc.Problem(stores, area="land"), 3)
    places = kc.Locations.of(gazetteer.coordinates_of(every))
    in_town = haversine_km(plan.coordinates, places.coordinates).min(axis=1) < 1e-6
    assert (in_town | (land.land_under(plan.coordinates) == "GR")).all()
    assert plan.optimal and plan.notes == ()
    among_towns = kc.solve(kc.Problem(stores, "candidates", candidates=places), 3)
    assert free.value < plan.value <= among_towns.value * (1 + 1e-9)


def test_road_sites_are_filtered_but_a_pinned_warehouse_stays():
    shops = kc.read_locations(ROOT / "data" / "helsinki_shops.csv").take(np.arange(0, 470, 40))
    roads = kc.read_roads(ROOT / "data" / "helsinki_roads.osm.pbf", near=shops)
    problem = kc.Problem(shops, "road", roads=roads)
    first = kc.solve(problem, 2)
    avoid = shapely.MultiPoint(first.coordinates).buffer(0.002)
    plan = search(replace(problem, avoid=avoid), 2, pinned=picked(first.warehouses, slice(1)))
    assert shapely.contains_xy(avoid, *plan.coordinates.T).tolist() == [True, False]
    assert plan.optimal and plan.value > first.value
    assert any("The area rules out" in note and "road sites" in note for note in plan.notes)


@pytest.mark.parametrize("objective", ["max", "mean", "coverage"])
def test_several_warehouses_may_all_be_best_on_one_corner(objective):
    stores = kc.Locations.of([(-3, -4), (-6, -8), (-9, -12)], plane="km")
    problem = kc.Problem(stores, "free", objective, area=shapely.box(0, 0, 1, 1), service_limit=6)
    plan = kc.solve(problem, 3)
    assert plan.value == pytest.approx({"max": 15, "mean": 10, "coverage": 2 / 3}[objective])


@pytest.mark.slow
def test_with_capacities_stores_that_have_a_warehouse_each_need_no_grid():
    stores, prices = RING.take([0, 6]), kc.CostModel(transport_cost=1, inbound_cost=0.1)
    problem = kc.Problem(
        stores, "free", "cost", sources=stores, costs=prices, capacity=1, avoid=HOLE
    )
    assert kc.solve(problem, 2).value == pytest.approx(0, abs=1e-9)
