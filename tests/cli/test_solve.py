import json
import signal
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest

from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_core.travel.roads import download
from kcenter_core.travel.roads.read import read_roads
from tests import small_company as company
from tests.cli.command import PRICES, Command
from tests.shared_data import shared

ON_SITES = "solve stores.csv --demand pallets --candidates sites.csv"
TRIPS = np.array([company.haversine_km(site, company.STORE_POINTS) for site in company.SITE_POINTS])
PAIRS = [list(pair) for pair in combinations(range(4), 2)]


@pytest.fixture
def kcenter(tmp_path, monkeypatch, capsys):
    return Command(tmp_path, monkeypatch, capsys)


def best(score):
    return pytest.approx(min(score(TRIPS[pair].min(axis=0), pair) for pair in PAIRS))


def test_json_is_one_object_and_agrees_with_the_files(kcenter):
    names = ["plan.geojson", "plan.csv", "warehouses.csv", "plan.xlsx", "plan.html", "study.json"]
    result = kcenter.json("solve stores.csv -k 3 " + " ".join(f"-o {name}" for name in names))
    assert {"k", "value", "lower_bound", "optimal"} <= set(result)
    assert result["files"] == names
    longest = pytest.approx(result["value"])
    assert geopandas.read_file("plan.geojson").distance_km.max() == longest
    assert pd.read_csv("plan.csv").distance_km.max() == longest
    assert len(pd.read_csv("warehouses.csv")) == len(result["warehouses"]) == 3
    assert openpyxl.load_workbook("plan.xlsx").sheetnames[0] == "Summary"
    assert "3 warehouses for 8 stores" in Path("plan.html").read_text(encoding="utf-8")


def test_each_objective_reaches_the_brute_force_optimum(kcenter):
    def value(flags):
        return kcenter.json(f"{ON_SITES} -k 2 {flags}")["value"]

    demand, urgency = np.array(company.DEMAND), np.array([1] * 7 + [5])
    assert value("") == best(lambda trips, _: trips.max())
    assert value("--priority urgency") == best(lambda trips, _: (trips * urgency).max())
    assert value("--objective mean") == best(lambda trips, _: trips @ demand / 36)
    coverage = "--objective coverage --service-limit 1.2"
    assert value(coverage) == best(lambda trips, _: (trips > 1.2) @ demand / 36)


def test_site_costs_choose_the_sites_once_there_are_prices(kcenter):
    result = kcenter.json(f"{ON_SITES} -k 2 --site-cost rent {PRICES}")
    rents = np.array([900, 10, 20, 30]) + 100
    assert result["objective"] == "cost"
    assert result["value"] == best(
        lambda trips, pair: rents[pair].sum() + 4 * trips @ company.DEMAND
    )


def test_capacities_hold(kcenter):
    for flags, most in (("--capacity 18", 18), ("--site-capacity room", 20)):
        warehouses = kcenter.json(f"{ON_SITES} -k 2 {flags}")["warehouses"]
        assert all(each["demand"] <= each["capacity"] == most for each in warehouses)


def test_existing_warehouses_stay_and_today_is_shown(kcenter):
    line = f"solve stores.csv --existing depot.csv -k 3 {PRICES}"
    result = kcenter.json(line)
    today = company.haversine_km(company.DEPOT, company.STORE_POINTS)
    assert result["warehouses"][0]["name"] == "Old depot"
    assert result["today"]["longest"] == pytest.approx(today.max())
    assert result["today"]["yearly_cost"]["total"] == pytest.approx(50 + 4 * today.sum())
    assert result["today"]["stores_changed"] == 8 - result["warehouses"][0]["stores"]
    assert "Today" in kcenter.text(line)


def test_without_k_the_fewest_warehouses_for_the_limit_are_found(kcenter):
    assert kcenter.json(f"{ON_SITES} --service-limit 1.4")["k"] == 4
    assert kcenter.json(f"{ON_SITES} --service-limit 1.4 --share 0.6")["k"] == 2
    assert "smallest limit that works" in kcenter.refusal(f"{ON_SITES} --service-limit 1.2")


def test_trips_from_a_table_an_estimate_and_roads(kcenter):
    straight = kcenter.json(f"{ON_SITES} -k 2")["value"]
    tabled = kcenter.json(f"{ON_SITES} -k 2 --table trips.csv --table-unit km")
    estimate = f"{ON_SITES} -k 2 --detour 1.25 --speed 30 --travel time"
    driven = kcenter.json("solve stores.csv -k 2 --roads town.osm --travel time")
    assert tabled["value"] == pytest.approx(1.5 * straight)
    assert kcenter.json(estimate)["value"] == pytest.approx(1.25 * 2 * straight)
    assert "Longest trip (min, estimated)" in kcenter.text(estimate)
    assert (driven["placement"], driven["unit"]) == ("road", "min")


def test_a_download_names_its_area_first(kcenter, monkeypatch):
    monkeypatch.setattr(download, "download_roads", lambda *_: read_roads("town.osm"))
    status, out, err = kcenter.run("solve stores.csv -k 2 --download-roads --json")
    assert (status, json.loads(out)["placement"]) == (0, "road")
    assert "50.02° N" in err


