import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

import kcenter_core as kc
from kcenter_ui.session.samples import HELSINKI
from kcenter_ui.widgets import downloads
from tests.ui.app import figures, open_app, press, scattered, session, settled, words

SPHERE = Geod(a=6371008.8, b=6371008.8)
STALE = "settings have changed"


def trips_km(stores, warehouses):
    """Each store's trip to its nearest warehouse, by pyproj."""
    pairs = [np.broadcast_arrays(*at, *stores.coordinates.T) for at in warehouses]
    return np.min([SPHERE.inv(*pair)[2] for pair in pairs], axis=0) / 1000


def click_map(app, tool, warehouse=None, at=(0, 0), plan=None):
    """What the map's script sends."""
    sent = {"tool": tool, "warehouse": warehouse, "lon": at[0], "lat": at[1]}
    app.session_state["plan_map"] = sent | {"plan": (plan or session(app).plan).fingerprint}
    return settled(app)


def with_places(app, role, places, **settings):
    setattr(session(app), role, places)
    session(app).pending.update(settings)
    return press(settled(app), "Place warehouses")


@pytest.fixture
def app():
    return open_app(stores=scattered(), k=3)


def test_the_first_screen_is_a_solved_sample_with_true_figures():
    app = open_app()
    stores = session(app).stores
    trips = trips_km(stores, session(app).plan.coordinates)
    assert len(stores) > 1000
    assert figures(app) == {
        "Longest trip": f"{trips.max():.1f} km",
        "95th percentile": f"{np.percentile(trips, 95):.1f} km",
        "Median trip": f"{np.median(trips):.1f} km",
        "Average trip": f"{np.average(trips, weights=stores.demand):.1f} km",
    }
    assert app.dataframe[0].value["Demand"].sum() == stores.demand.sum()
    assert STALE not in words(app)


def test_a_changed_setting_marks_the_plan_until_it_is_solved_again(app):
    app.number_input("k").set_value(5)
    assert STALE in words(settled(app))
    assert session(app).plan.k == 3
    assert STALE not in words(press(app, "Place warehouses"))
    assert session(app).plan.k == 5
    assert STALE in words(settled(app.selectbox("objective").set_value("mean").run()))


@pytest.mark.parametrize(("k", "cause"), [(0, "whole number from 1"), (41, "only 40 distinct")])
def test_an_impossible_k_is_named_and_the_last_plan_stays(app, k, cause):
    plan = session(app).plan
    app.number_input("k").set_value(k)
    assert cause in press(app, "Place warehouses").error[0].value
    assert session(app).plan is plan
    assert "Longest trip" in figures(app)


def test_settings_and_the_plan_survive_page_switches(app):
    app.number_input("k").set_value(4)
    app.selectbox("objective").set_value("mean")
    plan = session(press(app, "Place warehouses")).plan
    for page in ("scenarios", "service", "how_many", "plan"):
        settled(app.switch_page(f"pages/{page}.py"))
    assert (app.number_input("k").value, app.selectbox("objective").value) == (4, "mean")
    assert session(app).plan is plan
    assert STALE not in words(app)


def test_a_setting_is_the_same_on_every_page():
    app = open_app("pages/how_many.py", scattered(), k=3, objective="mean", capacity=30.0)
    assert app.selectbox("objective").value == "mean"
    assert app.number_input("capacity_shown").value == 30
    app.selectbox("objective").set_value("max")
    app.number_input("capacity_shown").set_value(35).run()
    app.switch_page("pages/plan.py").run()
    assert app.selectbox("objective").value == "max"
    assert app.number_input("capacity_shown").value == session(app).problem.capacity == 35


def test_miles_change_the_words_and_not_the_question():
    app = open_app(stores=scattered(), k=3, objective="coverage", limit_km=70.0)
    plan = session(app).plan
    settled(app.segmented_control("units").set_value("miles").run())
    assert figures(app)["Longest trip"] == f"{plan.figures.longest / 1.609344:.1f} mi"
    assert app.number_input("limit_km_shown").value == pytest.approx(43.496, abs=0.001)
    assert STALE not in words(app)
    app.number_input("limit_km_shown").set_value(50)
    assert session(press(app, "Place warehouses")).plan.problem.service_limit == 50 * 1.609344


def test_an_estimate_is_labelled_on_every_figure():
    app = open_app(stores=scattered(), k=3, trips_from="estimate")
    assert len(figures(app)) == 4
    assert all("estimate" in label for label in figures(app))
    assert "Longest (km, estimate)" in app.dataframe[0].value


def test_today_stands_beside_the_proposal(app):
    existing = kc.Locations.of([[8.2, 48.2]], names=["Old *depot*"])
    with_places(app, "existing", existing, keep_existing=True)
    plan, stores = session(app).plan, session(app).stores
    table = app.dataframe[0].value.set_index("Figure")
    today, proposal = (
        trips_km(stores, at).max() for at in (existing.coordinates, plan.coordinates)
    )
    assert table.loc["Longest trip"].tolist()[:2] == [f"{today:.1f} km", f"{proposal:.1f} km"]
    assert len(app.dataframe[1].value) == (plan.assignment != 0).sum()
    assert "Example prices" in words(app)


def test_own_candidates_are_the_only_sites(app):
    sites = scattered(6, seed=1)
    with_places(app, "candidates", sites, placement="candidates", own_candidates=True)
    plan = session(app).plan
    assert np.array_equal(plan.coordinates, sites.coordinates[plan.sites])


