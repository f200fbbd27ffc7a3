import threading
from types import SimpleNamespace

import pytest

from kcenter_core.errors import StoppedError
from kcenter_ui.session import jobs, presence
from kcenter_ui.session.turns import Turns
from tests.ui.test_jobs import finished, started, until_stopped


def in_line(job, place):
    while job.place_in_line != place:
        assert not job.done.wait(0.01)


def running():
    begun = threading.Event()
    job = jobs.Job(lambda control: until_stopped(control, begun), "Working")
    return job, begun


@pytest.mark.parametrize("turns", [Turns(1), Turns(8, memory=lambda: 1e6)], ids=["cores", "memory"])
def test_searches_take_turns_and_one_stopped_in_line_never_runs(turns, monkeypatch):
    monkeypatch.setattr(jobs, "TURNS", turns)
    first, begun = running()
    assert begun.wait(60)
    second, never = running()
    in_line(second, 1)
    third, later = running()
    in_line(third, 2)
    assert jobs.Job(lambda _: None, "Light", light=True).done.wait(60)
    second.control.stop()
    in_line(third, 1)
    first.control.stop()
    assert later.wait(60) and not never.is_set() and isinstance(second.error, StoppedError)
    third.control.stop()


def test_the_page_shows_its_place_in_line(monkeypatch):
    monkeypatch.setattr(jobs, "TURNS", Turns(1))
    other, begun = running()
    assert begun.wait(60)
    app = started(lambda _: "done")
    in_line(app.session_state["jobs"].named["job"], 1)
    assert "number 1 in line" in app.run().get("progress")[0].proto.text
    other.control.stop()
    assert finished(app).text[0].value == "done"


def test_a_search_whose_tab_has_gone_stops(monkeypatch):
    monkeypatch.setattr(jobs, "ABANDONED_AFTER", 0.05)
    job, begun = running()
    assert begun.wait(60) and not job.done.wait(0.2)
    monkeypatch.setattr(presence, "is_connected", lambda _: False)
    assert job.done.wait(60)


@pytest.mark.parametrize(
    ("address", "headers", "shared", "own"),
    [
        ("127.0.0.1", {"Host": "localhost:8501"}, "", True),
        ("127.0.0.1", {"Host": "[::1]:8501"}, "", True),
        ("127.0.0.1", {"Host": "localhost"}, "1", False),
        ("127.0.0.1", {"Host": "plans.example"}, "", False),
        ("127.0.0.1", {"Host": "localhost", "X-Forwarded-For": "someone"}, "", False),
        ("0.0.0.0", {"Host": "localhost"}, "", False),
        (None, {"Host": "localhost"}, "", False),
    ],
)
def test_any_sign_of_a_shared_server_counts(address, headers, shared, own, monkeypatch):
    page = SimpleNamespace(context=SimpleNamespace(headers=headers), get_option=lambda _: address)
    monkeypatch.setattr(presence, "st", page)
    monkeypatch.setenv("KCENTER_SHARED", shared)
    assert presence.is_own_machine() == own
