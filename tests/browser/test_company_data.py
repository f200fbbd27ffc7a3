"""Whole studies, as their owners keep them, from upload to a plan."""

import pytest

from tests.browser.dashboard import choose, drawn_map, figure, go_to, press, settle, upload
from tests.shared_data import SMALL, shared

pytestmark = pytest.mark.slow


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
