"""The hidden elements that read and write the page's address: its key, and the planner's secret."""

from dataclasses import dataclass, field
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


@dataclass
class _Asking:
    seen: list[str] = field(default_factory=list)
    """What the browser last showed."""
    runs: int = 0
    """The script in the browser runs again only when its data changes, which this sees to."""


def read_key() -> None:
    key = st.query_params.get(_PARAMETER, "")
    opening.note_address(key, by_history=presence.came_by_history())


def write_key() -> None:
    """Through a hidden field: Streamlit drops any other parameter at a click on another page.

    That click may be the first after a lost connection, when only the browser knows the key.
    """
    key, hidden = opening.address(), state.tab_state(_Field)
    if not hidden.is_bound and st.query_params.get(_PARAMETER, "") != key:
        # A new field takes its value from the address as it was when the run began.
        st.query_params[_PARAMETER] = key
        st.rerun()
    st.session_state[_PARAMETER], hidden.is_bound = key, True
    if st.text_input("Key of your work", key=_PARAMETER, bind="query-params") != key:
        # After Back or Forward, Streamlit lets the address overrule the field for one run.
        st.rerun()


def read_secret() -> None:
    shown = (st.session_state.get(_SECRET_KEY) or {}).get("shown")
    if own_browser.may_be_here() and isinstance(shown, list):
        # After the number of the attempt come what the browser remembers and what it was given.
        seen = state.tab_state(_Asking).seen = [it for it in shown[1:3] if isinstance(it, str)]
        for each in seen:
            own_browser.consider(each)


def ask_for_the_secret() -> None:
    """Only once the page is drawn: the answer starts a run of the page that the browser knows."""
    if not own_browser.has_secret():
        return
    asking = state.tab_state(_Asking)
    is_asked = own_browser.may_be_here() and not own_browser.is_here()
    asking.runs += is_asked
    secret = own_browser.secret_to_remember()
    st.components.v2.component("kcenter_own_browser", js=_SCRIPT)(
        key=_SECRET_KEY,
        data={"is_asked": is_asked, "secret": secret, "seen": asking.seen, "run": asking.runs},
        on_shown_change=lambda: None,
    )
