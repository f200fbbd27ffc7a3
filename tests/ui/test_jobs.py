import math
import re
import threading

import numba
import pytest
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload
from streamlit.testing.v1 import AppTest

from kcenter_core.errors import InputError
from kcenter_ui.session import compiling
from tests.ui.app import jobs_of


@pytest.fixture(autouse=True)
def no_other_compiling():
    """The warm-up of an earlier test may still be at work. It waits for this lock."""
    with global_compiler_lock:
        yield


def page():
    import streamlit as st

    from kcenter_ui.session import jobs, state
    from kcenter_ui.widgets import progress

    with state.held():
        results = state.page_state(list)
        jobs.collect()
        if "work" in st.session_state:
            jobs.start("job", st.session_state.pop("work"), results.append, "Working")
        progress.watch("job", lambda step: f"Best {step.value}")
        for result in results:
            st.text(result)


def started(work):
    app = AppTest.from_function(page, default_timeout=60)
    app.session_state["work"] = work
    return app.run()


def finished(app):
    for job in jobs_of(app).values():
        assert job.done.wait(60)
        app.run()
        break
    return app


def until_stopped(control, reported=None):
    control.report(0.5, "Halfway", 7.0)
    control.report(0.6, "Proving")
    if reported is not None:
        reported.set()
    while not control.stopped:
        threading.Event().wait(0.01)
    return "best so far"


def test_running_work_shows_its_figures_and_stop_gives_its_best_once(monkeypatch):
    reported = threading.Event()
    app = started(lambda control: until_stopped(control, reported))
    assert reported.wait(60)
    monkeypatch.setattr("kcenter_ui.widgets.progress._CLOCK_FROM", math.inf)
    assert app.run().get("progress")[0].proto.text == "Working. Best 7.0"
    finished(app.button("stop_job").click().run())
    assert [shown.value for shown in app.text] == ["best so far"]
    assert len(app.run().text) == 1


def test_a_long_wait_shows_a_clock_and_names_compiling_as_its_cause(monkeypatch):
    app = started(until_stopped)
    jobs_of(app)["job"].began -= 100
    monkeypatch.setattr("kcenter_ui.widgets.progress.is_compiling", lambda: True)
    shown = app.run().get("progress")[0].proto.text
    assert re.match(r"Working \(\d{3} s\). Preparing the solver", shown)
    finished(app.button("stop_job").click().run())


def test_compiling_is_noticed_only_while_it_lasts():
    seen = []

    def step():
        pass

    @overload(step)
    def compile_step():
        seen.append(compiling.is_compiling())
        return lambda: 1

    assert numba.njit(lambda: step())() == 1
    assert seen and all(seen)
    assert not compiling.is_compiling()


def test_an_expected_error_is_shown_as_text():
    def work(control):
        raise InputError("Row 3: *bold* is no number.")

    assert finished(started(work)).error[0].value == r"Row 3: \*bold\* is no number."


def test_an_unexpected_error_shows_no_traceback():
    app = finished(started(lambda control: 1 / 0))
    assert not app.exception
    assert "ZeroDivisionError" in app.error[0].value


def test_an_error_waits_for_its_page_and_is_shown_once():
    def work(control):
        until_stopped(control)
        raise InputError("No plan.")

    app = started(work)
    job = jobs_of(app)["job"]
    job.control.stop()
    job.thread.join(60)
    assert [error.value for error in app.run().error] == ["No plan."]
    assert not app.run().error
