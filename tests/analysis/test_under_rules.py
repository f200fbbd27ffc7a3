"""Sweeps, targets, trade-offs, edits and outages keep a company's own rules."""

from dataclasses import replace

import numpy as np
import pytest

import kcenter_core as kc
from kcenter_core.analysis.firmness.staying import Staying
from kcenter_core.errors import InfeasibleError
from kcenter_core.model.travel import picked
from kcenter_core.network.resolved import network_of
from kcenter_core.solving.measure import assignment_of, measure
from tests.combinations.rule_cases import draw_with_rules
from tests.combinations.test_combinations import at_most, solved, value_of
from tests.small_rules import NONE, along, line, plants


def test_with_minimums_more_warehouses_can_be_worse_and_lend_no_bound():
    stores = along((0, 100, 101, 102), demand=[1, 1, 1, 1])
    sites = along((0, 101, 500), site_minimum=[1, 1, 1])
    problem = kc.Problem(stores, "candidates", "mean", candidates=sites)
    plans = kc.sweep(problem, [2, 3]).plans
    assert [plan.lower_bound for plan in plans.values()] == pytest.approx([0.5, 399 / 4])


def test_the_fewest_warehouses_are_not_skipped_where_minimums_rule_out_more():
    problem = line("mean", sites={"site_minimum": [10, 10, 10, 40]})
    found = kc.fewest_warehouses(problem, 0, share=0.75)
    assert (found.plan.k, found.proven) == (3, True)


def test_a_sweep_ends_where_the_groups_do():
    sweep = kc.sweep(line(sites={"site_group": list("xxyy")}), range(1, 5))
    assert list(sweep.plans) == [1, 2] and not sweep.at_edge


def test_an_edit_may_change_a_size_but_not_add_a_second():
    plan = kc.solve(line(sites={"site_group": ["x", "x", "", ""], "cost": [9, 0, 9, 9]}), 1)
    assert kc.what_if.move(plan, 0, 0).names == ("Site A",)
    with pytest.raises(kc.KCenterError, match="Only one site of the group x"):
        kc.what_if.add(plan, 0)


def test_an_edit_keeps_minimums_and_as_much_of_a_promise_as_it_can():
    problem = line(sites={"site_minimum": [30, 0, 0, 0]}, promises=[(0, 0.5), (15, 1)])
    plan = kc.solve(problem, 2)
    edited = kc.what_if.move(kc.what_if.move(plan, 0, 0), 1, 3)
    assert edited.loads.tolist() == [30, 10] and not edited.keeps_promise
    assert edited.share_within(15) == 0.75
    with pytest.raises(InfeasibleError, match="lower the minimums"):
        kc.what_if.add(kc.solve(line(sites={"site_minimum": [50, 0, 0, 0]}), 1), 0)


def test_an_outage_keeps_the_supply_limits_and_pays_for_what_is_left_out():
    problem = line(
        sources=plants((10, NONE)), unserved_cost=100, sites={"capacity": [20, 0, 0, 30]}
    )
    outages = kc.firmness(kc.solve(problem, 2)).outage_table().set_index("name")
    # Site A alone serves A and B: 10 units from West at 0 km, and 10 from East at 30 km.
    assert outages.loc["Site D", "yearly_cost"] == pytest.approx(100 + 150 + 20 * 100)
    assert outages["unserved_demand"].to_dict() == {"Site A": 10, "Site D": 20}


def test_today_says_which_limits_it_set_aside():
    problem = line(sources=plants((5, 5)), existing=along([0], names=["Depot"]))
    today = kc.today(problem)
    assert today.value == pytest.approx(600) and "today's supply limits" in today.notes[-1]


def test_the_service_curve_ends_short_where_demand_goes_unserved():
    curve = kc.service_curve(kc.solve(line(unserved_cost=15), 1))
    assert curve.iloc[-1].tolist() == [10, 0.75, 0.75]


@pytest.mark.parametrize("seed", range(60))
def test_every_analysis_gives_plans_that_keep_the_rules(seed):
    case = draw_with_rules(30_000 + seed)
    if isinstance(plan := solved(case), kc.KCenterError):
        return
    firm = kc.firmness(plan)
    for other in (each for others in firm.next_best.values() for each in others):
        assert other.value == pytest.approx(value_of(case, other))
        assert at_most(plan.lower_bound, other.value) or other.unserved.any() != plan.unserved.any()
    assert all(0 <= outage.unserved_demand <= case.stores.demand.sum() for outage in firm.outages)
    if case.placement == "free":
        return
    for k, swept in kc.sweep(plan.problem, range(max(1, case.k - 1), case.k + 2)).plans.items():
        alone = replace(case, k=k)
        assert swept.value == pytest.approx(value_of(alone, swept))
        assert at_most(swept.lower_bound, solved(alone).value)
    if not plan.unserved.any():
        serving_all = replace(case, unserved_cost=None, limit=None, share=None, goal="cost")
        curve = kc.tradeoff(
            replace(plan.problem, stores=plan.problem.stores.without_priorities()), case.k, points=3
        )
        assert all(each.value == pytest.approx(value_of(serving_all, each)) for each in curve)


@pytest.mark.parametrize("seed", range(60))
def test_a_warehouse_that_keeps_its_stores_is_valued_no_lower_than_it_measures(seed):
    case = draw_with_rules(40_000 + seed)
    plan = solved(case)
    if (
        isinstance(plan, kc.KCenterError)
        or case.placement == "free"
        or case.k == len(case.existing)
    ):
        return
    network, slot = network_of(plan.problem), case.k - 1
    sites = network.distinct_vacant_sites(plan.origins[:slot])
    for site, value in zip(sites, Staying(plan, slot).values(network.on_sites(sites)), strict=True):
        if np.isfinite(value):
            moved = picked(
                network.on_sites(np.append(plan.origins[:slot], site)),
                slice(len(case.existing), None),
            )
            again = measure(plan.problem, moved, assignment_of(plan), algorithm="")
            assert again.keeps_promise and at_most(again.value, value)


def test_in_a_large_plan_an_outage_fills_the_other_warehouses():
    stores = along(range(300), demand=np.ones(300))
    sites = along((50, 150, 250), capacity=[110] * 3, site_minimum=[10] * 3)
    plan = kc.solve(kc.Problem(stores, "candidates", "mean", candidates=sites), 3)
    middle = kc.firmness(plan).outages[1]
    # Each of the others serves the 110 stores nearest to it.
    trips = [*np.sort(abs(np.arange(300) - 50))[:110], *np.sort(abs(np.arange(300) - 250))[:110]]
    assert (middle.unserved_demand, middle.mean) == pytest.approx((80, np.mean(trips)))
