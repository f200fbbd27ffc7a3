from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import kcenter_core as kc
from kcenter_core.errors import InfeasibleError, InputError
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.network.plans import routes_of
from kcenter_core.travel.roads import caveats
from kcenter_core.travel.roads.background import background_lines
from kcenter_core.travel.roads.main import around
from kcenter_core.travel.roads.main.around import main_roads
from kcenter_core.travel.roads.main.links import DATA
from kcenter_core.travel.roads.network import STREET
from kcenter_core.travel.sources import travel_of
from tests.cli.command import Command
from tests.roads.towns import drives
from tests.shared_data import shared


def towns(**positions):
    return kc.Locations.of(list(positions.values()), names=list(positions))


SOUTH = {"Christchurch": (172.64, -43.53), "Dunedin": (170.50, -45.87), "Nelson": (173.28, -41.27)}
NEW_ZEALAND = towns(**SOUTH, Wellington=(174.78, -41.29))


def solved(stores, k=1, crossings=True, **settings):
    roads = main_roads(near=stores, crossings=crossings)
    return kc.solve(kc.Problem(stores, "road", roads=roads, **settings), k, "two-approx")


def table(stores, **settings):
    return drives(main_roads(near=stores, **settings), stores, stores)


@pytest.mark.slow
def test_the_error_in_the_notes_is_the_one_against_turkeys_table():
    seats = kc.read_locations(shared("planners/tr_provinces.csv"))
    cells = pd.read_excel(shared("planners/tr_road_km.xlsx"), header=None, engine="calamine")
    official = cells.iloc[2:83, 2:83].to_numpy(float)
    errors = 100 * (table(seats) / official - 1)[official > caveats.SHORT_KM]
    median, p95 = np.percentile(np.abs(errors), [50, 95])
    assert caveats.MEDIAN_ERROR - 0.1 < median <= caveats.MEDIAN_ERROR <= 4.5
    assert caveats.P95_ERROR - 1 < p95 <= caveats.P95_ERROR <= 20 and np.median(errors) < 0


def test_trips_are_estimates_along_the_roads_with_minutes_only_at_a_given_speed():
    stores = towns(**SOUTH)
    plan = solved(stores)
    assert plan.estimated and "main-road estimate" in plan.travel_label and plan.minutes is None
    assert f"{caveats.MEDIAN_ERROR}%" in plan.notes[0] and not any(
        "crossing" in n for n in plan.notes
    )
    lines = great_circle_km(plan.coordinates, stores.coordinates)
    assert (lines <= plan.km).all() and (plan.km <= 1.6 * lines + 1).all()
    for route, km in zip(routes_of(plan), plan.km, strict=True):
        assert 0.7 * km <= great_circle_km(route[:-1], route[1:]).sum() <= km + 0.01
    timed = kc.solve(replace(plan.problem, travel="time", speed=75), 1, "two-approx")
    assert timed.distances == approx(plan.km * 60 / 75) and "75 km/h" in timed.travel_label
    with pytest.raises(InputError, match="average speed"):
        kc.solve(replace(plan.problem, travel="time"), 1)


def test_a_strait_is_crossed_by_a_labelled_estimate_unless_that_is_forbidden():
    roads, site = main_roads(near=NEW_ZEALAND), NEW_ZEALAND.take(np.array([0]))
    plan = kc.solve(kc.Problem(NEW_ZEALAND, "candidates", candidates=site, roads=roads), 1)
    assert any("over water to 1 store: Wellington." in note for note in plan.notes)
    with pytest.raises(InfeasibleError, match="Wellington"):
        solved(NEW_ZEALAND, crossings=False)
    plan = solved(NEW_ZEALAND, 2, crossings=False)
    assert any("crossings are forbidden" in note and "Wellington" in note for note in plan.notes)
    assert not any("over water" in note for note in plan.notes)


def test_crossings_are_no_short_cut_where_a_road_goes():
    stores = towns(Osaka=(135.52, 34.69), Oita=(131.61, 33.24), Kochi=(133.53, 33.56))
    allowed, forbidden = table(stores), table(stores, crossings=False)
    assert np.isfinite(allowed).all() and np.isinf(forbidden[2, :2]).all()
    assert allowed[0, 1] == approx(forbidden[0, 1], rel=0.005)


