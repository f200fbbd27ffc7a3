"""`firmness`: the zones, next best sites and outages of one plan."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import shapely

from kcenter_core.analysis.firmness import sites
from kcenter_core.analysis.firmness.moves import Tables
from kcenter_core.analysis.firmness.outages import Outage, outages
from kcenter_core.analysis.firmness.zones import Zone
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.costs import CostModel
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import Plan
from kcenter_core.network.resolved import network_of

USUAL_TOLERANCE = 0.01
_MOST_PAIRS = 50_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Firmness:
    """Each zone and site is for moving one warehouse, while the others stay where they are.

    `zones` holds a shapely geometry for each new warehouse, by its position in the plan: polygons
    under free placement, and the junctions under road placement. On listed sites `next_best` holds
    the plans with that warehouse elsewhere. `outages` has an entry for every warehouse.
    """

    plan: Plan
    tolerance: float
    costs: CostModel | None
    zones: dict[int, Any]
    next_best: dict[int, list[Plan]]
    outages: list[Outage]
    notes: tuple[str, ...]

    def zone_table(self) -> pd.DataFrame:
        """`reach` is how far the zone's farthest point lies, in km or the grid's unit."""
        rows = []
        for slot, zone in self.zones.items():
            home, edge = self.plan.coordinates[slot], shapely.get_coordinates(zone)
            on_globe = self.plan.problem.geographic
            apart = great_circle_km(home[None], edge) if on_globe else np.hypot(*(edge - home).T)
            rows.append((slot + 1, self.plan.names[slot], float(apart.max())))
        return pd.DataFrame(rows, columns=["warehouse", "name", "reach"])

    def site_table(self) -> pd.DataFrame:
        """`extra` is what the other site adds to the objective, and `extra_cost` to the year's."""
        rows, plan, costs = [], self.plan, self.costs
        for slot, others in self.next_best.items():
            for other in others:
                more = np.nan
                if costs is not None and plan.can_be_priced(costs):
                    more = other.yearly_cost(costs).total - plan.yearly_cost(costs).total
                names = plan.names[slot], other.names[slot]
                rows.append((slot + 1, *names, other.value, other.value - plan.value, more))
        columns = ["warehouse", "name", "other_site", "value", "extra", "extra_cost"]
        return pd.DataFrame(rows, columns=columns)

    def outage_table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.outages).dropna(axis="columns", how="all")
        table.insert(0, "name", self.plan.names)
        table.insert(0, "warehouse", np.arange(1, self.plan.k + 1))
        return table

    def __repr__(self) -> str:
        return f"<Firmness: k={self.plan.k}, within {self.tolerance:.2%}>"


def firmness(
    plan: Plan,
    tolerance: float = USUAL_TOLERANCE,
    costs: CostModel | None = None,
    *,
    control: Control | None = None,
) -> Firmness:
    """How far each warehouse can move, and what happens while one is out.

    Args:
        plan: Any plan.
        tolerance: The share by which the objective may worsen within a zone. Under "coverage" it
            is a share of the demand that is now within the limit.
        costs: Prices for the outages and the other sites. By default the problem's.

    Returns:
        The `zones`, and the tables `zone_table()`, `site_table()` and `outage_table()`.

    Raises:
        KCenterError: The tolerance is not from 0 to 1, or the plan is too large.

    Example:
        >>> firm = kc.firmness(plan, 0.05)
        >>> len(firm.zones), firm.outage_table()["unserved_demand"].tolist()
        (3, [0.0, 0.0, 0.0])
    """
    if not isinstance(plan, Plan):
        raise InputError("Give a Plan, such as the result of solve().")
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) <= 1:
        raise InputError(f"The tolerance is a share from 0 to 1, such as 0.01, not {tolerance!r}.")
    if plan.k * len(plan.assignment) > _MOST_PAIRS:
        raise InputError(f"Stores × warehouses must be at most {_MOST_PAIRS:,} for this.")
    control, problem, tables = control or Control(), plan.problem, Tables(plan)
    costs = costs or problem.costs
    worth = 1 - plan.value if problem.goal.is_share else plan.value
    ceiling = lenient(plan.value + tolerance * worth)
    slots, zones, others = range(problem.existing_count, plan.k), {}, {}
    if problem.placement == "free":
        for slot in slots:
            control.check()
            control.report(0.6 * slot / plan.k, f"Moving {plan.names[slot]}")
            zones[slot] = Zone(tables, slot, ceiling).shape()
    else:
        real, hope = sites.site_values(tables, control.part(0.0, 0.6))
        for slot in slots:
            if problem.placement == "road":
                held = np.append(np.flatnonzero(real[slot] <= ceiling), plan.origins[slot])
                zones[slot] = shapely.MultiPoint(network_of(problem).travel.coordinates[held])
            else:
                values = hope[slot] if sites.reassigns(plan) else real[slot]
                others[slot] = sites.next_best(plan, slot, values, control)
    closed = outages(tables, costs, control.part(0.6, 1.0))
    return Firmness(plan, float(tolerance), costs, zones, others, closed, _notes(plan))


def _notes(plan: Plan) -> tuple[str, ...]:
    notes = []
    listed = plan.problem.placement == "candidates"
    if sites.is_constrained(plan.problem) and not (listed and sites.reassigns(plan)):
        rules = "capacities" if plan.problem.has_capacity else "these rules"
        notes.append(
            f"With {rules}, a moved warehouse keeps its own stores. Reassigning them may allow "
            "more than is shown."
        )
    if plan.problem.has_minimums:
        notes.append("While a warehouse is out, the others' minimums do not apply.")
    if plan.problem.tiers:
        notes.append(
            "Every other place shown for a warehouse keeps the service promise. While a warehouse "
            "is out, the promise may be broken."
        )
    return tuple(notes)
