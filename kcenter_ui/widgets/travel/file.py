"""An upload field whose file outlasts a page switch."""

import streamlit as st

from kcenter_ui.session import state
from kcenter_ui.session.files import FileField, GivenFile


def file_input(label: str, key: str, help: str) -> GivenFile | None:
    """The last file given, until the planner replaces or removes it."""
    field = state.page_state(FileField, key)

    def keep() -> None:
        file = st.session_state[key]
        field.file = None if file is None else GivenFile(file.file_id, file.name, file.getvalue())

    st.file_uploader(label, key=key, on_change=keep, help=help)
    return field.file
