"""From an upload to a downloaded plan, checked with other libraries."""

import geopandas
import numpy as np
import pandas as pd
from playwright.sync_api import expect
from pyproj import Geod

from kcenter_ui.bundled import DATA as BUNDLED
from tests.browser.dashboard import (
    download,
    drawn_map,
    enter,
    figure,
    go_to,
    new_page,
    press,
    serving,
    settle,
    upload,
)
from tests.shared_data import DATA

SPHERE = Geod(a=6371008.8, b=6371008.8)


def test_upload_solve_pick_k_on_the_chart_and_download(page, tmp_path):
    file = DATA / "stores" / "us_walmart_openings.csv"
    file = file if file.exists() else BUNDLED / "german_towns.csv"
    table = pd.read_csv(file).rename(columns={"LON": "longitude", "LAT": "latitude"})
    drawn_map(page, warehouses=8)

    go_to(page, "Stores")
    upload(page, file)
    go_to(page, "Plan")
    enter(page, "Number of warehouses", 12)
    press(page, "Place warehouses")
    drawn_map(page, stores=len(table), warehouses=12)

    go_to(page, "How many warehouses")
    enter(page, "Up to", 6)
    press(page, "Try each number")
    expect(page.get_by_text("Cheapest:").first).to_be_visible()
    page.get_by_label("Open the plan for k = 5").first.click()
    drawn_map(page, stores=len(table), warehouses=5)
    settle(page)
    expect(page.get_by_text("settings have changed")).to_have_count(0)

    features = geopandas.read_file(download(page, "GeoJSON", tmp_path))
    warehouses = features[features["role"] == "warehouse"].geometry
    pairs = [np.broadcast_arrays(at.x, at.y, table.longitude, table.latitude) for at in warehouses]
    longest = np.min([SPHERE.inv(*pair)[2] for pair in pairs], axis=0).max() / 1000
    assert len(warehouses) == 5
    assert (features["role"] == "store").sum() == len(table)
    assert abs(features["distance_km"].max() - longest) < 0.001
    assert abs(float(figure(page, "Longest trip").split()[0].replace(",", "")) - longest) <= 0.5
    drawn_map(page, warehouses=5)

    # Coming back shows the charts, and does not act on the old click again.
    go_to(page, "How many warehouses")
    expect(page.get_by_text("Cheapest:").first).to_be_visible()
    assert all(url.startswith("https://tile.openstreetmap.org/") for url in page.refused)


def test_a_cold_link_to_a_page_gets_the_whole_dashboard(browser, tmp_path):
    with serving(tmp_path, KCENTER_TILE_URL="none") as address:
        page = new_page(browser)
        page.goto(f"{address}/how_many")
        expect(page.get_by_role("button", name="Try each number")).to_be_visible()
        go_to(page, "Plan")
        drawn_map(page, warehouses=8)
        assert page.refused == []
        page.context.close()
