from dataclasses import replace
from pathlib import Path

import pytest

from kcenter_core.solving import search as solving
from kcenter_core.study import open_study, save_study
from tests.cli.command import PRICES, Command


@pytest.fixture
def kcenter(tmp_path, monkeypatch, capsys):
    command = Command(tmp_path, monkeypatch, capsys)
    line = f"solve stores.csv --demand pallets --existing depot.csv -k 3 {PRICES} -o study.json"
    command.saved = command.json(line)
    return command


def places(result):
    return [(each["latitude"], each["longitude"]) for each in result["warehouses"]]


def test_a_study_reopens_with_the_same_figures_and_no_search(kcenter, monkeypatch):
    monkeypatch.setattr(solving, "prepare", pytest.fail)
    Path("stores.csv").unlink()
    assert kcenter.json("solve study.json") == kcenter.saved | {"files": []}


def test_a_moved_warehouse_stays_while_the_rest_are_placed_anew(kcenter):
    moved = kcenter.json("solve study.json --move 2=50.005,10.035")
    placed = kcenter.json("solve study.json --move 2=50.005,10.035 --reoptimise")
    assert places(moved)[2] == places(kcenter.saved)[2]
    assert places(placed)[1] == places(moved)[1] == (50.005, 10.035)
    assert placed["pinned"] == [2]
    assert placed["value"] <= moved["value"]
    assert placed["saved"]["value"] == kcenter.saved["value"]


def test_numbers_are_those_of_the_saved_plan(kcenter):
    result = kcenter.json("solve study.json --remove 2 --pin 3 --add Hill")
    before = places(kcenter.saved)
    assert places(result) == [before[0], before[2], (50.0, 10.04)]
    assert result["pinned"] == [2, 3]


def test_scenarios_are_kept_and_the_replaced_plan_is_the_undo(kcenter):
    kcenter.text("solve study.json -k 4 --objective mean --keep Four -o study.json")
    result = kcenter.json("solve study.json --plan 'Previous plan'")
    assert places(result) == places(kcenter.saved)
    assert {name: plan["k"] for name, plan in result["scenarios"].items()} == {
        "Previous plan": 3,
        "Four": 4,
    }
    assert kcenter.json("solve study.json")["objective"] == "mean"


def test_a_study_takes_another_placement_and_gives_it_up_again(kcenter):
    on_roads = kcenter.json("solve study.json --roads town.osm -o study.json")
    free = kcenter.json("solve study.json --placement free --travel straight")
    assert (on_roads["placement"], on_roads["k"]) == ("road", 3)
    assert free["value"] == kcenter.saved["value"]


def test_example_prices_from_the_dashboard_are_named_until_replaced(kcenter):
    save_study(replace(open_study("study.json"), example_prices=("setup_cost",)), "study.json")
    assert "only examples (set-up)" in kcenter.text("solve study.json")
    assert "only examples" not in kcenter.text("solve study.json --setup-cost 9")


def test_data_files_name_the_example_prices_that_chose_a_plan(kcenter):
    kcenter.text("solve study.json --objective cost -o study.json")
    save_study(replace(open_study("study.json"), example_prices=("setup_cost",)), "study.json")
    kcenter.text("solve study.json -o plan.geojson -o warehouses.csv")
    for name in ("plan.geojson", "warehouses.csv"):
        assert "only examples (set-up)" in Path(name).read_text(encoding="utf-8")


def test_a_damaged_study_is_refused_and_not_overwritten(kcenter):
    half = Path("study.json").read_bytes()[:900]
    Path("study.json").write_bytes(half)
    assert "damaged" in kcenter.refusal("solve study.json -k 4 -o study.json")
    assert Path("study.json").read_bytes() == half


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--plan Other", "no plan"),
        ("--remove 1", "existing warehouse"),
        ("--pin 4", "1 to 3"),
        ("--move 2", "N=PLACE"),
        ("--add Nowhere", "LAT,LON"),
        ("--add 120,50", "latitude first"),
        ("--pin 2 -k 5", "one at a time"),
        ("--demand pallets", "is a study"),
    ],
)
def test_what_cannot_be_honoured_is_refused(kcenter, flags, cause):
    assert cause in kcenter.refusal(f"solve study.json {flags}")
