"""Brings areas, surcharges and a promise to every store into the search with capacities.

That search knows straight lines and tables. So surcharges and forbidden pairs go into a table, and
free placement with side constraints becomes a choice among a pool of allowed spots.
"""

from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.control import Progress
from kcenter_core.errors import InfeasibleError, NotFoundError
from kcenter_core.solvers import effective
from kcenter_core.solvers.capacity.search import capacitated
from kcenter_core.solvers.contract import CUT_SHORT, Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.aggregation import spread_of_sites
from kcenter_core.solvers.median.free_coverage import cell_points, surely_within
from kcenter_core.solvers.median.relocation import moved
from kcenter_core.solvers.promise.feasibility import covering
from kcenter_core.solvers.promise.parameters import PROMISE
from kcenter_core.solvers.promise.refusal import Advice, PromiseError, limit_kept, refusal
from kcenter_core.solvers.promise.search import solve_with_promise
from kcenter_core.solvers.shared.nearby import spots_around, usual_reach
from kcenter_core.solvers.space import COVERAGE, MEAN
from kcenter_core.solvers.uncapacitated import solve_uncapacitated

_POOL_SITES = 300
_CELL_WORK = 2e7


def solve_with_capacities(instance: Instance, k: int, run: Run, *, prove: bool) -> Solution:
    """The best plan without capacities is a good start, and its bound holds with them too."""
    start = None
    try:
        if instance.free and k and (instance.area or instance.promise or instance.surcharge):
            return _free(instance, k, run, prove=prove)
        start = _without_capacities(instance, k, run)
        return _on_sites(instance, k, replace(run.part(0.2, 1.0), start=start), prove=prove)
    except InfeasibleError as error:
        if instance.promise is None:
            raise
        bound = 0.0 if start is None else start.lower_bound
        try:
            return replace(_by_covering(instance, k, run, error), lower_bound=bound)
        except PromiseError as refused:
            if start is not None and k:
                refused.args = (f"{refused} More capacity would also do.",)
            raise


def _without_capacities(instance: Instance, k: int, run: Run) -> Solution:
    def without_value(step: Progress) -> None:
        run.control.report(0.2 * step.fraction, step.message, None, step.lower_bound)

    if k == 0:
        return Solution.on(instance, np.empty(0, dtype=np.int64))
    control = run.control.redirect(without_value, time_limit=0.3 * run.control.seconds_left)
    loose = replace(run, control=control, effort=run.effort / 3)
    search = solve_uncapacitated if instance.promise is None else solve_with_promise
    start = search(replace(instance, capacity=None), k, loose, prove=False)
    return replace(start, dragoon_value=None)


def _on_sites(instance: Instance, k: int, run: Run, *, prove: bool) -> Solution:
    """`run.start` has sites, and a bound that holds."""
    start, promise = run.start, instance.promise
    if promise is None and instance.surcharge is None:
        return capacitated(replace(instance, area=None), k, run, prove=prove)
    assert start is not None and start.sites is not None
    instance, sites = replace(instance, free=False, area=None), start.sites
    if k:
        count = int(PROMISE.most_table_entries / instance.store_count)
        sites = np.union1d(spread_of_sites(instance, count, k), start.sites)
    complete = k == 0 or len(sites) == instance.site_count
    costs, beyond = effective.tables(instance, Solution.on(instance, sites))
    table = effective.tabulated(instance, sites, np.where(beyond, np.inf, costs))
    first = Solution.on(table, np.searchsorted(sites, start.sites))
    first = replace(first, lower_bound=start.lower_bound, assignment=start.assignment)
    try:
        found = capacitated(table, k, replace(run, start=first), prove=prove)
    except InfeasibleError as error:
        raise error if complete else _unproven(error) from None
    assert found.sites is not None
    return replace(
        Solution.on(instance, sites[found.sites]),
        lower_bound=max(start.lower_bound or 0.0, (found.lower_bound or 0.0) * complete),
        assignment=found.assignment,
        notes=found.notes,
    )


