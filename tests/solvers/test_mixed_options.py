"""Small named cases in which several options meet. tests/combinations draws the rest at random."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import kcenter_core as kc
from kcenter_core.network.plans import routes_of
from tests.roads.towns import places, town, way
from tests.small_company import on_grid

STORES = on_grid((0, 0), (2, 0), names=["a", "b"], demand=[10, 10])
SITES = on_grid((0, 0), (10, 0), names=["X", "Y"])
TRIPS = [("X", "a", 1), ("X", "b", 2), ("Y", "a", 10), ("Y", "b", 8)]
BOTH_LEGS = kc.CostModel(transport_cost=1, inbound_cost=1)


def table(rows, unit="km"):
    frame = pd.DataFrame(rows, columns=["site", "store", "figure"])
    return kc.read_distance_table(frame, unit=unit, columns=[*frame])


def fed(goal, sources, legs):
    trips = table([*TRIPS, *legs])
    settings = {"candidates": SITES, "table": trips, "sources": sources, "costs": BOTH_LEGS}
    return kc.solve(kc.Problem(STORES, "candidates", goal, **settings), 1)


def says(plan, words):
    return any(words in note for note in plan.notes)


@pytest.mark.parametrize(("other", "site", "value"), [((0, 900), "Y", 420), ((0, 3), "X", 90)])
def test_only_the_source_that_a_table_lacks_is_measured_in_straight_lines(other, site, value):
    plan = fed("cost", on_grid((0, 5), other, names=["P", "Q"]), [("P", "X", 70), ("P", "Y", 12)])
    assert (plan.names, plan.value, plan.optimal) == ((site,), value, True)
    assert says(plan, "2 inbound legs from Q, so straight lines stand in")


def test_a_source_beyond_the_roads_leaves_the_others_their_drives():
    """The plant is 1 km from the first site in a straight line, but 7 km round by road."""
    roads, sites = town(way((0, 0), (3, 0)), way((3, 0), (3, 1), (0, 1))), places((0, 0), (3, 0))
    settings = {"candidates": sites, "sources": places((0, 1), (0, 500)), "roads": roads}
    prices = kc.CostModel(transport_cost=0.5, inbound_cost=1)
    plan = kc.solve(kc.Problem(places((0, 0)), "candidates", "cost", costs=prices, **settings), 1)
    assert plan.names == ("P1",) and plan.value == pytest.approx(4 + 1.5, rel=1e-3)
    assert says(plan, "2 inbound legs from P1, so straight lines stand in")


def test_a_blank_leg_that_counts_as_closed_is_named():
    legs = [("P", "X", 70), ("P", "Y", 12), ("Q", "Y", 50)]
    plan = fed("cost", on_grid((0, 5), (0, 3), names=["P", "Q"]), legs)
    assert plan.value == 420 and says(plan, "no figure for 1 inbound leg from Q")


def test_a_site_that_no_source_reaches_stays_closed_and_the_notes_say_so():
    plan = fed("max", on_grid((0, 5), names=["P"]), [("P", "X", np.inf), ("P", "Y", 12)])
    assert plan.names == ("Y",) and says(plan, "could not be chosen: X")
    assert not says(plan, "played no part")
    with pytest.raises(kc.KCenterError, match="The sources cannot reach X"):
        kc.what_if.move(plan, 0, 0)
    with pytest.raises(kc.KCenterError, match="The sources cannot reach 1 site"):
        kc.solve(plan.problem, 2)


def test_allowing_split_supply_keeps_the_plan_and_its_bound():
    stores = on_grid((0, 0), (10, 0), (0, 10), (50, 0), (60, 0), (50, 10), demand=[10] * 6)
    problem = kc.Problem(
        stores,
        "free",
        "cost",
        costs=kc.CostModel(transport_cost=1, inbound_cost=0.3),
        sources=on_grid((25, 40)),
        capacity=1000,
        service_limit=500,
        service_share=0.9,
        split=True,
    )
    plan = kc.solve(problem, 2)
    assert plan.lower_bound == pytest.approx(1165.78, abs=0.05) and plan.optimal


def test_today_over_capacity_says_where_the_stores_went():
    old = on_grid((0, 0), (10, 0), handling=[50, 0], capacity=[5, 5])
    stores, prices = on_grid((0, 0), (10, 0), demand=[10, 10]), kc.CostModel(transport_cost=1)
    for goal, trips, word in (("cost", [10, 0], "cheapest"), ("max", [0, 0], "nearest")):
        today = kc.today(kc.Problem(stores, "free", goal, existing=old, costs=prices))
        assert today.distances.tolist() == trips and says(today, f"its {word} warehouse")


@pytest.mark.parametrize("algorithm", ["dragoon-plus", "exact"])
def test_free_coverage_with_an_area_and_capacities_matches_a_plan_made_by_hand(algorithm):
    xs, ys = [36, 89, 76, 21, 58, 33, 86, 98, 71, 63], [24, 62, 39, 62, 1, 46, 23, 39, 69, 9]
    problem = kc.Problem(
        on_grid(*zip(xs, ys, strict=True), demand=[6, 9, 3, 8, 7, 4, 2, 5, 8, 1]),
        "free",
        "coverage",
        service_limit=26.93,
        area=shapely.Point(43.875, 23.982).buffer(46.512, 2),
        existing=on_grid((93, 87), (13, 68), capacity=[153, 3.5]),
    )
    plan = kc.solve(problem, 4, algorithm)
    by_hand = kc.what_if.move(kc.what_if.move(plan, 2, (46, 60)), 3, (62, 18))
    assert plan.value <= by_hand.value == pytest.approx(5 / 53)
    assert says(plan, "the true gap may be less")


def test_the_cheapest_sites_within_a_drive_time_need_no_transport_price():
    sites = on_grid((0, 0), (10, 0), (5, 5), names=["X", "Y", "Z"], cost=[300, 200, 100])
    minutes = table([*TRIPS, ("Z", "a", 9), ("Z", "b", 40)], "min")
    for limit, site, value in ((5, "X", 300), (10, "Y", 200), (60, "Z", 100)):
        settings = {"table": minutes, "service_limit": limit, "service_share": 1}
        plan = kc.solve(kc.Problem(STORES, "candidates", "cost", candidates=sites, **settings), 1)
        assert (plan.names, plan.value, plan.optimal) == ((site,), value, True)
        assert says(plan, "Transport to the stores has no price")
    assert kc.firmness(plan).outage_table()["yearly_cost"].tolist() == [100]


@pytest.mark.parametrize(("seed", "stores", "sites", "k"), [(4, 150, 40, 6), (28, 600, 60, 8)])
def test_fixed_costs_alone_are_proven_among_many_sites(seed, stores, sites, k):
    rng = np.random.default_rng(seed)
    served, offered = rng.uniform(0, 600, (stores, 2)), rng.uniform(0, 600, (sites, 2))
    demand, rents = rng.integers(1, 5000, stores), rng.uniform(1e5, 9e5, sites).round(-2)
    settings = {
        "candidates": on_grid(*offered, cost=rents),
        "service_limit": 190,
        "service_share": 1,
    }
    plan = kc.solve(
        kc.Problem(on_grid(*served, demand=demand), "candidates", "cost", **settings), k
    )
    covers = (
        LinearConstraint(cdist(served, offered) <= 190, 1),
        LinearConstraint(np.ones(sites), k, k),
    )
    best = milp(rents, constraints=covers, integrality=1, bounds=Bounds(0, 1)).fun
    assert plan.value == pytest.approx(best) and plan.optimal


def test_where_all_sites_cost_the_same_the_shortest_trips_decide():
    stores = on_grid((0, 0), (1, 0), (2, 0), (50, 0))
    problem = kc.Problem(stores, "candidates", "cost", costs=kc.CostModel(operating_cost=70))
    plan = kc.solve(problem, 2)
    assert (sorted(plan.sites), plan.value, plan.optimal) == ([1, 3], 140, True)


def test_the_cost_goal_still_needs_some_price():
    with pytest.raises(kc.KCenterError, match="The cost objective needs costs"):
        kc.Problem(STORES, "candidates", "cost", costs=kc.CostModel())


@pytest.mark.parametrize("capacity", [None, 15])
def test_a_store_with_no_demand_costs_nothing_and_goes_to_its_nearest_warehouse(capacity):
    stores = on_grid((0, 0), (2, 0), (9, 0), (8, 0), names=[*"abcd"], demand=[10, 10, 0, 0])
    lanes = table([*TRIPS, ("X", "c", 5), ("Y", "c", 7), ("X", "d", np.nan)], "cost")
    settings = {"candidates": SITES, "table": lanes, "capacity": capacity}
    plan = kc.solve(kc.Problem(stores, "candidates", "cost", **settings), 2)
    assert plan.value == pytest.approx(9 if capacity else 3) and plan.optimal
    assert plan.distances[2:].tolist() == [1, 2] and says(plan, "no demand at c, so")


@pytest.mark.parametrize("unit", ["cost", "cost-per-unit"])
def test_no_price_sends_a_store_with_no_demand_the_long_way(unit):
    stores = on_grid((0, 0), (2, 0), (9, 0), names=[*"abc"], demand=[10, 10, 0])
    sites = on_grid((0, 0), (10, 0), names=["X", "Y"], handling=[0, 5])
    lanes = table([*TRIPS, ("X", "c", 1), ("Y", "c", 7)], unit)
    plan = kc.solve(kc.Problem(stores, "candidates", "cost", candidates=sites, table=lanes), 2)
    assert plan.distances.tolist() == [0, 2, 1]


def test_a_store_with_no_demand_whose_one_lane_decides_the_plan_is_named():
    stores = on_grid((0, 0), (2, 0), (9, 0), names=[*"abc"], demand=[10, 10, 0])
    lanes = table([*TRIPS, ("Y", "c", 0)], "cost")
    plan = kc.solve(kc.Problem(stores, "candidates", "cost", candidates=SITES, table=lanes), 1)
    assert plan.names == ("Y",) and says(plan, "If that is not meant, leave out c")


def test_a_refusal_names_the_site_that_the_sources_ruled_out():
    legs = [("P", "X", np.inf), ("P", "Y", 12)]
    lanes = table([*TRIPS[:3], ("Y", "b", np.inf), *legs])
    settings = {"candidates": SITES, "table": lanes, "sources": on_grid((0, 5), names=["P"])}
    with pytest.raises(kc.KCenterError, match=r"No allowed site can reach b.*be chosen: X"):
        kc.solve(kc.Problem(STORES, "candidates", **settings), 1)


def test_a_next_best_site_may_keep_a_share_only_by_a_mixed_assignment():
    """The hub is cheapest for all three stores, so one of them must be sent to a dearer site."""
    minutes = {"Hub": (10, 90, 90), "B": (90, 10, 90), "C": (90, 90, 10), "Dear": (90, 10, 10)}
    rows = [(site, *trip) for site, own in minutes.items() for trip in zip("abc", own, strict=True)]
    sites = [(1, 0), (2, 0), (3, 0)]
    problem = kc.Problem(
        on_grid((0, 0), (1, 0), (2, 0), names=[*"abc"], demand=[10] * 3),
        "candidates",
        "cost",
        candidates=on_grid(
            *sites, names=["B", "C", "Dear"], cost=[100, 110, 9000], handling=[5] * 3
        ),
        existing=on_grid((0, 0), names=["Hub"]),
        table=table(rows, "min"),
        service_limit=60,
        service_share=0.6,
    )
    others = kc.firmness(kc.solve(problem, 2)).site_table()
    assert (others["other_site"].tolist(), others["extra"].tolist()) == (["C", "Dear"], [10, 8900])


def test_one_huge_price_does_not_send_a_store_to_a_nearer_and_dearer_warehouse():
    rows = [("X", "a", 1.001), ("Y", "a", 1), ("X", "b", 999_999_999), ("Y", "b", 1)]
    lanes = table(rows, "cost-per-unit")
    plan = kc.solve(kc.Problem(STORES, "candidates", "cost", candidates=SITES, table=lanes), 2)
    assert plan.value == 20 and plan.optimal


def test_lane_prices_choose_among_the_sites_that_keep_a_promise_by_road():
    """The cheap site is 1 km from the store in a straight line, but 7 km round by road."""
    roads = town(way((0, 0), (3, 0)), way((3, 0), (3, 1), (0, 1)), way((0, 9), (1, 9), (2, 9)))
    stores, sites = places((0, 0)), places((0, 1), (3, 0))
    lanes = table([("P0", "P0", 100), ("P1", "P0", 250)], "cost")

    def within(limit, **trips):
        settings = {"candidates": sites, "table": lanes, "service_limit": limit, "service_share": 1}
        return kc.solve(kc.Problem(stores, "candidates", "cost", **settings, **trips), 1)

    by_road, by_time = within(5, roads=roads), within(10, roads=roads, travel="time")
    assert (within(5).value, by_road.value, by_time.value) == (100, 250, 250)
    assert by_road.km == pytest.approx([3], rel=1e-3) and by_time.distances == by_road.minutes
    assert len(routes_of(by_road)) == 1 and "by road, with lane prices" in by_road.travel_label
