"""The rows that were skipped or flagged, and one-click ways to deal with them."""

from collections.abc import Hashable
from typing import Any

import pandas as pd
import streamlit as st

from kcenter_core.errors import counted
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.model.ledger import Entry, Ledger
from kcenter_core.model.provenance import Reading, Spot
from kcenter_core.reading.place_lists import rows_to_check
from kcenter_ui import text
from kcenter_ui.session.upload import Upload
from kcenter_ui.widgets import notices

_SHOWN_ROWS, _SETTLED_AT_ONCE = 1000, 5


def ledger_table(ledger: Ledger) -> None:
    rows = pd.DataFrame([*ledger.entries, *ledger.looked_in], columns=Entry._fields)
    rows = rows.drop(columns="unknown").rename(columns={"fate": "where they went"})
    rows = rows.mask(rows == "").dropna(axis="columns", how="all")
    amounts = dict.fromkeys(("Rows", "Demand"), st.column_config.NumberColumn(format="localized"))
    st.dataframe(_for_display(rows), hide_index=True, column_config=amounts, placeholder="")


def unmatched_rows(upload: Upload, reading: Reading) -> None:
    if len(reading.unmatched):
        with st.expander("Rows that did not match"):
            st.dataframe(_for_display(reading.unmatched), hide_index=True)
            st.download_button(
                "All of them (CSV)",
                lambda: to_csv(reading.unmatched),
                "unmatched_rows.csv",
                "text/csv",
                icon=":material/download:",
                key=f"{upload.key}_unmatched",
                on_click="ignore",
            )


def doubtful_places(upload: Upload, reading: Reading) -> None:
    """A choice for each row that the gazetteer could not settle: skipped ones first."""
    rows = rows_to_check(reading)
    rows = rows[
        rows["row"].isin(list(reading.choices)) & ~rows["row"].isin(list(upload.choices.exclude))
    ]
    order = rows.columns.intersection(["status", "demand"]).tolist()
    rows = rows.sort_values(order, ascending=False, kind="stable")
    if len(rows):
        with st.expander(f"Settle where {counted(len(rows), 'row')} should be", expanded=True):
            for row in rows.head(_SETTLED_AT_ONCE).to_dict("records"):
                _place_input(upload, row, reading.choices[row["row"]])
            if len(rows) > _SETTLED_AT_ONCE:
                st.caption("The next rows come up as you settle these.")
    if upload.choices.place:
        st.button(
            "Undo the places that I chose",
            icon=":material/undo:",
            key=f"{upload.key}_unplace",
            on_click=upload.choose,
            kwargs={"place": {}},
        )


def _place_input(upload: Upload, row: dict[Hashable, Any], spots: tuple[Spot, ...]) -> None:
    key = f"{upload.key}_place_{row['row']}"
    answers = {spot.label: f"{spot.label} @ {spot.lat:.5f}, {spot.lon:.5f}" for spot in spots}
    demand = f", demand {text.amount(row['demand'])}" if pd.notna(row.get("demand")) else ""
    found = f" ({row['found']})" if pd.notna(row.get("found")) else ""

    def settle() -> None:
        if answer := st.session_state[key]:
            upload.choose(place={**upload.choices.place, row["row"]: answers.get(answer, answer)})

    st.selectbox(
        text.plain(f"Row {row['row']}, {row['name']}{demand}: {row['reason']}{found}"),
        answers,
        index=None,
        placeholder="Choose, or type a town or latitude, longitude",
        accept_new_options=True,
        key=key,
        on_change=settle,
    )


def flagged_rows(upload: Upload, reading: Reading) -> None:
    for at, (kind, rows) in enumerate(reading.flagged.groupby("kind", sort=False)):
        notices.warning(
            f"{counted(len(rows), 'row')}: {kind}. One stray place can decide the whole plan. "
            "Nothing was changed."
        )
        shown = rows.drop(columns="kind").dropna(axis="columns", how="all")
        ticked = st.dataframe(
            _for_display(shown),
            hide_index=True,
            height=min(len(rows), 5) * 35 + 38,
            key=f"{upload.key}_flagged_{kind}_{hash(tuple(rows['row']))}",
            on_select="rerun",
        )["selection"]["rows"]
        _actions(upload, rows.iloc[ticked] if ticked else rows, at)
    if upload.choices.fix or upload.choices.exclude:
        st.button(
            "Undo fixes and exclusions",
            icon=":material/undo:",
            key=f"{upload.key}_undo",
            on_click=upload.choose,
            kwargs={"fix": (), "exclude": ()},
        )


def _actions(upload: Upload, rows: pd.DataFrame, at: int) -> None:
    with st.container(horizontal=True):
        for option, which in (("fix", rows.dropna(subset="fixed_latitude")), ("exclude", rows)):
            if len(which):
                st.button(
                    f"{option.title()} {counted(len(which), 'row')}",
                    key=f"{upload.key}_{option}_{at}",
                    help="Tick rows in the list to act on those alone.",
                    on_click=upload.choose,
                    kwargs={option: (*getattr(upload.choices, option), *which["row"].tolist())},
                )


def skipped_rows(upload: Upload, reading: Reading) -> None:
    if len(reading.skipped):
        reasons = reading.skipped["reason"].value_counts()
        why = "; ".join(f"{count:,} × {reason}" for reason, count in reasons.items())
        why = why if len(reasons) > 1 else str(reasons.index[0])
        notices.warning(f"{counted(len(reading.skipped), 'row')} skipped: {why}.")
        with st.expander("Skipped rows"):
            st.dataframe(_for_display(reading.skipped), hide_index=True)
            if len(reading.skipped) > _SHOWN_ROWS:
                st.caption(text.plain(f"The first {_SHOWN_ROWS:,}. The download has them all."))
    if len(reading.skipped) or len(reading.flagged):
        st.download_button(
            "Skipped and flagged rows (CSV)",
            lambda: to_csv(rows_to_check(reading)),
            "rows_to_check.csv",
            "text/csv",
            icon=":material/download:",
            key=f"{upload.key}_rows",
            on_click="ignore",
        )


def _for_display(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.head(_SHOWN_ROWS).rename(columns=lambda name: name.replace("_", " ").capitalize())
