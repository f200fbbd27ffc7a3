"""What a field shows is what the search uses."""

from kcenter_ui.session import question, state
from tests.ui.app import open_app, scattered, session, settled


def test_the_limit_changes_its_unit_with_the_click_that_changes_the_trips():
    settings = {"objective": "mean", "use_promise": True, "limit_km": 180, "limit_min": 240}
    app = open_app(stores=scattered(), trips_from="estimate", **settings)
    for measure, label, limit in (("time", "(min)", 240), ("distance", "(km)", 180)):
        app.session_state["estimate_measure"] = measure
        (field,) = (it for it in app.run().number_input if it.label.startswith("Service limit"))
        assert field.label.endswith(label)
        assert field.value == session(app).problem.service_limit == limit


def test_a_value_that_a_late_browser_sends_back_is_not_taken_for_a_typed_one():
    """The run that replaced an example price was cut short, so the browser still has the old."""
    app = open_app(stores=scattered())
    shown = app.number_input(key="setup_cost_shown").value
    session(app).unconfirmed["setup_cost_shown"] = 777.0
    app.number_input(key="setup_cost_shown").set_value(777.0)
    assert settled(app).number_input(key="setup_cost_shown").value == shown
    with state.held(session(app)):
        assert "setup_cost" in question.costs().example_names

    app.number_input(key="setup_cost_shown").set_value(777.0)
    with state.held(session(settled(app))):
        assert question.costs().setup_cost == 777
