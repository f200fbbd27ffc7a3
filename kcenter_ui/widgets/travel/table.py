"""The upload of the planner's own table of distances, times or lane prices."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from kcenter_core.model.objectives import COST
from kcenter_core.model.travel import LANE_UNITS
from kcenter_core.reading.choices import NeedsChoice
from kcenter_core.reading.trips.units import UNITS
from kcenter_core.travel.named_table import DistanceTable
from kcenter_ui import text
from kcenter_ui.session import state
from kcenter_ui.session.table import TableState, table_state
from kcenter_ui.widgets import notices
from kcenter_ui.widgets.travel.file import file_input
from kcenter_ui.widgets.upload.filters import filter_input

_DECIMALS = {".": "Point (1.5)", ",": "Comma (1,5)"}


def table_input() -> DistanceTable | None:
    """Draw the controls, and give the table once it has been read."""
    held = table_state()
    file = file_input(
        "Distance table",
        "table_file",
        help="A row for each trip, with columns such as site, store and distance or price. Or a "
        "grid with a row for each site and a column for each store. Names or IDs must match "
        "your lists.",
    )
    if file is not None and file.id != held.file_id:
        held.load(file)
    elif file is None and held.file_id:
        held.clear()
    table_controls(held)
    return held.table


def table_controls(held: TableState) -> None:
    if held.is_stale:
        held.refresh()
    asked = held.error.options if isinstance(held.error, NeedsChoice) else ()
    if held.sheets:
        # Only a unit that the file states is filled in: metres read as km would give a plan that
        # looks right and is wrong a thousandfold.
        _pick(
            "unit",
            "Its figures are in",
            list(UNITS),
            held.choices.unit,
            partial(_choose_unit, held),
            "Choose the unit",
            format_func=lambda unit: UNITS[unit].label,
        )
    if isinstance(held.error, NeedsChoice):
        notices.warning(held.error.question)
    elif held.error is not None:
        notices.error(held.error)
    if held.sheets:
        with st.expander("Columns and other corrections", expanded=bool(set(asked) - {"unit"})):
            _corrections(held)
    if (table := held.table) is not None:
        size = f"{len(table.starts):,} × {len(table.ends):,} trips"
        st.caption(text.plain(f"In use: {size}. {table.used or f'They are from {table.source}.'}"))


def _choose_unit(held: TableState, unit: str | None) -> None:
    held.choose(unit=unit)
    if unit in LANE_UNITS:
        state.put("objective", COST.name)


def _pick(
    key: str,
    label: str,
    offered: Sequence[Any],
    shown: Any,
    choose: Callable[[Any], None],
    empty: str,
    **more: Any,
) -> None:
    key = f"table_{key}"
    st.session_state[key] = shown if shown in offered else None
    st.selectbox(
        label,
        offered,
        index=None,
        placeholder=empty,
        key=key,
        on_change=lambda: choose(st.session_state[key]),
        **more,
    )


def _corrections(held: TableState) -> None:
    choices = held.choices
    if len(held.sheets) > 1:
        names = [sheet.name for sheet in held.sheets]
        _pick("sheet", "Sheet", names, choices.sheet, lambda it: held.choose(sheet=it), "Automatic")
    if len(held.blocks) > 1:
        _pick(
            "block",
            "Table on the sheet",
            range(1, len(held.blocks) + 1),
            choices.block,
            lambda it: held.choose(block=it),
            "Automatic",
            format_func=lambda number: f"{number}: {held.blocks[number - 1].where}",
        )
    _columns(held)
    _keys(held)
    _pick(
        "decimal",
        "Decimal mark",
        list(_DECIMALS),
        choices.decimal,
        lambda it: held.choose(decimal=it),
        "As the figures show",
        format_func=_DECIMALS.get,
    )


def _columns(held: TableState) -> None:
    number = held.choices.block
    blocks = held.blocks if number is None else held.blocks[number - 1 : number]
    cells = {
        it: block.cells(at) for block in blocks for at, it in enumerate(block.headers[:200]) if it
    }

    def chosen(at: int, header: str | None) -> None:
        site, store, held.figure = (header if each == at else it for each, it in enumerate(shown))
        held.ends, held.is_stale = (site, store), True

    shown = (*held.ends, held.figure)
    for at, role in ((2, "figure"), (0, "site"), (1, "store")):
        label = f"{role.capitalize()} column"
        _pick(role, label, list(cells), shown[at], partial(chosen, at), "As the headers show")
    filter_input(
        "table",
        held.choices.where,
        list(cells),
        lambda column: cells[column].unique().tolist(),
        lambda where: held.choose(where=where),
    )


def _keys(held: TableState) -> None:
    current, keys = state.session(), held.choices.keys
    sites = current.candidates if state.settings().own_candidates else None

    def chosen(at: int, header: str | None) -> None:
        held.choose(keys=(header or "", keys[1]) if at == 0 else (keys[0], header or ""))

    for at, (role, places) in enumerate(
        (("sites", sites or current.stores), ("stores", current.stores))
    ):
        own = [str(header) for header in places.columns.columns]
        label = f"The {role}' column that it refers to"
        _pick(f"{role}_key", label, own, keys[at], partial(chosen, at), "Whichever matches")
