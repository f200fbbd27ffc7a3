"""The best plan among a pool of places, for each goal, by way of the general program's sums."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.objectives import lenient
from kcenter_core.model.travel import Warehouses, joined, picked
from kcenter_core.solvers.contract import Run
from kcenter_core.solvers.program.conflicts import check_reach, plan_or_refusal
from kcenter_core.solvers.program.model import Choice, Model
from kcenter_core.solvers.program.parameters import PROGRAM
from kcenter_core.solvers.program.rules import Tier
from kcenter_core.solvers.program.search import minimise
from kcenter_core.solving.modelling import Modeller, Reach
from kcenter_core.solving.starts import capacitated_starts

_RADIUS_EFFORT = 0.04
_FIRST_TOLERANCE = 0.1
"""For the longest trip, the first sum only has to give a fair plan to start from."""
_TIE_EFFORT, _TIE_TOLERANCE = 0.03, 0.01
_CLOSE_ENOUGH = 5e-4
"""Unless a proof is quick or asked for, the bisection on the radius ends within this share."""


class Pool(NamedTuple):
    """The fixed warehouses and then the places to choose from. Each start lists some of them."""

    warehouses: Warehouses
    starts: list[Ints]


class Placed(NamedTuple):
    """Warehouses, the fixed ones first, and their shares of the stores. `bound` is for the pool."""

    warehouses: Warehouses
    shares: Floats
    value: float
    bound: float


def first_on(
    modeller: Modeller,
    pool: Pool,
    run: Run,
    *,
    at_least: float = 0.0,
    prove: bool = False,
    is_whole: bool = True,
) -> Placed:
    """Raises an InfeasibleError that names the rules in conflict. It claims a proof only if the
    pool `is_whole`: it has every allowed place."""
    reach, problem = modeller.reach(pool.warehouses), modeller.problem
    model, is_sum = modeller.model(reach), problem.goal.is_sum
    if modeller.falls_short:
        # Only a lack of room lets demand go unserved. A store out of reach is still refused.
        serving_all = replace(model, leaving=np.full(len(model.weight), np.inf))
        check_reach(serving_all, problem, run.without_figures(0.0, 0.0), is_whole=is_whole)
    own = replace(run, enough=at_least * (1 + 1e-10))
    if not is_sum:
        own = replace(run.without_figures(0.0, 0.2), effort=run.effort * _RADIUS_EFFORT)
    starts = pool.starts + capacitated_starts(
        model, problem.stores.demand, run.without_figures(0.0, 0.0)
    )
    tolerance = None if is_sum else _FIRST_TOLERANCE
    choice, value, bound = minimise(model, own, starts, prove=prove and is_sum, tolerance=tolerance)
    if choice is None:
        quiet, is_proven = run.without_figures(1.0, 1.0), is_whole and math.isinf(bound)
        choice = plan_or_refusal(model, problem, quiet, is_whole=is_whole, is_proven=is_proven)
        value = model.value_of(choice)
        again = minimise(model, own, [choice.sites], only_improve=not is_whole)
        bound = max(bound, again.bound)
        if again.choice is not None and again.value < value:
            choice, value = again.choice, again.value
    if is_sum:
        return Placed(
            picked(pool.warehouses, choice.sites), choice.shares, value, min(bound, value)
        )
    return _shortest_longest(
        modeller, pool, reach, choice, run.part(0.2, 1.0), at_least, prove=prove
    )


def best_on(
    modeller: Modeller,
    pool: Pool,
    run: Run,
    known: Placed,
    *,
    at_least: float,
    only_improve: bool = False,
    tolerance: float | None = None,
) -> Placed:
    """The `known` plan, which is the pool's first start, or a better one."""
    reach = modeller.reach(pool.warehouses)
    if not modeller.problem.goal.is_sum:
        choice = Choice(pool.starts[0], known.shares)
        return _shortest_longest(
            modeller, pool, reach, choice, run, at_least, only_improve=only_improve
        )
    run = replace(run, hopeless=known.value)
    found = minimise(
        modeller.model(reach), run, pool.starts, only_improve=only_improve, tolerance=tolerance
    )
    if found.choice is None or found.value >= known.value:
        return known
    return Placed(picked(pool.warehouses, found.choice.sites), found.choice.shares, *found[1:])


