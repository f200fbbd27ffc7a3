"""What surrounds every page: its layout, and the net under unexpected errors."""

import runpy
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import streamlit as st

from kcenter_ui.bundled import ROOT
from kcenter_ui.session import autosave
from kcenter_ui.session.warming import warm_in_background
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

_inside = ContextVar("inside the frame", default=False)


@contextmanager
def framed() -> Iterator[None]:
    st.set_page_config(page_icon=_ICON, layout="wide", initial_sidebar_state=320)
    st.html(_STYLE)
    entered = _inside.set(True)
    try:
        address, about_saving = st.container(key="address"), st.empty()
        with shown_errors():
            autosave.begin()
        with shown_errors():
            yield
        with about_saving, shown_errors():
            _save()
        with address:
            _keep_in_the_address(autosave.saving().key)
    finally:
        _inside.reset(entered)
        warm_in_background()


def _save() -> None:
    fault, mine = autosave.end(), autosave.saving()
    if fault:
        warning(f"Your work is not being saved. {fault} Use Save study on the Scenarios page.")
    elif mine.lost and not mine.key:
        warning(mine.lost)


def _keep_in_the_address(key: str) -> None:
    """Through a hidden field: Streamlit drops any other parameter at a click on another page.

    That click may be the first after a lost connection, when only the browser knows the key.
    """
    st.session_state[autosave.PARAMETER] = key
    st.text_input("Key of your work", key=autosave.PARAMETER, bind="query-params")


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
