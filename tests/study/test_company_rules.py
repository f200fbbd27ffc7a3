"""Studies keep products, order lines, site rules, tiers, rate cards and unserved stores."""

import json
from pathlib import Path

import numpy as np
import pytest

import kcenter_core as kc
from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.analysis.tradeoff import Tradeoff
from kcenter_core.export.summary import plan_summary
from kcenter_core.model.orders import OrderLines
from kcenter_core.study import arrays, checksum, study_bytes
from kcenter_core.travel.named_table import DistanceTable
from tests import ruled_company as ruled
from tests import small_company as company


def plans():
    return {
        "Short": ruled.plan(),
        "Split": ruled.split_plan(on_globe=True),
        "Rate card": ruled.plan(rate_card=ruled.CARD),
        "Nobody": ruled.nobody_served(rate_card=ruled.CARD),
        "Estimate": ruled.plan(on_globe=True, detour=1.3, speed=50, travel="time"),
        "Inbound lanes": ruled.plan(table=lanes()),
    }


def lanes():
    prices = np.full((4, 6), np.nan)
    prices[:2, :4], prices[2:, 4:] = [[1, 2, 8, 9], [9, 8, 2, 1]], [[1, 7], [7, 1]]
    starts, ends = (
        ("West", "East", "Plant", "Port"),
        ("Ash", "Beech", "Cork", "Dale", "West", "East"),
    )
    return DistanceTable(starts=starts, ends=ends, values=prices, unit="cost-per-unit")


def resealed(envelope):
    return json.dumps(envelope | {"checksum": checksum(envelope["study"])}).encode()


def assert_same(plan, again):
    assert again.fingerprint == plan.fingerprint and plan_summary(again) == plan_summary(plan)
    for name in ("assignment", "distances", "km", "minutes", "lane_prices", "inbound_flows"):
        np.testing.assert_array_equal(getattr(again, name), getattr(plan, name))


@pytest.mark.parametrize("readable_up_to", [0, 10_000])
def test_every_rule_reopens_the_same(readable_up_to, monkeypatch):
    monkeypatch.setattr(arrays, "READABLE_UP_TO", readable_up_to)
    kept = plans()
    short = kept["Short"]
    charts = {"sweep": Sweep({2: short}, ruled.PRICES), "tradeoff": Tradeoff((short,), ())}
    again = kc.open_study(study_bytes(kc.Study(scenarios=kept, **charts)))
    for name, plan in kept.items():
        assert_same(plan, again.scenarios[name])
    assert again.sweep.plans[2] is again.tradeoff.plans[0] is again.scenarios["Short"]


def test_the_kept_file_of_version_3_has_the_rules():
    kept = kc.open_study(Path(__file__).with_name("version-3.json")).scenarios
    plan, problem = kept["Rate card"], kept["Rate card"].problem
    assert plan.assignment.tolist() == [0, 0, 1, -1] and problem.tiers == ((5, 0.4), (10, 0.7))
    assert plan.yearly_cost(problem.costs).parts == pytest.approx(
        {"warehouses": 200, "transport": 160, "inbound": 940, "handling": 60, "unserved": 3600}
    )
    assert problem.products == (ruled.TEA, ruled.RICE) and problem.sources.supply_limit[0] == 20
    assert (problem.candidates.site_group[0], problem.candidates.site_minimum[0]) == ("A", 8)
    assert kept["Partly served"].unserved.tolist() == [0, 1, 0, 0.5]


def test_a_million_order_lines_take_a_few_bytes_each():
    random = np.random.default_rng(0)
    stores, amounts, products = random.integers(0, [[8], [500], [4]], (3, 1_000_000))
    problem = kc.Problem(company.stores(lines=OrderLines.of(stores, amounts, products)))
    content = study_bytes(kc.Study(problem=problem))
    assert len(content) < 6_000_000
    assert kc.open_study(content).problem.fingerprint == problem.fingerprint


@pytest.mark.parametrize(
    ("path", "wrong", "message"),
    [
        ("places 0 lines stores values 0", 9, "order line is for none of the 4 places"),
        ("places 0 lines products values 0", 2, "order line is for none of its products"),
        ("problems 0 promises 0 1", 1.5, "promise's share"),
        ("problems 0 unserved_cost", -1, "unserved cost must be"),
        ("problems 0 rate_card prices values 0", -1, "rate card has no usable price"),
        ("plans 0 assignment values 3", 1, "unserved stores do not match"),
        ("plans 0 flows shares values 0", 2, "more than its demand"),
        ("plans 0 inbound_flows sources values 0", -1, "inbound flow is for a source"),
        ("plans 0 inbound_flows amounts values 0", -1, "inbound flow has an amount"),
    ],
)
def test_a_wrong_rule_is_named(path, wrong, message):
    envelope = json.loads(study_bytes(kc.Study(plan=ruled.plan(rate_card=ruled.CARD))))
    *parents, last = (int(key) if key.isdigit() else key for key in path.split())
    holder = envelope["study"]
    for key in parents:
        holder = holder[key]
    holder[last] = wrong
    with pytest.raises(kc.KCenterError, match=f"damaged: .*{message}"):
        kc.open_study(resealed(envelope))


@pytest.mark.parametrize(("source", "is_proven"), [("Plant", False), ("Not in the table", True)])
def test_an_old_proof_goes_if_it_ignored_the_prices_from_a_source(source, is_proven):
    sources = company.on_grid((0, 30), names=[source])
    plan = ruled.plan((0, 0, 1, 1), table=lanes(), sources=sources, promises=())
    envelope = json.loads(study_bytes(kc.Study(plan=plan))) | {"format_version": 2}
    saved = envelope["study"]["plans"][0]
    saved |= {"lower_bound": saved["value"], "inbound_km": arrays.packed(np.array([30.0, 50.0]))}
    old = kc.open_study(resealed(envelope)).plan
    assert old.optimal == is_proven and old.value == plan.value
    assert any("ignored the table's prices" in note for note in old.notes) != is_proven
