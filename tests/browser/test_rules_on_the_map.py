"""Unserved stores and inbound flows on the report's map, which is the dashboard's too."""

import pytest
from playwright.sync_api import expect

from kcenter_ui.maps.folium_map import plan_html
from tests import ruled_company as ruled
from tests.browser.dashboard import new_page, point_on_map


@pytest.fixture
def drawn(browser):
    page, faults = new_page(browser), []
    page.on("pageerror", lambda fault: faults.append(fault.message))

    def draw(plan):
        page.set_content(plan_html(plan))
        box = page.locator(".leaflet-container")
        expect(box).to_have_attribute("data-warehouses", str(plan.k))
        return box

    yield draw
    page.context.close()
    assert not faults


def test_an_unserved_store_and_a_products_line_have_a_key_and_a_tooltip_in_plain_text(drawn):
    box = drawn(ruled.plan(on_globe=True))
    for words in ("Not served", f"Inbound: {ruled.RICE}"):
        expect(box.locator(".legend")).to_contain_text(words)
    box.hover(position=point_on_map(box, 10.4, 50.12))
    tooltip = box.locator(".leaflet-tooltip").last
    expect(tooltip).to_contain_text("Not served")
    expect(tooltip).to_contain_text(f"{ruled.RICE}: 40")
    # Halfway from the plant to the West, where the line for rice bows out.
    box.hover(position=point_on_map(box, 9.9813, 50.15))
    expect(tooltip).to_contain_text("Plant → West")
    expect(tooltip).to_contain_text(f"{ruled.RICE}: 6")


def test_a_plan_that_serves_nobody_is_drawn(drawn):
    legend = drawn(ruled.nobody_served(on_globe=True)).locator(".legend")
    expect(legend).to_contain_text("Not served")
    expect(legend).not_to_contain_text("Longest trip")
