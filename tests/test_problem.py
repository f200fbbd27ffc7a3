"""Bad settings get a message naming the cause, and nothing given is ignored."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest

import kcenter_core as kc
from tests.shared_data import ROOT

PLACES = [(8.0, 50.0), (9.0, 50.0), (9.0, 50.0), (13.0, 52.0)]
STORES = kc.Locations.of(PLACES)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"placement": "anywhere"}, "Unknown placement 'anywhere'"),
        ({"objective": "median"}, "Unknown objective"),
        ({"placement": "road"}, "needs roads"),
        ({"candidates": STORES}, "the placement is free"),
        ({"objective": "coverage"}, "needs a service limit"),
        ({"objective": "cost"}, "needs costs"),
        ({"travel": "time"}, "needs roads, your own distance table"),
        ({"travel": "time", "detour": 1.3}, "needs an average speed"),
        ({"travel": "straight", "detour": 1.3}, "does not use a detour factor"),
        ({"detour": 0.5}, "1 or more"),
        ({"speed": 60}, "needs a detour factor"),
        ({"capacity": -1}, "capacity must be a number above 0"),
        ({"service_limit": float("nan")}, "service limit must be a number"),
        ({"existing": "depots.csv"}, "read_locations"),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, message):
    with pytest.raises(kc.KCenterError, match=message):
        kc.Problem(STORES, **settings)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: kc.Problem.from_points(np.empty((0, 2))), "one or more pairs"),
        (lambda: kc.Problem.from_points([(0, 0), (1, np.nan)]), "Row 2"),
        (lambda: kc.Problem.from_points(PLACES, demand=[1, -3, 1, 1]), "demand -3 is negative"),
        (lambda: kc.Problem.from_points(PLACES, demand=[1, 1]), "each of 4"),
        (lambda: kc.Problem.from_points(PLACES, "free", "mean", demand=[0] * 4), "Every demand"),
        (lambda: kc.Problem.from_points(PLACES, "free", "mean", priority=[2] * 4), "max objective"),
        (lambda: kc.Problem.from_matrix([[1, -2]]), "row 0, column 1"),
        (lambda: kc.Problem.from_matrix([[1, np.nan]]), "row 0, column 1"),
        (lambda: kc.Problem.from_matrix([[1, 2]], existing=[2]), "from 0 to 1"),
        (lambda: kc.Problem(kc.Locations.of([(50, 148.2)])), "swapped"),
    ],
)
def test_bad_numbers_are_named(make, message):
    with pytest.raises(kc.KCenterError, match=message):
        make()


@pytest.mark.parametrize("placement", ["free", "candidates"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 0}, "whole number from 1"),
        ({"k": 1.5}, "whole number from 1"),
        ({"k": 4}, "only 3 distinct"),
        ({"k": 2, "algorithm": "magic"}, "Unknown algorithm"),
        ({"k": 2, "seed": -1}, "seed"),
        ({"k": 2, "time_limit": -1}, "time limit"),
    ],
)
def test_bad_requests_are_named(placement, arguments, message):
    with pytest.raises(kc.KCenterError, match=message):
        kc.solve(kc.Problem(STORES, placement), **arguments)


def test_k_counts_the_existing_warehouses():
    problem = kc.Problem(STORES, "candidates", existing=STORES.take(np.array([0, 3])))
    with pytest.raises(kc.KCenterError, match="counts the 2 existing"):
        kc.solve(problem, 1)
    assert kc.solve(problem, 2).sites.tolist() == [0, 3]
    assert kc.solve(problem, 3).sites.tolist() == [0, 3, 1]


def test_an_algorithm_refuses_by_name_what_it_cannot_honour():
    with pytest.raises(kc.KCenterError, match="dragoon algorithm cannot honour capacities"):
        kc.solve(kc.Problem(STORES, capacity=3), 2, "dragoon")


def test_an_estimate_scales_the_straight_line_and_says_what_it_is():
    straight = kc.solve(kc.Problem(STORES), 2)
    plan = kc.solve(kc.Problem(STORES, travel="time", detour=1.25, speed=50), 2)
    assert plan.value == pytest.approx(straight.value * 1.25 / 50 * 60)
    assert plan.km.max() == pytest.approx(straight.value * 1.25)
    assert plan.estimated
    assert "estimated drive time" in plan.notes[0]


def test_a_trip_right_on_the_service_limit_is_within_it():
    problem = kc.Problem(STORES, "candidates")
    limit = kc.solve(problem, 2).value
    at_limit = dataclasses.replace(problem, objective="coverage", service_limit=limit)
    assert kc.solve(at_limit, 2).value == 0


def test_problems_and_plans_cannot_be_changed():
    points = np.array(PLACES)
    problem = kc.Problem.from_points(points)
    plan = kc.solve(problem, 2)
    points[0] = 99
    assert problem.stores.coordinates[0].tolist() == [8, 50]
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.value = 0
    with pytest.raises(ValueError, match="read-only"):
        plan.distances[0] = 0


def test_the_fingerprint_sees_one_changed_store_among_many():
    points = np.random.default_rng(0).random((100_000, 2))
    before = kc.Problem.from_points(points).fingerprint
    assert kc.Problem.from_points(points).fingerprint == before
    points[54_321, 0] += 1e-9
    assert kc.Problem.from_points(points).fingerprint != before


def test_the_library_loads_nothing_of_the_dashboard():
    code = "import sys, kcenter_core; print([*{'streamlit', 'folium', 'altair'} & {*sys.modules}])"
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert shown.stdout.strip() == "[]"
