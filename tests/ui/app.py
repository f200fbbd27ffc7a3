"""Runs the dashboard without a browser."""

import numpy as np
from streamlit.testing.v1 import AppTest

from kcenter_core import Locations
from kcenter_ui.bundled import ROOT
from kcenter_ui.session import state
from kcenter_ui.session.jobs import Jobs
from kcenter_ui.session.state import Session


def open_app(page=None, stores=None, **settings):
    """The app on its first screen, or on `page` ("pages/compare.py"), with its jobs finished.

    `stores` stand in for the sample, and `settings` for what a planner would have chosen.
    """
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=300)
    if stores is not None:
        app.session_state["session"] = Session(stores, pending=settings)
    settled(app)
    return app if page is None else settled(app.switch_page(page))


def settled(app):
    """Run, and run again until every background job has ended and been collected."""
    app = app.run()
    waited = set()
    while jobs := set(jobs_of(app).values()) - waited:
        for job in jobs:
            assert job.done.wait(300)
        waited |= jobs
        app.run()
    assert not app.exception
    assert not [error.value for error in app.error if "fault in the program" in error.value]
    return app


def session(app):
    return app.session_state["session"]


def jobs_of(app):
    return state.tab_state(Jobs, session(app)).named


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    return settled(app)


def words(app):
    """All the text in the main area."""
    kinds = (app.main.markdown, app.main.caption, app.main.info, app.main.warning, app.main.error)
    return "\n".join(element.value for kind in kinds for element in kind)


def figures(app):
    return {metric.label: metric.value for metric in app.metric}


def scattered(count=40, seed=0, **amounts):
    """Stores over about 300 km each way."""
    points = np.random.default_rng(seed).uniform((8, 48), (12, 51), (count, 2))
    return Locations.of(points, **amounts)