@pytest.mark.parametrize(
    "stores",
    [
        towns(Suva=(178.44, -18.14), Nadi=(177.42, -17.80), Taveuni=(-179.97, -16.79)),
        towns(Perth=(115.86, -31.95), Albany=(117.88, -35.02), Rottnest=(115.52, -32.0)),
        towns(Hilo=(-155.09, 19.72), Kona=(-155.99, 19.64), Rig=(-150.0, 22.0)),
    ],
    ids=["antimeridian", "island off the roads", "open sea"],
)
def test_a_store_across_water_is_reached_only_by_a_crossing(stores):
    allowed, forbidden = table(stores), table(stores, crossings=False)
    assert np.isfinite(allowed).all() and np.isfinite(forbidden[0, 1])
    assert np.isinf(forbidden[2, :2]).all() and forbidden[2, 2] == 0
    assert (allowed[2] >= great_circle_km(stores.coordinates[2], stores.coordinates)).all()


def test_places_far_from_any_road_are_linked_over_land():
    desert = towns(Alice=(133.88, -23.70), Camp=(127.0, -22.0), Well=(127.3, -22.0))
    km = table(desert, crossings=False)
    assert np.isfinite(km).all() and km[1, 2] == approx(1.5 * 30.93, rel=0.01)
    assert solved(towns(Pole=(0.0, -89.0))).value == 0


def test_short_trips_get_the_advice_to_use_streets():
    close = towns(A=(172.64, -43.53), B=(172.55, -43.50), C=(172.70, -43.56))
    assert any("street file" in note for note in solved(close).notes)
    assert not any("street file" in note for note in solved(towns(**SOUTH)).notes)


def test_the_command_plans_on_them_and_its_study_keeps_the_figures(tmp_path, monkeypatch, capsys):
    kcenter = Command(tmp_path, monkeypatch, capsys)
    lon, lat = NEW_ZEALAND.coordinates.T
    pd.DataFrame({"name": NEW_ZEALAND.names, "lat": lat, "lon": lon}).to_csv("nz.csv", index=False)
    line = "solve nz.csv -k 2 --main-roads --no-crossings --travel time --speed 70"
    answer = kcenter.json(f"{line} --algorithm two-approx -o study.json")
    assert (answer["placement"], answer["unit"], answer["estimated"]) == ("road", "min", True)
    plan = kc.open_study("study.json").plan
    assert plan.value == approx(answer["value"]) and plan.estimated
    assert plan.problem.speed == 70 and not plan.problem.roads.crossings
    assert kc.solve(plan.problem, 2, "two-approx").value == plan.value


def test_the_bundled_files_stay_small():
    assert 0 < sum(path.stat().st_size for path in DATA.iterdir()) < 6e6


def test_the_map_is_given_mapped_highways_around_the_stores_and_no_estimates():
    stores = towns(**SOUTH)
    roads = main_roads(near=stores)
    lines = np.array(background_lines(roads, stores.coordinates, 200))
    mapped = roads.points.reshape(-1, 2, 2)[roads.kinds == STREET]
    assert len(lines) == 100 and lines[:, :, 1].min(axis=1).max() < -40.8
    assert all((mapped == line).all(axis=(1, 2)).any() for line in lines)


def test_sites_are_spaced_out_over_a_wide_area_and_the_plan_says_so(monkeypatch):
    monkeypatch.setattr(around, "MOST_SITES", 20)
    plan = solved(towns(**SOUTH))
    assert 10 < travel_of(plan.problem).site_count <= 20 + 3
    assert any("km apart" in note for note in plan.notes)


def test_a_far_source_takes_no_sites_from_the_stores(monkeypatch):
    stores = towns(Christchurch=SOUTH["Christchurch"], Timaru=(171.25, -44.40))
    alone = travel_of(solved(stores).problem).site_count
    monkeypatch.setattr(around, "MOST_SITES", 2 * alone)
    roads = main_roads(near=[stores, towns(Auckland=(174.76, -36.85))])
    assert travel_of(kc.Problem(stores, "road", roads=roads)).site_count == alone
