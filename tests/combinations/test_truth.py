"""The oracle itself, against cases that are worked out by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from kcenter_core.model.plan import Flows, InboundFlows
from tests.combinations import truth
from tests.combinations.cases import Card, Case


def on_a_line(kind, *x, **figures):
    places = pd.DataFrame({"name": [f"{kind} {at}" for at in x], "x": np.array(x, float), "y": 0.0})
    return places.assign(**dict.fromkeys(truth.FIGURES, np.nan) | figures)


def sites(**figures):
    return on_a_line("Site", 0, 10, 30, **figures)


def plants(**figures):
    return on_a_line("Plant", 0, 30, **figures)


PRICES = dict.fromkeys(("operating_cost", "setup_cost", "handling_cost", "inbound_cost"), 0)
PRICES |= {"transport_cost": 1}
STORES = on_a_line("Store", 0, 10, 30, demand=[4, 2, 3])
BASE = Case(
    "cost", "candidates", "grid", STORES, sites(), on_a_line("Depot"), plants()[:0], 2, PRICES
)
SUPPLIED = {"prices": PRICES | {"inbound_cost": 0.1}}
LINES = pd.DataFrame(
    {"store": [0, 0, 1, 2], "amount": [3, 1, 2, 3], "product": ["Dry", "Fresh", "Dry", "Fresh"]}
)
BY_PRODUCT = SUPPLIED | {"lines": LINES, "sources": plants(product=["Dry", "Fresh"])}
LANES = pd.DataFrame(
    [("Plant 0", "Site 10", 2.0), *(("Site 10", name, 1.0) for name in STORES.name)],
    columns=["from", "to", "figure"],
)
WORKED = {
    "no rule": ({}, 2 * 10),
    "group": ({"sites": sites(site_group=[1, np.nan, 1])}, 4 * 10),
    "minimum": ({"sites": sites(site_minimum=[0, 9, 4])}, 2 * 20),
    "split minimum": ({"sites": sites(site_minimum=[0, 9, 4]), "split": True}, 10 + 20),
    "tiers": ({"k": 1, "promises": ((5, 0.4), (30, 1))}, 2 * 10 + 3 * 30),
    "tiers in conflict": ({"k": 1, "promises": ((5, 0.4), (20, 1))}, np.inf),
    "unserved": ({"k": 1, "unserved_cost": 12}, 2 * 10 + 3 * 12),
    "unserved is not within": ({"k": 1, "unserved_cost": 12, "promises": ((25, 0.9),)}, 100),
    "short of room": ({"goal": "coverage", "limit": 50, "capacity": 4}, 2 / 9),
    "products": (BY_PRODUCT, 20 + 1 * 3),
    "limits": (SUPPLIED | {"sources": plants(supply_limit=[4, np.nan])}, 20 + 2 * 3),
    "limits too low": ({"goal": "max", "sources": plants(supply_limit=[4, 4])}, np.inf),
    "supply": (SUPPLIED | {"sources": plants(supply=[2, 1])}, 20 + 6 * 1 + 3 * 2),
    "inbound price": ({"k": 1, "sources": plants(), "table": LANES, "lanes": "cost-per-unit"}, 27),
    # Only the middle site reaches all. The three stores take 2 + 2, 2, and 2 + 1.
    "card": ({"k": 1, "card": Card([5, 20], (1, 2), np.array([[1, 2], [5, 7]]))}, 14 + 2 + 12),
}


@pytest.mark.parametrize(("changes", "expected"), WORKED.values(), ids=WORKED)
def test_the_optimum_is_the_one_worked_out_by_hand(changes, expected):
    case = replace(BASE, **changes)
    assert truth.Network(case, case.sites).optimum() == pytest.approx(expected)


def test_inbound_flows_must_come_from_a_maker():
    case = replace(BASE, **BY_PRODUCT)
    network = truth.Network(case, case.sites.iloc[[0, 2]])

    def plan(sources, km):
        legs = sources, [0, 0, 1], [0, 1, 1], [5.0, 1.0, 3.0], km, [np.nan] * 3
        return SimpleNamespace(
            problem=case.problem(),
            flows=Flows(np.arange(3), np.array([0, 0, 1]), np.ones(3), None),
            unserved=np.zeros(3),
            inbound_flows=InboundFlows(*map(np.array, legs)),
        )

    assert network.value_of(plan([0, 1, 1], [0, 30, 0])) == pytest.approx(23)
    with pytest.raises(AssertionError):
        network.value_of(plan([0, 0, 1], [0, 0, 0]))
