"""Small inputs that each once gave a wrong answer, and whole studies as their owners keep them."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.cli.command import Command
from tests.shared_data import SMALL, shared

SITES, MEAN = "--candidates sites.csv", "--objective mean --demand pallets"


@pytest.fixture
def kcenter(tmp_path, monkeypatch, capsys):
    command = Command(tmp_path, monkeypatch, capsys)
    shutil.copytree(SMALL, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    return command


def names(result):
    return [warehouse["name"] for warehouse in result["warehouses"]]


def said(result):
    return " ".join([*result["warnings"], *result["notes"]])


@pytest.mark.parametrize(
    ("file", "unit", "columns", "value"),
    [
        ("times", "min", ("drive_time", "unload_time"), 47.5),
        ("distances", "km", ("road_distance", "air_distance"), 54.5),
    ],
)
def test_two_likely_columns_are_asked_about(kcenter, file, unit, columns, value):
    table = f"--table 01_lanes_two_{file}_and_cost.csv --table-unit {unit}"
    line = f"solve shops.csv -k 1 {SITES} {MEAN} {table}"
    question = kcenter.refusal(line)
    assert all(column in question for column in columns) and "--table-columns" in question
    result = kcenter.json(f"{line} --table-columns {columns[0]}")
    assert (names(result), result["value"]) == (["Westgate"], approx(value, abs=0.05))
    assert f'"{columns[0]}", from "from" to "to"' in said(result)


@pytest.mark.parametrize(
    ("line", "site", "value"),
    [
        ("02_mixed_roles.csv --demand tonnes --where type=Customer", None, 43.8),
        ("05_plane_miles.csv --objective mean --demand Loads --plane mi", None, 6.16),
        ("17_weight_column.csv --objective mean --demand weight", None, 9.2),
        ("04_equator.csv", None, 149.0),
        ("08_demand_on_other_sheet.xlsx --objective mean --demand Tonnes", None, 38.9),
        (
            "08_demand_on_other_sheet.xlsx#Customers --objective mean --demand Tonnes "
            "--demand-from 08_demand_on_other_sheet.xlsx#Demand --join 'ID=Customer ID'",
            None,
            38.9,
        ),
        (f"shops.csv {SITES} --table 14_side_by_side.csv --table-unit km", "Eastgate", 80),
        (
            f"shops.csv {SITES} --table 14_side_by_side.csv --table-unit km "
            "--table-columns Site,Shop,Distance",
            "Eastgate",
            80,
        ),
        (
            "18_shops_numbered.csv --candidates 18_sites_numbered.csv "
            "--table 18_trips_numbered.csv --table-unit km",
            "2",
            80.4,
        ),
        (
            "07_one_workbook.xlsx#Customers --candidates 07_one_workbook.xlsx#Sites "
            "--table 07_one_workbook.xlsx --table-unit km",
            "Eastgate",
            80,
        ),
        (
            f"09_names_only.csv {MEAN} --candidates 09_sites_names_only.csv "
            "--table trips_km.csv --table-unit km",
            "Westgate",
            54.5,
        ),
        ("15_postcode_ids.csv --table 15_postcode_grid.csv --table-unit km", "7103", 57),
        (
            f"shops.csv {SITES} --demand pallets --site-cost rent --table 13_lane_costs.csv "
            "--table-unit cost",
            "Eastgate",
            2100,
        ),
    ],
)
def test_small_inputs_give_their_right_values(kcenter, line, site, value):
    result = kcenter.json(f"solve {line} -k 1")
    assert result["value"] == approx(value, abs=0.05)
    assert site is None or names(result) == [site]
    assert "minus sign" not in said(result)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("02_mixed_roles.csv --demand tonnes", ['"type"', "--where type=Customer"]),
        ("03_order_lines.csv --demand kg --name customer", ['"customer"', "--merge customer"]),
        ("03_order_lines.csv --demand kg --merge customer", ['"date" covers 22 days', "--to-year"]),
        ("17_weight_column.csv", ['"weight"', "--demand weight"]),
        (
            f"shops.csv {SITES} --table 06_trips_in_metres.csv --table-unit km",
            ["times the straight"],
        ),
        (f"shops.csv {SITES} --table 06_trips_in_miles.csv --table-unit km", ["shorter than the"]),
    ],
)
def test_what_was_noticed_is_said(kcenter, line, words):
    told = said(kcenter.json(f"solve {line} -k 1"))
    assert all(each in told for each in words)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("05_plane_miles.csv", "--plane"),
        ("05_plane_miles.csv --lat Y-coordinate --lon X-coordinate", "--plane"),
        ("16_no_places.xlsx", "No sheet has places"),
        ("09_names_only.csv", "No coordinates"),
        (
            "03_order_lines.csv --demand kg --merge customer --capacity 100 --objective mean",
            "Alder",
        ),
        (f"shops.csv {SITES} --table 13_lane_costs.csv --table-unit km", "prices"),
        (
            f"shops.csv {SITES} --table trips_km.csv --table-unit cost",
            "does not seem to be in money",
        ),
        ("shops.csv --where name=Nobody", "No row has"),
        ("shops.csv --candidates 07_one_workbook.xlsx", "--candidates-option sheet="),
        (f"shops.csv {SITES} --candidates-option colour=red", "NAME=VALUE"),
        (
            "shops.csv --candidates 07_one_workbook.xlsx#Sites -o 07_one_workbook.xlsx",
            "input files",
        ),
    ],
)
def test_what_cannot_be_told_is_asked(kcenter, line, words):
    assert words in kcenter.refusal(f"solve {line} -k 2")


def test_a_type_column_gives_rows_their_roles(kcenter):
    result = kcenter.json("solve 02_mixed_roles.csv -k 2 --demand tonnes --roles type -o s.json")
    assert "Old Depot" in names(result) and '"type"' not in said(result)
    again = kcenter.json(
        "solve 02_mixed_roles.csv -k 2 --demand tonnes --where type=customer "
        "--existing 02_mixed_roles.csv --existing-option where=type=Warehouse"
    )
    assert again["value"] == result["value"] == approx(43.8, abs=0.05)


def test_a_flag_marks_existing_sites_among_the_candidates(kcenter, tmp_path):
    (tmp_path / "all.csv").write_text(
        "name,lat,lon,fixed\nFar,52,12,1\nNear,50.3,8.6,0\nOff,49,7,0\n"
    )
    assert "--roles" in kcenter.run("solve shops.csv -k 1 --candidates all.csv")[2]
    result = kcenter.json("solve shops.csv -k 2 --candidates all.csv --roles fixed")
    assert sorted(names(result)) == ["Far", "Near"]


def test_sources_and_site_costs_come_from_their_own_files(kcenter, tmp_path):
    (tmp_path / "costs.csv").write_text("site,lease,handling\nWestgate,10,1\nEastgate,20,2\n")
    result = kcenter.json(
        f"solve shops.csv -k 1 {SITES} --demand pallets --table trips_km.csv --table-unit km "
        "--transport-cost 1 --sources 11_plants.csv --supply tonnes --inbound-cost 0.5 "
        "--site-costs-from costs.csv --site-cost lease --site-handling handling"
    )
    assert (names(result), result["value"]) == (["Eastgate"], approx(12_684 + 20 + 240, abs=1))


def test_a_study_keeps_how_its_table_is_keyed(kcenter):
    line = "solve 15_postcode_ids.csv -k 2 --table 15_postcode_grid.csv --table-unit km -o s.json"
    assert kcenter.json(line)["value"] == kcenter.json("solve s.json -k 2 --seed 1")["value"] == 57


def test_the_food_bank_s_grid_is_read_in_either_unit(kcenter):
    book = shared("planners/us_food_bank.xlsx")
    grid = pd.read_excel(book, "DPtoAgencydist", engine="calamine").iloc[:, 1:10].to_numpy()
    for unit in ("km", "mi"):
        result = kcenter.json(
            f"solve {book}#DemandPoints -k 1 --candidates {book}#Agency "
            f"--table {book}#DPtoAgencydist --table-unit {unit}"
        )
        assert result["value"] == approx(grid.max(axis=0).min(), rel=1e-4)


def test_shipments_are_joined_and_the_rest_is_listed(kcenter):
    folder = shared("planners")
    status, out, err = kcenter.run(
        f"read {folder}/eu_customers.csv --demand-from {folder}/eu_shipments.csv "
        "--demand Volume_m³ --json"
    )
    result = json.loads(out)
    assert (status, result["totals"]) == (0, {"demand": 13_358}), err
    assert [row["rows"] for row in result["unmatched"]] == [250] + [1] * 10


def test_lane_prices_run_from_the_site_to_the_region_that_has_the_demand(kcenter):
    folder = shared("planners")
    result = kcenter.json(
        f"solve {folder}/es_pharma_regions.csv -k 47 --demand demand --site-cost fixed_cost "
        f"--site-costs-from {folder}/es_pharma_site_costs.csv "
        f"--table {folder}/es_pharma_lanes.csv --table-unit cost"
    )
    lanes, sites = (pd.read_csv(folder / f"es_pharma_{it}.csv") for it in ("lanes", "site_costs"))
    assert 'from "j" to "i"' in said(result) and "Albacete" in names(result)
    assert result["value"] == approx(
        lanes.groupby("i")["c_ij"].min().sum() + sites["fixed_cost"].sum()
    )


def test_three_bare_tables_with_numbers_for_names(kcenter, tmp_path):
    prices = np.random.default_rng(0).uniform(10, 99, (4, 4)).round(3)
    lanes = [(store + 1, site + 1, price) for (site, store), price in np.ndenumerate(prices)]
    pd.DataFrame(lanes, columns=["customer", "facility", "cost"]).to_csv(
        tmp_path / "l.csv", index=False
    )
    (tmp_path / "c.csv").write_text("id,demand\n1,146\n2,87\n3,672\n4,1337\n")
    (tmp_path / "f.csv").write_text(
        "id,capacity,fixed\n" + "".join(f"{n},5000,7.5\n" for n in "1234")
    )
    result = kcenter.json(
        "solve c.csv -k 1 --demand demand --candidates f.csv --site-capacity capacity "
        "--site-cost fixed --table l.csv --table-unit cost"
    )
    assert result["value"] == approx(prices.sum(axis=1).min() + 7.5)
