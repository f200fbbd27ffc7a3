"""Today's network beside the proposal."""

import pandas as pd
import streamlit as st

from kcenter_core.analysis.changes import changes
from kcenter_core.model.plan import Plan
from kcenter_ui import text
from kcenter_ui.session import question, state
from kcenter_ui.widgets import notices, prices
from kcenter_ui.widgets.figures import change_words, cost_parts, figures_for, trip_column

_MOST_ROWS = 20_000


def beside(before: Plan, plan: Plan) -> None:
    prices_in_use = plan.problem.costs or question.costs(plan.problem)
    costs = prices_in_use if plan.can_be_priced(prices_in_use) else None
    parts = [] if costs is None else cost_parts(plan, costs)
    parts = [part._replace(label=f"– {part.label.lower()}") for part in parts]
    rows = [("Warehouses", str(before.k), str(plan.k), f"{plan.k - before.k:+}")]
    for figure in [*figures_for(plan, costs, before), *parts]:
        then, now = (figure.words(figure.of(one)) for one in (before, plan))
        rows.append((figure.label, then, now, change_words(figure, before, plan) or "none"))
    left, right = st.columns([2, 3], gap="medium")
    with left:
        table = pd.DataFrame(rows, columns=["Figure", "Today", "Proposal", "Change"])
        st.dataframe(table, hide_index=True, height="content")
        if costs is not None:
            prices.example_prices_note(costs)
        for note in before.notes:
            if note not in plan.notes:
                notices.warning(note)
    with right:
        _moved_stores(before, plan)


def _moved_stores(before: Plan, plan: Plan) -> None:
    moved = changes(before, plan).stores()
    factor, unit = text.shown_unit(plan.unit, state.miles())
    unit += ", estimate" if plan.estimated else ""
    trips = [f"Today ({unit})", f"Proposal ({unit})"]
    table = pd.DataFrame(
        {
            "Store": moved["store"],
            "Served today by": moved["warehouse_before"],
            "Proposal": moved["warehouse_after"],
            trips[0]: moved["distance_before"] * factor,
            trips[1]: moved["distance_after"] * factor,
        }
    )
    listed = f" The first {_MOST_ROWS:,} are listed." if len(table) > _MOST_ROWS else ""
    st.markdown(f"**{len(table):,} of {len(plan.distances):,} stores change warehouse.**{listed}")
    if len(table):
        formats = dict.fromkeys(trips, trip_column(before.figures.longest * factor))
        st.dataframe(
            table.head(_MOST_ROWS),
            hide_index=True,
            height=210,
            column_config=formats,
            placeholder="",
        )
