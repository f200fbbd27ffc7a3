import copy
import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import kcenter_core as kc
from kcenter_core import KCenterError, Problem, solve
from kcenter_core.analysis import what_if
from kcenter_core.analysis.restriction import restriction_cost
from kcenter_core.analysis.sweep import Sweep
from kcenter_core.export.geojson import plan_geojson
from kcenter_core.export.summary import plan_summary
from kcenter_core.export.tables import assignment_table, warehouse_table
from kcenter_core.network.resolved import network_of
from kcenter_core.reading.distance_table import read_distance_table
from kcenter_core.reading.read import read_locations
from kcenter_core.solving import search as solving
from kcenter_core.solving.measure import measure
from kcenter_core.study import (
    FORMAT_VERSION,
    Study,
    arrays,
    checksum,
    open_study,
    save_study,
    study_bytes,
)
from kcenter_core.study.contents import Answers, Desk
from kcenter_core.travel.named_table import DistanceTable
from kcenter_core.travel.roads.read import read_roads
from kcenter_core.travel.sources import travel_of
from tests import small_company as company

HERE = Path(__file__).parent
KEPT = (HERE / "version-1.json").read_bytes()


@pytest.fixture(scope="module")
def problems(tmp_path_factory):
    folder = company.write_files(tmp_path_factory.mktemp("company"))
    stores, roads = company.stores(), read_roads(folder / "town.osm")
    listed = {"placement": "candidates", "candidates": company.sites(cost=[9, np.nan, 1, 2])}
    unplaced = company.Locations.of(np.full((4, 2), np.nan), names=list("ABCD"), unplaced=True)
    return {
        "free": Problem(company.stores(priority=range(1, 9)), existing=company.depot()),
        "estimate": Problem(stores, detour=1.3, speed=50, travel="time", service_limit=3),
        "candidates": Problem(stores, **listed, existing=company.depot(), objective="mean"),
        "stores as sites": Problem(stores, "candidates"),
        "table": Problem(
            stores, **listed, table=read_distance_table(folder / "trips.csv", unit="km")
        ),
        "road": Problem(stores, "road", roads=roads, travel="time", existing=company.depot()),
        "road, straight": Problem(stores, "road", roads=roads, travel="straight"),
        "whole cost": whole_cost(),
        "lanes": Problem(stores, **listed, objective="cost", table=lanes(stores)),
        "no positions": Problem(unplaced, "candidates", "cost", table=lanes(unplaced, unplaced)),
        "grid": Problem(company.Locations.of([(0, 0), (3, 4), (9, 0), (5, 5)], plane="mi")),
        "plane": Problem.from_points([(0, 0), (300, 400), (900, 0), (5, 5)]),
        "matrix": Problem.from_matrix(
            [[1, np.inf, 3, 4], [4, 2, 9, 1], [7, 1, 1, 5]], existing=[2]
        ),
    }


def lanes(stores, sites=None):
    starts, ends = tuple((sites or company.sites()).names), tuple(stores.names)
    prices = np.arange(1.0, len(starts) * len(ends) + 1).reshape(len(starts), -1) % 7
    return DistanceTable(starts=starts, ends=ends, values=prices, unit="cost")


def whole_cost():
    return Problem(
        company.stores(),
        "candidates",
        "cost",
        candidates=company.sites(handling=[1, np.nan, 2, 3]),
        sources=company.Locations.of([(10.1, 50.1), (9.9, 50)], supply=[1, 3]),
        costs=company.PRICES.entering(inbound_cost=0.5, handling_cost=2),
        service_limit=9,
        service_share=0.9,
        capacity=30,
        split=True,
        area=["land", shapely.box(9, 49, 11, 51)],
        avoid=shapely.box(10.5, 50.5, 10.6, 50.6),
    )


def split_plan():
    problem, shares = whole_cost(), np.array([[1, 1, 1, 0.25, 0, 0, 1, 0]])
    sites = network_of(problem).on_sites([0, 1])
    return measure(problem, sites, np.vstack([shares, 1 - shares]), algorithm="edited")


def reopened(study):
    return open_study(study_bytes(study))


