"""The few figures that sum a plan up, with their labels."""

from collections.abc import Collection
from typing import NamedTuple

from kcenter_core.analysis.figures import COST_LABELS, cost_figures
from kcenter_core.export import wording
from kcenter_core.export.summary import yearly_cost_if_known
from kcenter_core.export.unserved import served_share
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem


class Figure(NamedTuple):
    """`kind` is "count", "length", "share" or "money". Any unit is in the label."""

    label: str
    kind: str
    amount: float

    def __str__(self) -> str:
        if self.kind == "length":
            return wording.number(self.amount)
        return wording.share(self.amount) if self.kind == "share" else f"{self.amount:,.0f}"


def key_figures(
    plans: Collection[Plan], costs: CostModel | None, miles: bool = False
) -> list[list[Figure]]:
    """For each plan. If one of them leaves stores unserved, all say how much they serve."""
    is_short = any(plan.unserved.any() for plan in plans)
    return [_figures(plan, costs, miles, is_short) for plan in plans]


def _figures(plan: Plan, costs: CostModel | None, miles: bool, is_short: bool) -> list[Figure]:
    figures = [Figure("Warehouses", "count", plan.k)]
    if is_short:
        figures.append(Figure("Stores not wholly served", "count", int((plan.unserved > 0).sum())))
        figures.append(Figure("Demand served", "share", served_share(plan)))
    if plan.problem.has_trips:
        figures += _trip_figures(plan, miles)
    if yearly := yearly_cost_if_known(plan, costs):
        for name, amount in cost_figures(yearly, plan.problem, costs).items():
            label = f"{COST_LABELS[name].removesuffix('s')} cost a year"
            figures.append(Figure(wording.in_currency(label, costs), "money", amount))
    return figures


def problem_limits(problem: Problem) -> list[float]:
    """The service limit and those of the promises, rising."""
    own = () if problem.service_limit is None else (problem.service_limit,)
    return sorted({*own, *(tier.limit for tier in problem.tiers)})


def _trip_figures(plan: Plan, miles: bool) -> list[Figure]:
    problem = plan.problem
    factor, unit = wording.shown_unit(plan.unit, miles)
    remarks = ", ".join(filter(None, [unit, "estimated" if plan.estimated else ""]))
    suffix = f" ({remarks})" if remarks else ""
    trips = {
        "Longest trip": plan.figures.longest,
        "95% of stores within": plan.figures.p95,
        "Median trip": plan.figures.median,
        "Average trip" + (", by demand" if problem.stores.has_demand else ""): plan.figures.mean,
    }
    if problem.has_priorities:
        trips["Largest priority × trip"] = plan.value
    figures = [Figure(label + suffix, "length", trip * factor) for label, trip in trips.items()]
    for limit in problem_limits(problem):
        label = f"Demand within {wording.length(limit, plan.unit, miles)}"
        figures.append(Figure(label, "share", plan.share_within(limit)))
    return figures
