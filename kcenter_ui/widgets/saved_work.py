"""What the pages say of the work that is saved by itself: offering it, and deleting it."""

from datetime import datetime

import streamlit as st

from kcenter_ui import text
from kcenter_ui.session import autosave, presence, store
from kcenter_ui.widgets import notices

_MOST_OFFERED, _MOST_LISTED = 3, 20


def offer() -> None:
    """To a new visit on the planner's own machine."""
    if autosave.saving().key or not (others := _others()):
        return
    with st.popover("Recent work", icon=":material/history:"):
        for kept in others[:_MOST_OFFERED]:
            st.button(_described(kept), f"offer {kept.key}", on_click=_reopen, args=(kept.key,))
        st.page_link("pages/scenarios.py", label="All saved work")


def section() -> None:
    mine = autosave.saving()
    if not store.is_on():
        st.caption("This server keeps nothing. Save the study before you close or reload the tab.")
        return
    where = f"in {store.folder()}" if presence.is_own_machine() else "on this server"
    st.caption(
        text.plain(
            f"Your work is saved as you go, {where}, until {store.days_kept():g} days after you "
            "last open it. This page's address brings it back, for anyone who has that address."
            if not mine.paused
            else "Your saved work is deleted, and what is in this tab is not being saved."
        )
    )
    if mine.paused:
        st.button("Save as I go again", on_click=autosave.resume)
    elif mine.key and st.button("Delete my saved work", icon=":material/delete:"):
        with notices.shown_errors():
            autosave.forget()
            st.rerun()
    if others := _others():
        with st.expander(f"Other saved work ({len(others):,})"):
            for kept in others[:_MOST_LISTED]:
                _row(kept)


def _row(kept: store.Kept) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(_described(kept), width="stretch")
        st.button("Open", f"reopen {kept.key}", on_click=_reopen, args=(kept.key,))
        if st.button("Delete", f"discard {kept.key}"):
            with notices.shown_errors():
                store.delete(kept.key)
                st.rerun()


def _reopen(key: str) -> None:
    with notices.shown_errors():
        autosave.reopen(key)


def _others() -> list[store.Kept]:
    if not (store.is_on() and presence.is_own_machine()):
        return []
    return [kept for kept in store.recent() if kept.key != autosave.saving().key]


def _described(kept: store.Kept) -> str:
    return text.plain(f"{kept.label} ({datetime.fromtimestamp(kept.changed):%d %b, %H:%M})")
