"""The charts of cost and distance against k, and of demand served against distance."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from kcenter_core.analysis.figures import COST_LABELS
from kcenter_core.analysis.service import service_curve
from kcenter_core.analysis.sweep import Sweep
from kcenter_core.analysis.tradeoff import Tradeoff
from kcenter_core.export.wording import in_currency
from kcenter_core.model.plan import Plan
from kcenter_ui import text
from kcenter_ui.maps.colours import PALETTE

PICK = "pick"
"""The name of the selection that a click on a k sets."""
PICK_GOAL = "pick_goal"
"""The same for a dot of the line of the planner's own goal."""
GOAL = "Your goal"

_BLUE, _ORANGE, _GREEN = "#2f86d4", PALETTE[1], PALETTE[2]
_GREY = "#8a919a"
_HEIGHT = 360
_K = alt.X("k:Q", title="Warehouses").axis(tickMinStep=1, format="d").scale(nice=False, zero=False)
# Billions as "B": the SI prefix "G" means nothing in a budget.
_SHORT_SUMS = "replace(format(datum.value, '~s'), 'G', 'B')"


def cost_chart(sweep: Sweep, *, parts: bool = True, today: Plan | None = None) -> alt.LayerChart:
    """Needs a priced sweep. Marks the cheapest k and shades those within 1% of it."""
    line = sweep.cost_line
    total = "Cheapest network" if sweep.by_cost and line.chosen_for_cost else "Total"
    table = line.table().rename(columns=COST_LABELS | {"total_cost": total})
    names = [total, *(label for label in COST_LABELS.values() if parts and label in table)]
    dots = []
    if sweep.by_cost is not None:
        goal = sweep.table()[["k", "total_cost"]].rename(columns={"total_cost": GOAL})
        table, names = table.merge(goal, how="outer"), [total, GOAL, *names[1:]]
        dots = [_goal_dots(goal)]
    estimate = " (estimate)" if _estimated(sweep) else ""
    title = in_currency("Yearly cost", sweep.costs) + estimate
    amount = alt.Y("amount:Q", title=title).axis(labelExpr=_SHORT_SUMS).scale(zero=parts)
    near = _columns(table[table["k"].isin(line.near_cheapest)])
    band = near.mark_rect(color=_GREEN, opacity=0.16)
    mark = _marked(
        table,
        line.cheapest_k,
        total,
        "Cheapest" if line.chosen_for_cost else "Lowest",
        below=parts and bool(dots),
    )
    if today is not None and sweep.costs is not None:
        mark += _today(today.yearly_cost(sweep.costs).total)
    return _by_k(
        table, list(dict.fromkeys(names)), amount, ",.0f", under=[band], over=mark, top=dots
    )


def _today(cost: float) -> list[Any]:
    level = alt.Chart(pd.DataFrame({"amount": [cost]})).encode(y="amount:Q")
    label = level.mark_text(text="Today", align="right", x="width", dy=-8, color=_GREY, fontSize=13)
    return [level.mark_rule(color=_GREY, strokeDash=[5, 4], strokeWidth=1.5), label]


def _goal_dots(goal: pd.DataFrame) -> alt.Chart:
    chart: alt.Chart = (
        alt.Chart(goal.assign(amount=goal[GOAL]))
        .mark_circle(size=110, color=_ORANGE, opacity=0.9, cursor="pointer")
        .encode(
            x="k:Q",
            y="amount:Q",
            description=alt.Description("opens:N"),
            tooltip=[
                alt.Tooltip("k:Q", title="Warehouses"),
                alt.Tooltip(f"{GOAL}:Q", format=",.0f"),
            ],
        )
        .transform_calculate(opens="'Open the plan of your goal for k = ' + datum.k")
        .add_params(alt.selection_point(PICK_GOAL, fields=["k"]))
    )
    return chart


def tradeoff_chart(curve: Tradeoff, miles: bool = False) -> alt.LayerChart:
    problem, table = curve.problem, curve.table()
    factor, unit = text.shown_unit(problem.unit, miles)
    unit += ", estimate" if curve.plans[0].estimated else ""
    across, up = f"Longest trip ({unit})", f"Average trip ({unit})"
    values, axis = table["value"] * factor, alt.Axis()
    if problem.goal.is_money:
        up, values = in_currency("Yearly cost", problem.costs), table["value"]
        axis = alt.Axis(labelExpr=_SHORT_SUMS)
    points = pd.DataFrame({"at": table.index, "trip": table["longest"] * factor, "value": values})
    base = alt.Chart(points).encode(
        alt.X("trip:Q", title=across).scale(zero=False, padding=18),
        alt.Y("value:Q", title=up, axis=axis).scale(zero=False, padding=18),
    )
    dots = (
        base.mark_circle(size=220, color=_BLUE, opacity=1, cursor="pointer")
        .encode(
            description=alt.Description("opens:N"),
            tooltip=[
                alt.Tooltip("trip:Q", title=across, format=",.1f"),
                alt.Tooltip(
                    "value:Q", title=up, format=",.0f" if problem.goal.is_money else ",.2f"
                ),
            ],
        )
        .transform_calculate(opens="'Open plan ' + (datum.at + 1)")
        .add_params(alt.selection_point(PICK, fields=["at"]))
    )
    chart: alt.LayerChart = alt.layer(base.mark_line(color=_BLUE), dots)  # type: ignore[assignment]
    return chart.properties(height=_HEIGHT)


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
    names = list(series.values()) if plan.problem.stores.has_demand else ["Stores"]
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
    scale = alt.Scale(domain=names, range=[_BLUE, _ORANGE, _GREEN, *PALETTE[3:]][: len(names)])
    return alt.Color(
        "series:N", scale=scale, legend=alt.Legend(title=None, orient="top", columns=4)
    )


def _columns(table: pd.DataFrame) -> alt.Chart:
    """An upright strip around each k."""
    strips = table.assign(left=table["k"] - 0.5, right=table["k"] + 0.5)
    return alt.Chart(strips).encode(alt.X("left:Q", title="Warehouses"), x2="right:Q")


def _marked(
    table: pd.DataFrame, k: int | None, column: str, words: str, *, below: bool = False
) -> list[Any]:
    if k is None:
        return []
    point = alt.Chart(table.loc[table["k"] == k, ["k"]].assign(amount=table[column]))
    point = point.encode(x="k:Q", y="amount:Q")
    position = (k - table["k"].min()) / max(1, table["k"].max() - table["k"].min())
    label = point.mark_text(
        text=f"{words}: {k}",
        align="right" if position > 0.7 else "left" if position < 0.15 else "center",
        dy=24 if below else -28,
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
    top: Sequence[Any] = (),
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
    chart: alt.LayerChart = alt.layer(*under, lines, *over, strips, *top)  # type: ignore[assignment]
    return chart.properties(height=_HEIGHT)
