"""The background compiler and the road download end with the dashboard, and wait on no pipe."""

import os
import select
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest

from kcenter_core import child_process
from tests.roads.overpass_server import HANG, overpass
from tests.shared_data import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses named pipes and signals")

COMPILE = "from kcenter_ui.session import warming; warming.warm_in_background().wait()"
DOWNLOAD = """
import kcenter_core as kc
from kcenter_core.travel.roads import download
from kcenter_core.travel.roads.overpass.request import request_for
download.download_roads(request_for(kc.Locations.of([(10, 0)])))
"""
# Python runs this at the start of every process. In a child it holds a named pipe open, and writes
# there once the work has begun: when numba or OSMnx is imported. It then stalls the work for good.
WITNESS = """
import os, select, stat, sys, time

def report(event, arguments):
    if event == "import" and arguments[0] in ("numba", "osmnx") and os.getpid() != os.getpgrp():
        if sys.argv[0] != "-m":
            waits = stat.S_ISFIFO(os.fstat(0).st_mode) and not select.select([0], [], [], 0)[0]
            os.write(os.open(os.environ["WITNESS"], os.O_WRONLY), b"open" if waits else b"shut")
            time.sleep(600)

sys.addaudithook(report)
"""


@contextmanager
def dashboard(script, folder):
    """Gives the parent, and the pipe that its child holds until it ends."""
    (folder / "sitecustomize.py").write_text(WITNESS)
    os.mkfifo(folder / "witness")
    with overpass(HANG) as server:
        environment = {
            **os.environ,
            "PYTHONPATH": str(folder),
            "WITNESS": str(folder / "witness"),
            "KCENTER_WARM": "on",
            "NUMBA_CACHE_DIR": str(folder),
            "KCENTER_CACHE_DIR": str(folder),
            "KCENTER_OVERPASS_URL": server.url,
            "no_proxy": "*",
        }
        pipe = os.open(folder / "witness", os.O_RDONLY | os.O_NONBLOCK)
        command = [sys.executable, "-c", script]
        with subprocess.Popen(command, cwd=ROOT, env=environment, process_group=0) as parent:
            try:
                yield parent, pipe
            finally:
                os.close(pipe)
                with suppress(ProcessLookupError):
                    os.killpg(parent.pid, signal.SIGKILL)


def heard(pipe):
    assert select.select([pipe], [], [], 120)[0], "the child neither spoke nor ended"
    return os.read(pipe, 4)


@pytest.mark.slow
@pytest.mark.parametrize("script", [COMPILE, DOWNLOAD], ids=["compiler", "download"])
def test_a_child_has_no_open_pipe_as_its_input_and_ends_when_its_parent_is_killed(script, tmp_path):
    with dashboard(script, tmp_path) as (parent, pipe):
        assert heard(pipe) == b"shut"
        assert not select.select([pipe], [], [], 1)[0], "the child ended before its parent"
        parent.kill()
        assert heard(pipe) == b""


@pytest.mark.parametrize("gone", [False, True])
def test_on_windows_a_child_waits_on_its_parents_process(gone, monkeypatch):
    steps = []

    def open_process(access, inherit, process):
        if gone:
            raise OSError
        return f"{access} {process}"

    windows = SimpleNamespace(
        SYNCHRONIZE="handle of",
        INFINITE="for ever",
        OpenProcess=open_process,
        WaitForSingleObject=lambda *arguments: steps.append(arguments),
    )
    monkeypatch.setitem(sys.modules, "_winapi", windows)
    monkeypatch.setattr(child_process, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(child_process, "os", SimpleNamespace(_exit=steps.append))
    child_process._exit_after(77)
    assert steps == ([1] if gone else [("handle of 77", "for ever"), 1])
