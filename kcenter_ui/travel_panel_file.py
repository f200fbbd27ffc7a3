"""An upload field whose file outlasts a page switch."""

from typing import NamedTuple

import streamlit as st

from kcenter_ui import state


class Upload(NamedTuple):
    id: str
    name: str
    data: bytes


def file_input(label: str, key: str, help: str) -> Upload | None:
    """The last file given, until the planner replaces or removes it."""
    results = state.session().results

    def keep() -> None:
        file = st.session_state[key]
        results[key] = None if file is None else Upload(file.file_id, file.name, file.getvalue())

    st.file_uploader(label, key=key, on_change=keep, help=help)
    upload: Upload | None = results.get(key)
    return upload
