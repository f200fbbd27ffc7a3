"""A planner's work outlives the tab, the connection and the server."""

import time
from contextlib import ExitStack
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.browser.dashboard import (
    drawn_map,
    enter,
    figure,
    go_to,
    new_page,
    press,
    serving,
    settle,
    use_stores,
)

STORES = "name,lat,lon\nA,50,8\nB,50.2,9\nC,52,13\nD,52.1,14\nE,49,11\n"
# Keeps each connection, so that a test can cut it and keep new ones from opening.
CUTTABLE = """{
  const Real = WebSocket;
  window.sockets = [];
  window.WebSocket = class extends Real {
    constructor(url, ...rest) {
      super(window.asleep ? url.replace('_stcore/stream', 'nowhere') : url, ...rest);
      sockets.push(this);
    }
  };
}"""


def assert_is_my_work(page, longest):
    drawn_map(page, stores=5, warehouses=2)
    settle(page)
    assert figure(page, "Longest trip") == longest
    expect(page.get_by_label("Number of warehouses", exact=True)).to_have_value("2")
    expect(page.get_by_text("settings have changed")).to_have_count(0)
    go_to(page, "Scenarios")
    expect(page.get_by_text("North and south", exact=True).first).to_be_visible()
    go_to(page, "Plan")


def test_a_reload_a_lost_connection_and_a_killed_server_lose_nothing(browser, tmp_path):
    (tmp_path / "shops.csv").write_text(STORES)
    page = new_page(browser)
    page.add_init_script(CUTTABLE)
    with ExitStack() as stack:
        stack.callback(page.context.close)
        with serving(tmp_path, STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="1") as address:
            page.goto(f"{address}/stores")
            use_stores(page, tmp_path / "shops.csv")
            enter(page, "Number of warehouses", 2)
            press(page, "Place warehouses")
            longest = figure(page, "Longest trip")
            go_to(page, "Scenarios")
            page.get_by_label("Name for this plan").fill("North and south")
            press(page, "Keep")
            go_to(page, "Plan")
            mine = page.url

            page.reload()
            assert_is_my_work(page, longest)
            page.evaluate("window.asleep = true; sockets.forEach((socket) => socket.close())")
            time.sleep(2)
            page.evaluate("window.asleep = false")
            page.wait_for_function("sockets.at(-1).readyState === WebSocket.OPEN")
            assert_is_my_work(page, longest)
            assert page.url == mine

        with serving(tmp_path, urlsplit(address).port):
            page.wait_for_function("sockets.at(-1).readyState === WebSocket.OPEN")
            assert_is_my_work(page, longest)

            other = new_page(browser)
            stack.callback(other.context.close)
            other.goto(mine)
            drawn_map(other, stores=5, warehouses=2)
            enter(other, "Number of warehouses", 3)
            press(other, "Place warehouses")
            assert other.url != mine
            page.reload()
            assert_is_my_work(page, longest)

            other.goto(address)
            drawn_map(other, stores=1139)
            press(other, "Recent work")
            press(other, "shops.csv, 5 stores, 3 warehouses")
            drawn_map(other, stores=5, warehouses=3)

            # The key in the address must not trap the browser's Back button.
            go_to(page, "Compare")
            page.go_back()
            drawn_map(page, stores=5, warehouses=2)
