"""What surrounds every page: its layout, its saving, and the net under unexpected errors."""

import runpy
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import streamlit as st

from kcenter_ui.bundled import ROOT
from kcenter_ui.session import autosave, jobs, opening, state
from kcenter_ui.session.warming import warm_in_background
from kcenter_ui.widgets import address, saved_work
from kcenter_ui.widgets.notices import shown_errors, warning

# Streamlit's own margins would push the map off a laptop screen, and its own Stop button
# would stand beside ours without stopping any search. Its offer of programming tools would cover
# the figures, and it cuts a link with a long file name short.
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4.2rem 2rem 3rem; }
[data-testid="stSidebarHeader"] { height: 2.2rem; margin-bottom: 0; }
[data-testid="stSidebarUserContent"] { padding-bottom: 2rem; }
[data-testid="stStatusWidget"] button { display: none; }
[data-testid^="stSkillsNudge"], [class*="stSkillsNudge"] { display: none; }
:has(> .st-key-address) { display: none; }
[data-testid="stPageLink"] a * { white-space: normal; overflow-wrap: anywhere; line-height: 1.4; }
</style>"""

_POLL = 2.0
"""Seconds between two looks at what goes on in the background."""

_inside = ContextVar("inside the frame", default=False)


@contextmanager
def framed() -> Iterator[None]:
    entered = _inside.set(True)
    try:
        with state.held():
            address.read_key()
            st.set_page_config(page_icon=_ICON, layout="wide", initial_sidebar_state=320)
            st.html(_STYLE)
            hidden, about_saving = st.container(key="address"), st.empty()
            address.read_secret()
            try:
                with shown_errors():
                    opening.begin()
                jobs.collect()
                with shown_errors():
                    yield
            finally:
                # Also when a click or a closed tab has cut the run short.
                autosave.save()
            autosave.wait_briefly()
            if warnings := saved_work.warnings():
                with about_saving:
                    warning(" ".join(warnings))
            with hidden:
                address.write_key()
                address.ask_for_the_secret()
                if jobs.all_running() or autosave.saving().is_writing:
                    st.fragment(_look_for_news, run_every=_POLL)(jobs.all_running(), warnings)
            state.session().unconfirmed.clear()
    finally:
        _inside.reset(entered)
        warm_in_background()


def _look_for_news(running: list[jobs.Job], warnings: list[str]) -> None:
    """Draw the page again, with no click, once a job has ended or a slow save has failed."""
    if state.is_held():
        return
    with state.held():
        if any(job.done.is_set() for job in running) or saved_work.warnings() != warnings:
            st.rerun()


def enter() -> None:
    """The first call of every page.

    Until `st.navigation` has run once in the process, Streamlit serves a link to a page by running
    that script alone. This runs the entry script instead, which comes back to the page.
    """
    if not _inside.get():
        runpy.run_path(str(ROOT / "app.py"))
        st.stop()


# Drawn here because Streamlit fetches its named icons for the browser tab from the internet.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">'
    '<path fill="#0b66b2" d="M2 21V8l10-5 10 5v13h-5v-9H7v9zm7 0v-7h6v7z"/></svg>'
)
