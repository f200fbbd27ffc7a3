"""The map in a real browser, with no tile to be had."""

import io

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser.dashboard import drawn_map, enter, point_on_map, press, settle, use_stores

NAMES = ["<img src=x onerror=alert(1)>", "${x}", "=1+1", "{{ 7*7 }} map_div `a` \\"]
FIJI = [(177.4, -17.6), (178.4, -18.1), (-179.9, -16.8), (-178.8, -18.2)]


def colour_at(box, lon, lat):
    at = point_on_map(box, lon, lat)
    return Image.open(io.BytesIO(box.screenshot())).convert("RGB").getpixel((at["x"], at["y"]))


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_land_and_sea_show_without_tiles_in_the_pages_theme(visit, theme):
    box = drawn_map(visit(color_scheme=theme), warehouses=8)
    poland, north_sea = colour_at(box, 16.5, 53), colour_at(box, 4, 54.5)
    assert poland != north_sea
    assert (sum(poland) > 384) == (theme == "light")


def test_names_stay_text_and_fiji_is_in_one_piece(page, tmp_path):
    table = pd.DataFrame(FIJI, columns=["longitude", "latitude"]).assign(name=NAMES)
    table.to_csv(tmp_path / "__fiji__.csv", index=False)
    use_stores(page, tmp_path / "__fiji__.csv")
    enter(page, "Number of warehouses", 1)
    press(page, "Place warehouses")
    box = drawn_map(page, stores=4, warehouses=1)
    expect(page.get_by_text("4 stores from __fiji__.csv").first).to_be_visible()
    assert box.evaluate("window.kcenter.map.getZoom()") > 6
    for name, (lon, lat) in zip(NAMES, FIJI, strict=True):
        box.hover(position=point_on_map(box, lon % 360, lat))
        expect(box.locator(".leaflet-tooltip strong").last).to_have_text(name)
        box.hover(position={"x": 200, "y": 5})
        expect(box.locator(".leaflet-tooltip")).to_have_count(0)


def test_panning_sends_nothing_and_a_new_plan_keeps_the_view(visit):
    page, sent = visit(), []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.reload()
    box = drawn_map(page, warehouses=8)
    settle(page)
    assert sent
    sent.clear()
    view = "window.kcenter.map.getBounds().toBBoxString()"
    before = box.evaluate(view)
    box.drag_to(box, source_position={"x": 100, "y": 200}, target_position={"x": 180, "y": 250})
    box.get_by_role("button", name="Zoom in").click()
    settle(page)
    moved = box.evaluate(view)
    assert moved != before
    assert sent == []
    enter(page, "Number of warehouses", 3)
    press(page, "Place warehouses")
    assert drawn_map(page, warehouses=3).evaluate(view) == moved
