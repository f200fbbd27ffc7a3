"""`tradeoff`: for one k, what each shorter longest trip costs."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from kcenter_core.analysis.executors import run_all
from kcenter_core.analysis.figures import cost_figures, trip_figures
from kcenter_core.analysis.restating import no_worse_than, restated
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, InputError
from kcenter_core.model.costs import CostModel
from kcenter_core.model.objectives import COST, MAX, MEAN, lenient
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.registry import DEFAULT_ALGORITHM, algorithm_named
from kcenter_core.solving.modelling import needs_program
from kcenter_core.solving.search import check_request, search
from kcenter_core.travel.sources import variant

USUAL_POINTS, MOST_POINTS = 8, 100
_SERVES_ALL = "A trade-off serves every store, so the unserved cost plays no part in it."
_EFFORT = 0.5
_CROWDING = 1.7
"""The curve is steepest at the shortest trip, so the limits lie closer together there."""


@dataclass(frozen=True, eq=False, repr=False)
class Tradeoff:
    """Plans by rising longest trip, each cheaper than the one before, or shorter on average."""

    plans: tuple[Plan, ...]
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.plans:
            raise InputError("A trade-off needs one or more plans.")

    def __iter__(self) -> Iterator[Plan]:
        return iter(self.plans)

    def __getitem__(self, position: int) -> Plan:
        return self.plans[position]

    def __len__(self) -> int:
        return len(self.plans)

    @property
    def problem(self) -> Problem:
        """That of the last plan. The others each add a promise to it."""
        return self.plans[-1].problem

    def table(self) -> pd.DataFrame:
        """A row for each plan. Its bound is for plans whose longest trip is no longer."""
        rows = []
        for plan in self.plans:
            bound = np.nan if plan.lower_bound is None else plan.lower_bound
            row = {**trip_figures(plan), "value": plan.value, "lower_bound": bound}
            row["optimal"] = plan.optimal
            if (costs := plan.problem.costs) is not None:
                row |= cost_figures(plan.yearly_cost(costs), plan.problem, costs)
            rows.append(row)
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        return f"<Tradeoff: {len(self)} plans for k={self.plans[0].k}>"


def tradeoff(
    problem: Problem,
    k: int,
    costs: CostModel | None = None,
    *,
    points: int = USUAL_POINTS,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    time_limit: float | None = None,
    control: Control | None = None,
) -> Tradeoff:
    """Plans from the shortest longest trip to the cheapest, none of them beaten on both.

    Args:
        problem: Its objective, priorities, service limit and unserved cost play no part. Its
            other rules, and its `promises`, hold in every plan.
        k: The number of warehouses, existing ones included.
        costs: By default the problem's. With none, the average trip stands in for the cost.
        points: How many limits to try. Those that give the same plan count once.
        algorithm, seed: As for `solve`.
        time_limit: In seconds, for each plan.

    Returns:
        The `plans`, and their figures in `table()`.

    Raises:
        KCenterError: No plan exists for k, or the algorithm cannot keep a promise.

    Example:
        >>> curve = kc.tradeoff(problem, 2).table()
        >>> curve["longest"].is_monotonic_increasing, curve["mean"].is_monotonic_decreasing
        (True, True)
    """
    control = control or Control()
    check_request(problem, k, algorithm_named(algorithm))
    if not isinstance(points, Integral) or not 2 <= points <= MOST_POINTS:
        raise InputError(f"Give from 2 to {MOST_POINTS} points, not {points!r}.")
    base = question_of(problem, problem.costs if costs is None else costs)
    check_request(_within(base, 0.0), k, algorithm_named(algorithm))
    how = algorithm, seed, time_limit

    def end(question: Problem, own: Control) -> Plan:
        return search(question, k, *how, control=own)

    # Among lanes with prices, the inbound cost decides whether a source with none can ship.
    ends = (
        variant(base, objective=MAX.name, costs=base.costs if needs_program(base) else None),
        base,
    )
    try:
        tightest, cheapest = run_all(end, ends, None, control.part(0.0, 0.3))
    except InfeasibleError as error:
        if problem.unserved_cost is not None:
            error.args = (f"{_SERVES_ALL} {error}",)
        raise
    control.check()
    assert tightest is not None and cheapest is not None

    def between(limit: float, own: Control) -> Plan:
        question = _within(base, limit)
        try:
            found = search(question, k, *how, control=own, effort=_EFFORT, start=tightest)
        except InfeasibleError:
            return restated(tightest, question)
        return no_worse_than(found, tightest)

    low, high = tightest.figures.longest, cheapest.figures.longest
    steps = np.linspace(0.0, 1.0, points)[:-1] ** _CROWDING
    limits = (low + (high - low) * steps).tolist() if high > lenient(low) else []
    found = run_all(between, limits, None, control.part(0.3, 1.0))
    plans = _undominated([no_worse_than(cheapest, tightest), *filter(None, found)])
    notes = ["The work was stopped, so points are missing or poor."] if control.stopped else []
    if not tightest.optimal:
        notes.append("The shortest longest trip is the best found, and is not proven.")
    if problem.has_priorities:
        notes.append("The limit is the same for every store, so priorities play no part.")
    if problem.unserved_cost is not None:
        notes.append(_SERVES_ALL)
    return Tradeoff(tuple(plans), tuple(notes))


def question_of(problem: Problem, costs: CostModel | None) -> Problem:
    """The cheapest end of the trade-off."""
    if not problem.has_trips:
        raise InputError(
            "A trade-off needs the lengths of trips, and your table gives only prices."
        )
    priced = costs is not None or problem.has_own_prices
    return variant(
        problem,
        stores=problem.stores.without_priorities(),
        objective=COST.name if priced else MEAN.name,
        costs=costs,
        service_limit=None,
        service_share=None,
        unserved_cost=None,
    )


def _within(problem: Problem, limit: float) -> Problem:
    return variant(problem, service_limit=limit, service_share=1.0)


def _undominated(plans: list[Plan]) -> list[Plan]:
    kept: list[Plan] = []
    for plan in sorted(plans, key=lambda plan: (plan.figures.longest, plan.value)):
        if kept and lenient(plan.value) >= kept[-1].value:
            continue
        if kept and plan.figures.longest <= lenient(kept[-1].figures.longest):
            kept.pop()
        kept.append(plan)
    return kept
