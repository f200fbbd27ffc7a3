from playwright.sync_api import expect

from tests.browser.dashboard import choose, drawn_map, go_to, new_page, press, serving, settle
from tests.roads.overpass_server import HANG, overpass
from tests.shared_data import shared


def test_the_helsinki_sample_is_planned_along_its_streets_with_no_network(visit):
    page = visit("stores")
    page.get_by_role("tab", name="Samples").click()
    press(page, "Helsinki")
    go_to(page, "Plan")
    drawn_map(page, stores=476, warehouses=4)
    main = page.get_by_test_id("stMain")
    expect(main).to_contain_text("driving distance by road")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("OpenStreetMap contributors, ODbL")

    page.get_by_test_id("stSidebar").get_by_text("Drive time").click()
    settle(page)
    press(page, "Place warehouses")
    expect(main).to_contain_text("drive time by road")


def test_a_download_shows_its_area_can_be_stopped_and_gives_a_plan(browser, tmp_path):
    with (
        overpass(HANG, shared("roads/hanoi_overpass.json").read_bytes()) as server,
        serving(
            tmp_path, KCENTER_OVERPASS_URL=server.url, KCENTER_CACHE_DIR=str(tmp_path), no_proxy="*"
        ) as address,
    ):
        page = new_page(browser)
        page.goto(f"{address}/stores")
        page.locator("input[type=file]").first.set_input_files(shared("roads/hanoi_stores.csv"))
        expect(page.get_by_test_id("stMain")).to_contain_text("What was understood")
        go_to(page, "Plan")
        choose(page, "Where warehouses may stand", "On the road network")
        sidebar = page.get_by_test_id("stSidebar")
        expect(sidebar).to_contain_text("All streets: 15 × 16 km")
        assert not server.queries

        page.get_by_role("button", name="Download the roads").click()
        assert server.hanging.wait(120)
        expect(sidebar).to_contain_text("Waiting for the road server")
        press(page, "Stop")
        expect(sidebar).to_contain_text("Stopped")

        page.get_by_role("button", name="Download the roads").click()
        expect(sidebar).to_contain_text("as of 2026-06-16")
        press(page, "Place warehouses")
        expect(page.get_by_test_id("stMain")).to_contain_text("driving distance by road")
        page.context.close()


def test_a_country_is_planned_on_the_main_roads_with_no_download(visit):
    page = visit("")
    drawn_map(page)
    choose(page, "Where warehouses may stand", "On the road network")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("km of bundled main roads")
    press(page, "Place warehouses")
    expect(page.get_by_test_id("stMain")).to_contain_text("main-road estimate of driving distance")
