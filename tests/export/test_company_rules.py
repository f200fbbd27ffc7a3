"""Unserved stores, tiers, rate cards and flows by product, in everything that goes out."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pyogrio
import pytest

import kcenter_core as kc
from kcenter_core.export import flows, tables
from kcenter_core.export.briefing import Briefing
from kcenter_core.export.cautions import coverage_words, plan_ledger, plan_warnings
from kcenter_core.export.sections import rule_sections
from kcenter_core.export.side_by_side import side_by_side
from kcenter_core.export.summary import plan_summary
from kcenter_core.network.resolved import network_of
from kcenter_core.solving.measure import measure
from kcenter_ui.maps.drawing import plan_drawing
from kcenter_ui.report import plan_report
from tests import ruled_company as ruled
from tests import small_company as company
from tests.ruled_company import RICE, TEA


def rows(table, *names):
    return sorted(table[list(names)].itertuples(index=False, name=None))


def test_an_unserved_store_is_named_and_counted_beside_the_proof():
    said = " ".join(Briefing(ruled.plan()).findings())
    assert "Covers 60% of demand; 1 store goes unserved." in said
    assert "60 of 100 served. Not served: Dale." in said
    said = " ".join(Briefing(ruled.split_plan()).findings())
    assert "60% of demand; 1 store goes unserved, and 1 store goes partly unserved." in said
    assert "Not served: Beech. Served in part: Dale (50%)." in said


@pytest.mark.parametrize(
    ("options", "words", "demand"),
    [({"demand": "load"}, "Covers 30% of", 100), ({}, "Covers 50% of", 4)],
)
def test_the_ledger_adds_unserved_stores_to_the_rows_that_were_lost(options, words, demand):
    file = b"name,lat,lon,load\nA,50,10,10\nB,50,10.1,20\nC,50,10.2,30\nD,,,40\n"
    stores = kc.read_locations(file, **options)
    problem = kc.Problem(stores, "candidates", "cost", costs=company.PRICES, unserved_cost=1)
    first = network_of(problem).on_sites([0])
    plan = measure(problem, first, np.array([0, 0, -1]), algorithm="edited")
    assert coverage_words(plan) == (
        f"{words} demand; 1 row is not placed, and 1 store goes unserved"
    )
    entries = plan_ledger(plan).entries
    assert sum(it.rows for it in entries) == sum(it.rows for it in stores.reading.ledger.entries)
    assert sum(it.demand or 0 for it in entries) == pytest.approx(demand)


def test_a_csv_has_all_the_demand_and_gives_no_warehouse_to_what_is_unserved(tmp_path):
    kc.export(ruled.split_plan(), tmp_path / "plan.csv")
    table = pd.read_csv(tmp_path / "plan.csv").fillna({"warehouse_name": "-", "warehouse": 0})
    assert rows(table, "name", "warehouse", "warehouse_name", "demand", "unserved_demand") == [
        ("Ash", 1, "West", 10, 0),
        ("Beech", 0, "-", 20, 20),
        ("Cork", 2, "East", 30, 0),
        ("Dale", 0, "-", 20, 20),
        ("Dale", 1, "West", 10, 0),
        ("Dale", 2, "East", 10, 0),
    ]
    assert table["distance_km"].isna().tolist() == (table["warehouse"] == 0).tolist()


def test_geojson_has_null_and_no_line_for_an_unserved_store_and_reads_back(tmp_path):
    kc.export(ruled.plan((0, -1, 1, 1), on_globe=True), tmp_path / "plan.geojson")
    found = json.loads((tmp_path / "plan.geojson").read_bytes(), parse_constant=pytest.fail)
    of_beech = [it["properties"] for it in found["features"] if it["properties"]["name"] == "Beech"]
    assert [(it["role"], it["warehouse"], it["distance_km"]) for it in of_beech] == [
        ("store", None, None)
    ]
    ends = {
        (it["properties"]["name"], it["properties"].get("product")): it["geometry"]["coordinates"]
        for it in found["features"]
        if it["properties"]["role"] in ("assignment", "outbound")
    }
    assert ends["Dale", None] == ends["Dale", RICE] == [[10.4, 50], [10.4, 50.12]]
    assert [it["name"] for it in found["summary"]["unserved"]] == ["Beech"]
    again = kc.read_locations(tmp_path / "plan.geojson", demand="demand")
    assert again.demand.tolist() == [10, 20, 30, 40] and "unserved_demand" not in again.columns


def test_flows_by_product_follow_the_orders_and_the_limits():
    plan = ruled.plan()
    assert rows(flows.warehouse_product_table(plan), "warehouse_name", "product", "demand") == [
        ("East", RICE, 25),
        ("East", TEA, 5),
        ("West", RICE, 6),
        ("West", TEA, 24),
    ]
    assert flows.outbound_table(plan)["demand"].tolist() == pytest.approx([4, 6, 20, 5, 25])
    inbound = flows.inbound_table(plan).round(6)
    assert rows(inbound, "name", "warehouse_name", "product", "demand", "inbound_cost") == [
        ("Plant", "West", RICE, 6, 90),
        ("Plant", "West", TEA, 20, 300),
        ("Port", "East", RICE, 25, 375),
        ("Port", "East", TEA, 5, 75),
        ("Port", "West", TEA, 4, 100),
    ]
    assert flows.source_table(plan)["limit_used"][:2].tolist() == pytest.approx([1, 0.12])


def test_sources_that_make_everything_still_ship_by_product():
    plan = ruled.plan(sources=company.on_grid((0, 30), (40, 30), supply=[1, 3]))
    table = flows.inbound_table(plan)
    sent = table.groupby([table.index, "product"])["demand"].sum()
    assert sent.to_dict() == pytest.approx(
        {(0, TEA): 7.25, (1, TEA): 21.75, (0, RICE): 7.75, (1, RICE): 23.25}
    )
    assert table["inbound_cost"].sum() == pytest.approx(plan.yearly_cost(ruled.PRICES).inbound)


@pytest.mark.parametrize(
    ("card", "transport"),
    [(None, [2 * (20 + 200 + 25), 2 * (30 + 125)]), (ruled.CARD, [10 + 70 + 10, 30 + 30 + 10])],
)
def test_costs_by_product_are_its_own_and_add_up(card, transport):
    plan = ruled.plan(rate_card=card)
    table = flows.product_table(plan)
    assert table["transport_cost"].tolist() == pytest.approx(transport)
    assert table["inbound_cost"].tolist() == pytest.approx([475, 465])
    assert table["unserved_cost"].tolist() == [0, 3600]
    assert table["cost"].sum() + 200 == pytest.approx(plan.value)


def test_each_tier_is_set_against_what_is_achieved():
    plan = ruled.plan()
    assert plan_summary(plan)["promises"] == [
        {"limit": 5, "share": 0.4, "achieved": 0.4, "kept": True},
        {"limit": 10, "share": 0.7, "achieved": 0.6, "kept": False},
    ]
    assert plan_summary(plan)["keeps_promise"] is False
    assert "70% of demand within 10.0 km is broken: 60% is" in Briefing(plan).findings()[-1]


def test_the_assumptions_state_each_rule_and_no_unused_price():
    costs = ruled.PRICES.with_examples(["transport_cost"])
    briefing = Briefing(ruled.plan(rate_card=ruled.CARD, costs=costs))
    said = briefing.assumptions()
    assert {"Promise", "Products", "Supply limits", "Site groups", "Minimums"} < said.keys()
    assert "90 per unit" in said["Unserved cost"] and "6 shipments" in said["Rate card"]
    assert "km" not in said["Transport cost"]
    assert not any("examples" in note for note in briefing.notes())
    assert plan_summary(briefing.plan)["costs"]["transport_cost"] is None
    assert plan_warnings(briefing.plan) == ["tariff.csv: A price falls."]
    sites = tables.warehouse_figures(briefing.plan)
    assert sites.loc[0, ["minimum", "group"]].tolist() == [8, "A"]
    assert sites.loc[1, ["minimum", "group"]].isna().all()


def test_side_by_side_every_plan_says_what_it_serves():
    table = side_by_side({"Short": ruled.plan(), "All": ruled.plan((0, 0, 1, 1))})
    assert table.loc["Demand served"].tolist() == ["60%", "100%"]


def test_the_workbook_and_the_geopackage_have_the_flows(tmp_path):
    plan = ruled.plan(on_globe=True)
    for name in ("plan.xlsx", "plan.gpkg"):
        kc.export(plan, tmp_path / name)
    sheets = pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None, engine="openpyxl")
    assert rows(sheets["Not served"], "name", "unserved_cost") == [("Dale", 3600)]
    for name in ("Products by warehouse", "Products by store", "Inbound", "Sources"):
        assert sheets[name]["demand"].sum() == pytest.approx(60)
    for layer in ("inbound", "outbound"):
        found = pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer=layer)
        assert found.groupby("product")["demand"].sum()[TEA] == pytest.approx(29)


def test_the_map_joins_no_unserved_store_to_a_warehouse():
    drawing = plan_drawing(ruled.split_plan())
    json.dumps(drawing, allow_nan=False)
    assert drawing["servedBy"][:3] == [0, None, 1]
    assert drawing["unserved"] == {"stores": [1, 3], "lines": ["Not served", "Only 50% served"]}
    sources = plan_drawing(ruled.plan())["sources"]
    assert (sources["names"], sources["products"]) == (["Plant", "Port"], [TEA, RICE])
    assert sources["lines"][0][0] == "Tea: sends 20 of at most 20"
    drawn = {(*line["pair"], line["kind"]): line["amount"] for line in sources["flows"]}
    assert drawn == pytest.approx(
        {(0, 0, 0): 20, (0, 0, 1): 6, (1, 0, 0): 4, (1, 1, 0): 5, (1, 1, 1): 25}
    )


def test_the_report_names_the_unserved_and_keeps_a_product_s_name_as_text():
    page = plan_report(ruled.plan()).decode()
    assert "Not served: Dale" in page and "<h2>Products by warehouse</h2>" in page
    assert RICE not in page and "&lt;b&gt;Rice" in page and ">nan<" not in page


@pytest.mark.parametrize("card", [None, ruled.CARD])
def test_a_plan_that_serves_nobody_can_be_handed_over(card, tmp_path):
    plan = ruled.nobody_served(on_globe=True, rate_card=card)
    for name in ("plan.xlsx", "plan.gpkg", "plan.geojson", "plan.csv", "warehouses.csv"):
        kc.export(plan, tmp_path / name)
    assert pd.read_csv(tmp_path / "plan.csv")["warehouse"].isna().all()
    page = plan_report(plan).decode()
    assert (
        "Covers 0% of demand; 4 stores go unserved" in page
        and "nan" not in page.split("</iframe>")[1]
    )


def test_a_store_that_is_dropped_or_taken_up_is_a_change_from_or_to_nobody():
    before, after = ruled.plan((0, -1, 1, 1)), ruled.plan()
    table = tables.changed_stores(kc.changes(before, after))
    assert rows(table, "name", "warehouse_name_before", "warehouse_name_after") == [
        ("Beech", "Not served", "West"),
        ("Dale", "East", "Not served"),
    ]


@pytest.mark.parametrize("amount", ["site_minimum", "supply_limit"])
def test_a_minimum_or_a_limit_in_another_unit_than_the_demand_is_a_warning(amount):
    stores = kc.read_locations(b"lat,lon,Demand (kg)\n50,10,5\n51,10,5\n", demand="Demand (kg)")
    places = kc.read_locations(b"lat,lon,Size (t)\n50,10,10\n", **{amount: "Size (t)"})
    role = "candidates" if amount == "site_minimum" else "sources"
    plan = company.placed(kc.Problem(stores, "candidates"), [0])
    plan = replace(plan, problem=replace(plan.problem, **{role: places}))
    assert any("Nothing was converted" in warning for warning in plan_warnings(plan))


def test_a_plan_with_none_of_the_rules_says_nothing_of_them():
    plan = company.two_warehouses(sources=company.depot(), costs=company.PRICES)
    assert rule_sections(plan) == [] and coverage_words(plan) is None
    assert not {"unserved", "unserved_demand", "products", "promises"} & plan_summary(plan).keys()
    assert "unserved_demand" not in tables.assignment_table(plan)
    assert list(flows.inbound_table(plan))[-2:] == ["demand", "distance_km"]


@pytest.mark.parametrize("assignment", [[0, -1, 0, 1, 1, -1, 0, 1], [-1] * 8])
def test_by_road_each_line_ends_at_its_own_store_after_reopening(assignment, tmp_path):
    roads = kc.read_roads(company.write_files(tmp_path) / "town.osm")
    stores = company.stores(product=list("ABABABAB"))
    problem = kc.Problem(stores, "road", "cost", roads=roads, costs=company.PRICES, unserved_cost=9)
    sites = network_of(problem).on_sites([3, 17])
    plan = measure(problem, sites, np.array(assignment), algorithm="edited")
    kc.save_study(kc.Study(plan=plan), tmp_path / "study.json")
    again = kc.open_study(tmp_path / "study.json").plan
    assert again.fingerprint == plan.fingerprint
    json.dumps(plan_drawing(again), allow_nan=False)
    for name in ("plan.gpkg", "plan.geojson"):
        kc.export(again, tmp_path / name)
    features = json.loads((tmp_path / "plan.geojson").read_bytes())["features"]
    for role in ("assignment", "outbound"):
        lines = [
            it["geometry"]["coordinates"] for it in features if it["properties"]["role"] == role
        ]
        assert [line[-1] for line in lines] == company.STORE_POINTS[plan.assignment >= 0].tolist()
