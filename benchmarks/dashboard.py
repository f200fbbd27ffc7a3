"""How soon a planner sees a map: after a cold start, and for a large file.

Run as `python -m benchmarks.dashboard`. Needs Chromium, as the browser tests do.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, expect, sync_playwright

import kcenter_core as kc
from benchmarks.harness import data_file, heading, row, timed
from kcenter_core.model.travel import at_coordinates
from kcenter_core.reading.read import read_locations
from kcenter_core.solving.allocate import plan_for
from kcenter_ui.maps.folium_map import plan_html
from kcenter_ui.session.samples import GERMANY
from tests.browser import dashboard


def painted(page: Page, **counts: int) -> None:
    """Wait for the map's layers, and for the frame that puts them on the screen."""
    two_frames = (
        "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
    )
    dashboard.drawn_map(page, **counts).evaluate(two_frames)


def first_map(page: Page, folder: str) -> float:
    began = time.perf_counter()
    with dashboard.serving(folder, NUMBA_CACHE_DIR=str(Path(folder) / "kernels")) as address:
        page.goto(address)
        painted(page, warehouses=GERMANY.k)
        return time.perf_counter() - began


def starbucks_map(page: Page, folder: str) -> tuple[int, float]:
    """From the click on the Plan page to its painted map, with the plan solved beforehand."""
    file = data_file("stores/world_starbucks.csv")
    count = len(read_locations(file))
    with dashboard.serving(folder, NUMBA_CACHE_DIR=str(Path(folder) / "kernels")) as address:
        page.goto(f"{address}/stores")
        dashboard.upload(page, file)
        dashboard.go_to(page, "Plan")
        painted(page, stores=count, warehouses=GERMANY.k)
        # Other units, so that the time includes turning it into a drawing.
        dashboard.go_to(page, "How many warehouses")
        page.get_by_text("Algorithm and display").click()
        page.get_by_role("radio", name="miles").click()
        dashboard.settle(page)
        began = time.perf_counter()
        page.get_by_test_id("stTopNavLink").filter(has_text="Plan").click()
        painted(page, stores=count, warehouses=GERMANY.k)
        return count, time.perf_counter() - began


def million_map(page: Page, folder: str) -> float:
    """From a measured plan to its thinned map, as the report holds it."""
    random = np.random.default_rng(0)
    stores = kc.Locations.of(random.normal((10, 50), (5, 3), (1_000_000, 2)))
    plan = plan_for(kc.Problem(stores), at_coordinates(stores.coordinates[:100]), algorithm="given")

    def draw() -> None:
        file = Path(folder) / "map.html"
        file.write_text(plan_html(plan), encoding="utf-8")
        page.goto(file.as_uri())
        expect(page.get_by_text("of 1,000,000 stores")).to_be_visible()

    return timed(draw)[1]


def main() -> None:
    heading("Dashboard")
    expect.set_options(timeout=dashboard.PATIENCE_MS)
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = dashboard.chromium(playwright)
        cold = first_map(dashboard.new_page(browser), folder)
        row("First map from a cold start, compiling included", f"{cold:.1f} s", "< 30 s", cold < 30)
        again = first_map(dashboard.new_page(browser), folder)
        row("First map from a later start", f"{again:.1f} s")
        count, drawn = starbucks_map(dashboard.new_page(browser), folder)
        row(f"Map of {count:,} Starbucks stores drawn", f"{drawn:.1f} s", "< 3 s", drawn < 3)
        thinned = million_map(dashboard.new_page(browser), folder)
        row("Thinned map of 1,000,000 stores, k=100", f"{thinned:.1f} s")


if __name__ == "__main__":
    main()
