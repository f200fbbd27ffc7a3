"""Promises, inbound legs, handling and lane prices, against enumeration and a plain program."""

import pickle
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import kcenter_core as kc
from kcenter_core.errors import InfeasibleError, NotFoundError, UnsupportedError
from kcenter_core.model.travel import at_coordinates
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.promise import search as promise_search
from kcenter_core.solvers.promise.refusal import PromiseError
from kcenter_core.solving.allocate import plan_for
from kcenter_core.solving.search import search
from kcenter_core.travel.named_table import DistanceTable
from tests.shared_data import ROOT
from tests.solvers.optima import best_on_sites, haversine_km
from tests.solvers.plain_program import cheapest

seeds = st.integers(0, 2**31)
shares = st.sampled_from([1, 1, 0.9, 0.6])
PRICES = kc.CostModel(operating_cost=500, transport_cost=1, inbound_cost=0.6, handling_cost=20)


def towns(step):
    every = kc.read_locations(ROOT / "data" / "german_towns.csv", demand="population")
    return every.take(np.arange(0, len(every), step))


def listed_case(rng, share, objective, *, capacity=False, split=False, stores=14, sites=7):
    """A problem with an existing warehouse, and the arguments of `cheapest` for it."""
    at, offered, sources = (rng.uniform(8, 12, (count, 2)) for count in (stores, sites + 1, 2))
    at[1] = at[0]
    demand = rng.choice([0, 1, 2, 7, 30], stores) + 1.0 * (np.arange(stores) < 2)
    own, handling = rng.choice([300, 500, 2000], sites + 1), rng.choice([0, 20, 90], sites + 1)
    room = np.ceil(rng.uniform(0.33, 0.6, sites + 1) * demand.sum()) if capacity else None
    supply = rng.uniform(1, 3, 2) if rng.random() < 0.5 else None
    every = kc.Locations.of(offered, cost=own, handling=handling, capacity=room)
    trips, legs = haversine_km(offered, at), haversine_km(offered, sources)
    limit = rng.uniform(130, 300) * (1 if share == 1 else 0.75)
    problem = kc.Problem(
        kc.Locations.of(at, demand=demand), "candidates", objective,
        candidates=every.take(np.arange(1, sites + 1)), existing=every.take(np.arange(1)),
        sources=kc.Locations.of(sources, supply=supply), costs=PRICES,
        service_limit=limit, service_share=share, split=split,
    )  # fmt: skip
    rules = {"kept": 1, "beyond": trips > limit, "share": share, "capacity": room, "split": split}
    if objective == "mean":
        return problem, (trips / demand.sum(), demand), rules
    inbound = legs.min(axis=1) if supply is None else legs @ supply / supply.sum()
    return problem, (trips + (0.6 * inbound + handling)[:, None], demand), rules | {"opening": own}


def assert_solves(problem, k, optimum, algorithm="dragoon-plus", tolerance=1e-7):
    if np.isinf(optimum):
        with pytest.raises(InfeasibleError):
            kc.solve(problem, k, algorithm)
        return None
    plan = kc.solve(problem, k, algorithm)
    assert plan.keeps_promise
    assert plan.lower_bound <= optimum * (1 + 1e-7)
    assert plan.value == pytest.approx(optimum, rel=tolerance)
    return plan


@pytest.mark.slow
@settings(max_examples=50)
@given(seeds, shares, st.sampled_from(["mean", "cost"]), st.integers(1, 4))
def test_listed_sites_reach_the_optimum_and_prove_it(seed, share, objective, k):
    problem, data, rules = listed_case(np.random.default_rng(seed), share, objective)
    plan = assert_solves(problem, k, cheapest(*data, k, **rules))
    assert plan is None or plan.gap < 1e-6


@pytest.mark.slow
@settings(max_examples=12)
@given(seeds, shares, st.sampled_from(["mean", "cost"]), st.booleans())
def test_capacities_and_split_supply_go_with_a_promise(seed, share, objective, split):
    rng = np.random.default_rng(seed)
    problem, data, rules = listed_case(rng, share, objective, capacity=True, split=split, sites=5)
    assert_solves(problem, 3, cheapest(*data, 3, **rules), "exact", 1e-6)


