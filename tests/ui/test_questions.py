"""Areas, towns, promises, sources and the analyses, as the pages ask for them."""

import numpy as np
import pytest
import shapely

import kcenter_core as kc
from kcenter_core.places.region import in_water
from kcenter_core.study import study_bytes
from kcenter_ui.session import samples
from scripts.build_first_screen import solved_sample
from tests.study.test_study import lanes, whole_cost
from tests.ui.app import figures, jobs_of, open_app, press, scattered, session, settled, words
from tests.ui.test_plan_page import STALE, click_map

PAGES = ("stores", "how_many", "service", "compare", "scenarios", "plan")
ROUND_THE_ADRIATIC = kc.Locations.of([(13.51, 43.6), (16.87, 41.12), (16.44, 43.51)])


def opened(study):
    app = open_app("pages/scenarios.py")
    app.file_uploader[0].upload("study.json", study_bytes(study))
    return settled(settled(app).switch_page("pages/plan.py"))


@pytest.mark.slow
def test_the_first_screen_is_what_a_fresh_solve_gives():
    """After a change to the search, run `python -m scripts.build_first_screen`."""
    kept, fresh = samples.first_screen(), solved_sample()
    assert kept.question.fingerprint == fresh.question.fingerprint
    assert (kept.plan.value, kept.plan.optimal) == (pytest.approx(fresh.plan.value, 1e-4), True)
    for ours, theirs in ((kept.sweep, fresh.sweep), (kept.sweep.by_cost, fresh.sweep.by_cost)):
        # Another processor may round differently, and so end on another plan that is as good.
        assert ours.table()["value"].tolist() == pytest.approx(
            theirs.table()["value"].tolist(), 1e-3
        )


def test_the_first_screen_says_what_this_is_and_searches_nothing():
    app = open_app()
    assert "This is a sample" in words(app)
    assert "Cheapest: 8 warehouses, at €14.83 million a year" in words(app)
    assert not jobs_of(app)
    assert session(app).plan is samples.first_screen().plan


def test_anywhere_means_on_land_until_that_is_switched_off():
    app = open_app(stores=ROUND_THE_ADRIATIC, k=1)
    assert not in_water(session(app).plan.coordinates, ROUND_THE_ADRIATIC.coordinates).any()
    press(app.toggle("on_land").set_value(False).run(), "Place warehouses")
    assert in_water(session(app).plan.coordinates, ROUND_THE_ADRIATIC.coordinates).all()


def test_own_polygons_are_kept_to_or_kept_out_of():
    app, box = open_app(stores=scattered(), k=2), shapely.box(8, 48, 10, 51)
    assert "Upload the polygons" in words(app.toggle("own_area").set_value(True).run())
    app.file_uploader("area_file").set_value(
        ("west.json", shapely.to_geojson(box).encode(), "")
    ).run()
    assert session(press(app, "Place warehouses")).plan.coordinates[:, 0].max() <= 10 + 1e-9
    press(app.segmented_control("area_meaning").set_value("avoid").run(), "Place warehouses")
    places = shapely.points(session(app).plan.coordinates)
    assert not shapely.contains(box.buffer(-1e-9), places).any()


def test_towns_are_sites_with_no_file():
    app = open_app(stores=scattered(), k=2, placement="candidates", town_sites=True)
    table = app.dataframe[0].value
    assert all(
        where.startswith(name)
        for name, where in zip(table["Warehouse"], table["Where"], strict=True)
    )


@pytest.mark.slow
def test_the_cost_line_keeps_the_promise_and_either_line_opens():
    prices = {"setup_cost": 0.0, "operating_cost": 900.0, "transport_cost": 1.0}
    promise = {"use_promise": True, "limit_km": 100.0}
    app = open_app("pages/how_many.py", scattered(), k=3, k_to=6, **prices, **promise)
    sweep = session(press(app, "Try each number")).sweep
    assert "a year, with every store within 100.0 km" in words(app)
    assert sweep.by_cost.table()["longest"].max() <= 100 + 1e-6 < sweep.plans[1].value
    assert "edge of the range" not in words(app) and STALE not in words(app)
    app.main.selectbox[-1].set_value(5)
    assert session(press(app, "Open on the map")).plan is sweep.by_cost.plans[5]
    assert STALE not in words(app) + words(settled(app.switch_page("pages/how_many.py")))


@pytest.mark.slow
def test_a_point_of_the_trade_off_opens_as_its_plan():
    stores = scattered(demand=np.arange(40) ** 2)
    app = open_app(
        "pages/service.py", stores, k=3, service_question="Cost against the longest trip"
    )
    curve = session(press(app, "Draw the trade-off")).tradeoff
    assert len(curve) > 2 and "earlier settings" not in words(app)
    assert session(press(app, "Open on the map")).plan is curve.plans[0]
    assert STALE not in words(app)


def test_firmness_is_shown_on_request_and_goes_with_its_plan():
    app = press(open_app(stores=scattered(), k=3), "Work it out")
    assert "If a warehouse is out" in words(app)
    assert "If a warehouse is out" not in words(click_map(app, "remove", 0))


def test_a_plan_with_every_new_setting_opens_with_its_own_question():
    app = opened(kc.Study(plan=kc.solve(whole_cost(), 2)))
    assert STALE not in words(app) and not app.error
    assert "inbound" in words(app) and "handling" in words(app)


def test_a_grid_is_edited_in_its_own_coordinates():
    app = open_app(stores=kc.Locations.of([(0, 0), (600, 800)], plane="mi"), k=1)
    assert figures(app)["Longest trip"] == "500.0 mi"
    click_map(app, "add", at=(0, 0.25))
    assert session(app).plan.coordinates[1].tolist() == [300, 800]
    for page in PAGES:
        assert not settled(app.switch_page(f"pages/{page}.py")).error


def test_with_no_coordinates_all_but_the_map_works():
    places = kc.Locations.of(np.full((4, 2), np.nan), names=list("ABCD"), unplaced=True)
    problem = kc.Problem(places, "candidates", "cost", table=lanes(places, places))
    app = opened(kc.Study(plan=kc.solve(problem, 2)))
    assert list(figures(app)) == ["Yearly cost"] and "There is no map" in words(app)
    assert STALE not in words(press(app, "Work it out"))
    for page in PAGES:
        assert not settled(app.switch_page(f"pages/{page}.py")).error
    assert "Cheapest:" in words(
        press(settled(app.switch_page("pages/how_many.py")), "Try each number")
    )
