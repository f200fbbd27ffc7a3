import pytest
from streamlit.testing.v1 import AppTest

import kcenter_core as kc
from kcenter_core.reading.distance_table import read_distance_table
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


def test_a_road_file_is_read_and_a_bad_one_keeps_its_message():
    app = pick(panel("road"), "roads_from", "file")
    settled(upload(app, "notes.osm", b"hello"))
    assert settings(app) is None and "not a road file" in app.error[0].value
    upload(app, "town.osm", osm_xml(grid()))
    assert settings(app)["roads"].fingerprint == town(*grid()).fingerprint and not app.error

    app.session_state["stores"] = places((500, 0))
    settled(app)
    assert settings(app) is None and "different places" in app.error[0].value


def test_a_failed_download_offers_the_other_sources_and_no_address_field():
    app = panel("road")
    assert not app.text_input
    app.button[0].click()
    settled(app)
    assert settings(app) is None and "road file instead" in app.error[0].value


def test_a_country_is_refused_with_no_download_button():
    app = panel("road", places((0, 0), (600, 600)))
    assert "too large" in app.error[0].value and not app.button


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
