"""Today's network, and what differs between two plans for the same stores."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kcenter_core.analysis.figures import cost_figures, trip_figures
from kcenter_core.arrays import Ints, frozen
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, InputError
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import NOWHERE, UNSERVED
from kcenter_core.network.plans import counterparts
from kcenter_core.solving.allocate import plan_for
from kcenter_core.travel.sources import variant

TODAY = "today"
"""Stands for the algorithm in the plan of the existing warehouses alone."""


def today(problem: Problem, *, control: Control | None = None) -> Plan:
    """The existing warehouses alone.

    Too little capacity is a common reason to plan at all. Then each store goes to its nearest
    warehouse, or under the cost goal to its cheapest, and a note says so. With an unserved cost
    the capacities hold, and a note says how much is served and what the rest costs.

    Args:
        problem: One with `existing` warehouses.

    Returns:
        Their plan, measured as any other.

    Raises:
        KCenterError: There are none, or they cannot reach every store.

    Example:
        >>> kc.today(kc.Problem(stores, existing=kc.read_locations("depot.csv"))).k
        1
    """
    if problem.existing is None:
        raise InputError("There is no network today. Give the existing warehouses first.")
    plan = _existing_alone(problem, control)
    return replace(plan, notes=(*plan.notes, *unserved_today(plan)))


def unserved_today(plan: Plan, costs: CostModel | None = None) -> list[str]:
    """What a saving must be read with, if this plan of today's leaves demand unserved."""
    problem, left = plan.problem, plan.unserved_demand
    if not left:
        return []
    served = np.floor(1000 * (1 - left / problem.stores.demand.sum()) + 1e-9) / 10
    said = f"Today's network serves only {served:g}% of demand."
    if charge := left * (problem.unserved_cost or 0.0):
        costs, part = costs or problem.costs, ""
        if costs is not None and plan.can_be_priced(costs):
            part = f", or {charge / plan.yearly_cost(costs).total:.1%} of today's yearly cost"
        said += (
            f" The unserved cost of the rest is {charge:,.{0 if charge >= 100 else 2}f}{part}. "
            "Any saving against today rests on that price."
        )
    return [said]


def _existing_alone(problem: Problem, control: Control | None) -> Plan:
    try:
        return plan_for(problem, NOWHERE, algorithm=TODAY, control=control)
    except InfeasibleError:
        limits = {
            "capacity": problem.has_capacity,
            "minimums": problem.has_minimums,
            "supply limits": problem.has_supply_limits,
        }
        if not any(limits.values()):
            raise
    unlimited = {
        name: _without_limits(places)
        for name in ("stores", "candidates", "existing", "sources")
        if (places := getattr(problem, name)) is not None
    }
    plan = plan_for(
        variant(problem, capacity=None, split=False, **unlimited), NOWHERE, algorithm=TODAY
    )
    best = "its nearest warehouse"
    if problem.goal.is_money:
        best = "its cheapest warehouse" + " that the promise allows" * bool(problem.tiers)
    note = (
        f"The stores could not be fitted into today's {' and '.join(filter(limits.get, limits))}, "
        f"so today's figures send each to {best}, whatever the load."
    )
    return replace(plan, problem=problem, notes=(*plan.notes, note))


def _without_limits(places: Locations) -> Locations:
    none = frozen(np.full(len(places), np.nan))
    return replace(places, capacity=none, site_minimum=none, supply_limit=none)


@dataclass(frozen=True, eq=False, repr=False)
class Changes:
    """From `before` to `after`. A warehouse is the same one if it stands on the same site."""

    before: Plan
    after: Plan
    costs: CostModel | None
    moved: Ints
    """The stores that change warehouse."""
    opened: tuple[int, ...]
    """Warehouses of `after` that `before` lacks."""
    closed: tuple[int, ...]
    """Warehouses of `before` that `after` lacks."""

    @property
    def moved_demand(self) -> float:
        return float(self.after.problem.stores.demand[self.moved].sum())

    def figures(self) -> pd.DataFrame:
        """Columns before, after and change, with a row for k, each trip figure and each cost."""
        plans = {"before": self.before, "after": self.after}
        table = pd.DataFrame({when: self._figures_of(plan) for when, plan in plans.items()})
        return table.assign(change=table["after"] - table["before"])

    def _figures_of(self, plan: Plan) -> dict[str, float]:
        figures = {"k": float(plan.k), **trip_figures(plan)}
        if self.costs is not None:
            figures |= cost_figures(plan.yearly_cost(self.costs), plan.problem, self.costs)
        return figures

    def stores(self) -> pd.DataFrame:
        """A row for each store that changes warehouse, indexed by its position in the input."""
        stores, moved = self.after.problem.stores, self.moved
        table = pd.DataFrame({"store": stores.names[moved], "demand": stores.demand[moved]}, moved)
        for when, plan in (("before", self.before), ("after", self.after)):
            # The last name is for UNSERVED, which is -1.
            names = np.array([*plan.names, "Not served"], dtype=object)
            table[f"warehouse_{when}"] = names[plan.assignment[moved]]
            table[f"distance_{when}"] = plan.distances[moved]
        return table

    def __repr__(self) -> str:
        counts = f"{len(self.opened)} opened, {len(self.closed)} closed"
        return f"<Changes: {counts}, {len(self.moved):,} stores change warehouse>"


def changes(before: Plan, after: Plan, costs: CostModel | None = None) -> Changes:
    """Compare two plans for the same stores, measured the same way.

    Args:
        before, after: Such as today's network and a proposal.
        costs: Prices at which to compare their yearly costs too.

    Returns:
        The figures of both, the stores that change warehouse, and the sites opened and closed.

    Raises:
        KCenterError: The plans are for different stores, or measure trips differently.

    Example:
        >>> kc.changes(plan, kc.what_if.remove(plan, 0)).closed
        (0,)
    """
    if not before.problem.stores.same_places(after.problem.stores):
        raise InputError("The two plans are for different stores, so they cannot be compared.")
    if (before.unit, before.travel_label) != (after.unit, after.travel_label):
        raise InputError(
            f"One plan is measured by {before.travel_label} and the other by "
            f"{after.travel_label}, so they cannot be compared."
        )
    was = counterparts(before, after)
    stays = (was[after.assignment] == before.assignment) & (before.assignment != UNSERVED)
    stays = np.where(after.assignment == UNSERVED, before.assignment == UNSERVED, stays)
    return Changes(
        before,
        after,
        costs,
        moved=frozen(np.flatnonzero(~stays), np.int64),
        opened=tuple(np.flatnonzero(was < 0).tolist()),
        closed=tuple(np.setdiff1d(np.arange(before.k), was).tolist()),
    )
