import pytest
from streamlit.testing.v1 import AppTest

import kcenter_core as kc
from kcenter_core.reading.distance_table import read_distance_table
from kcenter_core.travel.roads.main.around import main_roads
from kcenter_core.travel.roads.vehicle import TRUCK
from tests.roads.towns import grid, osm_xml, places, town
from tests.ui.app import settled

STORES = places((0, 0), (2, 1))
TABLE = b"from,to,figure\nP0,P1,3000\nP1,P0,4000\n"


def script():
    import streamlit as st

    from kcenter_ui.session.trips import adopt_trips
    from kcenter_ui.widgets import notices
    from kcenter_ui.widgets.travel import panel

    given = st.session_state
    if "adopt" in given:
        adopt_trips(given.pop("adopt"))
    given["settings"] = None
    with notices.shown_errors():
        given["settings"] = panel.travel_settings(given["stores"], given["place"])


def panel(placement, stores=STORES):
    app = AppTest.from_function(script, default_timeout=120)
    app.session_state["stores"], app.session_state["place"] = stores, placement
    return settled(app)


def pick(app, key, option):
    app.selectbox(key=key).set_value(option)
    return settled(app)


def upload(app, name, data):
    app.file_uploader[0].set_value((name, data, "application/octet-stream"))
    return settled(app)


def settings(app):
    chosen = app.session_state["settings"]
    return chosen and {name: it for name, it in chosen._asdict().items() if it is not None}


def test_free_placement_offers_straight_lines_and_an_estimate():
    app = panel("free")
    assert settings(app) == {} and len(app.selectbox(key="trips_from").options) == 2
    pick(app, "trips_from", "estimate")
    assert settings(app) == {"travel": "distance", "detour": 1.3}


def test_lane_prices_take_their_lengths_from_roads_and_an_opened_plan_brings_both_back():
    roads, app = town(*grid()), pick(panel("candidates"), "trips_from", "table")
    pick(upload(app, "lanes.csv", TABLE), "table_unit", "km")
    assert "lane_lengths_from" not in [box.key for box in app.selectbox]
    pick(pick(app, "table_unit", "cost"), "lane_lengths_from", "roads")
    assert settings(app) is None
    pick(app, "roads_from", "file").file_uploader[1].set_value(("town.osm", osm_xml(grid()), ""))
    chosen = settings(settled(settled(app)))
    assert (chosen["roads"].fingerprint, chosen["table"].unit) == (roads.fingerprint, "cost")

    problem = kc.Problem(STORES, "candidates", "cost", **chosen | {"travel": "time"})
    other = panel("candidates")
    other.session_state["adopt"] = problem
    adopted = kc.Problem(STORES, "candidates", "cost", **settings(settled(other)))
    assert adopted.fingerprint == problem.fingerprint


def test_a_road_file_is_read_and_a_bad_one_keeps_its_message():
    app = pick(panel("road"), "roads_from", "file")
    settled(upload(app, "notes.osm", b"hello"))
    assert settings(app) is None and "not a road file" in app.error[0].value
    upload(app, "town.osm", osm_xml(grid()))
    assert settings(app)["roads"].fingerprint == town(*grid()).fingerprint and not app.error

    app.session_state["stores"] = places((500, 0))
    settled(app)
    assert settings(app) is None and "different places" in app.error[0].value


@pytest.mark.slow
def test_a_failed_download_offers_the_other_sources_and_no_address_field():
    app = panel("road")
    assert not app.text_input and any("commercial users" in each.value for each in app.caption)
    app.button[0].click()
    settled(app)
    assert settings(app) is None and "road file instead" in app.error[0].value


def test_a_country_starts_on_the_main_roads_and_cannot_be_downloaded():
    app = panel("road", kc.Locations.of([(168.4, -46.4), (174.8, -41.3)]))
    assert settings(app)["roads"].main and "speed" not in settings(app) and not app.error
    app.toggle(key="road_crossings").set_value(False)
    app.button_group(key="road_measure").set_value("time")
    assert not settings(settled(app))["roads"].crossings
    assert settings(app)["speed"] == app.number_input(key="road_speed_shown").value == 60
    pick(app, "roads_from", "download")
    assert "too large" in app.error[0].value and not app.button


def test_a_file_from_the_named_folder_is_read_for_the_chosen_truck(tmp_path, monkeypatch):
    (tmp_path / "town.osm").write_bytes(osm_xml(grid()))
    monkeypatch.setenv("KCENTER_ROADS_DIR", str(tmp_path))
    app = pick(pick(panel("road"), "roads_from", "file"), "road_shelved", "town.osm")
    app.button_group(key="road_vehicle").set_value("truck")
    settled(app).number_input(key="road_truck_weight_shown").set_value(18)
    app.number_input(key="road_slowdown_shown").set_value(1.2)
    expected = town(*grid(), vehicle=TRUCK._replace(weight=18.0)).slowed(1.2)
    assert settings(settled(app))["roads"].fingerprint == expected.fingerprint


def test_a_table_is_not_used_until_its_unit_is_chosen():
    app = upload(pick(panel("candidates"), "trips_from", "table"), "trips.csv", TABLE)
    assert settings(app) is None
    pick(app, "table_unit", "m")
    assert settings(app)["table"].between(STORES, STORES).tolist() == [[0, 3], [4, 0]]


@pytest.mark.parametrize(
    ("placement", "travel"),
    [
        ("free", {"travel": "time", "detour": 1.45, "speed": 52}),
        ("road", {"roads": town(*grid()), "travel": "time"}),
        ("road", {"roads": town(*grid()), "travel": "straight"}),
        ("road", {"roads": town(*grid(), vehicle=TRUCK._replace(height=3.0)).slowed(1.1)}),
        ("road", {"roads": main_roads(near=STORES, crossings=False), "speed": 71}),
        ("candidates", {"roads": town(*grid())}),
        ("candidates", {"table": read_distance_table(TABLE, unit="s")}),
        ("candidates", {}),
    ],
)
def test_adopting_a_problem_gives_that_problem_back(placement, travel):
    problem, app = kc.Problem(STORES, placement, **travel), panel(placement)
    app.session_state["adopt"] = problem
    for _ in range(2):
        again = kc.Problem(STORES, placement, **settings(settled(app)))
        assert again.fingerprint == problem.fingerprint
