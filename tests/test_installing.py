"""`make run` says when a machine will not do, and a failed try does not spoil the next."""

import ast
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from scripts import check_machine, find_python, make_venv
from scripts.check_machine import Machine, dotted, fault_of
from tests.shared_data import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
LINUX = Machine((3, 12, 1), "CPython", 64, "Linux", "x86_64", (2, 28), has_venv=True)
MAC = LINUX._replace(system="Darwin", processor="arm64", release=(14, 0))
WINDOWS = LINUX._replace(system="Windows", processor="amd64", release=())
PYENV = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
OLD_PYTHONS = [
    python
    for python in sorted(PYENV.glob("versions/[23].*/bin/python"))
    if check_machine.numbers(python.parts[-3]) < (3, 11)
]
needs_make = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")


def make(*arguments, **environment):
    """With no index to ask, pip fails at once."""
    environment = {**os.environ, "MAKEFLAGS": "", "PIP_NO_INDEX": "1", **environment}
    return subprocess.run(
        ["make", *arguments], cwd=ROOT, env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    "machine",
    [LINUX, LINUX._replace(processor="aarch64"), MAC, WINDOWS, check_machine.this_machine()],
)
def test_a_supported_machine_passes(machine):
    assert fault_of(machine) is None


@pytest.mark.parametrize(
    ("machine", "words"),
    [
        (LINUX._replace(python=(3, 10, 13)), "3.10.13 is too old"),
        (LINUX._replace(python=(3, 15, 0)), "3.15.0 is too new"),
        (LINUX._replace(python=(3, 14, 1)), "Update it to a later 3.14"),
        (LINUX._replace(build="PyPy"), "this is PyPy"),
        (LINUX._replace(has_venv=False), "apt install python3.12-venv"),
        (LINUX._replace(release=(2, 17)), "glibc 2.28 or later, and this one has 2.17"),
        (LINUX._replace(release=()), "Alpine"),
        (LINUX._replace(processor="ppc64le"), "not built for Linux on ppc64le"),
        (LINUX._replace(system="FreeBSD"), "not built for FreeBSD"),
        (MAC._replace(processor="x86_64", python=(3, 9, 6)), "Intel Mac"),
        (MAC._replace(release=(13, 6)), "macOS 14 or later"),
        (WINDOWS._replace(bits=32, processor="win32"), "32-bit"),
        (WINDOWS._replace(processor="arm64"), "x64 build"),
    ],
)
def test_an_unsupported_machine_is_told_why(machine, words):
    assert words in fault_of(machine)


def test_the_check_and_the_readme_allow_the_pythons_that_pip_does():
    allowed = SpecifierSet(PROJECT["requires-python"])
    for version in ((3, minor, patch) for minor in range(6, 20) for patch in range(3)):
        assert (fault_of(LINUX._replace(python=version)) is None) == (dotted(version) in allowed)
    oldest, newest, _ = check_machine.python_bounds()
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert f"Python {dotted(oldest)} to {dotted(newest)}" in readme
    assert f"macOS {dotted(check_machine.OLDEST_MACOS)}" in readme


def test_every_pin_is_in_its_range_and_streamlit_is_held_to_the_tested_release():
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = dict(line.split()[0].split("==") for line in lines if not line.startswith("#"))
    ranges = {
        each.name.lower(): each.specifier for each in map(Requirement, PROJECT["dependencies"])
    }
    assert all(pins[name] in allowed for name, allowed in ranges.items())
    major, minor = check_machine.numbers(pins["streamlit"])[:2]
    assert not list(ranges["streamlit"].filter([f"{major}.{minor - 1}", f"{major}.{minor + 1}"]))


@pytest.mark.parametrize("script", [check_machine, find_python, make_venv])
def test_the_scripts_hold_nothing_that_an_old_python_cannot_parse(script):
    tree = ast.parse(Path(script.__file__).read_text(encoding="ascii"), feature_version=(3, 4))
    assert not any(isinstance(node, ast.JoinedStr) for node in ast.walk(tree))


@needs_make
@pytest.mark.slow
def test_make_run_refuses_every_old_python_before_it_makes_anything(tmp_path):
    for python in [*OLD_PYTHONS, "absent-python"]:
        done = make("run", f"PYTHON={python}", f"VENV={tmp_path / 'venv'}")
        words = "is too old: kcenter needs" if python in OLD_PYTHONS else "no absent-python"
        assert done.returncode and words in done.stderr and "make run PYTHON=" in done.stderr
        assert not (tmp_path / "venv").exists()


def test_only_a_supported_python_is_picked_as_the_newest(tmp_path, monkeypatch):
    for version, status in (("3.99.0", 0), ("3.14.1", 1), ("3.13.2", 0), ("3.13.10", 0)):
        (python := tmp_path / "versions" / version / "bin" / "python").parent.mkdir(parents=True)
        python.write_text(f"#!/bin/sh\nexit {status}\n")
        python.chmod(0o755)
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path))
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "unsupported"))
    assert Path(find_python.better_python()).parts[-3] == "3.13.10"


@needs_make
@pytest.mark.slow
def test_a_half_made_environment_is_made_again_and_a_sound_one_is_kept(tmp_path):
    folder = tmp_path / "venv"
    (folder / "bin").mkdir(parents=True)
    (folder / "pyvenv.cfg").touch()
    (folder / "installed").touch()
    (folder / "bin" / "python").symlink_to(tmp_path / "a Python that was removed")

    def leftover_survives_a_try():
        (folder / "leftover").touch()
        done = make("run", f"PYTHON={sys.executable}", f"VENV={folder}", PIP_FIND_LINKS="")
        assert done.returncode and "could not be installed" in done.stderr
        assert find_python.succeeds(folder / "bin" / "python", "-m", "pip", "--version")
        return (folder / "leftover").exists()

    assert not leftover_survives_a_try(), "its Python had gone"
    assert not leftover_survives_a_try(), "its packages were not all installed"
    (folder / make_venv.UNFINISHED).unlink()
    assert leftover_survives_a_try()


def test_a_folder_that_is_no_environment_is_not_emptied(tmp_path, monkeypatch):
    commands = []
    monkeypatch.setattr(make_venv, "is_sound", lambda _: False)
    monkeypatch.setattr(subprocess, "call", commands.append)
    make_venv.main(str(tmp_path))
    assert commands == [[sys.executable, "-m", "venv", str(tmp_path)]]
