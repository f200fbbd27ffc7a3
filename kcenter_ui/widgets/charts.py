"""The charts of cost and distance against k, and of demand served against distance."""

from typing import Any

import altair as alt
import pandas as pd

from kcenter_core.analysis.service import service_curve
from kcenter_core.analysis.sweep import Sweep
from kcenter_core.model.plan import Plan
from kcenter_ui import text
from kcenter_ui.maps.colours import PALETTE

PICK = "pick"
"""The name of the selection that a click on a k sets."""

_BLUE, _ORANGE, _GREEN = "#2f86d4", PALETTE[1], PALETTE[2]
_GREY = "#8a919a"
_HEIGHT = 360
_K = alt.X("k:Q", title="Warehouses").axis(tickMinStep=1, format="d").scale(nice=False, zero=False)
# Billions as "B": the SI prefix "G" means nothing in a budget.
_SHORT_SUMS = "replace(format(datum.value, '~s'), 'G', 'B')"


def cost_chart(sweep: Sweep) -> alt.LayerChart:
    """Needs a priced sweep. Marks the cheapest k and shades those within 1% of it."""
    series = {"total_cost": "Total", "warehouse_cost": "Warehouses", "transport_cost": "Transport"}
    table = sweep.table().rename(columns=series)
    estimate = " (estimate)" if _estimated(sweep) else ""
    amount = alt.Y("amount:Q", title=f"Yearly cost{estimate}").axis(labelExpr=_SHORT_SUMS)
    near = _columns(table[table["k"].isin(sweep.near_cheapest)])
    band = near.mark_rect(color=_GREEN, opacity=0.16)
    mark = _marked(table, sweep.cheapest_k, "Total", "Cheapest")
    return _by_k(table, list(series.values()), amount, ",.0f", under=[band], over=mark)


def distance_chart(sweep: Sweep, miles: bool = False) -> alt.LayerChart:
    """Marks the k from which one more warehouse gains under 1% of what was optimised."""
    problem, table = sweep.problem, sweep.table()
    factor, unit = text.shown_unit(problem.unit, miles)
    estimate = ", estimate" if _estimated(sweep) else ""
    if problem.goal.is_share:
        limit = text.length(problem.service_limit or 0.0, problem.unit, miles)
        columns = {"Demand served": 100 * (1 - table["value"])}
        title = f"Demand within {limit} (%{estimate})"
    else:
        columns = {"Longest trip": table["longest"], "Average trip": table["mean"]}
        if problem.has_priorities:
            columns = {"Priority × trip": table["value"], **columns}
        if problem.goal.is_sum:
            columns = dict(reversed(columns.items()))
        columns = {name: trips * factor for name, trips in columns.items()}
        title = f"Trip ({unit}{estimate})"
    table = pd.DataFrame({"k": table["k"], **columns})
    mark = _marked(table, sweep.saturation_k, next(iter(columns)), "Gains under 1% from")
    return _by_k(table, list(columns), alt.Y("amount:Q", title=title), ",.2f", under=[], over=mark)


def service_chart(plan: Plan, miles: bool = False, limit: float | None = None) -> alt.LayerChart:
    factor, unit = text.shown_unit(plan.unit, miles)
    series = {"demand_share": "Demand", "store_share": "Stores"}
    curve = service_curve(plan).rename(columns=series)
    names = list(series.values()) if (plan.problem.stores.demand != 1).any() else ["Stores"]
    curve["distance"] *= factor
    title = f"Trip of at most ({unit}{', estimate' if plan.estimated else ''})"
    layers = [
        alt.Chart(curve.melt("distance", names, "series", "share"))
        .mark_line(interpolate="step-after")
        .encode(
            alt.X("distance:Q", title=title),
            alt.Y("share:Q", title="Served").axis(format="%"),
            _colours(names),
            tooltip=[
                alt.Tooltip("distance:Q", title=title, format=",.2f"),
                alt.Tooltip("share:Q", title="Served", format=".1%"),
            ],
        )
    ]
    if limit is not None:
        line = alt.Chart(pd.DataFrame({"distance": [limit * factor]})).encode(x="distance:Q")
        layers.append(line.mark_rule(color=_GREY, strokeDash=[5, 4]))
        layers.append(line.mark_text(text="Limit", align="right", dx=-5, color=_GREY))
    return alt.LayerChart(layer=layers, height=_HEIGHT)


def _estimated(sweep: Sweep) -> bool:
    return any(plan.estimated for plan in sweep.plans.values())


def _colours(names: list[str]) -> alt.Color:
    scale = alt.Scale(domain=names, range=[_BLUE, _ORANGE, _GREEN][: len(names)])
    return alt.Color("series:N", scale=scale, legend=alt.Legend(title=None, orient="top"))


def _columns(table: pd.DataFrame) -> alt.Chart:
    """An upright strip around each k."""
    strips = table.assign(left=table["k"] - 0.5, right=table["k"] + 0.5)
    return alt.Chart(strips).encode(alt.X("left:Q", title="Warehouses"), x2="right:Q")


def _marked(table: pd.DataFrame, k: int | None, column: str, words: str) -> list[Any]:
    if k is None:
        return []
    point = alt.Chart(table.loc[table["k"] == k, ["k"]].assign(amount=table[column]))
    point = point.encode(x="k:Q", y="amount:Q")
    position = (k - table["k"].min()) / max(1, table["k"].max() - table["k"].min())
    label = point.mark_text(
        text=f"{words}: {k}",
        align="right" if position > 0.7 else "left" if position < 0.15 else "center",
        dy=-28,
        color=_BLUE,
        fontWeight="bold",
        fontSize=13,
    )
    return [point.mark_point(size=190, strokeWidth=2.5, color=_BLUE, opacity=1), label]


def _by_k(
    table: pd.DataFrame,
    names: list[str],
    amount: alt.Y,
    digits: str,
    *,
    under: list[Any],
    over: list[Any],
) -> alt.LayerChart:
    """Lines against k. The whole height of each k can be hovered and clicked."""
    lines = (
        alt.Chart(table.melt("k", names, "series", "amount"))
        .mark_line(point=len(table) <= 60)
        .encode(_K, amount, _colours(names))
    )
    hover = alt.selection_point("hover", on="pointerover", clear="pointerout", empty=False)
    strips = (
        _columns(table[["k", *names]])
        .mark_rect(color=_GREY, cursor="pointer")
        .encode(
            opacity=alt.when(hover).then(alt.value(0.2)).otherwise(alt.value(0.001)),
            description=alt.Description("opens:N"),
            tooltip=[
                alt.Tooltip("k:Q", title="Number of warehouses"),
                *(alt.Tooltip(f"{name}:Q", format=digits) for name in names),
            ],
        )
        .transform_calculate(opens="'Open the plan for k = ' + datum.k")
        .add_params(hover, alt.selection_point(PICK, fields=["k"]))
    )
    chart: alt.LayerChart = alt.layer(*under, lines, *over, strips)  # type: ignore[assignment]
    return chart.properties(height=_HEIGHT)
