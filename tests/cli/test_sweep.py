from itertools import combinations

import geopandas
import numpy as np
import pandas as pd
import pytest

from tests import small_company as company
from tests.cli.command import PRICES, Command

SWEEP = "sweep stores.csv --demand pallets --candidates sites.csv --objective mean"


@pytest.fixture
def kcenter(tmp_path, monkeypatch, capsys):
    return Command(tmp_path, monkeypatch, capsys)


def test_costs_and_the_cheapest_k_match_brute_force(kcenter):
    trips = np.array([company.haversine_km(at, company.STORE_POINTS) for at in company.SITE_POINTS])
    totals = [
        k
        + min(trips[list(some)].min(axis=0) @ company.DEMAND for some in combinations(range(4), k))
        for k in range(1, 5)
    ]
    prices = "--operating-cost 1 --transport-cost 1"
    result = kcenter.json(f"{SWEEP} --k-max 4 {prices} -o costs.csv -o plan.geojson")
    assert [plan["total_cost"] for plan in result["plans"]] == pytest.approx(totals)
    assert pd.read_csv("costs.csv").total_cost.tolist() == pytest.approx(totals)
    assert result["cheapest_k"] == np.argmin(totals) + 1
    assert (geopandas.read_file("plan.geojson").role == "warehouse").sum() == result["cheapest_k"]


def test_a_minimum_at_the_edge_is_named(kcenter):
    assert "edge of the range" in kcenter.text(f"{SWEEP} --k-max 2 --transport-cost 1")


def test_without_prices_there_are_trips_but_no_cheapest_plan(kcenter):
    result = kcenter.json("sweep stores.csv --k-min 2 --k-max 3")
    assert ([plan["k"] for plan in result["plans"]], result["cheapest_k"]) == ([2, 3], None)
    assert "prices" in kcenter.refusal("sweep stores.csv --k-max 3 -o plan.geojson")


def test_a_saved_sweep_is_priced_anew_and_any_of_its_plans_opens(kcenter):
    saved = kcenter.json(f"{SWEEP} --k-max 4 {PRICES} -o study.json")
    repriced = kcenter.json("sweep study.json --transport-cost 4000")
    assert [plan["transport_cost"] for plan in repriced["plans"]] == pytest.approx(
        [1000 * plan["transport_cost"] for plan in saved["plans"]]
    )
    assert kcenter.json("solve study.json --plan 3")["value"] == saved["plans"][2]["value"]


@pytest.mark.parametrize("flags", ["", "--k-max 0", "--k-min 5 --k-max 3"])
def test_a_senseless_range_is_refused(kcenter, flags):
    assert "--k-max" in kcenter.refusal(f"sweep stores.csv {flags}")
