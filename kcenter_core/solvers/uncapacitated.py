"""From Dragoon's plan to the best one found without capacities, by the search for the objective."""

import math
from dataclasses import replace

import numpy as np

from kcenter_core.model.plan import FREE_TOLERANCE
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.search import solve_p_center
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.dragoon import DRAGOON, dragoon_start, refined
from kcenter_core.solvers.effective import by_trips, penalised
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.rounds import solve_p_median
from kcenter_core.solvers.median.ties import cheapest_equal
from kcenter_core.solvers.shared.farthest import extended
from kcenter_core.solvers.space import COVERAGE, MAX, MEAN


def solve_uncapacitated(instance: Instance, k: int, run: Run, *, prove: bool) -> Solution:
    """A promise counts only through `instance.penalty`, and `run.start` must then keep it."""
    control, objective = run.control, instance.space.objective
    budget = estimate.default_budget(instance.store_count) * run.effort
    start, finished = dragoon_plan(instance, k, run.part(0.0, 0.05))
    comparable = objective == MAX or (objective == MEAN and instance.opening is None)
    comparable = comparable and finished and instance.plain and not instance.cut_off(start.spots)
    dragoon_value = instance.score(start.spots)[0] if comparable else None

    starts, run = [start] if run.start is None else [run.start, start], run.part(0.05, 0.97)
    if not instance.plain:
        instance = penalised(instance, instance.penalty)
    if objective != MAX and instance.penalty == 0:
        starts = reaching_every_store(instance, starts, run)
    best = _free_then_in_area(instance, starts, run, budget, prove=prove)

    solution = distinct(instance, best, k)
    if instance.opening is not None:
        if objective != MEAN:
            solution = cheapest_equal(instance, solution, run.seed, budget / 8)
    elif instance.plain and _ties_are_cheap(instance, k, budget):
        # Among plans of equal value, Dragoon's moves find one with shorter trips on average.
        work = DRAGOON.work_on_ties + budget / 10
        shorter = refined(instance, solution, control.redirect(None), work)[0]
        solution = solution if instance.cut_off(shorter.spots) else shorter
    return replace(
        solution, lower_bound=best.lower_bound, dragoon_value=dragoon_value, notes=best.notes
    )


def dragoon_plan(instance: Instance, k: int, run: Run) -> tuple[Solution, bool]:
    """Dragoon's plan or, where that would take too long, its start. Also says which."""
    if not instance.plain:
        instance, run = by_trips(instance, MEAN), run.without_figures(0.0, 1.0)
    start = dragoon_start(instance, k)
    if estimate.dragoon_run(instance, k) > DRAGOON.work_as_a_start:
        return start, False
    return refined(instance, start, run.control, DRAGOON.work_as_a_start)


def distinct(instance: Instance, solution: Solution, k: int) -> Solution:
    """With warehouses that share a place moved to where they help most."""
    if solution.sites is None:
        return extended(instance, Solution(np.unique(solution.spots, axis=0)), k)
    return extended(instance, Solution.on(instance, np.unique(solution.sites)), k)


def reaching_every_store(instance: Instance, starts: list[Solution], run: Run) -> list[Solution]:
    """The starts and, if each strands a store, a covering plan. Swaps alone would not find one."""
    if not all(instance.cut_off(start.spots) for start in starts):
        return starts
    covering = replace(run.without_figures(0.0, 0.0), enough=instance.space.far / 2)
    covering = replace(covering, hopeless=covering.enough)
    budget = estimate.default_budget(instance.store_count) * max(1.0, run.effort)
    found = solve_p_center(by_trips(instance, MAX), starts, covering, budget)
    return [distinct(instance, found, len(found.spots)), *starts]


def _ties_are_cheap(instance: Instance, k: int, budget: float) -> bool:
    work = estimate.dragoon_round(instance, k) * (10 if instance.free else 1)
    return work <= DRAGOON.work_on_ties + budget / 8


def _free_then_in_area(
    instance: Instance, starts: list[Solution], run: Run, budget: float, *, prove: bool
) -> Solution:
    """If the best plan anywhere is allowed, it stands. Otherwise its bound still holds."""
    if instance.area is None or not instance.plain:
        return _improved(instance, starts, run, budget, prove=prove)
    control = run.without_figures(0.0, 0.4).control.part(time_limit=run.control.seconds_left / 2)
    anywhere = replace(instance, area=None)
    free = _improved(anywhere, starts, replace(run, control=control), budget, prove=False)
    proven = (free.lower_bound or 0.0) >= instance.score(free.spots)[0] * (1 - FREE_TOLERANCE / 2)
    if instance.area.holds(free.spots).all() and (proven or not (prove or control.expired)):
        return free
    moved = Solution(instance.allowed(free.spots), lower_bound=free.lower_bound)
    budget *= 1.0 if proven else 0.5
    return _improved(instance, [moved, *starts], run.part(0.4, 1.0), budget, prove=prove)


def _improved(
    instance: Instance, starts: list[Solution], run: Run, budget: float, *, prove: bool
) -> Solution:
    if instance.space.objective == MAX:
        return solve_p_center(instance, starts, run, math.inf if prove else budget)
    if instance.space.objective == COVERAGE:
        instance = replace(instance, opening=None)
    return solve_p_median(instance, starts, run, budget, prove=prove)
