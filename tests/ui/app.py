"""Runs the dashboard without a browser."""

from streamlit.testing.v1 import AppTest

from kcenter_ui.bundled import ROOT


def open_app(page=None):
    """The app on its first screen, or on `page` ("pages/compare.py"), with its jobs finished."""
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=300)
    settled(app)
    return app if page is None else settled(app.switch_page(page))


def settled(app):
    """Run, and run again until every background job has ended and been collected."""
    app.run()
    waited = set()
    while "jobs" in app.session_state:
        jobs = set(app.session_state["jobs"].named.values()) - waited
        if not jobs:
            break
        for job in jobs:
            assert job.done.wait(300)
        waited |= jobs
        app.run()
    assert not app.exception
    assert not [error.value for error in app.error if "fault in the program" in error.value]
    return app


def session(app):
    return app.session_state["session"]
