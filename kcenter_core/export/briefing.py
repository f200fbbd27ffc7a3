"""What a reader is told about a plan: the same in the workbook, the report and the terminal."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcenter_core.analysis.changes import TODAY, Changes, changes, today
from kcenter_core.analysis.cost_curve import NEAR_CHEAPEST, SMALL_GAIN, Sweep
from kcenter_core.analysis.what_if import EDITED
from kcenter_core.errors import InfeasibleError
from kcenter_core.export import wording
from kcenter_core.export.summary import (
    example_price_caveats,
    input_files,
    input_warnings,
    yearly_cost_if_known,
)
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.registry import ALGORITHMS


class Figure(NamedTuple):
    """`kind` is "count", "length", "share" or "money". A length's unit is in the label."""

    label: str
    kind: str
    amount: float

    def __str__(self) -> str:
        if self.kind == "length":
            return wording.number(self.amount)
        return wording.share(self.amount) if self.kind == "share" else f"{self.amount:,.0f}"


def key_figures(plan: Plan, costs: CostModel | None, miles: bool = False) -> list[Figure]:
    factor, unit = wording.shown_unit(plan.unit, miles)
    remarks = ", ".join(filter(None, [unit, "estimated" if plan.estimated else ""]))
    suffix = f" ({remarks})" if remarks else ""
    trips = {
        "Longest trip": plan.figures.longest,
        "95% of stores within": plan.figures.p95,
        "Median trip": plan.figures.median,
        "Average trip, by demand": plan.figures.mean,
    }
    figures = [Figure("Warehouses", "count", plan.k)]
    figures += [Figure(label + suffix, "length", trip * factor) for label, trip in trips.items()]
    if plan.problem.has_priorities:
        figures.append(Figure(f"Largest priority × trip{suffix}", "length", plan.value * factor))
    if (limit := plan.problem.service_limit) is not None:
        label = f"Demand within {wording.length(limit, plan.unit, miles)}"
        figures.append(Figure(label, "share", plan.share_within(limit)))
    if yearly := yearly_cost_if_known(plan, costs):
        figures += [
            Figure("Warehouse cost a year", "money", yearly.warehouses),
            Figure("Transport cost a year", "money", yearly.transport),
            Figure("Total cost a year", "money", yearly.total),
        ]
    return figures


@dataclass(frozen=True, eq=False)
class Briefing:
    """`caveats` are the caller's own remarks."""

    plan: Plan
    sweep: Sweep | None = None
    costs: CostModel | None = None
    miles: bool = False
    caveats: tuple[str, ...] = ()

    @property
    def prices(self) -> CostModel | None:
        swept = None if self._own_sweep is None else self._own_sweep.costs
        return self.costs or self.plan.problem.costs or swept

    @cached_property
    def _own_sweep(self) -> Sweep | None:
        """A sweep of other stores says nothing about this plan."""
        if self.sweep is None:
            return None
        ours, its = self.plan.problem.stores, self.sweep.problem.stores
        return self.sweep if ours.same_places(its) else None

    @cached_property
    def curve(self) -> Sweep | None:
        """The sweep at these prices."""
        if self._own_sweep is None:
            return None
        priced = yearly_cost_if_known(next(iter(self._own_sweep.plans.values())), self.prices)
        return self._own_sweep.priced(self.prices if priced else None)

    @property
    def changes(self) -> Changes | None:
        """From today's network to the plan, where there is one that reaches every store."""
        return self._against_today if isinstance(self._against_today, Changes) else None

    @cached_property
    def _against_today(self) -> Changes | InfeasibleError | None:
        if self.plan.problem.existing is None:
            return None
        try:
            return changes(today(self.plan.problem), self.plan)
        except InfeasibleError as error:
            return error

    def figures(self) -> dict[str, list[Figure]]:
        """The same rows for "Today", where it is known, and for "Proposal"."""
        before = {} if self.changes is None else {"Today": self.changes.before}
        plans = before | {"Proposal": self.plan}
        return {name: key_figures(plan, self.prices, self.miles) for name, plan in plans.items()}

    def findings(self) -> list[str]:
        plan = self.plan
        reached = wording.objective_value(plan.problem, plan.value, self.miles)
        kept = plan.problem.existing_count
        said = [
            f"{wording.count(plan.k, 'warehouse')}{f' ({kept} existing)' if kept else ''} for "
            f"{wording.count(len(plan.problem.stores), 'store')}: {reached}"
            f"{' (estimated)' if plan.estimated else ''}.",
            f"{wording.bound_words(plan)}.",
        ]
        if gain := wording.gain_words(plan):
            said.append(f"That is {gain}.")
        if self.changes is not None:
            said.append(f"Against today, {changes_in_words(self.changes)}")
        return said

    def notes(self) -> list[str]:
        """Whatever should be known before the figures are trusted."""
        plan, problem = self.plan, self.plan.problem
        examples = example_price_caveats(self.prices, problem.costs)
        notes = [*self.caveats, *examples, *input_warnings(problem), *plan.notes]
        if problem.goal.is_money and self.prices != problem.costs:
            notes.append(
                "The sites were chosen at other prices than those shown. The first line's cost "
                "and its proof are at the earlier prices."
            )
        if self.prices is not None and yearly_cost_if_known(plan, self.prices) is None:
            notes.append(
                "No costs are shown: transport is priced per km, and trips are in minutes."
            )
        if self.changes is not None:
            notes += self.changes.before.notes
        elif self._against_today is not None:
            notes.append(f"There are no figures for today's network. {self._against_today}")
        return list(dict.fromkeys(notes))

    def assumptions(self) -> dict[str, str]:
        return {
            **settings_in_words(self.plan, self.miles),
            "Method": _method(self.plan),
            **_prices_in_words(self.prices, self.plan.problem),
        }

    def curve_findings(self) -> list[str]:
        if self.curve is None:
            return []
        said = [*sweep_findings(self.curve), *self.curve.notes]
        theirs = settings_in_words(next(iter(self.curve.plans.values())), self.miles)
        ours = settings_in_words(self.plan, self.miles)
        other = [
            f"{name.lower()}: {theirs.get(name, 'none')}"
            for name in ours | theirs
            if theirs.get(name) != ours.get(name)
        ]
        if other:
            said.append(f"These plans differ in settings from the proposal ({'; '.join(other)}).")
        return said


