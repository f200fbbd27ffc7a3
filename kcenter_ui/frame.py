"""What surrounds every page: its layout, and the net under unexpected errors."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from kcenter_ui.launcher import warm_in_background
from kcenter_ui.notices import shown_errors

# Streamlit's own margins would push the map off a laptop screen.
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4.2rem 2rem 3rem; }
[data-testid="stSidebarHeader"] { height: 2.2rem; margin-bottom: 0; }
[data-testid="stSidebarUserContent"] { padding-bottom: 2rem; }
</style>"""


@contextmanager
def framed() -> Iterator[None]:
    st.set_page_config(page_icon=_ICON, layout="wide", initial_sidebar_state=320)
    st.html(_STYLE)
    warm_in_background()
    with shown_errors():
        yield


# Drawn here because Streamlit fetches its named icons for the browser tab from the internet.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">'
    '<path fill="#0b66b2" d="M2 21V8l10-5 10 5v13h-5v-9H7v9zm7 0v-7h6v7z"/></svg>'
)
