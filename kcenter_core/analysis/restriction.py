"""What it costs to restrict warehouses to listed sites or to roads, against free placement."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kcenter_core.analysis.compare import NOT_RUN, checked_request
from kcenter_core.analysis.compare_runs import Outcome, Trial, run_trials, work_out_trips
from kcenter_core.analysis.compare_table import percent_above
from kcenter_core.analysis.restriction_problems import Placements, placements_of
from kcenter_core.control import Control
from kcenter_core.errors import InputError, StoppedError
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import ROUNDING_TOLERANCE
from kcenter_core.model.plan import FREE_TOLERANCE, Plan
from kcenter_core.model.problem import Problem
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.registry import DEFAULT_ALGORITHM, algorithm_named
from kcenter_core.solving.search import most_warehouses

Key = tuple[str, int]
"""A placement and a k."""

COLUMNS = ("placement", "k", "value", "cost_percent", "extra_warehouses", "longest", "mean", "note")


@dataclass(frozen=True, eq=False, repr=False)
class RestrictionCost:
    """Plans by placement and k, all measured alike. `extra` is what each needs to match free."""

    problem: Problem
    """With candidate placement, and the objective and travel that all plans share."""
    plans: dict[Key, Plan]
    extra: dict[Key, int]
    remarks: dict[Key, str]
    """For every placement and k: why a plan or a figure is missing, or what else to know."""
    notes: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        """`cost_percent` is how far the objective lies above that of free placement."""
        rows = [self._row(*key) for key in self.remarks]
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype({"extra_warehouses": "Int64"})

    def _row(self, placement: str, k: int) -> dict[str, Any]:
        row = {"placement": placement, "k": k, "note": self.remarks[placement, k]}
        plan, free = self.plans.get((placement, k)), self.plans.get(("free", k))
        if plan is None:
            return row
        restricted = free is not None and placement != "free"
        return row | {
            "value": plan.value,
            "cost_percent": percent_above(plan.value, free.value)
            if free and restricted
            else np.nan,
            "extra_warehouses": self.extra.get((placement, k), np.nan),
            "longest": plan.figures.longest,
            "mean": plan.figures.mean,
        }


def restriction_cost(
    problem: Problem,
    ks: int | Iterable[int],
    *,
    candidates: Locations | None = None,
    straight: bool = False,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    time_limit: float | None = None,
    executor: Executor | None = None,
    control: Control | None = None,
) -> RestrictionCost:
    """Solve with free, candidate and, if the problem has roads, road placement.

    All plans are measured with the problem's travel, or with straight lines if `straight`. The
    sites are the problem's candidates, else `candidates`, else the stores.
    """
    control, wanted = control or Control(), checked_request(problem, ks, seed, time_limit)
    method = algorithm_named(algorithm)
    if not method.free:
        raise InputError(
            f"The {algorithm} algorithm has no free form to compare with. Use {DEFAULT_ALGORITHM}."
        )
    placements = placements_of(problem, candidates, straight)
    problems = placements.problems
    for each in problems.values():
        work_out_trips(each, control.part(0.0, 0.0))
    outcomes: dict[Key, Outcome] = {}

    def solve(keys: list[Key], start: float, end: float) -> None:
        trials = [Trial(problems[name], k, algorithm, seed, time_limit) for name, k in keys]
        found = run_trials(trials, executor, control.part(start, end))
        outcomes.update(zip(keys, found, strict=True))

    asked = [(name, k) for k in wanted for name in problems]
    solve(asked, 0.0, 0.5)
    for k in wanted:
        outcomes["free", k] = _driven(outcomes["free", k], placements, control)
    plans = {key: plan for key in asked if isinstance(plan := outcomes[key], Plan)}
    if not plans:
        control.check()
        raise next(error for error in outcomes.values() if isinstance(error, InputError))

    room = {name: most_warehouses(each) for name, each in problems.items() if name != "free"}
    chases = [
        _Chase(name, k, plans["free", k].value, room[name])
        for name, k in plans
        if name != "free" and ("free", k) in plans
    ]
    left = 0.5
    while not control.stopped and (keys := {key for c in chases if (key := c.next_try(outcomes))}):
        solve(sorted(keys), 1 - left, 1 - 0.7 * left)
        left *= 0.7

    travel = network_of(problems["candidates"]).travel
    notes = (f"All plans are measured by {travel.label}.", *placements.notes, *travel.notes)
    remarks = {key: _remark(outcomes[key], notes) for key in asked}
    extra = {}
    for chase in chases:
        key = chase.placement, chase.k
        more, words = chase.verdict(outcomes)
        if more is not None:
            extra[key] = more
        if not placements.by_road and plans[key].value < chase.target * (1 - FREE_TOLERANCE):
            words = "This beats the free plan found, so that one is not the best there is."
        remarks[key] = f"{remarks[key]} {words}".strip()
    return RestrictionCost(problems["candidates"], plans, extra, remarks, notes)


def _driven(free: Outcome, placements: Placements, control: Control) -> Outcome:
    if not isinstance(free, Plan):
        return free
    try:
        return placements.measured_alike(free, control.redirect(None))
    except InputError as error:
        return InputError(f"The free plan cannot be driven. {error}")
    except StoppedError:
        return None


def _remark(outcome: Outcome, said: tuple[str, ...]) -> str:
    if isinstance(outcome, Plan):
        return " ".join(note for note in outcome.notes if note not in said)
    return str(outcome or NOT_RUN)


@dataclass(frozen=True)
class _Chase:
    """Looks for the k at which a placement catches up with `target`: by doubling, then halving."""

    placement: str
    k: int
    target: float
    room: int
    """The largest k that the placement has sites for."""

    @property
    def most(self) -> int:
        return min(self.room, 3 * self.k + 10)

    def bracket(self, outcomes: dict[Key, Outcome]) -> tuple[int, int | None]:
        """The smallest k known to match, if any, and before it the largest known not to."""
        too_few = self.k - 1
        for k in range(self.k, self.most + 1):
            outcome = outcomes.get((self.placement, k))
            if isinstance(outcome, Plan) and outcome.value <= self.target * (
                1 + ROUNDING_TOLERANCE
            ):
                return too_few, k
            if outcome is not None:
                too_few = k
        return too_few, None

    def next_try(self, outcomes: dict[Key, Outcome]) -> Key | None:
        too_few, enough = self.bracket(outcomes)
        if enough is not None:
            return None if enough == too_few + 1 else (self.placement, (too_few + enough) // 2)
        if too_few == self.most:
            return None
        return self.placement, min(self.most, too_few + max(1, too_few - self.k))

    def verdict(self, outcomes: dict[Key, Outcome]) -> tuple[int | None, str]:
        """The extra warehouses, or why there is no such figure."""
        if self.next_try(outcomes):
            return None, "The work was stopped before the extra warehouses were counted."
        enough = self.bracket(outcomes)[1]
        if enough is not None:
            return enough - self.k, ""
        every = ", which is every site" if self.most == self.room else ""
        return None, f"Free placement is not matched even with {self.most} warehouses{every}."
