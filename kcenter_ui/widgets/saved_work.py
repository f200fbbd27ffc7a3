"""What the pages say of the work that is saved by itself: its faults, its list and deleting it."""

from datetime import datetime

import streamlit as st

from kcenter_ui import text
from kcenter_ui.session import autosave, opening, own_browser, store
from kcenter_ui.widgets import notices

_MOST_OFFERED, _MOST_LISTED = 3, 20


def warnings() -> list[str]:
    """What belongs at the top of every page."""
    mine = autosave.saving()
    found = [opening.remark()]
    if fault := mine.faults.work:
        found += [f"Your work is not being saved. {fault} Use Save study on the Scenarios page."]
    elif fault := mine.faults.files:
        found += [
            f"Your work is saved, but not all of your uploaded files are. {fault} To change a "
            "column after a reload, you will have to upload the file again."
        ]
    if any(each.work is not None and each.has_failed for each in mine.earlier.values()):
        found += [
            "Your earlier work could not be saved, and is kept only until this tab closes. Open it "
            "from Recent work on the Scenarios page, and use Save study."
        ]
    return list(filter(None, found))


def offer() -> None:
    if not (others := _others()):
        return
    with st.popover("Recent work", icon=":material/history:", key=f"recent {opening.address()}"):
        for kept in others[:_MOST_OFFERED]:
            st.button(
                _described(kept), f"offer {kept.key}", on_click=opening.open_saved, args=(kept.key,)
            )
        st.page_link("pages/scenarios.py", label="All recent work")


def section() -> None:
    mine = autosave.saving()
    st.caption(text.plain(_what_is_kept()))
    if mine.paused:
        st.button("Save as I go again", on_click=autosave.resume)
    elif mine.address and st.button("Delete this saved work", icon=":material/delete:"):
        _delete(mine.key)
    if not (others := _others()):
        return
    with st.expander(f"Recent work ({len(others):,})"):
        if not own_browser.is_here():
            st.caption(
                "This list has only the earlier work of this tab, and a reload empties it. "
                "To come back to a piece of work, open it and bookmark its address."
            )
        shows_all = len(others) > _MOST_LISTED and st.toggle("Show the older work too")
        for kept in others if shows_all else others[:_MOST_LISTED]:
            _row(kept)


def _what_is_kept() -> str:
    if not store.is_on():
        return "This server keeps nothing. Save the study before you close or reload the tab."
    if autosave.saving().paused:
        return "This work is deleted with its files, and what is in this tab is not being saved."
    where = f"in {store.folder()}" if own_browser.is_here() else "on this server"
    return (
        f"Your work and the files that you upload are saved as you go, {where}, until "
        f"{store.days_kept():g} days after you last open the work. This page's address brings "
        "them back, for anyone who has that address. Other stores or another study get a new "
        "address, and the earlier work stays at its own."
    )


def _row(kept: store.Kept) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(_described(kept), width="stretch")
        st.button("Open", f"reopen {kept.key}", on_click=opening.open_saved, args=(kept.key,))
        if st.button("Delete", f"discard {kept.key}"):
            _delete(kept.key)


def _delete(key: str) -> None:
    with notices.shown_errors():
        autosave.delete(key)
        st.rerun()


def _others() -> list[store.Kept]:
    """Newest first. Any browser but the planner's own learns only of its own tab's work."""
    mine, found = autosave.saving(), {}
    if store.is_on():
        keys = store.every_key() if own_browser.is_here() else mine.earlier
        found = {key: kept for key in keys if (kept := store.described(key))}
    for key, earlier in mine.earlier.items():
        if earlier.work is not None and not earlier.is_saved:
            is_unsaved = earlier.outcome is None or earlier.has_failed
            label = earlier.work.label + ", only in this tab" * is_unsaved
            found[key] = store.Kept(key, label, earlier.changed)
    others = (kept for kept in found.values() if kept.key != mine.key)
    return sorted(others, key=lambda kept: -kept.changed)


def _described(kept: store.Kept) -> str:
    """The start of the key, as in the work's address, tells apart two that are otherwise alike."""
    when = f"{datetime.fromtimestamp(kept.changed):%d %b, %H:%M}"
    return text.plain(f"{kept.label} ({when}, no. {kept.key[:5]})")
