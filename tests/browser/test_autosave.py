"""A planner's work outlives the tab, the connection and the server."""

import time
from contextlib import ExitStack
from urllib.parse import urlsplit

import numpy as np
from playwright.sync_api import expect

from kcenter_core import Locations, Problem, Study, open_study, save_study
from tests.browser.dashboard import (
    PATIENCE_MS,
    choose,
    drawn_map,
    enter,
    figure,
    go_to,
    new_page,
    press,
    printed_address,
    serving,
    settle,
    upload,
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

            other.goto(printed_address(tmp_path))
            drawn_map(other, stores=1139)
            press(other, "Recent work")
            press(other, "shops.csv, 5 stores, 3 warehouses")
            drawn_map(other, stores=5, warehouses=3)

            # The key in the address must not trap the browser's Back button.
            go_to(page, "Compare")
            page.go_back()
            drawn_map(page, stores=5, warehouses=2)


def test_back_leads_to_the_earlier_stores_and_a_reload_keeps_their_file(visit, tmp_path):
    (tmp_path / "shops.csv").write_text(STORES.replace("\n", ",7\n").replace("lon,7", "lon,aa"))
    (tmp_path / "other.csv").write_text(STORES[: STORES.index("E,")])
    page = visit("stores")
    upload(page, tmp_path / "shops.csv")
    first = page.url
    upload(page, tmp_path / "other.csv")
    second = page.url
    for step, address, count in ((page.go_back, first, 5), (page.go_forward, second, 4)):
        step()
        drawn_map(page, stores=count)
        settle(page)
        assert page.url == address

    page.goto(first)
    choose(page, "Demand", "aa")
    assert (figure(page, "Total demand"), page.url) == ("35", first)

    copy = visit(first.split("/")[-1])
    drawn_map(copy, stores=5)
    settle(copy)
    assert "work=" in copy.url and copy.url != first
    own = copy.url
    go_to(copy, "Scenarios")
    assert urlsplit(copy.url).query == urlsplit(own).query


def test_a_sweep_is_saved_on_another_page_and_after_its_tab_has_closed(browser, tmp_path):
    with serving(tmp_path) as address:
        for most, closes in ((13, False), (14, True)):
            page = new_page(browser)
            page.goto(f"{address}/how_many")
            enter(page, "Up to", most)
            file = tmp_path / "data" / "work" / f"{page.url.split('work=')[1]}.json"
            page.get_by_role("button", name="Try each number").click()
            expect(page.get_by_test_id("stProgress")).to_be_visible()
            page.get_by_test_id("stTopNavLink").filter(has_text="Stores").first.click()
            if closes:
                page.context.close()
            deadline = time.monotonic() + PATIENCE_MS / 1000
            while max(open_study(file).sweep.plans) != most:
                assert time.monotonic() < deadline
                time.sleep(0.5)
            page.context.close()


def test_two_clicks_while_large_work_loads_lose_neither_it_nor_its_address(browser, tmp_path):
    stores = Locations.of(np.random.default_rng(0).uniform(0, 9, (300_000, 2)))
    (folder := tmp_path / "data" / "work").mkdir(parents=True)
    save_study(Study(problem=Problem(stores)), folder / f"{'c' * 32}.json")
    page = new_page(browser)
    page.add_init_script(CUTTABLE)
    with ExitStack() as stack:
        stack.callback(page.context.close)
        with serving(tmp_path) as address:
            page.goto(f"{address}/scenarios?work={'c' * 32}")
            expect(page.get_by_text("There is no plan yet")).to_be_visible()
            # The browser fetches the code of this field late, and needs it to keep the key.
            expect(page.get_by_label("Key of your work")).to_have_value("c" * 32)
            settle(page)
        with serving(tmp_path, urlsplit(address).port):
            page.wait_for_function("sockets.at(-1).readyState === WebSocket.OPEN")
            for title in ("Compare", "Stores"):
                page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
            expect(page.get_by_role("heading", name="Stores")).to_be_visible()
            settle(page)
            # On a busy machine the page can be drawn before the browser has set its address.
            expect(page).to_have_url(f"{address}/stores?work={'c' * 32}")
            assert figure(page, "Stores") == "300,000", page.inner_text("body")
