"""The rows that were skipped or flagged, and one-click ways to deal with them."""

import pandas as pd
import streamlit as st

from kcenter_core.errors import counted
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.model.provenance import Reading
from kcenter_core.reading.place_lists import rows_to_check
from kcenter_ui import text
from kcenter_ui.session.upload import Upload
from kcenter_ui.widgets import notices

_SHOWN_ROWS = 1000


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
        for option, which in (("fix", rows.dropna()), ("exclude", rows)):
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
