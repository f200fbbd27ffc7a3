import pytest

from tests.small_company import haversine_km
from tests.ui.app import open_app, press, scattered, session, settled, words

PRICES = {"setup_cost": 0.0, "operating_cost": 300.0, "transport_cost": 1.0}


@pytest.fixture
def app():
    return open_app("pages/how_many.py", scattered(), k=3, k_to=9, objective="mean", **PRICES)


def cheapest(app, operating):
    plans = session(app).sweep.plans
    return min(plans, key=lambda k: operating * k + plans[k].distances.sum())


def test_the_empty_page_says_what_to_do(app):
    assert "press Try each number" in words(app)


@pytest.mark.slow
def test_the_cheapest_k_follows_the_prices_without_solving_again(app):
    press(app, "Try each number")
    plans = session(app).sweep.plans
    assert list(plans) == list(range(1, 10))
    assert f"Cheapest: {cheapest(app, 300)} warehouses" in words(app)
    assert "edge of the range" not in words(app)
    settled(app.number_input("operating_cost_shown").set_value(1).run())
    assert "Cheapest: 9 warehouses" in words(app)
    assert "edge of the range" in words(app)
    assert session(app).sweep.plans == plans


@pytest.mark.slow
def test_a_price_that_cannot_be_used_is_named_and_the_plans_stay(app):
    press(app, "Try each number").number_input("write_off_years_shown").set_value(0)
    assert "write-off years" in settled(app).error[0].value
    assert len(session(app).sweep.plans) == 9


@pytest.mark.slow
def test_other_settings_mark_the_charts(app):
    assert "settings have changed" not in words(press(app, "Try each number"))
    assert "settings have changed" in words(app.selectbox("objective").set_value("max").run())


def test_a_backward_range_is_refused(app):
    app.number_input("k_from").set_value(12)
    assert "from 12 down to 9" in press(app, "Try each number").error[0].value


def test_a_k_opens_exactly_its_plan(app):
    press(app, "Try each number").main.selectbox[-1].set_value(6)
    press(app, "Open on the map")
    assert session(app).plan is session(app).sweep.plans[6]
    assert app.number_input("k").value == 6
    assert "settings have changed" not in words(app)


@pytest.mark.slow
def test_todays_network_is_priced_beside_the_chart(app):
    session(app).existing = depot = scattered(1, seed=4)
    session(app).pending.update(keep_existing=True)
    press(settled(app), "Try each number")
    cost = 300 + haversine_km(depot.coordinates[0], session(app).stores.coordinates).sum()
    assert f"Today's network costs {cost:,.0f} at these prices." in words(app)