@pytest.mark.slow
@settings(max_examples=15)
@given(seeds, shares)
def test_the_bound_holds_when_the_search_is_starved(seed, share):
    problem, data, rules = listed_case(
        np.random.default_rng(seed), share, "cost", stores=40, sites=12
    )
    if np.isfinite(optimum := cheapest(*data, 5, **rules)):
        plan = search(problem, 5, effort=1e-3)
        assert plan.keeps_promise
        assert plan.lower_bound <= optimum * (1 + 1e-7) <= plan.value * (1 + 2e-7)


def free_case(seed, share, plane):
    """A free problem, and its optimum among a grid's points, by enumeration."""
    rng = np.random.default_rng(seed)
    apart, span = (cdist, 400.0) if plane else (haversine_km, 4.0)
    at, sources = rng.uniform(0, span, (7, 2)), rng.uniform(0, span, (2, 2))
    demand, limit = rng.choice([0, 1, 2, 9], 7) + 1.0 * (np.arange(7) < 1), rng.uniform(130, 230)
    supply = rng.uniform(1, 3, 2) if rng.random() < 0.5 else None
    problem = kc.Problem(
        kc.Locations.of(at, demand=demand, plane=plane), "free", "cost", costs=PRICES,
        sources=kc.Locations.of(sources, supply=supply, plane=plane),
        service_limit=limit, service_share=share,
    )  # fmt: skip
    ticks = np.linspace(0, span, 70)
    grid = np.vstack([at, sources, np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)])
    trips, legs = apart(grid, at), apart(grid, sources)
    inbound = legs.min(axis=1) if supply is None else legs @ supply / supply.sum()
    groups = (np.arange(128)[:, None] >> np.arange(7)) & 1
    totals = ((trips + 0.6 * inbound[:, None] + 20) * demand) @ groups.T
    late = ((trips > limit) * (1 if share == 1 else demand)) @ groups.T
    allowed = int((1 - share) * demand.sum() + 1e-9)
    by_late = [np.where(late <= most, totals, np.inf).min(axis=0) for most in range(allowed + 1)]
    halves = (by_late[most] + by_late[allowed - most][::-1] for most in range(allowed + 1))
    return problem, 1000 + min(half.min() for half in halves)


@pytest.mark.slow
@settings(max_examples=12)
@given(seeds, shares, st.sampled_from([None, "km"]))
def test_free_warehouses_beat_a_fine_grid_and_their_bound_is_below_it(seed, share, plane):
    problem, on_grid = free_case(seed, share, plane)
    if np.isfinite(on_grid):
        plan = search(problem, 2, effort=0.1)
        assert plan.keeps_promise
        assert plan.lower_bound <= on_grid
        assert plan.value <= on_grid * 1.003
        assert share < 1 or plan.gap < 0.03


def test_missing_pairs_do_not_spoil_the_mean_search_or_its_bound():
    stores = towns(14)
    trips = haversine_km(stores.coordinates, stores.coordinates)
    trips[trips > kc.solve(kc.Problem(stores, "candidates"), 7).value * 1.02] = np.inf
    optimum = cheapest(trips / stores.demand.sum(), stores.demand, 7)
    assert assert_solves(kc.Problem.from_matrix(trips, "mean", stores.demand), 7, optimum).optimal


@pytest.mark.parametrize("placement", ["free", "candidates"])
def test_the_best_longest_trip_is_a_limit_that_can_be_kept(placement):
    problem = kc.Problem(towns(30), placement)
    best = kc.solve(problem, 4)
    promised = replace(problem, objective="mean", service_limit=best.value, service_share=1)
    for plan in (search(promised, 4, effort=0.1), search(promised, 4, effort=0.1, start=best)):
        assert plan.keeps_promise
    assert plan.value <= best.figures.mean * (1 + 1e-12)


