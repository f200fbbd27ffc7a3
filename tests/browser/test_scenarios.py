import geopandas
import openpyxl
import pytest
from playwright.sync_api import expect

from kcenter_core.study import open_study
from tests.browser.dashboard import download, drawn_map, enter, go_to, press, settle

AWKWARD = "<img src=x onerror=alert(1)> **lean** ${x}"


def keep(page, name):
    go_to(page, "Scenarios")
    page.get_by_label("Name for this plan").fill(name)
    press(page, "Keep")


def test_plans_are_kept_compared_saved_reopened_and_handed_over(page, visit, tmp_path):
    first = int(drawn_map(page).get_attribute("data-warehouses"))
    keep(page, "Base")
    go_to(page, "Plan")
    enter(page, "Number of warehouses", 3)
    press(page, "Place warehouses")
    drawn_map(page, warehouses=3)
    keep(page, AWKWARD)
    expect(page.get_by_role("columnheader", name="lean")).to_contain_text("**lean** ${x}")
    expect(page.get_by_text("stores change warehouse;")).to_be_visible()
    figures = page.get_by_test_id("stTable").inner_text()
    saved = download(page, "Save study", tmp_path)
    assert [plan.k for plan in open_study(saved).scenarios.values()] == [first, 3]

    later = visit("scenarios")
    later.locator("input[type=file]").set_input_files(saved)
    expect(later.get_by_text("Opened study.json")).to_be_visible()
    settle(later)
    assert later.get_by_test_id("stTable").inner_text() == figures

    (tmp_path / "half.json").write_bytes(saved.read_bytes()[:5000])
    later.locator("input[type=file]").set_input_files(tmp_path / "half.json")
    expect(later.get_by_text("is damaged")).to_be_visible()
    assert later.get_by_test_id("stTable").inner_text() == figures

    longest = geopandas.read_file(download(later, "GeoJSON", tmp_path)).distance_km.max()
    assert longest == pytest.approx(open_study(saved).plan.value)
    assert openpyxl.load_workbook(download(later, "Excel", tmp_path))["Warehouses"].max_row == 4
    report = download(later, "Report", tmp_path)
    press(later, "Open on the map")
    drawn_map(later, warehouses=first)

    requested = []
    later.on("request", lambda request: requested.append(request.url))
    later.goto(report.as_uri())
    drawn = later.frame_locator("iframe").locator(".leaflet-container")
    expect(drawn).to_have_attribute("data-warehouses", "3")
    assert later.pdf().startswith(b"%PDF")
    assert not [url for url in requested if url.startswith("https:")]
