"""The Compare page's results: a table, a chart and two plans on maps side by side."""

import pandas as pd
import streamlit as st

from kcenter_core.analysis.compare import Comparison
from kcenter_core.analysis.restriction import RestrictionCost
from kcenter_core.export import comparisons as tables
from kcenter_core.export.side_by_side import towns_in_words
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.model.plan import Plan
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_ui import text
from kcenter_ui.maps.on_page import plan_map
from kcenter_ui.session import state
from kcenter_ui.views.compare.charts import figure_chart
from kcenter_ui.widgets import notices
from kcenter_ui.widgets.downloads import download_button
from kcenter_ui.widgets.figures import service_lines

_ROW_HEIGHT, _MOST_ROWS = 32, 14
_HELP = {
    tables.BEST_SEED: "The lowest value of the goal over the seeds.",
    tables.WORST_SEED: "The highest value of the goal over the seeds.",
    tables.BEHIND: "How far the goal's value lies above the best single plan for this k.",
    tables.BALANCE: "The busiest warehouse's demand over the average one's. 1 is perfectly even.",
    tables.SECONDS: "Of one run, while others share the machine.",
    tables.COST: "How far the goal's value lies above that of free placement with the same k.",
    tables.EXTRA: "How many more warehouses this placement needs to do as well as the free plan.",
}


def show_algorithms(comparison: Comparison) -> None:
    table = tables.algorithms_table(comparison, state.miles())
    goal = tables.goal(comparison.problem, state.miles())[0]
    if refused := len({name for name, _ in comparison.refusals}):
        notices.note(
            f"{text.count(refused, 'algorithm')} gave no plan for these settings. "
            "The reasons are under the table."
        )
    averaged = " Figures of random algorithms are averages over their seeds."
    measured = f"Measured by {network_of(comparison.problem).travel.label}."
    _table(table, [measured + (averaged if tables.BEST_SEED in table else ""), *comparison.notes])
    download_button(
        "Table CSV", "algorithms.csv", lambda: to_csv(tables.for_file(comparison)), key="algorithms"
    )
    _chart(table, goal, "algorithms")
    found = [key for key, plans in comparison.plans.items() if plans]
    plans = sorted((comparison.plan(*key) for key in found), key=lambda plan: (plan.k, plan.value))
    _maps({f"{ALGORITHMS[p.algorithm].label}, k = {p.k}": p for p in plans}, "algorithms")


def show_restriction(cost: RestrictionCost) -> None:
    table = tables.restriction_table(cost, state.miles())
    _table(table, list(cost.notes))
    download_button(
        "Table CSV", "restriction.csv", lambda: to_csv(tables.for_file(cost)), key="restriction"
    )
    _chart(table, tables.goal(cost.problem, state.miles())[0], "restriction")
    plans = {f"{text.PLACEMENTS[name]}, k = {k}": plan for (name, k), plan in cost.plans.items()}
    _maps(plans, "restriction")


def _table(table: pd.DataFrame, notes: list[str]) -> None:
    # A table cell would clip a note, so the notes stand in full under the table.
    shown = table.drop(columns="Note")
    figures = [str(name) for name in table.select_dtypes(float)]
    st.dataframe(
        shown,
        hide_index=True,
        row_height=_ROW_HEIGHT,
        placeholder="",
        height="content" if len(table) <= _MOST_ROWS else _ROW_HEIGHT * (_MOST_ROWS + 1),
        column_config={
            name: st.column_config.NumberColumn(help=_HELP.get(name), format=_format(table[name]))
            for name in figures
        },
    )
    st.caption("  \n".join(text.plain(line) for line in [*notes, *tables.remarks(table)]))


def _format(column: pd.Series) -> str:
    """The same decimals all the way down, and enough to tell close figures apart."""
    if column.name == tables.EXTRA or column.median() >= 1000:
        return "%,.0f"
    if str(column.name).endswith("(%)") or column.median() >= 30:
        return "%,.1f"
    return (
        "%.2f" if column.name in (tables.SECONDS, tables.BALANCE) or column.min() >= 3 else "%.3f"
    )


def _chart(table: pd.DataFrame, goal: str, key: str) -> None:
    figures = [
        str(name)
        for name in table.select_dtypes(float)
        if name not in (tables.BEST_SEED, tables.WORST_SEED) and table[name].notna().any()
    ]
    if not figures:
        return
    figure = st.selectbox("Chart", figures, key=f"compare {key} chart {goal}", width=280)
    st.altair_chart(figure_chart(table, figure, spread=figure == goal), width="stretch")


def _maps(plans: dict[str, Plan], key: str) -> None:
    if not plans:
        return
    for at, (side, column) in enumerate(zip(("Left", "Right"), st.columns(2), strict=True)):
        with column:
            plan = plans[st.selectbox(f"{side} map", plans, index=min(at, len(plans) - 1))]
            words = text.objective_value(plan.problem, plan.value, state.miles())
            seed = f", with seed {plan.seed}" if ALGORITHMS[plan.algorithm].random else ""
            near = f". Near {towns}" if (towns := towns_in_words(plan)) else ""
            st.caption(text.plain(f"{words[0].upper()}{words[1:]}{seed}{near}"))
            service_lines(plan)
            plan_map(plan, f"compare {key} {side}", height=460)
