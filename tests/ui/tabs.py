"""What a planner does to saved work with a browser: upload, reload, go back, click too early."""

import itertools
import threading
from contextlib import contextmanager
from unittest import mock

import numpy as np
from streamlit.runtime.scriptrunner_utils.script_requests import ScriptRequests
from streamlit.testing.v1 import AppTest

import kcenter_core as kc
from kcenter_ui.bundled import ROOT
from kcenter_ui.session import jobs, presence, store
from tests.ui.app import jobs_of, press, session, settled

CLOSED = "a tab that has closed"


def shops(count, name=None):
    """A file that its number of stores tells from any other. Its weights are 1, 2, 3 and so on."""
    points = np.random.default_rng(count).uniform((48, 8), (51, 12), (count, 2)).round(4)
    rows = [f"Shop {at},{lat},{lon},{at + 1},2" for at, (lat, lon) in enumerate(points)]
    return name or f"shops{count}.csv", "\n".join(["name,lat,lon,aa,bb", *rows]).encode()


def new_tab(key=None):
    """Not yet run."""
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=300)
    if key is not None:
        app.query_params["work"] = key
    return app


def visit(key=None):
    return settled(new_tab(key))


def close(app):
    session(app).tab.id = CLOSED


def reload(app):
    close(app)
    return visit(key_of(app))


def back_to(app, key):
    """The browser's Back button, which changes the address and keeps the session."""
    app.query_params["work"] = key
    with mock.patch.object(presence, "came_by_history", lambda: True):
        app.run()
    return settled(app)


def key_of(app):
    return np.ravel(app.query_params.get("work", ""))[0]


def go_to(app, page):
    """The searches that are running go on."""
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception
    return app


def click(app, label):
    """Like `press`, but it does not wait for the search that it starts."""
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception
    return app


def upload(app, *files):
    box = go_to(app, "stores").main.file_uploader[0]
    return box.set_value([(name, data, "text/csv") for name, data in files]).run()


def open_study(app, content):
    return go_to(app, "scenarios").file_uploader[0].upload("study.json", content).run()


def keep(app, name):
    go_to(app, "scenarios").text_input("scenario name").set_value(name)
    return click(app, "Keep")


def at_work(count=12, scenario="Mine"):
    """A tab with uploaded stores, their plan and one scenario."""
    app = settled(upload(visit(), shops(count)))
    return keep(press(app, "Place warehouses"), scenario)


def all_written():
    store._writer.submit(int).result()


def on_disk(key):
    all_written()
    return kc.open_study(store.folder() / f"{key}.json")


def every_key():
    all_written()
    return {path.stem for path in store.folder().glob("*.json")}


@contextmanager
def cut_short(steps):
    """A click ends the run at its next use of Streamlit after that many uses."""
    real, uses = ScriptRequests.on_scriptrunner_yield, itertools.count()

    def counting(requests):
        if next(uses) == steps:
            requests.request_stop()
        return real(requests)

    with mock.patch.object(ScriptRequests, "on_scriptrunner_yield", counting):
        yield


def restore_cut_short(key, steps):
    """A visit that a click on another page interrupts. Any page that was sent may drop the key."""
    app = new_tab(key)
    with cut_short(steps):
        app.run()
    if app.main.children:
        app.query_params.clear()
    return go_to(app, "scenarios")


@contextmanager
def slow_searches():
    """No search begins until the block ends."""
    gate = threading.Event()

    @contextmanager
    def turn(control):
        assert gate.wait(300)
        yield

    with mock.patch.object(jobs.TURNS, "turn", turn), mock.patch.object(jobs, "_PATIENCE", 0):
        try:
            yield
        finally:
            gate.set()


def searches_end(app):
    """With no click, and so with no run of a page."""
    for job in list(jobs_of(app).values()):
        job.thread.join(300)
