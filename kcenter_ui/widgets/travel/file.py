"""An upload field whose file outlasts a page switch."""

import streamlit as st

from kcenter_ui.session import state
from kcenter_ui.session.files import FileField, GivenFile
from kcenter_ui.widgets.upload.in_use import file_in_use


def file_input(label: str, key: str, help: str) -> GivenFile | None:
    """The last file given, until the planner replaces or removes it."""
    field = state.page_state(FileField, key)

    def keep() -> None:
        file = st.session_state[key]
        field.file = None if file is None else GivenFile(file.file_id, file.name, file.getvalue())

    def drop() -> None:
        field.file = None

    shown = st.file_uploader(label, key=key, on_change=keep, help=help)
    if shown is None and field.file is not None:
        file_in_use(field.file.name, key, drop)
    return field.file
