"""The entry of a file that is in use, under its upload box."""

from collections.abc import Callable

import streamlit as st

from kcenter_ui import text


def file_in_use(name: str, key: str, remove: Callable[[], None]) -> None:
    """Streamlit empties an upload box on a page switch, so this stands in for its entry."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown(f":material/draft: {text.plain(name)}", width="stretch")
        st.button(
            "Remove", icon=":material/close:", key=f"{key}_remove", type="tertiary", on_click=remove
        )
