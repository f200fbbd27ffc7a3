"""The general method: any goal and any rules, on any kind of place, by the assignment program."""

import math
from collections.abc import Callable
from dataclasses import replace

from kcenter_core.errors import InfeasibleError
from kcenter_core.model.travel import Warehouses, joined, picked
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.capacity.refusals import check_capacity
from kcenter_core.solvers.contract import Run
from kcenter_core.solving.free_bound import NARROW_GAP, FreeBound
from kcenter_core.solving.inbound import check_supply
from kcenter_core.solving.measure import measure, shares_of
from kcenter_core.solving.modelling import Modeller
from kcenter_core.solving.notes import site_notes
from kcenter_core.solving.on_pool import (
    Placed,
    Pool,
    best_on,
    first_on,
    with_short_trips,
    with_start,
)
from kcenter_core.solving.pools import FreePlaces, ListedPlaces
from kcenter_core.solving.task import Found, Task

Bounding = Callable[[Modeller, Warehouses, float, Run], float]
"""Bounds a model's sum over all places, given the best plan and its value, or NaN."""

_POOL_EFFORT = 0.25
_FREE_BOUND_EFFORT = 2.0
"""Tiers and the other rules make the bound's prices slower to settle."""
_REFINEMENTS = 5
_RADIUS_BOUNDS = 6
"""The most radii that a bound over all places tries to rule out."""
_WIDE_GAP = 0.04
_MANY_STORES = 500


def by_program(task: Task, relaxed: Found | None, *, falls_short: bool = False) -> Found:
    """`relaxed` is a plan that ignores some rules, with a bound that holds here too."""
    problem, kept = task.problem, len(task.fixed.origins)
    modeller = Modeller(problem, kept, task.count, falls_short)
    places = (FreePlaces if problem.placement == "free" and task.count else ListedPlaces)(task)
    if problem.unserved_cost is None and not falls_short:
        check_capacity(problem, kept + task.count)
        check_supply(problem)
    run = Run(seed=task.seed, control=task.control, effort=task.effort)
    starts = [each for each in (task.start, relaxed and relaxed.placed) if each is not None]
    pool, bound = places.pool(starts), (relaxed and relaxed.bound) or 0.0
    is_whole = places.is_complete
    first = run.part(0.0, 0.9) if is_whole else _on_a_pool(run, 0.0, 0.3)
    try:
        prove = task.algorithm.proves and is_whole
        best = first_on(modeller, pool, first, at_least=bound, prove=prove, is_whole=is_whole)
    except InfeasibleError as error:
        supply = network_of(problem).supply
        closed_legs = () if supply is None or not supply.is_routed else supply.notes
        error.args = (" ".join([str(error), *site_notes(problem), *closed_legs]),)
        raise
    if is_whole:
        bound = max(bound, best.bound)
    elif isinstance(places, FreePlaces):
        best = _refined(modeller, places, best, bound, _on_a_pool(run, 0.3, 0.6))
        proving = replace(run.without_figures(0.6, 0.9), effort=_FREE_BOUND_EFFORT * run.effort)
        bound = _bound_over(FreeBound(), modeller, best, bound, proving)
    else:
        found = _bound_over(places.bound, modeller, best, bound, run.without_figures(0.3, 0.6))
        pool = with_start(places.pool([]), best.warehouses, kept)
        best = best_on(modeller, pool, _on_a_pool(run, 0.6, 0.9), best, at_least=found)
        # Where junctions were left out to save memory, the program knows nothing of those.
        bound = found if network_of(problem).travel.slack == 0 else bound
    best = with_short_trips(modeller, pool, best, run.without_figures(0.9, 1.0))
    return Found(picked(best.warehouses, slice(kept, None)), best.shares, bound)


def lifted(task: Task, found: Found) -> Found:
    """A special search's free plan with a bound that takes in every rule. Where that leaves a wide
    gap, the program looks for a better plan too."""
    if not task.count or found.assignment is None:
        return found
    problem, kept = task.problem, len(task.fixed.origins)
    warehouses, modeller = joined(task.fixed, found.placed), Modeller(problem, kept, task.count)
    new = picked(warehouses, slice(problem.existing_count, None))
    plan = measure(problem, new, found.assignment, algorithm=task.algorithm.name)
    value = plan.value
    run = Run(seed=task.seed, control=task.control, effort=task.effort)
    best = Placed(warehouses, shares_of(plan), value, 0.0)
    bound = _bound_over(
        FreeBound(), modeller, best, found.bound or 0.0, run.without_figures(0.0, 0.5)
    )
    # For the longest trip, the special search's moves are already as good as the program's.
    if bound >= value * (1 - _WIDE_GAP) or run.control.expired or not problem.goal.is_sum:
        return found._replace(bound=bound)
    places = FreePlaces(task)
    moves = replace(_on_a_pool(run, 0.5, 0.95), effort=run.effort * _POOL_EFFORT / 8)
    best = _refined(modeller, places, best, bound, moves)
    if best.value >= value * (1 - 1e-9):
        return found._replace(bound=bound)
    best = with_short_trips(
        modeller, Pool(best.warehouses, []), best, run.without_figures(0.95, 1.0)
    )
    return Found(picked(best.warehouses, slice(kept, None)), best.shares, bound)


def _on_a_pool(run: Run, start: float, end: float) -> Run:
    """Bounds on a pool prove nothing, so they are neither shown nor worth much work."""
    return replace(run.without_figures(start, end), effort=run.effort * _POOL_EFFORT)


def _refined(
    modeller: Modeller, places: FreePlaces, best: Placed, bound: float, run: Run
) -> Placed:
    """Freely placed warehouses move on ever finer grids round where they stand."""
    is_large, idle = len(modeller.weight) > _MANY_STORES, 0
    # Whole stores are slow to fit to a large model, so only a clear gain is worth it.
    tolerance = 5e-4 if is_large else None
    for level in range(_REFINEMENTS):
        if run.control.expired or (is_large and idle == 2) or best.value <= bound * (1 + 5e-5):
            break
        part = run.part(level / _REFINEMENTS, (level + 1) / _REFINEMENTS)
        pool = places.around(best.warehouses, level)
        found = best_on(
            modeller, pool, part, best, at_least=bound, only_improve=True, tolerance=tolerance
        )
        best, idle = found, 0 if found.value < best.value else idle + 1
    return best


def _bound_over(
    bound_of: Bounding, modeller: Modeller, best: Placed, known: float, run: Run
) -> float:
    """A bound that holds for every allowed place, and not for a pool alone. At least `known`."""
    if run.control.expired or known >= best.value * (1 - NARROW_GAP):
        return known
    if modeller.problem.goal.is_sum:
        return max(known, bound_of(modeller, best.warehouses, best.value, run))
    low, high = known, best.value
    for step in range(_RADIUS_BOUNDS):
        if run.control.expired or low >= high * (1 - 2 * NARROW_GAP):
            break
        # A radius that cannot be ruled out wastes the most work, so the steps are cautious.
        radius = max(low + (high - low) / 4, 0.7 * high)
        part = replace(run.part(step / _RADIUS_BOUNDS, (step + 1) / _RADIUS_BOUNDS), hopeless=0.0)
        beyond = bound_of(replace(modeller, radius=radius), best.warehouses, math.nan, part)
        low, high = (radius, high) if beyond > 1e-9 else (low, radius)
    return low
