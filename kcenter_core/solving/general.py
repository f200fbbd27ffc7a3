"""The general method: any goal and any rules, on any kind of place, by the assignment program."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kcenter_core.errors import InfeasibleError
from kcenter_core.model.travel import Warehouses, joined, picked
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.capacity.refusals import check_capacity
from kcenter_core.solvers.contract import Run
from kcenter_core.solving.free_bound import free_bound
from kcenter_core.solving.measure import measure
from kcenter_core.solving.modelling import Modeller
from kcenter_core.solving.notes import site_notes
from kcenter_core.solving.on_pool import Placed, best_on, first_on, with_short_trips
from kcenter_core.solving.pools import FreePlaces, ListedPlaces
from kcenter_core.solving.task import Found, Task

Bounding = Callable[[Modeller, Warehouses, float, Run], float]
"""Bounds a model's sum over all places, given the best plan and its value, or NaN."""
_RADIUS_BOUNDS = 5
_REFINEMENTS = 5


def by_program(task: Task, relaxed: Found | None, *, falls_short: bool = False) -> Found:
    """`relaxed` is a plan that ignores some rules, with a bound that holds here too."""
    problem, kept = task.problem, len(task.fixed.origins)
    modeller = Modeller(problem, kept, task.count, falls_short)
    places = (FreePlaces if problem.placement == "free" and task.count else ListedPlaces)(task)
    if problem.unserved_cost is None and not falls_short:
        check_capacity(problem, kept + task.count)
    run = Run(seed=task.seed, control=task.control, effort=task.effort)
    starts = [each for each in (task.start, relaxed and relaxed.placed) if each is not None]
    pool, bound = places.pool(starts), (relaxed and relaxed.bound) or 0.0
    is_whole, proves = places.is_complete, task.algorithm.proves and places.is_complete
    first = (
        run.part(0.0, 0.9)
        if is_whole
        else replace(run.without_figures(0.0, 0.3), effort=run.effort / 4)
    )
    try:
        best = first_on(modeller, pool, first, at_least=bound, prove=proves, is_whole=is_whole)
    except InfeasibleError as error:
        error.args = (" ".join([str(error), *site_notes(problem)]),)
        raise
    if is_whole:
        bound = max(bound, best.bound)
    elif isinstance(places, FreePlaces):
        best = _refined(modeller, places, best, bound, run.without_figures(0.3, 0.6))
        bound = bound_over(free_bound, modeller, best, bound, run.without_figures(0.6, 0.9))
    else:
        found = bound_over(places.bound, modeller, best, bound, run.without_figures(0.3, 0.6))
        half = replace(run.without_figures(0.6, 0.9), effort=run.effort / 2)
        best = best_on(modeller, places.promising(best.warehouses), half, best, at_least=found)
        bound = max(bound, found) if network_of(problem).travel.slack == 0 else bound
    best = with_short_trips(modeller, pool, best, run.without_figures(0.9, 1.0))
    return Found(picked(best.warehouses, slice(kept, None)), best.shares, bound)


def _refined(
    modeller: Modeller, places: FreePlaces, best: Placed, bound: float, run: Run
) -> Placed:
    """Freely placed warehouses move on ever finer grids round where they stand."""
    for level in range(_REFINEMENTS):
        if run.control.expired or best.value <= bound * (1 + 5e-5):
            break
        part = replace(
            run.part(level / _REFINEMENTS, (level + 1) / _REFINEMENTS), effort=run.effort / 8
        )
        pool = places.around(best.warehouses, level)
        best = best_on(modeller, pool, part, best, at_least=bound, only_improve=True)
    return best


def bound_over(
    bound_of: Bounding, modeller: Modeller, best: Placed, known: float, run: Run
) -> float:
    """A bound that holds for every allowed place, and not for a pool alone. At least `known`."""
    if run.control.expired or best.value <= known * (1 + 1e-4):
        return known
    if modeller.problem.goal.is_sum:
        return max(known, bound_of(modeller, best.warehouses, best.value, run))
    low, high = known, best.value
    for step in range(_RADIUS_BOUNDS):
        if run.control.expired:
            break
        radius = max((low + high) / 2, 0.85 * high)
        part = replace(run.part(step / _RADIUS_BOUNDS, (step + 1) / _RADIUS_BOUNDS), hopeless=0.0)
        beyond = bound_of(replace(modeller, radius=radius), best.warehouses, math.nan, part)
        low, high = (radius, high) if beyond > 1e-9 else (low, radius)
    return low


def lifted(task: Task, found: Found) -> Found:
    """A freely placed plan from a special search, with a bound that takes in every rule."""
    if not task.count or found.assignment is None:
        return found
    warehouses, kept = joined(task.fixed, found.placed), len(task.fixed.origins)
    new = picked(warehouses, slice(task.problem.existing_count, None))
    value = measure(task.problem, new, found.assignment, algorithm="").value
    run = Run(seed=task.seed, control=task.control, effort=task.effort).without_figures(0.0, 1.0)
    best, modeller = (
        Placed(warehouses, np.empty((0, 0)), value, 0.0),
        Modeller(task.problem, kept, task.count),
    )
    return found._replace(bound=bound_over(free_bound, modeller, best, found.bound or 0.0, run))
