"""The manual's examples run as they are written, and its list of flags is complete."""

import re

import pytest

import kcenter_core
from tests.cli.command import Command
from tests.shared_data import ROOT


@pytest.fixture
def kcenter(tmp_path, monkeypatch, capsys):
    return Command(tmp_path, monkeypatch, capsys)


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def examples(name, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL))


@pytest.mark.slow
def test_the_command_line_examples_run(kcenter):
    lines = re.findall(
        r"^kcenter (.*)", examples("command-line.md", "sh").replace("\\\n", ""), re.M
    )
    assert lines
    for line in lines:
        assert "warehouse" in kcenter.text(line)


@pytest.mark.parametrize("command", ["app", "solve", "sweep", "tradeoff"])
def test_every_flag_is_in_the_manual(kcenter, command):
    flags = set(re.findall(r"--[a-z-]+", kcenter.text(f"{command} --help"))) - {"--output"}
    assert len(flags) > 2
    assert flags <= set(re.findall(r"--[a-z-]+", page("command-line.md")))


@pytest.mark.usefixtures("kcenter")
def test_the_library_examples_run():
    names = {}
    exec(examples("library.md", "python"), names)
    assert names["final"].coordinates[1].tolist() == [10.02, 50.03]


def test_every_exported_name_is_in_the_manual():
    assert [name for name in kcenter_core.__all__ if name not in page("library.md")] == []
