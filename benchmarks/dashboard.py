"""How soon a planner sees a map: after a cold start, among other visitors, and for a large file.

Run as `python -m benchmarks.dashboard`. Needs Chromium, as the browser tests do.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page, expect, sync_playwright

import kcenter_core as kc
from benchmarks.harness import data_file, heading, row, timed
from kcenter_core.model.travel import at_coordinates
from kcenter_core.reading.read import read_locations
from kcenter_core.solving.allocate import plan_for
from kcenter_ui.bundled import DATA as BUNDLED
from kcenter_ui.maps.folium_map import plan_html
from kcenter_ui.session.samples import GERMANY
from tests.browser import dashboard

VISITORS = 10
_FIRST_SCREEN = """() => document.querySelector('[aria-label="Open the plan for k = 8"]')
    && document.querySelector('iframe[title*=folium]')?.contentDocument
        ?.querySelector('.leaflet-container[data-warehouses]')"""


def painted(page: Page, **counts: int) -> None:
    """Wait for the map's layers, and for the frame that puts them on the screen."""
    two_frames = (
        "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
    )
    dashboard.drawn_map(page, **counts).evaluate(two_frames)


def seconds_of(*command: str) -> float:
    """The least of five runs."""
    runs = (
        timed(lambda: subprocess.run(command, check=True, capture_output=True)) for _ in range(5)
    )
    return min(seconds for _, seconds in runs)


def cold_start(page: Page, folder: str) -> tuple[float, float]:
    """With nothing compiled: the first screen, and a plan for a file given a minute after it."""
    began = time.perf_counter()
    with dashboard.serving(folder, NUMBA_CACHE_DIR=str(Path(folder) / "kernels")) as address:
        page.goto(address)
        # Polled in the page: `expect` waits up to a second between its looks.
        page.wait_for_function(_FIRST_SCREEN, polling=50)
        painted(page, warehouses=GERMANY.k)
        first = time.perf_counter() - began
        dashboard.go_to(page, "Stores")
        time.sleep(60)
        dashboard.upload(page, BUNDLED / "helsinki_shops.csv")
        began = time.perf_counter()
        page.get_by_test_id("stTopNavLink").filter(has_text="Plan").click()
        painted(page, stores=476, warehouses=GERMANY.k)
        return first, time.perf_counter() - began


def crowd(browser: Browser, folder: str) -> tuple[float, float, int]:
    """Visitors who all search at once: the slowest answer to a click, the last plan, and errors."""
    with dashboard.serving(folder) as address:
        pages = [dashboard.new_page(browser) for _ in range(VISITORS)]
        for number, page in enumerate(pages):
            page.goto(address)
            dashboard.enter(page, "Number of warehouses", 30 + number)
        began, answers = time.perf_counter(), []
        for page in pages:
            page.get_by_role("button", name="Place warehouses").dispatch_event("click")
        for page in reversed(pages):
            asked = time.perf_counter()
            page.get_by_role("switch", name="What if").evaluate("box => box.click()")
            page.get_by_role("button", name="Re-optimise the rest").wait_for(state="attached")
            answers.append(time.perf_counter() - asked)
        for number, page in enumerate(pages):
            dashboard.drawn_map(page, warehouses=30 + number)
        last = time.perf_counter() - began
        errors = sum(page.get_by_test_id("stAlertContentError").count() for page in pages)
        for page in pages:
            page.context.close()
        return max(answers), last, errors


def starbucks_map(page: Page, folder: str) -> tuple[int, float]:
    """From the click on the Plan page to its painted map, with the plan solved beforehand."""
    file = data_file("stores/world_starbucks.csv")
    count = len(read_locations(file))
    with dashboard.serving(folder) as address:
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
        floor = seconds_of(sys.executable, "-c", "import streamlit, pandas, numba")
        row("Importing Streamlit, pandas and numba", f"{floor:.2f} s")
        for words in ("--help", "--version", "solve --help"):
            taken = seconds_of(str(Path(sys.executable).with_name("kcenter")), *words.split())
            row(f"kcenter {words}", f"{taken:.2f} s", "< 0.4 × that", taken < 0.4 * floor)
        cold, own = cold_start(dashboard.new_page(browser), folder)
        row("First screen with nothing compiled", f"{cold:.1f} s", "< 6 × that", cold < 6 * floor)
        row("A plan for a file given a minute later", f"{own:.1f} s")
        answer, last, errors = crowd(browser, folder)
        measured = f"{answer:.1f} s; all plans after {last:.0f} s; {errors} errors"
        row(
            f"Slowest click among {VISITORS} visitors", measured, "< 2 s", answer < 2 and not errors
        )
        count, drawn = starbucks_map(dashboard.new_page(browser), folder)
        row(f"Map of {count:,} Starbucks stores drawn", f"{drawn:.1f} s", "< 3 s", drawn < 3)
        thinned = million_map(dashboard.new_page(browser), folder)
        row("Thinned map of 1,000,000 stores, k=100", f"{thinned:.1f} s")


if __name__ == "__main__":
    main()