def resealed(envelope):
    return json.dumps(envelope | {"checksum": checksum(envelope["study"])}).encode()


def assert_same(plan, again):
    assert again.fingerprint == plan.fingerprint
    assert plan_summary(again, company.PRICES) == plan_summary(plan, company.PRICES)
    np.testing.assert_array_equal(again.sites, plan.sites)
    for table in (warehouse_table, assignment_table):
        pd.testing.assert_frame_equal(table(again), table(plan), check_exact=True)


@pytest.mark.parametrize("readable_up_to", [0, 10_000])
def test_every_kind_of_plan_reopens_the_same_without_solving(problems, readable_up_to, monkeypatch):
    monkeypatch.setattr(arrays, "READABLE_UP_TO", readable_up_to)
    plans = {name: what_if.pin(solve(each, 3), 2) for name, each in problems.items()}
    monkeypatch.setattr(solving, "prepare", pytest.fail)
    again = reopened(Study(scenarios=plans)).scenarios
    assert list(again) == list(plans)
    for name, plan in plans.items():
        assert_same(plan, again[name])


def test_a_reopened_plan_can_be_worked_on(problems):
    for problem in problems.values():
        plan = solve(problem, 3)
        again = reopened(Study(plan=plan)).plan
        assert_same(what_if.remove(plan, 2), what_if.remove(again, 2))
        assert_same(solve(problem, 2), solve(again.problem, 2))


def test_an_assignment_forced_by_capacity_is_kept():
    plan = company.two_warehouses(capacity=18)
    assert plan.assignment.tolist() != company.two_warehouses().assignment.tolist()
    assert_same(plan, reopened(Study(plan=plan)).plan)


def test_sweep_prices_and_units_are_kept_and_stores_are_stored_once(tmp_path):
    plans = {k: company.placed(Problem(company.stores()), company.SITE_POINTS[:k]) for k in (1, 3)}
    sweep = Sweep(plans, company.PRICES, ("Left out k = 2.",))
    study = Study(plan=plans[3], sweep=sweep, costs=company.PRICES, miles=True)
    save_study(study, tmp_path / "study.json")
    again = open_study(tmp_path / "study.json")
    pd.testing.assert_frame_equal(again.sweep.table(), sweep.table(), check_exact=True)
    assert (again.costs, again.miles, again.sweep.notes) == (company.PRICES, True, sweep.notes)
    assert again.plan is again.sweep.plans[3]
    assert len(json.loads(study_bytes(study))["study"]["places"]) == 1
    assert study_bytes(again) == study_bytes(study)


def test_own_columns_and_the_readers_warnings_are_kept():
    stores = read_locations(b"lat,lon,zip\n50,10,007\n51,11,\n,,009\n")
    own = stores.columns.assign(opened=[datetime(2020, 1, 2), None], size=[1.5, np.nan])
    again = reopened(Study(problem=Problem(replace(stores, columns=own)))).problem.stores
    assert again.columns.loc[0, ["zip", "opened", "size"]].tolist() == [
        "007",
        "2020-01-02 00:00:00",
        1.5,
    ]
    assert again.reading.warnings == stores.reading.warnings != ()


def test_road_warehouses_are_found_again_when_junctions_are_numbered_differently(problems):
    plan = company.placed(problems["road"], [10, 22])
    envelope = json.loads(study_bytes(Study(plan=plan)))
    roads, stored = plan.problem.roads, envelope["study"]["roads"][0]["arrays"]
    stored["ends"] = arrays.packed(len(roads.junctions) - 1 - roads.ends)
    stored["junctions"] = arrays.packed(roads.junctions[::-1])
    again = open_study(resealed(envelope)).plan
    assert again.sites[1:].tolist() != plan.sites[1:].tolist()
    assert travel_of(again.problem).coordinates[again.origins] == pytest.approx(plan.coordinates)
    assert what_if.remove(again, 2).distances == pytest.approx(what_if.remove(plan, 2).distances)


