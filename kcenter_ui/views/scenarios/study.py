"""Saves the session as a study, and opens a study into the session."""

from dataclasses import dataclass

import streamlit as st

from kcenter_core.export.cautions import input_warnings
from kcenter_core.study import open_study, study_bytes
from kcenter_ui import text
from kcenter_ui.session import opening, state
from kcenter_ui.session.studies import current_study
from kcenter_ui.widgets import notices
from kcenter_ui.widgets.downloads import download_button


@dataclass
class _Opened:
    uploads: int = 0
    name: str = ""
    work: tuple[object, ...] = ()
    replaced: str | None = None
    """The key of the work before, or "" for the sample, for as long as Undo is offered."""


def save_and_open() -> None:
    opened = state.tab_state(_Opened)
    st.caption("One file with your stores, settings, plans and cost chart, and no uploaded files.")
    study = current_study()
    download_button("Save study", "study.json", lambda: study_bytes(study), key="study")
    # A new key empties the control, so that the same file can be opened again later.
    upload = st.file_uploader(
        "Open a saved study", type="json", key=f"study upload {opened.uploads}"
    )
    if upload is not None:
        with notices.shown_errors(), st.spinner("Opening the study"):
            opened.replaced = opening.open_study(open_study(upload.getvalue()))
            opened.uploads += 1
            opened.name, opened.work = upload.name, _work()
            st.rerun()
    elif opened.replaced is not None and opened.work == _work():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f":material/check: Opened {text.plain(opened.name)}.")
            st.button("Undo", icon=":material/undo:", on_click=_undo, help="Back to your own work.")
        for warning in input_warnings(study.question):
            notices.warning(warning)


def _work() -> tuple[object, ...]:
    """Undo is offered until this changes. After that, Recent work leads back."""
    session = state.session()
    swept = None if session.sweep is None else session.sweep.plans
    return session.stores, session.plan, dict(session.scenarios), swept


@state.held()
def _undo() -> None:
    opened = state.tab_state(_Opened)
    if opened.replaced:
        opening.open_saved(opened.replaced)
    elif opened.replaced is not None:
        opening.open_sample()
    opened.replaced = None