@pytest.mark.parametrize("share", [1, 0.8])
def test_a_refusal_gives_the_smallest_limit_and_the_fewest_warehouses(share):
    stores = kc.Locations.of(towns(100).coordinates, demand=np.arange(3, 3 + len(towns(100))))
    trips, demand = haversine_km(stores.coordinates, stores.coordinates), stores.demand

    def smallest_limit(k):
        def kept(sites):
            own = trips[list(sites)].min(axis=0)
            return min(t for t in own if demand[own <= t].sum() >= share * demand.sum() - 1e-6)

        return min(map(kept, combinations(range(len(trips)), k)))

    limit = smallest_limit(4) * 1.001
    problem = kc.Problem(stores, "candidates", "mean", service_limit=limit, service_share=share)
    with pytest.raises(PromiseError, match="No plan with 2 warehouses can keep") as raised:
        kc.solve(problem, 2)
    error = pickle.loads(pickle.dumps(raised.value))
    assert error.proven and not isinstance(error, NotFoundError)
    assert error.smallest_limit == pytest.approx(smallest_limit(2))
    assert error.fewest_warehouses == (3 if smallest_limit(3) <= limit else 4)
    written = float(str(error).split("that works with 2 warehouses is ")[1].split()[0])
    assert kc.solve(replace(problem, service_limit=written), 2).keeps_promise


def test_a_search_cut_short_does_not_claim_that_no_plan_exists():
    problem = kc.Problem(towns(3), "candidates", "mean", service_share=1, service_limit=1)
    problem = replace(
        problem, service_limit=kc.solve(kc.Problem(problem.stores, "candidates"), 9).value
    )
    with pytest.raises(NotFoundError, match="There may still be one") as raised:
        kc.solve(problem, 9, time_limit=1e-6)
    assert not raised.value.proven


def test_the_smallest_limit_allows_for_capacities():
    costs = np.array([[1, 9], [1, 7], [2, 8], [9, 1]])
    problem = kc.Problem.from_matrix(costs, "mean", service_limit=3, capacity=2)
    with pytest.raises(PromiseError) as raised:
        kc.solve(replace(problem, service_share=1), 2)
    assert raised.value.smallest_limit == 7
    assert best_on_sites(costs, 2, "max", None, np.ones(4)) == 2


def test_given_warehouses_serve_by_cost_and_keep_the_promise_where_they_can():
    def on_line(*xs, **amounts):
        return kc.Locations.of([(x, 0) for x in xs], plane="km", **amounts)

    prices = kc.CostModel(transport_cost=1, inbound_cost=2)
    problem = kc.Problem(on_line(0, 90, 100), "free", "cost", sources=on_line(0), costs=prices)
    both = at_coordinates(np.array([(0, 0), (100, 0)]))

    def served(**promise):
        plan = plan_for(replace(problem, **promise), both, algorithm="edited")
        return plan.assignment.tolist(), plan.keeps_promise

    assert served() == ([0, 0, 0], True)
    assert served(service_limit=95, service_share=1) == ([0, 0, 1], True)
    assert served(service_limit=50, service_share=0.6) == ([0, 0, 1], True)
    assert served(service_limit=5, service_share=1) == ([0, 0, 1], False)


@pytest.mark.parametrize("positions", [True, False])
def test_lane_prices_choose_the_sites_and_trips_keep_the_promise(positions):
    rng = np.random.default_rng(4)
    at, demand = rng.uniform(8, 11, (9, 2)), rng.integers(1, 9, 9) * 1.0
    lanes, names = rng.integers(1, 50, (9, 9)) * 1.0, list("ABCDEFGHI")
    lanes[rng.random((9, 9)) < 0.2] = np.inf
    table = DistanceTable(starts=(*names,), ends=(*names,), values=lanes, unit="cost-per-unit")
    where = at if positions else at * np.nan
    stores = kc.Locations.of(where, names=names, demand=demand, unplaced=True)
    problem = kc.Problem(stores, "candidates", "cost", table=table)
    assert_solves(problem, 3, loose := cheapest(lanes, demand, 3))
    for share in (1, 0.8) if positions else ():
        optimum = cheapest(lanes, demand, 3, beyond=haversine_km(at, at) > 150, share=share)
        assert loose < optimum < np.inf
        assert_solves(replace(problem, service_limit=150, service_share=share), 3, optimum)


