"""Dragoon Plus: Dragoon's plan, improved by the search that suits the objective, with a bound.

This is the project's own extension, not part of the paper. docs/method.md names its sources.
"""

import math
from dataclasses import replace

import numpy as np

from kcenter_core.control import Progress
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.capacity.search import capacitated
from kcenter_core.solvers.center.search import solve_p_center
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.dragoon import DRAGOON, dragoon_start, refined
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.rounds import solve_p_median
from kcenter_core.solvers.median.ties import cheapest_equal
from kcenter_core.solvers.shared.farthest import extended
from kcenter_core.solvers.space import COVERAGE, MAX, MEAN


def dragoon_plus(instance: Instance, k: int, run: Run) -> Solution:
    return best_placement(instance, k, run, prove=False)


def best_placement(instance: Instance, k: int, run: Run, *, prove: bool) -> Solution:
    if instance.capacity is not None:
        return _within_capacity(instance, k, run, prove=prove)
    control, budget, objective = (
        run.control,
        estimate.default_budget(instance.store_count),
        instance.space.objective,
    )
    start, finished = dragoon_start(instance, k), False
    if estimate.dragoon_run(instance, k) <= DRAGOON.work_as_a_start:
        start, finished = refined(instance, start, control.part(0.0, 0.05), DRAGOON.work_as_a_start)
    comparable = objective == MAX or (objective == MEAN and instance.opening is None)
    comparable = comparable and finished and not instance.cut_off(start.spots)
    dragoon_value = instance.score(start.spots)[0] if comparable else None

    starts = [start] if run.start is None else [run.start, start]
    run = replace(run, control=control.part(0.05, 0.97))
    budget *= run.effort
    if objective == MAX:
        best = solve_p_center(instance, starts, run, math.inf if prove else budget)
    else:
        plain = replace(instance, opening=None) if objective == COVERAGE else instance
        best = solve_p_median(plain, starts, run, budget, prove=prove)

    solution = _distinct(instance, best, k)
    if instance.opening is not None:
        if objective != MEAN:
            solution = cheapest_equal(instance, solution, run.seed, budget / 8)
    elif (
        estimate.dragoon_round(instance, k) * (10 if instance.free else 1)
        <= DRAGOON.work_on_ties + budget / 8
    ):
        # Among plans of equal value, Dragoon's moves find one with shorter trips on average.
        shorter = refined(
            instance, solution, control.redirect(None), DRAGOON.work_on_ties + budget / 10
        )[0]
        solution = solution if instance.cut_off(shorter.spots) else shorter
    return replace(
        solution, lower_bound=best.lower_bound, dragoon_value=dragoon_value, notes=best.notes
    )


def _distinct(instance: Instance, solution: Solution, k: int) -> Solution:
    """With warehouses that share a place moved to where they help most."""
    if solution.sites is None:
        return extended(instance, Solution(np.unique(solution.spots, axis=0)), k)
    return extended(instance, Solution.on(instance, np.unique(solution.sites)), k)


def _within_capacity(instance: Instance, k: int, run: Run, *, prove: bool) -> Solution:
    """The best plan without capacities is a good start, and its bound holds with them too."""

    def without_value(step: Progress) -> None:
        run.control.report(0.2 * step.fraction, step.message, None, step.lower_bound)

    start = Solution.on(instance, np.empty(0, dtype=np.int64))
    if k > 0:
        control = run.control.redirect(without_value, time_limit=0.3 * run.control.seconds_left)
        loose = replace(run, control=control, effort=run.effort / 3)
        start = best_placement(replace(instance, capacity=None), k, loose, prove=False)
    rest = replace(
        run, control=run.control.part(0.2, 1.0), start=replace(start, dragoon_value=None)
    )
    return capacitated(instance, k, rest, prove=prove)
