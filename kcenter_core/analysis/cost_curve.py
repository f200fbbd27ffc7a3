"""Plans for several numbers of warehouses, and what they say about the best number."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from kcenter_core.analysis.figures import cost_figures, trip_figures
from kcenter_core.errors import InfeasibleError, InputError
from kcenter_core.model.costs import CostModel, YearlyCost
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.capacity.refusals import check_capacity
from kcenter_core.solving.modelling import may_fall_short

NEAR_CHEAPEST = 0.01
SMALL_GAIN = 0.01
_LOOK_AHEAD = 3
"""Warehouses beyond k that must have been tried before the curve counts as flat from k."""

_OTHER_PRICES = "The sites were chosen at other prices. Run again to choose them at these."
_OTHER_GOAL = (
    "These plans were not chosen for cost, so cheaper networks may exist, with another number of "
    "warehouses too. The cost objective finds them."
)


def only_km_count(problem: Problem, costs: CostModel | None) -> bool:
    """Whether the shortest average trip is also the cheapest network for a given k."""
    by_site = problem.has_site_costs or problem.has_site_handling or problem.has_own_prices
    inbound = problem.sources is not None and costs is not None and costs.inbound_cost > 0
    if problem.unserved_cost is not None:
        return False
    return not (by_site or inbound) and network_of(problem).travel.km_per_unit is not None


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """A plan for each k, in rising order. Without `costs`, no k is the cheapest.

    Where the plans serve another goal, `by_cost` may hold the cheapest network for each k.
    """

    plans: dict[int, Plan]
    costs: CostModel | None = None
    notes: tuple[str, ...] = ()
    by_cost: "Sweep | None" = None
    failed: tuple[int, ...] = ()
    """Each k that was tried and gave no plan."""

    def __post_init__(self) -> None:
        if not self.plans or any(k != plan.k for k, plan in self.plans.items()):
            raise InputError("A sweep needs one or more plans, each under its own k.")
        if self.costs is not None and not isinstance(self.costs, CostModel):
            raise InputError("Give costs as a CostModel.")
        object.__setattr__(self, "plans", dict(sorted(self.plans.items())))
        if self.by_cost is not None and self.by_cost.costs is not self.costs:
            object.__setattr__(self, "by_cost", self.by_cost.priced(self.costs))
        notes = [note for note in self.notes if note not in (_OTHER_PRICES, _OTHER_GOAL)]
        if self.costs is not None and self.by_cost is None and not self.chosen_for_cost:
            notes.append(_OTHER_PRICES if self.problem.goal.is_money else _OTHER_GOAL)
        object.__setattr__(self, "notes", tuple(notes))

    @property
    def problem(self) -> Problem:
        return next(iter(self.plans.values())).problem

    @property
    def chosen_for_cost(self) -> bool:
        """Only then may a plan be called the cheapest, rather than the cheapest of these."""
        problem = self.problem
        if problem.goal.is_money and problem.is_priced_at(self.costs):
            return True
        alike = all(only_km_count(problem, costs) for costs in (self.costs, problem.costs))
        return problem.goal.sums_trips and alike

    @property
    def cost_line(self) -> "Sweep":
        """The plans to choose the number of warehouses by."""
        return self.by_cost or self

    def priced(self, costs: CostModel | None) -> "Sweep":
        """The same plans at other prices. Nothing is solved again."""
        return replace(self, costs=costs)

    def table(self) -> pd.DataFrame:
        """A row for each k. Trips are in the plans' unit; the cost columns need `costs`."""
        rows = []
        for k, plan in self.plans.items():
            bound = np.nan if plan.lower_bound is None else plan.lower_bound
            row = {"k": k, "value": plan.value, "lower_bound": bound, "optimal": plan.optimal}
            row |= trip_figures(plan)
            if cost := self._yearly.get(k):
                row |= cost_figures(cost, plan.problem, self.costs)
            rows.append(row)
        return pd.DataFrame(rows)

    @cached_property
    def _yearly(self) -> Mapping[int, YearlyCost]:
        if self.costs is None:
            return {}
        return {k: plan.yearly_cost(self.costs) for k, plan in self.plans.items()}

    @property
    def cheapest_k(self) -> int | None:
        """The smallest k with the lowest total yearly cost."""
        return min(self._yearly, key=lambda k: self._yearly[k].total, default=None)

    @property
    def cheapest_plan(self) -> Plan | None:
        return None if self.cheapest_k is None else self.plans[self.cheapest_k]

    @property
    def near_cheapest(self) -> tuple[int, ...]:
        """Every k that costs at most 1% more than the cheapest. There may be gaps."""
        lowest = min((cost.total for cost in self._yearly.values()), default=0.0)
        most = lowest * (1 + NEAR_CHEAPEST)
        return tuple(k for k, cost in self._yearly.items() if cost.total <= most)

    @property
    def at_edge(self) -> bool:
        """The cheapest k is the first or last tried, and one beyond it could be tried too."""
        k = self.cheapest_k
        if k is None:
            return False
        below = (
            k == min(self.plans) and k - 1 not in self.failed and _could_have_fewer(self.plans[k])
        )
        return below or (k == max(self.plans) and _could_have_more(self.plans[k]))

    @property
    def saturation_k(self) -> int | None:
        """From this k on, a further warehouse gains under 1%. None if the range ends before that.

        The gain is in the optimised distance, which is the mean under the cost objective. Under
        the coverage objective it is a share of all demand.
        """
        if not self.problem.has_trips:
            return None
        goal, plans = self.problem.goal, self.plans.values()
        values = [plan.figures.mean if goal.is_money else plan.value for plan in plans]
        return saturation_point(list(self.plans), values, relative=not goal.is_share)

    def __repr__(self) -> str:
        cheapest = "" if self.costs is None else f", cheapest {self.cheapest_k}"
        return f"<Sweep: k from {min(self.plans)} to {max(self.plans)}{cheapest}>"


def saturation_point(
    ks: Sequence[int], values: Sequence[float], *, relative: bool = True
) -> int | None:
    """The first k from which no larger k gains 1% for each warehouse that it adds.

    Averaging up to every larger k is what keeps a flat step before a steep one from counting.
    """
    for at, (k, value) in enumerate(zip(ks, values, strict=True)):
        if value == 0:
            return k
        if ks[-1] - k < _LOOK_AHEAD:
            continue
        added, later = np.array(ks[at + 1 :]) - k, np.array(values[at + 1 :])
        gains = 1 - (later / value) ** (1 / added) if relative else (value - later) / added
        if gains.max() < SMALL_GAIN:
            return k
    return None


def _could_have_fewer(plan: Plan) -> bool:
    if plan.k <= max(1, plan.problem.existing_count):
        return False
    if plan.problem.unserved_cost is not None or may_fall_short(plan.problem):
        return True
    try:
        check_capacity(plan.problem, plan.k - 1)
    except InfeasibleError:
        return False
    return True


def _could_have_more(plan: Plan) -> bool:
    has_room = (
        plan.problem.placement == "free"
        or network_of(plan.problem).vacant_sites(plan.origins).any()
    )
    return bool(has_room and plan.distances.any())