@pytest.mark.slow
def test_candidates_with_their_own_costs_are_chosen_by_cost(app):
    app.selectbox("placement").set_value("candidates").run()
    assert "Upload your candidate sites" in words(
        app.toggle("own_candidates").set_value(True).run()
    )
    sites = b"name,lat,lon,cost\nDear,49.5,10,900000000\nCheap,49.6,10.1,1000\n"
    app.file_uploader("candidates_file").set_value(("sites.csv", sites, "text/csv")).run()
    app.button("candidates_suggested_cost").click().run()
    app.number_input("k").set_value(1)
    assert app.selectbox("objective").value == "cost"
    assert session(press(app, "Place warehouses")).plan.names == ("Cheap",)


def test_capacity_is_kept_or_refused_with_both_numbers(app):
    app.number_input("capacity_shown").set_value(13)
    refusal = press(app, "Place warehouses").error[0].value
    assert "39" in refusal and "40" in refusal
    app.number_input("capacity_shown").set_value(14)
    assert press(app, "Place warehouses").dataframe[0].value["Demand"].max() == 14


def test_priorities_are_refused_for_another_goal_until_switched_off():
    app = open_app(stores=scattered(priority=np.arange(1, 41)), k=3)
    assert "Priority × trip" in figures(app)
    assert "Priorities apply" in app.selectbox("objective").set_value("mean").run().error[0].value
    press(app.toggle("use_priorities").set_value(False).run(), "Place warehouses")
    assert not session(app).plan.problem.has_priorities
    assert session(app).stores.priority.max() == 40


def test_the_cost_goal_uses_the_prices_entered():
    prices = {"setup_cost": 500.0, "operating_cost": 50.0, "transport_cost": 2.0}
    app = open_app(stores=scattered(), k=3, objective="cost", **prices)
    trips = trips_km(session(app).stores, session(app).plan.coordinates)
    assert figures(app)["Yearly cost"] == f"{3 * (500 / 10 + 50) + 2 * trips.sum():,.0f}"
    assert "Example prices" not in words(app)


def test_example_prices_are_named_in_the_data_files_until_a_plan_has_real_ones(monkeypatch):
    files = {}
    monkeypatch.setattr(
        downloads, "download_button", lambda label, _, build, key: files.update({label: build})
    )

    def said():
        table = pd.read_csv(io.BytesIO(files["Warehouses CSV"]()))
        assert "yearly_cost" in table
        notes = json.loads(files["GeoJSON"]())["summary"]["notes"]
        assert set(table.get("price_note", ())) == {note for note in notes if "examples" in note}
        return " ".join(notes)

    prices = {"setup_cost": 500.0, "transport_cost": 2.0}
    app = open_app(stores=scattered(), k=3, objective="cost", **prices)
    assert "only examples (operating)" in said()
    app.number_input("operating_cost_shown").set_value(50.0).run()
    assert "only examples (operating)" in said()
    assert "Example prices" in words(app)
    press(app, "Place warehouses")
    assert "examples" not in said()


def test_suspicious_stores_are_counted_beside_the_plan(app):
    assert not app.main.get("page_link")
    rows = [f"{lat},{-lon}" for lon, lat in scattered().coordinates + np.array([90, -28])]
    file = "\n".join(["lat,lon", *rows, "21.5,100.2"]).encode()
    flagged = open_app(stores=kc.read_locations(file, filename="stores.csv"), k=3)
    assert "1 store may be in the wrong place" in flagged.main.get("page_link")[0].proto.label


def test_a_capacity_stays_in_sight_when_its_field_is_folded_away(app):
    app.number_input("capacity_shown").set_value(14).run()
    assert "In force: a capacity of 14 each." in [line.value for line in app.sidebar.caption]


@pytest.mark.slow
def test_what_if_moves_pins_reoptimises_and_undoes(app):
    first = session(app).plan
    app.toggle("what_if").set_value(True)
    click_map(app, "move", 1, (368.0, 48.0))
    assert session(app).plan.coordinates[1].tolist() == [8.0, 48.0]
    assert "Changed by hand" in words(app)
    assert app.metric[0].delta.startswith("+")
    click_map(app, "add", at=(12.0, 51.0))
    assert (app.number_input("k").value, session(app).plan.pinned) == (4, (1, 3))
    edited = session(app).plan
    better = session(press(app, "Re-optimise the rest")).plan
    assert better.value <= edited.value
    assert better.coordinates[[1, 3]].tolist() == [[8.0, 48.0], [12.0, 51.0]]
    click_map(app, "pin", 1)
    click_map(app, "remove", 0)
    assert session(app).plan.pinned == (2,)
    for _ in range(5):
        press(app, "Undo")
    assert session(app).plan is first
    assert STALE not in words(app)


def test_a_click_made_on_an_earlier_plan_changes_nothing(app):
    first = session(app).plan
    second = session(click_map(app, "remove", 0)).plan
    assert session(click_map(app, "remove", 0, plan=first)).plan is second


def test_pins_hold_when_only_k_changes(app):
    click_map(app, "move", 0, (8.0, 48.0))
    app.number_input("k").set_value(5)
    plan = session(press(app, "Place warehouses")).plan
    assert plan.coordinates[list(plan.pinned)].tolist() == [[8.0, 48.0]]


def test_search_longer_weakens_neither_the_plan_nor_its_proof(app):
    solved = session(app).plan
    assert solved.optimal
    session(app).plan = replace(solved, lower_bound=solved.lower_bound * 0.9)
    assert "No placement can beat this by more than" in words(settled(app))
    longer = session(press(app, "Search longer")).plan
    assert np.array_equal(longer.coordinates, solved.coordinates)
    assert longer.lower_bound > solved.lower_bound * 0.9


def test_the_road_sample_is_solved_along_its_streets():
    app = open_app(stores=HELSINKI.stores(), k=HELSINKI.k, placement=HELSINKI.placement)
    plan = session(app).plan
    assert plan.figures.longest > trips_km(plan.problem.stores, plan.coordinates).max()
    assert "by road" in words(app)