def test_a_warehouse_on_a_junction_no_longer_offered_keeps_its_figures_and_says_so(problems):
    plan = solve(problems["road"], 3, "two-approx")
    envelope = json.loads(study_bytes(Study(plan=plan)))
    envelope["study"]["plans"][0]["warehouses"][1]["position"][1] += 0.001
    again = open_study(resealed(envelope)).plan
    assert again.distances.tolist() == plan.distances.tolist()
    assert "111 m away" in again.notes[-1]


def test_split_supply_is_kept():
    plan = split_plan()
    again = reopened(Study(plan=plan)).plan
    assert_same(plan, again)
    assert again.loads.tolist() == [18, 18] and again.flows.shares[3:5].tolist() == [0.25, 0.75]


def test_a_file_of_each_format_version_is_kept():
    assert all((HERE / f"version-{n + 1}.json").exists() for n in range(FORMAT_VERSION))


def test_the_kept_file_of_version_1_opens_with_its_figures():
    study = open_study(KEPT)
    plans = study.scenarios
    assert list(plans) == ["Free", "Yards", "Table", "Road", "Estimate", "Matrix"]
    assert study.problem.stores.names.tolist() == company.STORE_NAMES
    assert study.problem.stores.columns["postcode"][1] == "01234"
    assert (study.costs, study.example_prices) == (company.PRICES, ("setup_cost",))
    assert list(study.sweep.plans) == [1, 2, 3]
    assert (study.plan.pinned, study.plan.names[0]) == ((1,), "Old depot")
    assert plans["Yards"].loads.max() <= plans["Yards"].problem.capacity == 18
    assert plans["Matrix"].distances.tolist() == [1, 2]
    for name, factor in (("Free", 1), ("Yards", 1), ("Table", 1.5), ("Estimate", 1.3)):
        starts = plans[name].coordinates[plans[name].assignment]
        assert plans[name].km == pytest.approx(
            factor * company.haversine_km(starts, company.STORE_POINTS)
        )
    road = plans["Road"]
    assert (road.unit, road.k) == ("min", 2)
    assert road.value == pytest.approx(road.km.max() / 30 * 60)
    assert what_if.move(road, 0, road.coordinates[0]).distances == pytest.approx(road.distances)
    assert solve(plans["Table"].problem, 4, "two-approx").value < plans["Table"].value
    assert plan_geojson(road)


def test_the_kept_file_of_version_2_opens_with_its_figures():
    study = open_study(HERE / "version-2.json")
    split, by_lane = study.scenarios["Split"], study.scenarios["Lanes"]
    fresh = split_plan()
    assert (split.fingerprint, split.value) == (fresh.fingerprint, pytest.approx(fresh.value))
    assert split.problem.promise == (9, 0.9) and split.problem.area.land
    assert by_lane.value == pytest.approx(
        lanes(company.stores()).values[by_lane.sites].min(0).sum()
    )
    assert list(study.sweep.by_cost.plans) == [1, 2] and study.costs.currency == "£"
    assert study.tradeoff.table()["mean"].is_monotonic_decreasing
    assert study.desk.places["sources"].supply.tolist() == [1, 3]


def test_a_reformatted_file_still_opens():
    pretty = json.dumps(json.loads(KEPT), indent=4, sort_keys=True, ensure_ascii=False)
    assert open_study(pretty.encode("utf-8-sig")).plan.value == open_study(KEPT).plan.value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (KEPT.replace(b'"format_version":1', b'"format_version":4'), "newer release"),
        (KEPT.replace(b'"format_version":1', b'"format_version":"1"'), "damaged"),
        (KEPT.replace(b"50.04", b"50.05", 1), "damaged: its contents have changed"),
        (KEPT[: len(KEPT) // 2], "damaged: it is cut short"),
        (b"", "not a saved study"),
        (b"[" * 100_000, "not a saved study"),
        (b'{"type": "FeatureCollection", "features": []}', "not a saved study"),
        (b"\x80\x04\x95 a pickle", "not a saved study"),
    ],
    ids=range(8),
)
def test_a_bad_file_gets_a_clear_message(content, message):
    with pytest.raises(KCenterError, match=message):
        open_study(content)


def test_a_file_that_unpacks_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(arrays, "MOST_UNPACKED_BYTES", 100)
    with pytest.raises(KCenterError, match="unpacks to more than"):
        open_study(KEPT)


