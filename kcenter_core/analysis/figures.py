"""A plan's figures under the names that tables give them."""

import math

from kcenter_core.model.costs import CostModel, YearlyCost
from kcenter_core.model.plan import Figures, Plan
from kcenter_core.model.problem import Problem

COST_LABELS = {
    "warehouse_cost": "Warehouses",
    "transport_cost": "Transport",
    "inbound_cost": "Inbound",
    "handling_cost": "Handling",
    "unserved_cost": "Unserved demand",
    "total_cost": "Total",
}


def trip_figures(plan: Plan) -> dict[str, float]:
    """NaN where only the prices of the trips are known."""
    known = plan.problem.has_trips
    return plan.figures._asdict() if known else dict.fromkeys(Figures._fields, math.nan)


def cost_figures(cost: YearlyCost, problem: Problem, costs: CostModel | None) -> dict[str, float]:
    """The parts that this problem has at these prices, and then the total."""
    figures = {"warehouse_cost": cost.warehouses, "transport_cost": cost.transport}
    if problem.sources is not None:
        figures["inbound_cost"] = cost.inbound
    if problem.has_site_handling or (costs is not None and costs.handling_cost > 0):
        figures["handling_cost"] = cost.handling
    if problem.unserved_cost is not None:
        figures["unserved_cost"] = cost.unserved
    return figures | {"total_cost": cost.total}
