import inspect
import json

import pandas as pd
import pytest

from kcenter_core.reading.read import read_locations
from kcenter_ui.cli import main
from tests.reading.files import CLEAN, POINTS

UNTIDY = (
    "Filiale;Breite;Länge;Menge;PLZ\n=1+1;52,52;13,405;1.200,5;01067\nB;;;;\nC;50,9;6,9;7;50667\n"
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def read(text, *flags):
        (tmp_path / "stores.csv").write_text(text, encoding="utf-8")
        return main(["read", "stores.csv", *flags]), *capsys.readouterr()

    return read


def test_json_is_one_object(run):
    status, out, _ = run(UNTIDY, "--json", "--demand", "menge")
    result = json.loads(out)
    assert (status, result["rows"], result["usable"]) == (0, 3, 2)
    assert result["bbox"] == [6.9, 50.9, 13.405, 52.52]
    assert result["totals"] == {"demand": 1207.5}
    assert "Skipped 1 row (no coordinates): row 3." in result["warnings"]


def test_words_go_to_standard_output_and_warnings_to_standard_error(run):
    _, out, err = run(UNTIDY)
    assert "2 usable of 3 rows" in out and 'column "Breite"' in out and "row 3" in err


def test_bad_input_gives_status_2_and_names_the_flag(run):
    status, out, err = run("name,x,y\nA,384979,396212\n", "--json")
    assert (status, out) == (2, "") and "--crs" in err


def test_the_clean_file_reads_back_and_runs_no_formula(run, tmp_path):
    run(UNTIDY, "--demand", "Menge", "-o", "clean.csv", "--skipped", "check.csv")
    again = read_locations(tmp_path / "clean.csv", demand="demand")
    assert again.fingerprint == read_locations(UNTIDY.encode(), demand="Menge").fingerprint
    assert again.coordinates[0].tolist() == POINTS[0] and again.columns["PLZ"][0] == "01067"
    assert pd.read_csv(tmp_path / "clean.csv")["name"][0] == "'=1+1"
    assert pd.read_csv(tmp_path / "check.csv")["row"].tolist() == [3]


def test_the_input_is_never_overwritten(run, tmp_path):
    assert run(CLEAN, "-o", "stores.csv")[0] == 2
    assert (tmp_path / "stores.csv").read_text(encoding="utf-8") == CLEAN


def test_every_option_of_the_library_has_a_flag(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    out = run(CLEAN, "--help")[1]
    for option in inspect.signature(read_locations).parameters.keys() - {
        "source",
        "filename",
        "table",
    }:
        assert f"-{option.replace('_', '-')} " in out
