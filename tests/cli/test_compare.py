import json

import pandas as pd
import pytest

import kcenter_core as kc
from kcenter_core.reading.read import read_locations
from kcenter_ui.cli import main
from tests.shared_data import ROOT, shared


@pytest.fixture
def stores(tmp_path):
    path = tmp_path / "stores.csv"
    path.write_text("name,lat,lon\nA,50,8\nB,50,8.2\nC,52,10\nD,52,10.2\nE,48.5,11.5\n")
    return path


def run(capsys, *arguments):
    status = main(["compare", *map(str, arguments)])
    return status, *capsys.readouterr()


def test_json_and_csv_hold_the_figures_that_solve_gives(capsys, stores, tmp_path):
    out = tmp_path / "table.csv"
    flags = "-k", "1-2,4", "--algorithm", "greedy,lloyd", "--seeds", 2, "--json", "-o", out
    status, printed, _ = run(capsys, stores, *flags)
    answer, saved = json.loads(printed), pd.read_csv(out)
    rows = {(row["algorithm"], row["k"]): row for row in answer["rows"]}
    assert (status, answer["unit"], len(rows)) == (0, "km", 6)
    assert (
        rows["greedy", 2]["value"]
        == kc.solve(kc.Problem(read_locations(stores)), 2, "greedy").value
    )
    assert (rows["greedy", 2]["std"], rows["lloyd", 2]["runs"]) == (None, 2)
    assert saved["value"].tolist() == pytest.approx([row["value"] for row in rows.values()])
    assert set(saved["travel"]) == {"straight-line distance"}


def test_a_refusal_is_printed_under_the_table(capsys, stores):
    flags = "--objective", "coverage", "--service-limit", 20, "--algorithm", "greedy,lloyd"
    status, printed, _ = run(capsys, stores, "-k", 1, *flags)
    assert status == 0
    assert printed.splitlines()[1].split()[:3] == ["Greedy", "1", "60"]
    assert "Lloyd: The lloyd algorithm cannot honour the coverage objective" in printed


def test_restriction_compares_three_placements_with_one_travel_model(capsys):
    shops, roads = shared("roads/hanoi_stores.csv"), shared("roads/hanoi.graphml")
    flags = "--roads", roads, "--candidates", shops, "--travel", "straight", "--json"
    answer = json.loads(run(capsys, shops, "-k", 3, "--restriction", *flags)[1])
    assert [row["placement"] for row in answer["rows"]] == ["free", "candidates", "road"]
    assert answer["travel"] == "straight-line distance"
    assert answer["rows"][1]["cost_percent"] > 0
    assert answer["rows"][1]["extra_warehouses"] >= 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["-k", "many"], "Cannot read -k 'many'"),
        (["-k", "5-2"], "Cannot read -k '5-2'"),
        (["-k", "1-999999999"], "values of k"),
        (["-k", "9", "--algorithm", "greedy"], "only 5 distinct"),
        (["-k", "2", "--algorithm", "best"], "Unknown algorithm"),
        (["-k", "2", "--seeds", "0"], "number of seeds"),
        (["-k", "2", "--restriction", "--seeds", "2"], "one algorithm with one seed"),
        (["-k", "2", "-o", "table.xlsx"], "must end in .csv"),
    ],
)
def test_bad_input_gives_one_message_and_status_2(capsys, stores, flags, words):
    status, printed, complaint = run(capsys, stores, *flags)
    assert (status, printed, complaint.count("\n")) == (2, "", 1)
    assert words in complaint


def test_the_table_never_replaces_the_stores(capsys, stores):
    before = stores.read_text()
    assert run(capsys, stores, "-k", 2, "-o", stores)[0] == 2
    assert stores.read_text() == before


def test_a_study_is_refused_by_name(capsys):
    assert main(["compare", str(ROOT / "tests" / "study" / "version-2.json"), "-k", "2"]) == 2
    assert "is a study" in capsys.readouterr().err