def _paths(value, path=()):
    inner = value.items() if isinstance(value, dict) else ()
    inner = enumerate(value[:6]) if isinstance(value, list) else inner
    return [path, *(found for key, each in inner for found in _paths(each, (*path, key)))]


@pytest.mark.slow
@given(st.data(), st.sampled_from([None, -1, 0, 10**30, 0.5, "x", [], {}, True]))
def test_a_wrong_part_gives_a_usable_study_or_our_own_error(data, wrong):
    envelope = json.loads(KEPT)
    *parents, last = data.draw(st.sampled_from(_paths(envelope["study"])[1:]))
    holder = envelope["study"]
    for key in parents:
        holder = holder[key]
    holder[last] = copy.copy(wrong)
    try:
        study = open_study(resealed(envelope))
    except KCenterError as error:
        assert "damaged" in str(error)
    else:
        assert all(len(warehouse_table(plan)) == plan.k for plan in study.scenarios.values())


def test_what_is_written_has_the_keys_of_the_newest_kept_file():
    """Storing anything else takes a new format version, even if it is only a class that changed."""
    kept = (HERE / f"version-{FORMAT_VERSION}.json").read_bytes()

    def keys(content):
        paths = _paths(json.loads(content))
        named = {tuple(key for key in path if isinstance(key, str)) for path in paths}
        return {path for path in named if not {"values", "zlib"} & set(path[-1:])}

    assert keys(study_bytes(open_study(kept))) == keys(kept)


def answer_tables(answers):
    fewest, comparison, restriction, firm = answers
    tables = [comparison.table(), restriction.table(), firm.outage_table(), firm.site_table()]
    figures = fewest.plan.fingerprint, fewest.fewest_possible, fewest.limit, fewest.share
    notes = comparison.notes, restriction.notes, firm.notes
    return [table.to_csv() for table in (*tables, firm.zone_table())], figures, notes


@pytest.mark.slow
@pytest.mark.parametrize("name", ["free", "candidates", "road"])
def test_every_answer_on_a_desk_reopens_the_same(problems, name):
    plain = Problem(company.stores())
    answers = Answers(
        kc.fewest_warehouses(plain, 4, share=0.9),
        kc.compare(replace(plain, capacity=30), 2, ["dragoon-plus", "greedy"]),
        restriction_cost(plain, [1, 2]),
        kc.firmness(solve(problems[name], 3), 0.05, company.PRICES),
    )
    desk = Desk({}, {}, {}, answers, {"fewest": "a digest"}, {"files": []})
    again = reopened(Study(problem=plain, desk=desk)).desk
    assert answer_tables(again.answers) == answer_tables(answers)
    assert again.answers.comparison.refusals == answers.comparison.refusals != {}
    assert (again.questions, again.uploads) == (desk.questions, desk.uploads)


def test_the_kept_file_of_version_3_has_its_answers_and_an_earlier_desk_has_none():
    desk = open_study(HERE / "version-3.json").desk
    fewest, comparison, restriction, firm = desk.answers
    assert fewest.plan.figures.longest <= fewest.limit == 4
    assert "capacities" in comparison.refusals["greedy", 2]
    assert comparison.plan("dragoon-plus", 2).k == 2
    assert restriction.table()["cost_percent"].max() == pytest.approx(39.81, abs=0.01)
    assert len(firm.outages) == firm.plan.k and firm.zones and firm.next_best
    assert desk.uploads["lists"]["stores"]["demand"] == "aa"
    ledger = open_study(HERE / "version-3.json").question.stores.reading.ledger
    assert ledger.words.startswith("Covers at most 9") and ledger.missing == {"not placed": 2}
    earlier = open_study(HERE / "version-2.json").desk
    assert (earlier.answers, earlier.questions, earlier.uploads) == (Answers(), {}, None)


def test_the_kept_file_of_version_3_keeps_a_truck_off_a_destination_only_road():
    plan = open_study(HERE / "version-3.json").scenarios["No through road"]
    assert plan.value == solve(plan.problem, 1).value == pytest.approx(7, rel=1e-3)
