"""What was written against a release, or saved by one, keeps working."""

import json
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import kcenter_core as kc
from kcenter_ui.cli import main

HERE = Path(__file__).parent
PROGRAMS = sorted(HERE.glob("*/program"))
STUDIES = sorted(HERE.glob("*/studies/*.json"))
REMARKS = ("notes", "warnings")


@pytest.fixture(params=PROGRAMS, ids=lambda path: path.parent.name)
def program(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "program"))


@pytest.mark.usefixtures("program")
def test_the_library_program_runs():
    names = runpy.run_path("library.py")
    assert names["plan"].optimal and names["final"].coordinates[1].tolist() == [10.02, 50.03]
    warehouses, transport = names["plan"].yearly_cost(names["prices"])
    assert warehouses == 300 and transport > 0


@pytest.mark.usefixtures("program")
def test_the_commands_run(capsys):
    lines = Path("commands.sh").read_text().replace("\\\n", "").splitlines()
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("kcenter ")]
    assert len(commands) > 10
    for command in commands:
        assert main(command) == 0, capsys.readouterr().err


def assert_holds(now, then, where):
    if isinstance(then, dict):
        for key, value in then.items():
            if key in REMARKS:
                assert len(now[key]) >= len(value), f"{where}.{key}"
            else:
                assert_holds(now[key], value, f"{where}.{key}")
    elif isinstance(then, list):
        for at, (ours, theirs) in enumerate(zip(now, then, strict=True)):
            assert_holds(ours, theirs, f"{where}[{at}]")
    else:
        assert now == (pytest.approx(then, rel=1e-12) if isinstance(then, float) else then), where


@pytest.mark.parametrize("saved_again", [False, True])
@pytest.mark.parametrize("study", STUDIES, ids=lambda path: path.stem)
def test_a_study_opens_with_every_figure(study, saved_again, tmp_path, capsys):
    opened, written = study, tmp_path / "assignments.csv"
    if saved_again:
        kc.save_study(kc.open_study(study), opened := tmp_path / "again.json")
    assert main(["solve", str(opened), "--json"]) == 0
    then = json.loads(study.with_suffix(".summary.txt").read_text(encoding="utf-8"))
    assert_holds(json.loads(capsys.readouterr().out), then | {"files": []}, "summary")

    assert main(["solve", str(opened), "-o", str(written)]) == 0
    expected = pd.read_csv(study.with_suffix(".assignments.csv"))
    pd.testing.assert_frame_equal(pd.read_csv(written)[expected.columns], expected, rtol=1e-12)
