"""How long the search for a lowest sum goes on, and when the integer program is worth a try."""

import math
from dataclasses import replace

from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.free_coverage import cells_as_sites, well_inside
from kcenter_core.solvers.median.search import SumSearch
from kcenter_core.solvers.space import COVERAGE

_ROUNDS = 6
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
    """The best solution found from `starts`, with a bound. With `prove`, `budget` is only a start."""
    listed = None
    if instance.free and instance.space.objective == COVERAGE:
        listed = cells_as_sites(instance, starts, budget * (8 if prove else 0.4))
    if listed is not None:
        found = lowest_sum(*listed, run, budget, prove=prove)
        spots = well_inside(instance, found.spots)
        spots = min([spots, *(start.spots for start in starts)], key=lambda s: instance.score(s)[0])
        return replace(found, spots=spots, sites=None)

    search = SumSearch(instance, starts, run)
    pairs = instance.store_count * instance.site_count / len(starts[0].spots)
    size, tried_at = min(budget / _ROUNDS, 3e6 + 200 * pairs), math.inf
    while search.work < budget - size / 2 and _goes_on(search, run, search.work / budget):
        search.round(size)
        size, gap = min(budget / _ROUNDS, 2 * size), search.value - search.bound
        if not search.proven and gap < tried_at / 3:
            if search.prove(_QUICK_PROGRAM_ROWS * min(4.0, run.effort), _QUICK_PROGRAM_NODES):
                tried_at = gap
    notes = _until_proof(search, run, budget / _ROUNDS) if prove else ()
    _goes_on(search, run, 1.0)
    return replace(search.best, lower_bound=min(search.bound, search.value), notes=notes)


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