def changes_in_words(found: Changes) -> str:
    moved, stores = len(found.moved), len(found.after.problem.stores)
    return (
        f"{moved:,} of {wording.count(stores, 'store')} change{'s' if moved == 1 else ''} "
        f"warehouse; {wording.count(len(found.opened), 'site')} opened, "
        f"{len(found.closed) or 'none'} closed."
    )


def sweep_findings(sweep: Sweep) -> list[str]:
    said = []
    if (k := sweep.cheapest_k) is not None and sweep.costs is not None:
        total = wording.money(sweep.plans[k].yearly_cost(sweep.costs).total)
        said.append(f"The cheapest is {wording.count(k, 'warehouse')}, at {total} a year.")
        if others := [str(other) for other in sweep.near_cheapest if other != k]:
            said.append(f"Within {NEAR_CHEAPEST:.0%} of that: {', '.join(others)} warehouses.")
        if sweep.at_edge:
            said.append("That is at the edge of the range tried, so a wider range may be cheaper.")
    if (flat := sweep.saturation_k) is not None:
        said.append(f"From {flat} on, one more warehouse gains under {SMALL_GAIN:.0%}.")
    return said


def settings_in_words(plan: Plan, miles: bool = False) -> dict[str, str]:
    problem = plan.problem
    said = {
        role: f"{len(places):,}" + (f", from {places.source}" if places.source else "")
        for role, places in input_files(problem).items()
    }
    demand = problem.stores.demand
    said["Demand"] = "1 for every store" if (demand == 1).all() else f"{demand.sum():,.12g} in all"
    said["Aim"] = problem.goal.label
    if problem.has_priorities:
        said["Priorities"] = "Each store's trip counts times its priority"
    said["Placement"] = wording.PLACEMENTS[problem.placement]
    if problem.listed_sites is problem.stores and problem.candidates is None:
        said["Placement"] += " (the stores themselves)"
    said["Trips"] = f"{plan.travel_label[:1].upper()}{plan.travel_label[1:]}, one way"
    if problem.service_limit is not None:
        said["Service limit"] = wording.length(problem.service_limit, plan.unit, miles)
    if problem.capacity is not None:
        said["Capacity"] = f"{problem.capacity:,.12g} per warehouse, unless a site states its own"
    elif problem.has_capacity:
        said["Capacity"] = "As stated for each site"
    return said


def _method(plan: Plan) -> str:
    if plan.algorithm in ALGORITHMS:
        return f"{ALGORITHMS[plan.algorithm].label}, seed {plan.seed}"
    others = {EDITED: "Placed or changed by hand", TODAY: "The existing warehouses alone"}
    return others.get(plan.algorithm, plan.algorithm)


def _prices_in_words(costs: CostModel | None, problem: Problem) -> dict[str, str]:
    if costs is None:
        return {}
    sites = (problem.listed_sites, problem.existing)
    own = any(places is not None and not np.isnan(places.cost).all() for places in sites)
    return {
        "Set-up cost": f"{costs.setup_cost:,.12g} per new warehouse, written off over "
        f"{costs.write_off_years:g} years",
        "Operating cost": f"{costs.operating_cost:,.12g} per warehouse and year"
        + (", unless a site states its own" if own else ""),
        "Transport cost": f"{costs.transport_cost:,.12g} per unit of demand and km",
    }
