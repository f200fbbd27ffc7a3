"""How long the search for a lowest sum goes on, and when the integer program is worth a try."""

import math
from dataclasses import replace

from kcenter_core.control import Progress
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.coarse import coarsened
from kcenter_core.solvers.median.free_coverage import cells_as_sites, well_inside
from kcenter_core.solvers.median.many_stores import bound_for_all, fitted
from kcenter_core.solvers.median.pairs import total_of
from kcenter_core.solvers.median.search import SumSearch
from kcenter_core.solvers.space import COVERAGE, MEAN

_ROUNDS = 6
_MOST_STORES = {MEAN: 6000, COVERAGE: 25_000}
_STORES_PER_WAREHOUSE = 30
"""Past both, stand-ins are searched. Coverage turns on single stores, so it needs more."""
_MOST_FOR_STAND_INS = 2e10
_QUICK_PROGRAM_ROWS = 5000
_QUICK_PROGRAM_NODES = 20
_LARGEST_PROGRAM_ROWS = 2e6
_IDLE_ROUNDS = 8
_NO_PROOF = (
    "A full proof is out of reach for this problem, so the search ended once neither the plan nor "
    "its bound improved. Set a time limit to make it go on."
)


def lowest_sum(
    instance: Instance, starts: list[Solution], run: Run, budget: float, *, prove: bool
) -> Solution:
    """The best solution found from `starts`, with a bound. `prove` goes on past `budget`."""
    listed = None
    if instance.free and instance.space.objective == COVERAGE:
        listed = cells_as_sites(instance, starts, budget * (8 if prove else 0.4))
    if listed is not None:
        found = lowest_sum(*listed, run, budget, prove=prove)
        spots = well_inside(instance, found.spots)
        spots = min([spots, *(start.spots for start in starts)], key=lambda s: instance.score(s)[0])
        return replace(found, spots=spots, sites=None)

    k = len(starts[0].spots)
    most = max(_MOST_STORES[instance.space.objective], _STORES_PER_WAREHOUSE * k)
    bound = 0.0
    if instance.store_count > 1.2 * most and not instance.tabulated:
        found = _through_stand_ins(instance, starts, run, budget, most)
        if not prove:
            return found
        starts, bound = [found], found.lower_bound or 0.0
    search = SumSearch(instance, starts, run)
    search.bound = bound
    _spend(search, instance, run, budget)
    notes = _until_proof(search, run, budget / _ROUNDS) if prove else ()
    _goes_on(search, run, 1.0)
    return replace(search.best, lower_bound=min(search.bound, search.value), notes=notes)


def _through_stand_ins(
    instance: Instance, starts: list[Solution], run: Run, budget: float, count: int
) -> Solution:
    def without_figures(step: Progress) -> None:
        run.control.report(0.7 * step.fraction, step.message)

    small, stand_in = coarsened(instance, count)
    control = run.control.redirect(without_figures, time_limit=0.6 * run.control.seconds_left)
    early = replace(run, control=control)
    search = SumSearch(small, starts, early)
    _spend(search, small, early, min(0.6 * budget, _MOST_FOR_STAND_INS))
    best, bound = fitted(instance, [search.best, *starts], 0.1 * budget, run.control), 0.0
    value = total_of(instance, best)
    run.control.report(0.8, "Proving how good the plan is", value)
    if search.prices is not None and not run.control.expired:
        bound = bound_for_all(instance, small, stand_in, search.prices, best, 0.3 * budget)
    return replace(best, lower_bound=min(max(0.0, bound), value))


def _spend(search: SumSearch, instance: Instance, run: Run, budget: float) -> None:
    """Rounds that start small, so that an easy problem is proven early."""
    pairs = instance.store_count * instance.site_count / len(search.best.spots)
    size, tried_at = min(budget / _ROUNDS, 3e6 + 200 * pairs), math.inf
    rows = _QUICK_PROGRAM_ROWS * min(4.0, run.effort)
    while search.work < budget - size / 2 and _goes_on(search, run, search.work / budget):
        search.round(size)
        size, gap = min(budget / _ROUNDS, 2 * size), search.value - search.bound
        if not search.proven and gap < tried_at / 3 and search.prove(rows, _QUICK_PROGRAM_NODES):
            tried_at = gap


def _goes_on(search: SumSearch, run: Run, done: float) -> bool:
    bound = min(search.bound, search.value)
    run.control.report(done, "Searching for a better plan", search.value, bound)
    return not search.proven and not run.control.expired


def _until_proof(search: SumSearch, run: Run, size: float) -> tuple[str, ...]:
    idle, tried = 0, False
    while _goes_on(search, run, search.bound / (search.value or 1.0)):
        if not tried and (tried := search.prove(_LARGEST_PROGRAM_ROWS, None)):
            continue
        if idle >= _IDLE_ROUNDS and math.isinf(run.control.seconds_left):
            return (_NO_PROOF,)
        gap = search.value - search.bound
        search.round(size)
        idle = idle + 1 if search.value - search.bound > 0.97 * gap else 0
    return ()
