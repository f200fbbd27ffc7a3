"""The hidden elements that read and write the page's address: its key, and the planner's secret."""

from dataclasses import dataclass
from pathlib import Path

import streamlit as st

from kcenter_ui.session import opening, own_browser, presence, state

_PARAMETER = "work"
_SECRET_KEY = "own_browser"
_SCRIPT = Path(__file__).with_name("own_browser.js").read_text(encoding="utf-8")


@dataclass
class _Field:
    is_bound: bool = False
    """Once it is, only the hidden field may change the address."""


def read_key() -> None:
    key = st.query_params.get(_PARAMETER, "")
    opening.note_address(key, by_history=presence.came_by_history())


def write_key() -> None:
    """Through a hidden field: Streamlit drops any other parameter at a click on another page.

    That click may be the first after a lost connection, when only the browser knows the key.
    """
    key, field = opening.address(), state.tab_state(_Field)
    if not field.is_bound and st.query_params.get(_PARAMETER, "") != key:
        # A new field takes its value from the address as it was when the run began.
        st.query_params[_PARAMETER] = key
        st.rerun()
    st.session_state[_PARAMETER], field.is_bound = key, True
    if st.text_input("Key of your work", key=_PARAMETER, bind="query-params") != key:
        # After Back or Forward, Streamlit lets the address overrule the field for one run.
        st.rerun()


def ask_for_the_secret() -> None:
    if not own_browser.has_secret():
        return
    is_asked = own_browser.may_be_here()
    shown = (st.session_state.get(_SECRET_KEY) or {}).get("shown")
    for each in shown[:2] if is_asked and isinstance(shown, list) else ():
        own_browser.consider(each)
    st.components.v2.component("kcenter_own_browser", js=_SCRIPT)(
        key=_SECRET_KEY,
        data={"is_asked": is_asked, "secret": own_browser.secret_to_remember()},
        on_shown_change=lambda: None,
    )