def test_by_road_the_promise_is_in_minutes_and_the_cost_in_km():
    shops = kc.read_locations(ROOT / "data" / "helsinki_shops.csv").take(np.arange(0, 470, 40))
    roads = kc.read_roads(ROOT / "data" / "helsinki_roads.osm.pbf", near=shops)
    timed = kc.Problem(shops, "candidates", roads=roads, travel="time")
    problem = replace(timed, objective="cost", costs=kc.CostModel(transport_cost=2))
    alone = [kc.solve(replace(timed, candidates=shops.take([j])), 1) for j in range(len(shops))]
    km, minutes = np.array([p.km for p in alone]), np.array([p.minutes for p in alone])
    limit = kc.solve(timed, 3).value
    assert_solves(problem, 3, cheapest(2 * km, shops.demand, 3))
    optimum = cheapest(2 * km, shops.demand, 3, beyond=minutes > limit * (1 + 1e-9))
    assert_solves(replace(problem, service_limit=limit, service_share=1), 3, optimum)


def test_what_an_algorithm_or_objective_leaves_aside_is_named():
    problem = listed_case(np.random.default_rng(0), 1, "mean")[0]
    with pytest.raises(UnsupportedError, match="dragoon algorithm cannot honour a service promise"):
        kc.solve(problem, 3, "dragoon")
    notes = kc.solve(replace(problem, service_share=None), 3).notes
    assert any("The sources and the sites' handling costs only price" in note for note in notes)


@pytest.mark.slow
@pytest.mark.parametrize("share", [1, 0.8])
def test_free_warehouses_keep_capacities_area_and_promise_together(share):
    rng = np.random.default_rng(3)
    at, demand = rng.uniform(8, 11, (10, 2)), rng.integers(1, 5, 10) * 1.0
    avoid, room = shapely.box(9, 9, 10, 10), np.ceil(demand.sum() / 2)
    ticks = np.linspace(8, 11, 7)
    grid = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    grid = grid[~shapely.contains_xy(avoid, *grid.T)]
    trips, limit = haversine_km(grid, at), 190 if share == 1 else 150
    unit = trips + 0.6 * haversine_km(grid, at[:1]) + 20
    rules = {"beyond": trips > limit, "share": share, "capacity": np.full(len(grid), room)}
    on_grid = 1000 + cheapest(unit, demand, 2, **rules)
    problem = kc.Problem(
        kc.Locations.of(at, demand=demand), "free", "cost", sources=kc.Locations.of(at[:1]),
        costs=PRICES, capacity=room, avoid=avoid, service_limit=limit, service_share=share,
    )  # fmt: skip
    plan = search(problem, 2, effort=0.1)
    assert plan.keeps_promise and plan.loads.max() <= room
    assert not shapely.contains_xy(avoid, *plan.coordinates.T).any()
    assert plan.lower_bound <= plan.value <= on_grid < np.inf


def test_among_very_many_stores_a_loose_promise_costs_nothing(monkeypatch):
    monkeypatch.setattr(promise_search, "MEDIAN", MEDIAN._replace(most_stores=10))
    problem = kc.Problem(towns(30), "candidates", "mean")
    best, trips = kc.solve(problem, 4), haversine_km(*[problem.stores.coordinates] * 2)
    weight = problem.stores.demand / problem.stores.demand.sum()
    for limit in (best.figures.longest * 1.01, best.figures.longest * 0.9):
        optimum = cheapest(trips, weight, 4, beyond=trips > limit)
        assert_solves(replace(problem, service_limit=limit, service_share=1), 4, optimum)
    assert optimum > best.value
