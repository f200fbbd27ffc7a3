import pandas as pd
import pytest
from playwright.sync_api import expect

import kcenter_core as kc
from kcenter_ui.session.samples import GERMANY
from tests.browser.dashboard import choose, download, enter, go_to, press, settle


def maps_of(page):
    frames = page.get_by_test_id("stMain").frame_locator("iframe[title*=folium]")
    return [frames.nth(at).locator(".leaflet-container[data-stores]") for at in (0, 1)]


def keep_only(page, *labels):
    box = page.get_by_test_id("stMultiSelect")
    box.get_by_role("button", name="Clear all").click()
    settle(page)
    for label in labels:
        box.locator("input").fill(label)
        page.get_by_role("option", name=label, exact=True).click()
        settle(page)
    page.keyboard.press("Escape")


def test_algorithms_side_by_side_over_a_range_of_k(visit, tmp_path):
    page = visit("compare")
    keep_only(page, "2-Approx", "MacQueen")
    enter(page, "Warehouses", 3)
    enter(page, "Up to", 4)
    press(page, "Compare algorithms")

    expect(page.get_by_text("2-Approx has no free form").last).to_be_visible()
    expect(page.get_by_test_id("stVegaLiteChart")).to_be_visible()
    # The list of plans closes if the page moves under it, so the maps must be there first.
    for drawn in maps_of(page):
        expect(drawn).to_have_attribute("data-warehouses", "3")
    page.get_by_text("Right map").evaluate("label => label.scrollIntoView({block: 'center'})")
    settle(page)
    choose(page, "Right map", "2-Approx, k = 4")
    for drawn, k in zip(maps_of(page), ("3", "4"), strict=True):
        expect(drawn).to_have_attribute("data-warehouses", k)

    table = pd.read_csv(download(page, "Table CSV", tmp_path)).set_index(["algorithm", "k"])
    problem = kc.Problem(GERMANY.stores())
    values = [kc.solve(problem, 4, "two-approx", seed).value for seed in range(3)]
    assert len(table) == 4
    spread = table.loc[("two-approx", 4), ["best", "worst"]].tolist()
    assert spread == pytest.approx([min(values), max(values)])

    go_to(page, "Plan")
    go_to(page, "Compare")
    expect(page.get_by_role("button", name="Table CSV")).to_be_visible()
    expect(page.get_by_text("settings have changed")).to_have_count(0)
    enter(page, "Seeds", 2)
    expect(page.get_by_text("settings have changed")).to_be_visible()


def test_a_long_comparison_can_be_stopped_and_keeps_what_is_done(visit):
    page = visit("compare")
    keep_only(page, "2-Approx", "GRASP")
    enter(page, "Up to", 300)
    page.get_by_role("button", name="Compare algorithms").click()
    expect(page.get_by_test_id("stProgress")).to_contain_text("GRASP")
    press(page, "Stop")
    expect(page.get_by_text("runs not done")).to_be_visible()
    expect(maps_of(page)[0]).to_have_attribute("data-warehouses", "8")


def test_what_a_restriction_costs(visit, tmp_path):
    page = visit("compare")
    page.get_by_text("What a restriction costs").click()
    settle(page)
    press(page, "Compare placements")

    expect(page.get_by_text("All plans are measured by straight-line distance")).to_be_visible()
    free, listed = pd.read_csv(download(page, "Table CSV", tmp_path)).itertuples()
    assert listed.cost_percent == pytest.approx(100 * (listed.value / free.value - 1))
    assert listed.cost_percent > 0
    assert listed.extra_warehouses >= 1
    for drawn in maps_of(page):
        expect(drawn).to_have_attribute("data-warehouses", "8")
