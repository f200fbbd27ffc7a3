"""Dragoon Plus: Dragoon's plan, improved by the search that suits the objective, with a bound.

This is the project's own extension, not part of the paper. docs/method.md names its sources.
"""

import math
from dataclasses import replace

import numpy as np

from kcenter_core.control import Progress
from kcenter_core.solvers.capacity.search import capacitated
from kcenter_core.solvers.center.search import shortest_longest_trip
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.dragoon import dragoon_start, refined, work_per_round
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.rounds import lowest_sum
from kcenter_core.solvers.median.ties import cheapest_equal
from kcenter_core.solvers.shared.farthest import extended
from kcenter_core.solvers.space import COVERAGE, MAX, MEAN

_DRAGOON_WORK = 2.5e9
"""Plain Dragoon runs first only if it is likely to end within this."""


def dragoon_plus(instance: Instance, k: int, run: Run) -> Solution:
    return best_placement(instance, k, run, prove=False)


def work_budget(instance: Instance) -> float:
    """The count at which the default search stops. A unit is about a nanosecond on one core."""
    n = instance.store_count
    return float(min(4.6e9, 1e9 * max(1.0, n / 1200) ** 1.8) + 3e4 * n)


def best_placement(instance: Instance, k: int, run: Run, *, prove: bool) -> Solution:
    if instance.capacity is not None:
        return _within_capacity(instance, k, run, prove=prove)
    control, budget, objective = run.control, work_budget(instance), instance.space.objective
    start, finished = dragoon_start(instance, k), False
    if work_per_round(instance, k) * (400 if instance.free else 8) <= _DRAGOON_WORK:
        start, finished = refined(instance, start, control.part(0.0, 0.05), _DRAGOON_WORK)
    comparable = objective == MAX or (objective == MEAN and instance.opening is None)
    comparable = comparable and finished and not instance.cut_off(start.spots)
    dragoon_value = instance.score(start.spots)[0] if comparable else None

    starts = [start] if run.start is None else [run.start, start]
    run = replace(run, control=control.part(0.05, 0.97))
    budget *= run.effort
    if objective == MAX:
        best = shortest_longest_trip(instance, starts, run, math.inf if prove else budget)
    else:
        plain = replace(instance, opening=None) if objective == COVERAGE else instance
        best = lowest_sum(plain, starts, run, budget, prove=prove)

    solution = _distinct(instance, best, k)
    if instance.opening is not None:
        if objective != MEAN:
            solution = cheapest_equal(instance, solution, run.seed, budget / 8)
    elif work_per_round(instance, k) * (10 if instance.free else 1) <= 3e7 + budget / 8:
        # Among plans of equal value, Dragoon's moves find one with shorter trips on average.
        shorter = refined(instance, solution, control.redirect(None), 3e7 + budget / 10)[0]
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
