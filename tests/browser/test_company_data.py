"""Whole studies, as their owners keep them, from upload to a plan."""

import pytest
from playwright.sync_api import expect

from kcenter_core.export.wording import money
from tests.browser.dashboard import choose, drawn_map, enter, figure, go_to, press, settle, upload
from tests.shared_data import SMALL, shared

pytestmark = pytest.mark.slow
SCOTLAND = [f"scot_{it}.csv" for it in ("districts", "demand", "candidates", "suppliers", "miles")]


def given(visit, files):
    page = visit("stores")
    settle(page)
    upload(page, files)
    return page


def test_three_tables_without_coordinates_give_a_costed_plan(visit):
    names = ("09_names_only.csv", "09_sites_names_only.csv", "13_lane_costs.csv")
    page = given(visit, [SMALL / name for name in names])
    choose(page, "Its figures are in", "whole yearly demand")
    press(page, "Place warehouses")
    assert figure(page, "Yearly cost") == "2,100"
    go_to(page, "Stores")
    assert all(page.get_by_text(name).first.is_visible() for name in names)


@pytest.mark.parametrize(
    ("files", "stores"),
    [(["us_food_bank.xlsx"], 85), (["eu_customers.csv", "eu_shipments.csv"], 100)],
)
def test_a_study_goes_from_upload_to_a_plan_unedited(visit, files, stores):
    page = given(visit, [shared(f"planners/{file}") for file in files])
    press(page, "Place warehouses")
    drawn_map(page, stores=stores)
    assert figure(page, "Longest trip").endswith("km")


def cells_under(page, tab):
    """The rows of the table in that tab, as a screen reader gets them."""
    page.get_by_role("tab", name=tab, exact=True).click()
    table = page.get_by_role("tabpanel").filter(visible=True).locator("table[role=grid]").first
    expect(table.locator("tbody td").first).to_be_attached()
    return [row.locator("th, td").all_text_contents() for row in table.locator("tr").all()]


@pytest.mark.parametrize(
    ("files", "system", "stores", "products", "demand"),
    [
        (["es_customers_and_sources.xlsx"], None, 418, 2, 633_270),
        (SCOTLAND, "British National Grid", 440, 4, 43_058_834),
    ],
    ids=["Spain", "Scotland"],
)
def test_a_study_gives_a_costed_plan_by_product(visit, files, system, stores, products, demand):
    page = given(visit, [shared(f"planners/{file}") for file in files])
    if system:
        choose(page, "Coordinate system", system)
    # The Plan page would first search with no inbound price, and this one starts no search.
    go_to(page, "Compare")
    enter(page, "Inbound per unit per km", 0.002)
    go_to(page, "Plan")
    drawn_map(page, stores=stores, warehouses=8)
    expect(page.get_by_text("Example prices").first).to_be_visible()

    headings, *rows = cells_under(page, "Products")
    sums = {
        name: sum(float(row[at].replace(",", "")) for row in rows)
        for at, name in enumerate(headings)
        if at
    }
    assert len(rows) == products and sums["Demand"] == pytest.approx(demand, abs=products)
    parts = page.get_by_text("A year: warehouses").inner_text()
    for part in ("Transport", "Inbound"):
        assert sums[part] > 0 and f"{part.lower()} {money(sums[part])}" in parts
