import threading

import pytest

from kcenter_core.errors import StoppedError
from kcenter_ui.session import autosave, jobs, presence
from kcenter_ui.session.state import Session, Tab
from kcenter_ui.session.turns import Turns
from tests.ui.app import jobs_of, scattered
from tests.ui.test_jobs import finished, started, until_stopped


def in_line(job, place):
    while job.place_in_line != place:
        assert not job.done.wait(0.01)


def job_of(work, **options):
    return jobs.Job(Session(scattered()), work, lambda _: None, "Working", **options)


def running():
    begun = threading.Event()
    return job_of(lambda control: until_stopped(control, begun)), begun


@pytest.mark.parametrize("turns", [Turns(1), Turns(8, memory=lambda: 1e6)], ids=["cores", "memory"])
def test_searches_take_turns_and_one_stopped_in_line_never_runs(turns, monkeypatch):
    monkeypatch.setattr(jobs, "TURNS", turns)
    first, begun = running()
    assert begun.wait(60)
    second, never = running()
    in_line(second, 1)
    third, later = running()
    in_line(third, 2)
    assert job_of(lambda _: None, light=True).done.wait(60)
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
    in_line(jobs_of(app)["job"], 1)
    assert "number 1 in line" in app.run().get("progress")[0].proto.text
    other.control.stop()
    assert finished(app).text[0].value == "done"


def test_a_search_whose_tab_has_gone_stops(monkeypatch):
    monkeypatch.setattr(jobs, "ABANDONED_AFTER", 0.05)
    job, begun = running()
    assert begun.wait(60) and not job.done.wait(0.2)
    monkeypatch.setattr(presence, "is_connected", lambda _: False)
    assert job.done.wait(60)


@pytest.mark.parametrize("cause", ["another search waits", "it has run too long"])
def test_a_search_that_will_be_saved_outlasts_its_tab_until_it_is_in_the_way(cause, monkeypatch):
    monkeypatch.setattr(jobs, "ABANDONED_AFTER", 0.05)
    monkeypatch.setattr(jobs, "TURNS", Turns(1))
    job, begun = running()
    autosave.saving(job.session).key = "a" * 32
    monkeypatch.setattr(presence, "is_connected", lambda _: False)
    assert begun.wait(60) and not job.done.wait(0.3)
    if cause == "another search waits":
        monkeypatch.setattr(presence, "is_connected", lambda tab: tab == "open")
        other = Session(scattered(), tab=Tab("open"))
        assert jobs.Job(other, lambda _: None, lambda _: None, "Next").done.wait(60)
    else:
        monkeypatch.setattr(jobs, "LONGEST_ALONE", 0.05)
    assert job.done.wait(60)
