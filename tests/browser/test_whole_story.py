"""One decision, from the first upload to the documents for management."""

import json

import numpy as np
import openpyxl
import pandas as pd
from playwright.sync_api import expect

from kcenter_ui.bundled import DATA
from tests.browser.dashboard import (
    choose,
    download,
    drawn_map,
    enter,
    figure,
    go_to,
    point_on_map,
    press,
    settle,
    upload,
    use_stores,
)

PRENZLAU = (13.86, 53.32)
FIGURES = ("Longest trip", "95th percentile", "Median trip", "Average trip")


def test_upload_existing_choose_k_move_save_reopen_export(visit, tmp_path):
    pd.read_csv(DATA / "german_towns.csv").head(150).to_csv(tmp_path / "shops.csv", index=False)
    (tmp_path / "depots.csv").write_text("name,lat,lon\nKassel,51.31,9.49\n=1+1,48.40,9.99\n")
    page = visit("stores")
    use_stores(page, tmp_path / "shops.csv")

    page.get_by_text("Existing warehouses and capacity").click()
    page.get_by_text("Keep existing warehouses").click()
    settle(page)
    upload(page, tmp_path / "depots.csv", within=page.get_by_test_id("stSidebar"))

    go_to(page, "How many warehouses")
    enter(page, "Yearly operating cost", 400_000)
    enter(page, "Up to", 7)
    choose(page, "Goal", "Shortest average trip")
    press(page, "Try each number")
    page.get_by_label("Open the plan for k = 5").first.click()
    box = drawn_map(page, stores=150, warehouses=5)
    expect(box.locator(".leaflet-marker-pane .existing")).to_have_count(2)
    expect(page.get_by_text("of 150 stores change warehouse")).to_be_visible()
    expect(page.get_by_text("settings have changed")).to_have_count(0)
    proposed = [figure(page, label) for label in FIGURES]

    page.get_by_text("What if").click()
    expect(box).to_have_attribute("data-tool", "move")
    box.locator(".leaflet-marker-pane .warehouse").get_by_text("4").click()
    box.click(position=point_on_map(box, *PRENZLAU))
    expect(box.locator(".leaflet-marker-pane .pinned")).to_have_text("4")
    settle(page)
    moved = [figure(page, label) for label in FIGURES]
    assert moved != proposed

    page.get_by_role("radio", name="Remove").click()
    expect(box).to_have_attribute("data-tool", "remove")
    box.locator(".leaflet-marker-pane .warehouse").get_by_text("3").click()
    drawn_map(page, warehouses=4)
    press(page, "Undo")
    drawn_map(page, warehouses=5)
    assert [figure(page, label) for label in FIGURES] == moved

    go_to(page, "Scenarios")
    page.get_by_label("Name for this plan").fill("With Szczecin")
    press(page, "Keep")
    study = download(page, "Save study", tmp_path)
    assert "With Szczecin" in json.dumps(json.loads(study.read_text(encoding="utf-8")))

    page = visit("scenarios")
    upload(page, study)
    press(page, "Open on the map")
    drawn_map(page, stores=150, warehouses=5)
    assert [figure(page, label) for label in FIGURES] == moved
    expect(page.get_by_text("settings have changed")).to_have_count(0)

    warehouses = pd.read_csv(download(page, "Warehouses CSV", tmp_path))
    assert warehouses["status"].tolist() == ["existing", "existing", "new", "pinned", "new"]
    assert np.allclose(warehouses.loc[3, ["longitude", "latitude"]].tolist(), PRENZLAU, atol=0.1)
    workbook = openpyxl.load_workbook(download(page, "Excel", tmp_path))
    cells = [cell for sheet in workbook for row in sheet for cell in row if cell.value == "=1+1"]
    assert {cell.data_type for cell in cells} == {"s"}
    assert len(workbook.sheetnames) >= 4

    report = download(page, "Report", tmp_path)
    page.refused.clear()
    page.goto(report.as_uri())
    for shown in moved:
        expect(page.get_by_role("cell", name=shown.removesuffix(" km")).first).to_be_visible()
    assert page.refused == []
