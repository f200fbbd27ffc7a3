"""The upload of the planner's own distance table."""

import streamlit as st

from kcenter_core.errors import KCenterError
from kcenter_core.reading.choices import NeedsChoice
from kcenter_core.reading.distance_table import UNITS, read_distance_table, table_headers
from kcenter_core.travel.named_table import DistanceTable
from kcenter_ui import text
from kcenter_ui.session import state
from kcenter_ui.session.files import GivenFile
from kcenter_ui.session.table import TableState
from kcenter_ui.widgets import notices
from kcenter_ui.widgets.travel.file import file_input

_DECIMALS = {None: "As the figures show", ".": "Point (1.5)", ",": "Comma (1,5)"}


def table_input() -> DistanceTable | None:
    """Draw the controls, and give the table once it has been read."""
    held = state.page_state(TableState)
    upload = file_input(
        "Distance table",
        "table_file",
        help="A row for each trip, with columns such as site, store and distance. Or a grid with "
        "a row for each site and a column for each store. Names must match your lists.",
    )
    table = held.adopted if upload is None else _from(upload)
    if upload is not None:
        held.adopted = None
    if table is not None:
        size = f"{len(table.starts):,} × {len(table.ends):,} trips"
        st.caption(text.plain(f"In use: {size} from {table.source}."))
    return table


def _from(upload: GivenFile) -> DistanceTable | None:
    held = state.page_state(TableState)
    if held.headers_of != upload.id:
        held.headers_of, held.headers = upload.id, table_headers(upload.data, upload.name)
        for key in ("table_unit", "table_site", "table_store", "table_figure", "table_decimal"):
            state.put(key, None)
    # No default: metres read as km would give a plan that looks right and is wrong a thousandfold.
    unit = st.selectbox(
        "Its figures are in",
        UNITS,
        index=None,
        format_func=lambda key: UNITS[key].label,
        placeholder="Choose the unit",
        key=state.kept("table_unit"),
        persist_state="session",
    )
    columns, decimal = _corrections(held.headers)
    if unit is None:
        return None
    asked = upload.id, unit, columns, decimal
    if held.read_with != asked:
        outcome: DistanceTable | str
        try:
            outcome = read_distance_table(
                upload.data, unit=unit, columns=columns, decimal=decimal, filename=upload.name
            )
        except KCenterError as error:
            outcome = error.question if isinstance(error, NeedsChoice) else str(error)
        held.read_with, held.read = asked, outcome
    last = held.read
    if isinstance(last, str):
        notices.error(last)
        return None
    return last


def _corrections(headers: list[str]) -> tuple[list[str] | None, str | None]:
    with st.expander("Columns and decimal mark"):
        chosen = [
            st.selectbox(
                f"{role.capitalize()} column",
                dict.fromkeys(headers),
                index=None,
                placeholder="As the headers show",
                key=state.kept(f"table_{role}"),
                persist_state="session",
            )
            for role in ("site", "store", "figure")
        ]
        decimal = st.selectbox(
            "Decimal mark",
            (".", ","),
            index=None,
            format_func=_DECIMALS.__getitem__,
            placeholder=_DECIMALS[None],
            key=state.kept("table_decimal"),
            persist_state="session",
        )
    return [header for header in chosen if header is not None] or None, decimal
