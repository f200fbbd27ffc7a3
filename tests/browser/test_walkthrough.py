"""docs/walkthrough.md, step by step. With KCENTER_PICTURES set to a folder, it takes pictures."""

import os
import re
from pathlib import Path

from playwright.sync_api import expect

from kcenter_ui.session.samples import WORKBOOKS
from tests.browser.dashboard import (
    ROOT,
    choose,
    download,
    drawn_map,
    enter,
    figure,
    go_to,
    press,
    settle,
    upload,
)

MANUAL = " ".join((ROOT / "docs" / "walkthrough.md").read_text(encoding="utf-8").split())
PRICES = {
    "Set-up cost": 300_000,
    "Yearly operating cost": 90_000,
    "Transport per unit per km": 0.45,
}


def picture(page, name):
    if folder := os.environ.get("KCENTER_PICTURES"):
        page.mouse.move(0, 0)
        page.wait_for_timeout(1500)
        page.screenshot(path=Path(folder) / f"{name}.png")


def as_in_the_manual(page, pattern):
    said = re.search(pattern, page.get_by_text(re.compile(pattern)).first.inner_text())[0]
    assert said in MANUAL


def test_from_the_workbook_to_the_report(visit, tmp_path):
    page = visit(viewport={"width": 1366, "height": 860})
    drawn_map(page, warehouses=8)
    picture(page, "first-screen")

    press(page, "Use your own file")
    upload(page, WORKBOOKS[0].path)
    drawn_map(page, stores=60)
    assert figure(page, "Total demand") in MANUAL
    expect(page.get_by_test_id("stAlertContentWarning")).to_have_count(0)
    picture(page, "stores")
    page.get_by_text("What was done, and where every row went").first.click()
    expect(page.get_by_text("900 of 900 rows")).to_be_visible()
    as_in_the_manual(page, "900 of 900 rows")

    go_to(page, "How many warehouses")
    choose(page, "Goal", "Lowest yearly cost")
    choose(page, "Currency", "€")
    page.get_by_text("Handling and plants").click()
    for label, price in (PRICES | {"Inbound per unit per km": 0.08}).items():
        assert f"| {label} | {price:,} |" in MANUAL
        enter(page, label, price)
    page.get_by_text("Handling and plants").click()
    page.get_by_text("Keep a service promise").click()
    enter(page, "Service limit (km)", 200)
    enter(page, "Up to", 8)
    press(page, "Try each number")
    as_in_the_manual(page, "Cheapest: .* within 200.0 km")
    expect(page.get_by_text("Example prices")).to_have_count(0)
    picture(page, "how-many")

    k = int(re.search(r"Cheapest: (\d+)", MANUAL)[1])
    page.get_by_label(f"Open the plan for k = {k}").first.click()
    box = drawn_map(page, stores=60, warehouses=k)
    settle(page)
    expect(box.locator(".leaflet-marker-pane .existing")).to_have_count(2)
    expect(box.locator(".leaflet-marker-pane .source")).to_have_count(1)
    assert float(figure(page, "Longest trip").split()[0]) <= 200
    assert figure(page, "Yearly cost") in MANUAL
    page.get_by_text("How firm is this plan?").click()
    press(page, "Work it out")
    expect(box.get_by_text("Zone within 1%")).to_be_visible()
    page.get_by_label("Number of warehouses", exact=True).scroll_into_view_if_needed()
    picture(page, "plan")

    page.goto(download(page, "Report", tmp_path).as_uri())
    for heading in ("Today and the proposal", "How many warehouses", "If a warehouse is out"):
        expect(page.get_by_role("heading", name=heading)).to_be_visible()
    expect(page.get_by_text("The promise of every store within 200.0 km is kept.")).to_be_visible()
    page.set_viewport_size({"width": 800, "height": 1100})
    picture(page, "report")