def _free(instance: Instance, k: int, run: Run, *, prove: bool) -> Solution:
    """If the best plan without area and promise keeps them, it stands. Otherwise, a pool."""
    seeds, bound, fallback = [], 0.0, None
    if instance.surcharge is None:
        early = run.without_figures(0.0, 0.4).control.part(
            time_limit=0.7 * run.control.seconds_left
        )
        anywhere = replace(instance, area=None, promise=None)
        free = solve_with_capacities(anywhere, k, replace(run, control=early), prove=prove)
        inside = replace(free, spots=instance.allowed(free.spots))
        if _keeps_promise(instance, inside):
            if (inside.spots == free.spots).all():
                return replace(free, notes=(*free.notes, CUT_SHORT)) if early.expired else free
            fallback = inside
        seeds, bound, run = [inside.spots], free.lower_bound or 0.0, run.part(0.4, 1.0)
    start = _without_capacities(instance, k, run)
    seeds.insert(len(seeds) if fallback else 0, start.spots)
    bound, spots = max(bound, start.lower_bound or 0.0), np.vstack(seeds)
    step = usual_reach(instance, start.spots) / 4
    grids = [spots_around(instance, spots, step / 4**level, 2)[len(spots) :] for level in range(2)]
    spread = instance.sites[spread_of_sites(instance, _POOL_SITES, k)]
    pool = effective.on_spots(instance, np.vstack([spots, *grids, spread, _cells(instance)]))
    first = replace(Solution.on(pool, np.arange(k)), lower_bound=bound)
    first = replace(first, assignment=fallback.assignment if fallback else None)
    try:
        found = _on_sites(pool, k, replace(run.without_figures(0.2, 1.0), start=first), prove=False)
    except InfeasibleError as error:
        if fallback is None:
            raise _unproven(error) from None
        found = fallback
    spots, assignment = found.spots, found.assignment
    if assignment is not None and assignment.ndim == 2 and (assignment.max(axis=0) == 1).all():
        assignment = assignment.argmax(axis=0)
    if instance.space.objective == MEAN and assignment is not None and assignment.ndim == 1:
        spots = moved(instance, spots, assignment - len(instance.fixed), promised=True)
    return Solution(spots, None, bound, None, assignment)


def _cells(instance: Instance) -> Floats:
    """For coverage among few stores, a point for each largest set that one warehouse can cover."""
    cells = None
    if instance.space.objective == COVERAGE:
        # A fixed warehouse may be too full for the stores that it covers, so they all count.
        cells = cell_points(
            instance, instance.space.weight > 0, surely_within(instance), _CELL_WORK
        )
    return np.empty((0, 3)) if cells is None else cells[:: len(cells) // _POOL_SITES + 1]


def _limit_of(instance: Instance, solution: Solution) -> float:
    """The smallest limit at which a solution, as it is assigned, keeps the promise."""
    assert instance.promise is not None and solution.assignment is not None
    spots, assignment = np.vstack([instance.fixed, solution.spots]), solution.assignment
    trips = covering(instance, instance.promise).block(spots)
    shares = assignment if assignment.ndim == 2 else assignment == np.arange(len(spots))[:, None]
    used = shares > 0
    return limit_kept(instance.promise, trips[used], (shares * instance.space.weight)[used])


def _keeps_promise(instance: Instance, solution: Solution) -> bool:
    return instance.promise is None or _limit_of(instance, solution) <= instance.promise.limit


def _by_covering(instance: Instance, k: int, run: Run, error: InfeasibleError) -> Solution:
    """A plan chosen for service alone, if that keeps the promise. Otherwise says what it keeps."""
    promise = instance.promise
    assert promise is not None
    quiet = replace(run, control=run.control.redirect(None))
    found = solve_with_capacities(covering(instance, promise), k, quiet, prove=False)
    limit, bound = _limit_of(instance, found), found.lower_bound or 0.0
    if limit <= promise.limit:
        note = "The promise is hard to keep within the capacities, so it decided this plan alone."
        return replace(found, notes=(note,))
    proven = (
        error.proven if isinstance(error, PromiseError) else not isinstance(error, NotFoundError)
    )
    advice = Advice(limit, bound >= limit * (1 - 1e-9))
    total = k + len(instance.fixed)
    raise refusal(
        promise, total, advice, proven=proven or bound > promise.limit * (1 + 1e-9)
    ) from None


def _unproven(error: InfeasibleError) -> InfeasibleError:
    """A failure among some of the allowed places proves nothing of the others."""
    if isinstance(error, NotFoundError):
        return error
    return NotFoundError(
        "The search found no way to fit the demand into these warehouses. There may still be one. "
        "Use more warehouses, or raise the capacity."
    )
