"""Each rule on a case worked out on paper, and what is said when rules conflict."""

from dataclasses import replace

import pandas as pd
import pytest

import kcenter_core as kc
from kcenter_core.errors import InfeasibleError, NotFoundError, UnsupportedError
from kcenter_core.model.orders import OrderLines
from kcenter_core.model.rate_card import RateCard
from tests.small_rules import NONE, along, line, plants


def test_a_limited_source_is_made_up_for_by_the_next_cheapest():
    plan = kc.solve(line(sources=plants((5, NONE))), 4)
    # West's 5 go to A. The rest comes from East: 5 × 30 km, and 10 × (20 + 10 + 0) km.
    assert plan.value == pytest.approx(0.5 * (150 + 300)) and plan.optimal
    flows = plan.inbound_flows
    assert flows.amounts[flows.sources == 0].tolist() == pytest.approx([5])


def test_each_product_comes_from_a_source_that_makes_it():
    sources = along((0, 30), product=["tea", "Milk"])
    plan = kc.solve(line(product=["milk", "milk", "tea", "tea"], sources=sources), 4)
    assert plan.yearly_cost(plan.problem.costs).inbound == pytest.approx(
        0.5 * 10 * (30 + 20 + 20 + 30)
    )


def lanes(rows):
    table = pd.DataFrame(rows, columns=["from", "to", "price"])
    return kc.read_distance_table(table, unit="cost-per-unit", columns=list(table))


def test_a_lane_table_prices_the_way_from_the_sources():
    rows = [(f"Site {site}", store, 1) for site in "ABCD" for store in "ABCD"]
    rows += [("West", "Site A", 7), ("West", "Site B", 9), ("East", "Site D", 2)]
    plan = kc.solve(line(sources=plants(), table=lanes(rows)), 1)
    assert (plan.names, plan.value) == (("Site D",), pytest.approx(40 * (1 + 2)))


def test_a_price_to_a_store_is_not_taken_for_an_inbound_price():
    towns = along((0, 10), names=["Ayr", "Bath"], demand=[1, 1])
    table = lanes([(site, store, 100) for site in towns.names for store in towns.names])
    problem = kc.Problem(
        towns, "candidates", "cost", table=table, sources=along([0], names=["Ayr"]),
        costs=kc.CostModel(inbound_cost=1),
    )  # fmt: skip
    assert kc.solve(problem, 2).inbound_flows is None


def test_a_rate_card_prices_each_line_with_full_loads_and_a_remainder():
    card = RateCard.of([10, 25], [2, 4], [[5, 8], [7, 11]])
    lines = OrderLines.of([0, 0, 1], [9, 2, 4])
    stores = along((10, 25), demand=[22, 8], lines=lines)
    problem = kc.Problem(stores, "candidates", "cost", candidates=along([0]), rate_card=card)
    # The demand is twice the lines', as when half a year is scaled to a whole one.
    assert kc.solve(problem, 1).value == pytest.approx(2 * ((8 + 8 + 5) + 5 + 11))
    with pytest.raises(InfeasibleError, match="No allowed site can serve Row 2"):
        kc.solve(replace(problem, candidates=along([-1])), 1)


def test_stores_that_cost_the_same_from_anywhere_go_to_the_nearest():
    plan = kc.solve(line(rate_card=RateCard.of([99], [99], [[5]])), 4)
    assert (plan.value, plan.figures.longest) == (pytest.approx(20), 0)


def test_demand_is_left_out_only_where_that_is_cheaper():
    plan = kc.solve(line(unserved_cost=15, sites={"cost": [9, 0, 9, 9]}), 1)
    assert plan.assignment.tolist() == [0, 0, 0, -1]
    assert plan.yearly_cost(plan.problem.costs).parts["unserved"] == 150 and plan.value == 350


def test_coverage_serves_what_fits_even_beyond_the_limit():
    plan = kc.solve(line("coverage", service_limit=1, capacity=30), 1)
    assert (plan.value, plan.unserved_demand, plan.figures.longest) == (0.75, 10, 10)


@pytest.mark.parametrize(
    ("rules", "k", "words"),
    [
        (
            {"sites": {"site_minimum": [25] * 4}},
            2,
            "can keep the sites' minimums. The least that must give: lower the minimums by 10 in",
        ),
        (
            {"sites": {"site_minimum": [15] * 4}, "promises": [(0, 0.75)], "split": True},
            3,
            "can keep the sites' minimums. The least that must give: lower the minimums by 5 ",
        ),
        (
            {"sites": {"capacity": [40, 10, 10, 40]}, "promises": [(20, 1), (10, 0.1)]},
            1,
            "the promise of every store within 20 km and the capacities. The least that must give: "
            "promise only 75% of demand within 20 km; or add 30 to the warehouses' capacity.",
        ),
        ({"sources": plants((10, 18))}, 2, "the supply limits.*add 12 to the supply. "),
        (
            {"sites": {"site_minimum": [25] * 4}, "promises": [(5, 0.9)]},
            2,
            "promise only 50% of demand within 5 km and lower the minimums by 10",
        ),
        (
            {"sites": {"site_minimum": [1] * 4}, "existing": along([99]), "promises": [(5, 0.1)]},
            1,
            "The least that must give: drop the promise of 10% of demand within 5 km.",
        ),
        (
            {"sites": {"site_group": list("xxyy")}, "promises": [(0, 0.5)]},
            3,
            "Only one site of each group may open, which leaves room for 2",
        ),
    ],
)
def test_a_conflict_names_its_rules_and_the_least_that_must_give(rules, k, words):
    with pytest.raises(InfeasibleError, match=words) as refusal:
        kc.solve(line(**rules), k)
    assert not isinstance(refusal.value, NotFoundError)


def test_a_vain_search_among_free_places_claims_no_proof():
    problem = replace(line(promises=[(1, 0.6), (9, 1)]), placement="free", candidates=None)
    with pytest.raises(NotFoundError, match="There may still be one"):
        kc.solve(problem, 2)


@pytest.mark.parametrize(
    ("rules", "name"),
    [
        ({"sites": {"site_minimum": [1] * 4}}, "site minimums"),
        ({"sites": {"site_group": list("xxyy")}}, "site groups"),
        ({"promises": [(50, 1)]}, "service tiers"),
        ({"rate_card": RateCard.of([99], [99], [[5]])}, "a rate card"),
        ({"sources": plants((50, 50))}, "sources with products, limits"),
    ],
)
def test_a_baseline_refuses_each_rule_by_name(rules, name):
    with pytest.raises(UnsupportedError, match=name):
        kc.solve(line("mean", **rules), 2, "dragoon")


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"objective": "mean", "unserved_cost": 5}, "unserved cost is money"),
        ({"promises": [(100, 60)]}, "share must be above 0 and at most 1"),
        ({"promises": (100, 0.6)}, "pairs of a limit and a share"),
        ({"sources": along([0], product=["tea"])}, "the demand names none"),
        ({"sources": along([0], product=["tea"]), "product": ["tea"] * 3 + ["tee"]}, 'makes "tee"'),
        ({"sources": along([0], supply=[1], supply_limit=[9])}, "both a supply"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(rules, words):
    with pytest.raises(kc.KCenterError, match=words):
        line(**rules)