def test_the_san_francisco_service_targets(kcenter):
    stores = shared("sf/SF_demand_205_centroid_uniform_weight.csv")
    sites = shared("sf/SF_store_site_16_longlat.csv")
    table = shared("sf/SF_network_distance_candidateStore_16_censusTract_205_new.csv")
    line = f"solve '{stores}' --demand POP2000 --candidates '{sites}' --table '{table}'"
    line += " --table-unit m --service-limit 5"
    assert kcenter.json(line)["k"] == 8
    covered = kcenter.json(f"{line} -k 4 --objective coverage")
    assert round(covered["share_within_limit"] * covered["demand"]) == 875_247


def test_skipped_rows_are_reported_with_and_without_json(kcenter):
    Path("gaps.csv").write_text("name,lat,lon\nA,50,10\nB,,\nC,51,11\n")
    for flag in ("", "--json"):
        status, out, err = kcenter.run(f"solve gaps.csv -k 1 {flag}")
        assert status == 0
        assert "gaps.csv" in err
        assert "row 3" in err.lower()
    assert json.loads(out)["warnings"][0] in err


def test_a_column_that_looks_meant_but_is_not_named_is_pointed_out(kcenter):
    Path("yards.csv").write_text("name,lat,lon,Capacity\nA,50,10,3\n")
    assert (
        "--site-capacity Capacity" in kcenter.run("solve stores.csv -k 1 --candidates yards.csv")[2]
    )


def test_an_error_stands_alone_even_where_there_were_warnings(kcenter):
    Path("loads.csv").write_text("name,lat,lon,demand\nA,50,10,3\nB,,,1\n")
    assert "from 1" in kcenter.refusal("solve loads.csv -k 0")


def test_a_name_cannot_drive_the_terminal(kcenter):
    Path("odd.csv").write_text("name,lat,lon\n[red]A\x9b2J,50,10\n", encoding="utf-8")
    assert "[red]A 2J" in kcenter.text("solve odd.csv -k 1 --placement candidates")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve absent.csv -k 2", "absent.csv"),
        ("solve stores.csv", "-k"),
        ("solve stores.csv -k 0", "from 1"),
        ("solve stores.csv -k 9", "only 8"),
        ("solve stores.csv -k two", "-k"),
        ("solve stores.csv -k 2 --colour red", "--colour"),
        ("solve stores.csv -k 2 --algorithm magic", "magic"),
        ("solve stores.csv -k 2 --demand weight", "weight"),
        ("solve stores.csv -k 2 --time-limit nan", "time limit"),
        ("solve stores.csv -k 2 --placement road", "needs roads"),
        ("solve stores.csv -k 2 --placement free --candidates sites.csv", "placement is free"),
        ("solve stores.csv -k 2 --candidates absent.csv", "absent.csv"),
        ("solve stores.csv -k 2 --site-cost rent", "--site-cost"),
        ("solve stores.csv -k 2 --table trips.csv", "--table-unit"),
        ("solve stores.csv -k 2 --table-unit km", "--table"),
        ("solve stores.csv -k 2 --speed 50", "detour"),
        ("solve stores.csv -k 2 --capacity 3", "capacity"),
        ("solve stores.csv -k 2 --share 0.9", "--share"),
        ("solve stores.csv -k 2 --pin 1", "saved study"),
        ("solve stores.csv -k 2 --keep A", "study.json"),
        ("solve stores.csv -k 2 -o plan.pdf", ".geojson"),
        ("solve stores.csv -k 2 -o absent/plan.csv", "does not exist"),
        ("solve stores.csv -k 2 -o stores.csv", "input files"),
        ("app --port 70000", "port"),
        ("place stores.csv", "place"),
    ],
)
def test_bad_input_gets_status_2_and_one_message(kcenter, line, cause):
    assert cause in kcenter.refusal(line)


def test_ctrl_c_gives_the_best_plan_so_far(kcenter, monkeypatch):
    plain, handler = ALGORITHMS["two-approx"], signal.getsignal(signal.SIGINT)

    def interrupted(instance, k, run):
        signal.raise_signal(signal.SIGINT)
        assert run.control.expired
        return plain.solve(instance, k, run)

    monkeypatch.setitem(ALGORITHMS, "two-approx", replace(plain, solve=interrupted))
    result = kcenter.json("solve stores.csv -k 2 --algorithm two-approx -o plan.csv")
    assert any("cut short" in note for note in result["notes"])
    assert len(pd.read_csv("plan.csv")) == 8
    assert signal.getsignal(signal.SIGINT) is handler


def test_what_does_not_fit_goes_unserved_by_name_and_in_the_ledger(kcenter):
    file = Path(__file__).parents[1] / "small/workbooks/16_short_supply.csv"
    asked = f"{file} --objective coverage --service-limit 5 --demand demand --capacity 80"
    said = kcenter.text(f"solve {asked} -k 1 -o study.json")
    assert "Covers 61.5% of demand; 2 stores go unserved" in said and "80 of 130 served" in said
    found = kcenter.json("solve study.json")
    assert found["covered"] == pytest.approx(80 / 130) and found["unserved_demand"] == 50
    assert [it["unserved_demand"] for it in found["unserved"]] == [40, 10]
    fates = {it["fate"]: (it["rows"], it["demand"]) for it in found["ledger"]}
    assert (fates["in the plan"], fates["unserved"]) == ((2, 80), (2, 50))
    swept = kcenter.json(f"sweep {asked} --k-max 3")
    assert [it["unserved_demand"] for it in swept["plans"]][::2] == [50, 0]