def _shortest_longest(
    modeller: Modeller,
    pool: Pool,
    reach: Reach,
    best: Choice,
    run: Run,
    at_least: float,
    *,
    prove: bool = False,
    only_improve: bool = False,
) -> Placed:
    """Bisection among the trips that are shorter than the `best` plan's longest."""
    table = reach.trips * modeller.problem.stores.priority

    def longest(choice: Choice) -> float:
        return float(table[choice.sites][choice.shares > 0].max())

    floor = min(max(at_least * (1 - 1e-9), table.min(axis=0).max()), longest(best))
    radii = np.unique(table[(table >= floor) & (table <= longest(best))])
    tolerance = 0.0 if prove or table.size <= PROGRAM.small_pairs else _CLOSE_ENOUGH
    low, bound, done = 0, float(radii[0]), 0.0
    while radii[low] < longest(best) * (1 - tolerance) and not run.control.expired:
        run.control.report(done, "Searching for a better plan", longest(best), bound)
        middle = (low + int(np.searchsorted(radii, longest(best))) - 1) // 2
        model = replace(modeller, radius=float(radii[middle])).model(reach)
        # How many trials are to come is unknown, so each fills a fifth of what is left of the bar.
        trial, done = run.without_figures(done, 0.2 + 0.8 * done), 0.2 + 0.8 * done
        trial = replace(trial, effort=run.effort * _RADIUS_EFFORT, enough=0.0, hopeless=0.0)
        found = minimise(model, trial, [best.sites], prove=prove, only_improve=only_improve)
        best = min(best, found.choice or best, key=longest)
        if longest(best) > radii[middle]:
            low = middle + 1
            bound = float(radii[low]) if found.bound >= 1e-9 else bound
    return Placed(picked(pool.warehouses, best.sites), best.shares, longest(best), bound)


def with_short_trips(modeller: Modeller, pool: Pool, best: Placed, run: Run) -> Placed:
    """A plan of no higher value that serves more demand, or serves it from nearer, where it can.

    Many plans tie under the longest trip and under coverage, and many lanes under a rate card.
    """
    goal, run = modeller.problem.goal, replace(run, effort=run.effort * _TIE_EFFORT)
    if run.control.expired:
        return best
    if not goal.sums_trips:
        best = _tie_among_sites(modeller, pool, best, run)
    settled = replace(modeller, kept=len(best.shares), to_open=0)
    if not goal.is_sum:
        settled = replace(settled, radius=best.value)
    reach = settled.reach(best.warehouses)
    model, choice = settled.model(reach), Choice(np.arange(len(best.shares)), best.shares)
    used, is_short = best.shares > 0, choice.unserved > 0
    paid = np.where(used, model.costs, 0.0).max(axis=0)
    paid = np.where(is_short, np.maximum(paid, model.leaving), paid)
    no_dearer = (model.costs <= paid) & np.isfinite(model.costs)
    farthest = np.where(is_short, np.inf, np.where(used, reach.trips, 0.0).max(axis=0))
    if not (no_dearer & ~used & (reach.trips < farthest)).any():
        return best
    value = model.value_of(choice)
    nudged = _by_trips(model.within(no_dearer), reach.trips, 1e-4 * (value or 1.0))
    found = minimise(nudged, run, tolerance=_TIE_TOLERANCE).choice
    is_no_worse = found is not None and model.value_of(found) <= value * (1 + 1e-12)
    return best._replace(shares=found.shares) if found and is_no_worse else best


def _by_trips(model: Model, trips: Floats, worth: float) -> Model:
    """The model with a small price on trips, and a higher one on leaving a store out."""
    usable = np.isfinite(model.costs)
    lengths = np.where(usable, trips, 0.0)
    each = worth * np.maximum(model.weight, 1e-3 / len(model.weight))
    # What every plan pays is left out, or the small price would be lost in the search's tolerance.
    least = np.minimum(model.costs.min(axis=0), model.leaving)
    costs = model.costs - least + each * lengths / (lengths.max() or 1.0)
    leaving = model.leaving - least + each * (model.kept + model.to_open + 1)
    return replace(model, costs=costs, leaving=leaving, opening=0 * model.opening)


def _tie_among_sites(modeller: Modeller, pool: Pool, best: Placed, run: Run) -> Placed:
    """The goal's value becomes a rule, and the average trip the goal."""
    problem, pool = modeller.problem, with_start(pool, best.warehouses, modeller.kept)
    reach = modeller.reach(pool.warehouses)
    free = modeller.model(reach).costless()
    if problem.goal.is_share:
        limit = lenient(problem.service_limit or 0.0)
        held = Tier(trips=reach.trips, limit=limit, excess=best.value + 1e-13)
        free = replace(free, rules=(*free.rules, held))
    else:
        free = free.within(reach.trips * problem.stores.priority <= best.value)
    if not (np.isfinite(free.costs).any(axis=0) | np.isfinite(free.leaving)).all():
        return best
    by_trips = _by_trips(free, reach.trips, 1.0)
    found = minimise(by_trips, run, pool.starts[:1], only_improve=True, tolerance=_TIE_TOLERANCE)
    before = by_trips.value_of(Choice(pool.starts[0], best.shares))
    if found.choice is None or found.value >= before:
        return best
    return best._replace(
        warehouses=picked(pool.warehouses, found.choice.sites), shares=found.choice.shares
    )


def with_start(pool: Pool, start: Warehouses, kept: int) -> Pool:
    """The pool with these warehouses at its front, as its first start."""
    rest = np.flatnonzero(~np.isin(pool.warehouses.origins, start.origins[start.origins >= 0]))
    warehouses = joined(start, picked(pool.warehouses, rest[rest >= kept]))
    return Pool(warehouses, [np.arange(len(start.origins))])
