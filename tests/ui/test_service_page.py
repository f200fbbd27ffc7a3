import numpy as np

import kcenter_core as kc
from tests.ui.app import figures, open_app, press, session, settled, words

FIND = "Find the fewest warehouses"


def three_towns(**amounts):
    """Three pairs of stores 11 km apart, with over 100 km between the pairs."""
    points = [[lon, lat] for lon in (0, 1, 2) for lat in (0, 0.1)]
    return kc.Locations.of(points, names=list("ABCDEF"), demand=[9, 9, 9, 9, 1, 1], **amounts)


def service_page(stores=None, **settings):
    return open_app("pages/service.py", stores or three_towns(), k=1, limit_km=20.0, **settings)


def test_before_any_target_the_last_plan_is_measured_against_the_limit():
    assert "has 1 warehouse and brings 47.3% of demand within 20.0 km" in words(service_page())


def test_the_fewest_for_all_and_for_a_share():
    app = press(service_page(), FIND)
    assert "3 warehouses bring every store within 20.0 km.** Proven" in words(app)
    assert "earlier target" in words(app.number_input("service_percent").set_value(90).run())
    assert "2 warehouses bring 90% of demand" in words(press(app, FIND))
    assert figures(app)["Within 20.0 km"] == "94.7%"


def test_stores_out_of_reach_are_named_and_the_smallest_limit_works():
    app = service_page()
    session(app).candidates = kc.Locations.of([[0, 0], [1, 0]])
    session(app).pending.update(placement="candidates", own_candidates=True)
    assert "F, E" in press(settled(app), FIND).error[0].value
    assert app.dataframe[0].value["Store"].tolist() == ["F", "E"]
    press(press(app, "Use the smallest limit that works"), FIND)
    assert not app.error
    assert "every store within 111.7 km" in words(app)


def test_the_answer_opens_on_the_plan_page_and_the_stores_keep_their_priorities():
    app = press(service_page(three_towns(priority=np.arange(1, 7))), FIND)
    press(app, "Open on the Plan page")
    assert app.number_input("k").value == session(app).plan.k == 3
    assert "settings have changed" not in words(app)
    assert session(app).stores.priority.max() == 6
