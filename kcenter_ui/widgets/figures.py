"""A plan's figures above its map, and its warehouses below."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from kcenter_core.analysis.figures import COST_LABELS, cost_figures
from kcenter_core.analysis.what_if import EDITED
from kcenter_core.export.cautions import coverage_words, plan_warnings
from kcenter_core.export.tables import warehouse_figures
from kcenter_core.export.unserved import served_share, unserved_words
from kcenter_core.export.wording import promise_words, proof_words
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_core.places.naming import warehouse_whereabouts
from kcenter_ui import text
from kcenter_ui.session import state


class Figure(NamedTuple):
    label: str
    help: str
    of: Callable[[Plan], float]
    words: Callable[[float], str]
    more_is_better: bool = False


def figures_for(
    plan: Plan, costs: CostModel | None = None, other: Plan | None = None
) -> list[Figure]:
    """The four trip figures, and whatever else the goal, or an `other` plan, is about."""
    problem, miles = plan.problem, state.miles()
    limit, prices = problem.service_limit, costs or problem.costs

    def trip(amount: float) -> str:
        return "None" if np.isnan(amount) else text.length(amount, plan.unit, miles)

    def served(name: str) -> Callable[[Plan], float]:
        """A plan that serves nobody has no trips, which is not the same as trips of 0."""
        return lambda p: getattr(p.figures, name) if len(p.flows.stores) else np.nan

    about_mean = (
        "The mean, weighted by demand." if problem.stores.has_demand else "Over the stores."
    )
    listed = [
        Figure("Longest trip", "To the farthest store.", served("longest"), trip),
        Figure("95th percentile", "95% of stores are within this.", served("p95"), trip),
        Figure("Median trip", "Half the stores are within this.", served("median"), trip),
        Figure("Average trip", about_mean, served("mean"), trip),
    ]
    listed = listed if problem.has_trips else []
    if plan.estimated:
        listed = [figure._replace(label=f"{figure.label} (estimate)") for figure in listed]
    about = " (estimate)" if plan.estimated else ""
    if problem.has_priorities:
        meaning = "The largest product of a store's priority and its trip, which the goal lowers."
        listed.append(Figure(f"Priority × trip{about}", meaning, lambda p: p.value, trip))
    if limit is not None:
        label, meaning = f"Within {trip(limit)}{about}", "The share of demand within the limit."
        listed.append(Figure(label, meaning, lambda p: p.share_within(limit), text.share, True))
    if problem.unserved_cost is not None or any(it.unserved.any() for it in (plan, other) if it):
        meaning = "The share of demand that a warehouse serves. The trips are of these stores only."
        listed.append(Figure("Demand served", meaning, served_share, text.share, True))
    if prices is not None:
        label, meaning = f"Yearly cost{about}", "All parts of the cost, at the prices set."
        listed.append(
            Figure(
                label,
                meaning,
                lambda p: p.yearly_cost(prices).total,
                partial(text.money, costs=prices),
            )
        )
    return listed


def cost_parts(plan: Plan, costs: CostModel) -> list[Figure]:
    """The parts of the yearly cost, without their total."""

    def parts(of: Plan) -> dict[str, float]:
        return cost_figures(of.yearly_cost(costs), plan.problem, costs)

    def part(name: str) -> Figure:
        words = partial(text.money, costs=costs)
        return Figure(COST_LABELS[name], "", lambda of: parts(of)[name], words)

    return [part(name) for name in parts(plan)][:-1]


def cost_line(plan: Plan, costs: CostModel) -> None:
    parts = (
        f"{part.label.lower()} {part.words(part.of(plan))}" for part in cost_parts(plan, costs)
    )
    st.caption(text.plain(f"A year: {', '.join(parts)}."))


def service_lines(plan: Plan) -> None:
    """Who goes unserved, and each tier against what is achieved. A lone promise is a figure."""
    if words := unserved_words(plan):
        st.markdown(f":material/block: {text.plain(words)}.")
    said = []
    for tier in plan.problem.tiers if plan.problem.promises else ():
        mark = ":green[:material/check:]" if plan.keeps(tier) else ":red-badge[Broken]"
        promised = text.plain(promise_words(tier, plan.unit, state.miles()))
        said.append(f"{mark} {promised} (**{text.share(plan.share_within(tier.limit))}** achieved)")
    if said:
        st.markdown(f"Promised: {', '.join(said)}.")


def change_words(figure: Figure, before: Plan, after: Plan) -> str | None:
    change = figure.of(after) - figure.of(before)
    if np.isnan(change):
        return "not comparable"
    if abs(change) <= 1e-9 * abs(figure.of(before)):
        return None
    return ("+" if change > 0 else "-") + figure.words(abs(change))


def headline(plan: Plan, before: Plan | None = None, versus: str | None = None) -> None:
    """The figures in a row, each with its change from `before`."""
    listed = figures_for(plan, other=before)
    for column, figure in zip(st.columns(len(listed)), listed, strict=True):
        change = None if before is None else change_words(figure, before, plan)
        is_signed = change is not None and change[0] in "+-"
        column.metric(
            figure.label,
            _literal(figure.words(figure.of(plan))),
            None if before is None else _literal(change or "no change"),
            ("normal" if figure.more_is_better else "inverse") if is_signed else "off",
            delta_arrow="auto" if is_signed else "off",
            delta_description=None if before is None else versus,
            help=figure.help,
        )


def _literal(words: str) -> str:
    """Figures are Markdown too, and may hold a currency that the planner typed."""
    return words[0] + text.plain(words[1:]) if words[0] in "+-" else text.plain(words)


def warnings_of(plan: Plan) -> list[str]:
    """Those of every export, after one about prices that were probably overlooked."""
    problem, said = plan.problem, plan_warnings(plan)
    if problem.goal.is_money and problem.costs is not None:
        new = plan.warehouse_costs(problem.costs)[problem.existing_count :]
        if len(new) and not new.any():
            free = (
                "The new warehouses cost nothing in this plan, so its yearly cost may be too low. "
                "Enter a set-up or yearly operating cost under Prices, or the sites' own costs."
            )
            return [free, *said]
    return said


def verdict(plan: Plan) -> None:
    """How good the plan is known to be, and what its figures measure."""
    warnings, covers = warnings_of(plan), coverage_words(plan)
    if plan.algorithm == EDITED:
        words = ":material/edit: **Changed by hand.** Re-optimise to see how good it can be."
    elif plan.lower_bound is None:
        words = f":gray[{proof_words(plan)}.]"
    else:
        # The proof is about the figures as they were read, so a doubt about them takes its tick.
        words = ":green[:material/verified:] " * (not warnings) + f"**{proof_words(plan)}.**"
    if covers:
        words += f" :{'orange' if warnings else 'gray'}[**{covers}.**]"
    if warnings:
        words += f" :orange-badge[{text.count(len(warnings), 'warning')} below the map]"
    if not plan.keeps_promise:
        words += " :red-badge[The service promise is broken]"
    gain = text.gain_words(plan)
    aside = f"{gain}. " if gain else ""
    notes = f" :blue-badge[{text.count(len(plan.notes), 'note')} below the map]"
    words += f" :gray[{aside}Trips: {text.plain(plan.travel_label)}.]"
    st.markdown(words + (notes if plan.notes else ""))


def load_table(plan: Plan) -> None:
    miles = state.miles() and plan.km is not None
    table = warehouse_figures(plan, miles=miles)
    total, about = plan.loads.sum(), ", estimate" if plan.estimated else ""
    shown = pd.DataFrame({"No.": table["warehouse"], "Warehouse": table["name"]})
    if (places := warehouse_whereabouts(plan)) is not None:
        abroad = len({place.country for place in places}) > 1
        shown["Where"] = [place.words(miles, country=abroad) for place in places]
    if (table["status"] != "new").any():
        shown["Status"] = table["status"]
    shown["Stores"], shown["Demand"] = table["stores"], table["demand"]
    for name in (name for name in ("minimum", "group") if name in table):
        shown[name.title()] = table[name]
    formats: dict[str, Any] = dict.fromkeys(
        ("Stores", "Demand", "Minimum"), st.column_config.NumberColumn(format="localized")
    )
    shares = {"Share of demand": plan.loads / total} if total > 0 else {}
    if plan.problem.has_capacity:
        with np.errstate(invalid="ignore", divide="ignore"):
            shares["Capacity used"] = plan.loads / table["capacity"].to_numpy()
    for label, share in shares.items():
        shown[label] = 100 * share
        formats[label] = st.column_config.ProgressColumn(
            format="%.0f%%", min_value=0, max_value=100
        )
    column, unit = ("miles", "mi") if miles or plan.unit == "mi" else ("km", "km")
    if plan.unit == "min":
        column, unit = "minutes", "min"
    for kind, label in (("longest", "Longest"), ("mean", "Average")) * plan.problem.has_trips:
        heading = f"{label} ({unit}{about})"
        shown[heading] = table[f"{kind}_{column}"]
        formats[heading] = trip_column(table[f"longest_{column}"].max())
    for name in ("latitude", "longitude", "x", "y"):
        if name in table:
            shown[name.title()] = table[name]
            formats[name.title()] = st.column_config.NumberColumn(format="%.5f")
    st.dataframe(shown, hide_index=True, column_config=formats, placeholder="")


def trip_column(longest: float) -> Any:
    return st.column_config.NumberColumn(format="%.1f" if longest >= 10 else "%.2f")


def number_table(table: pd.DataFrame) -> None:
    """Each column of figures has the decimals that suit its largest."""
    formats = {
        str(name): _number_column(column.abs().max(), is_whole=not (column % 1).any())
        for name, column in table.select_dtypes(float).items()
    }
    st.dataframe(table, hide_index=True, column_config=formats, placeholder="")


def _number_column(largest: float, *, is_whole: bool) -> Any:
    is_whole = is_whole or largest >= 1e3
    return st.column_config.NumberColumn(format="%,.0f") if is_whole else trip_column(largest)
