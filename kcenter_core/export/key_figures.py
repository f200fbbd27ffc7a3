"""The few figures that sum a plan up, with their labels."""

from typing import NamedTuple

from kcenter_core.analysis.figures import COST_LABELS, cost_figures
from kcenter_core.export import wording
from kcenter_core.export.summary import yearly_cost_if_known
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan


class Figure(NamedTuple):
    """`kind` is "count", "length", "share" or "money". Any unit is in the label."""

    label: str
    kind: str
    amount: float

    def __str__(self) -> str:
        if self.kind == "length":
            return wording.number(self.amount)
        return wording.share(self.amount) if self.kind == "share" else f"{self.amount:,.0f}"


def key_figures(plan: Plan, costs: CostModel | None, miles: bool = False) -> list[Figure]:
    figures = [Figure("Warehouses", "count", plan.k)]
    if plan.problem.has_trips:
        figures += _trip_figures(plan, miles)
    if yearly := yearly_cost_if_known(plan, costs):
        for name, amount in cost_figures(yearly, plan.problem, costs).items():
            label = f"{COST_LABELS[name].removesuffix('s')} cost a year"
            figures.append(Figure(wording.in_currency(label, costs), "money", amount))
    return figures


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
    if (limit := problem.service_limit) is not None:
        label = f"Demand within {wording.length(limit, plan.unit, miles)}"
        figures.append(Figure(label, "share", plan.share_within(limit)))
    return figures
