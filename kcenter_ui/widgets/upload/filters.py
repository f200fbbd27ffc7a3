"""The control that keeps only the rows with certain values, for a list or a distance table."""

from collections.abc import Callable, Sequence

import streamlit as st

from kcenter_core.reading.choices import Where
from kcenter_ui import text

_MOST_VALUES = 500


def filter_input(
    key: str,
    where: Where,
    columns: Sequence[str],
    values_of: Callable[[str], list[str]],
    choose: Callable[[Where], None],
) -> None:
    picked = [each for each in st.session_state.get(f"{key}_where", []) if each in columns]
    st.session_state[f"{key}_where"] = list(dict.fromkeys([*picked, *where]))

    def columns_changed() -> None:
        kept = {
            it: values for it, values in where.items() if it in st.session_state[f"{key}_where"]
        }
        if kept != where:
            choose(kept)

    def values_changed(column: str) -> None:
        changed = {**where, column: tuple(st.session_state[f"{key}_where_{column}"])}
        choose({it: values for it, values in changed.items() if values})

    for column in st.multiselect(
        "Keep only some rows, by",
        list(dict.fromkeys([*columns, *where])),
        key=f"{key}_where",
        on_change=columns_changed,
        placeholder="A product, a period or any other column",
    ):
        chosen = st.session_state[f"{key}_where_{column}"] = list(where.get(column, ()))
        st.multiselect(
            text.plain(column),
            list(dict.fromkeys([*chosen, *sorted(values_of(column))[:_MOST_VALUES]])),
            key=f"{key}_where_{column}",
            on_change=values_changed,
            args=(column,),
            placeholder="All values",
            accept_new_options=True,
            help="Choose or type the values to keep. For dates, type 2025 or 2025-03.",
        )
