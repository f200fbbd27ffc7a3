"""A first plan that keeps the promise: a p-center problem, or for a share a maximal covering."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.effective import by_trips
from kcenter_core.solvers.instance import Instance, Promise
from kcenter_core.solvers.promise.parameters import PROMISE
from kcenter_core.solvers.promise.refusal import Advice, limit_kept, refusal
from kcenter_core.solvers.shared.farthest import extended
from kcenter_core.solvers.space import COVERAGE, MAX
from kcenter_core.solvers.uncapacitated import distinct, solve_uncapacitated


class Attempt(NamedTuple):
    solution: Solution
    limit: float
    """The smallest at which this solution keeps the promised share."""
    impossible: bool
    """No plan of this size can keep the limit asked for."""


def first_feasible(instance: Instance, k: int, run: Run) -> Solution:
    """`run.start` if that keeps the promise, or else a search's plan. Raises a PromiseError."""
    promise, start = instance.promise, run.start
    assert promise is not None
    if k == 0:
        start = Solution.on(instance, np.empty(0, dtype=np.int64))
    if start is not None and smallest_limit_of(instance, promise, start.spots) <= promise.limit:
        return start
    if k == 0:
        first = Attempt(Solution.on(instance, np.empty(0, dtype=np.int64)), math.inf, True)
        first = first._replace(limit=smallest_limit_of(instance, promise, first.solution.spots))
    else:
        # However little effort was asked for, a k must not be given up lightly.
        full = replace(run, effort=max(1.0, run.effort))
        first = _attempt(instance, promise, k, full, to_the_end=promise.for_all)
    if first.limit <= promise.limit:
        return distinct(instance, first.solution, k)

    bound = first.solution.lower_bound or 0.0
    tolerance = 1e-4 if instance.free else 1e-9
    limit = Advice(
        first.limit, k == 0 or (promise.for_all and bound >= first.limit * (1 - tolerance))
    )
    fewest = None
    if run.effort >= 1 and instance.store_count <= PROMISE.advice_stores:
        quiet = Run(seed=run.seed, control=run.control.redirect(None), effort=PROMISE.advice_effort)
        if not promise.for_all and k > 0 and math.isfinite(first.limit):
            limit = _smallest_limit(instance, promise, first, quiet)
        fewest = _fewest(instance, promise, first, quiet)
    raise refusal(promise, k + len(instance.fixed), limit, fewest, proven=first.impossible)


def covering(instance: Instance, promise: Promise) -> Instance:
    """The instance whose optimum says whether the promise can be kept."""
    return by_trips(replace(instance, promise=promise), MAX if promise.for_all else COVERAGE)


def smallest_limit_of(instance: Instance, promise: Promise, spots: Floats) -> float:
    trips = covering(instance, promise).nearest(spots)[1]
    if trips.max() >= instance.space.far:
        return math.inf
    return limit_kept(promise, trips, instance.space.weight)


def _attempt(
    instance: Instance, promise: Promise, k: int, run: Run, *, to_the_end: bool = False
) -> Attempt:
    """Searches until the promise is kept or, unless `to_the_end`, until that is ruled out."""
    target = promise.limit if promise.for_all else promise.excess
    margin = target * (1 + 1e-9) + (0.0 if promise.for_all else 1e-12)
    run = replace(run, enough=target, hopeless=math.inf if to_the_end else margin)
    found = solve_uncapacitated(covering(instance, promise), k, run, prove=False)
    limit = smallest_limit_of(instance, promise, found.spots)
    return Attempt(found, limit, (found.lower_bound or 0.0) > margin)


def _smallest_limit(instance: Instance, promise: Promise, best: Attempt, run: Run) -> Advice:
    """Bisection, which every third time asks whether the best so far can be beaten at all."""
    low, k = promise.limit, len(best.solution.spots)
    for trial in range(PROMISE.advice_trials):
        just_below = best.limit * (1 - (1e-4 if instance.free else 1e-9))
        limit = just_below if trial % 3 == 2 else min(just_below, (low + best.limit) / 2)
        if run.control.expired:
            break
        start = Solution(best.solution.spots, best.solution.sites)
        found = _attempt(instance, promise._replace(limit=limit), k, replace(run, start=start))
        best = min(best, found, key=lambda attempt: attempt.limit)
        if found.limit > limit and limit == just_below:
            return Advice(best.limit, found.impossible)
        low = low if found.limit <= limit else limit
    return Advice(best.limit, False)


def _fewest(instance: Instance, promise: Promise, failed: Attempt, run: Run) -> Advice | None:
    """Growing steps until the promise is kept, and then bisection."""
    if smallest_limit_of(instance, promise, instance.sites) > promise.limit:
        return Advice(math.inf, True) if promise.all_sites else None
    enough, step = None, 1
    for _ in range(2 * PROMISE.advice_trials):
        short = len(failed.solution.spots)
        if run.control.expired or short + 1 == enough or short == instance.site_count:
            break
        k = min(instance.site_count, short + step) if enough is None else (short + enough) // 2
        sites = None if instance.free else failed.solution.sites
        start = extended(instance, Solution(failed.solution.spots, sites), k)
        found = _attempt(instance, promise, k, replace(run, start=start))
        if found.limit <= promise.limit:
            enough = k
        else:
            failed, step = found, 2 * step
    if enough is None:
        return None
    proven = failed.impossible and len(failed.solution.spots) + 1 == enough
    return Advice(enough + len(instance.fixed), proven)
