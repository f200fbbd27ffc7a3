"""`capacitated`: sites and assignment, single-sourced or split, chosen together."""

from kcenter_core.errors import InputError
from kcenter_core.solvers import work as estimates
from kcenter_core.solvers.capacity.allocator import Allocator
from kcenter_core.solvers.capacity.bounds.parameters import BOUNDS
from kcenter_core.solvers.capacity.bounds.radius import RadiusBound
from kcenter_core.solvers.capacity.bounds.sums import SumBound
from kcenter_core.solvers.capacity.construction import construct
from kcenter_core.solvers.capacity.facilities import Facilities
from kcenter_core.solvers.capacity.local_search import SEARCH, IteratedLocalSearch
from kcenter_core.solvers.capacity.perturbation import MOVES, locate_allocate
from kcenter_core.solvers.capacity.surrogate import median_surrogate
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.farthest import farthest_first
from kcenter_core.solvers.space import MAX, MEAN

MOST_TRIPS = 30_000_000
"""Stores × warehouses. The search holds about ten tables of this size."""


def capacitated(
    instance: Instance, k: int, run: Run, prove: bool = False, *, bounds: bool = True
) -> Solution:
    """Place k new warehouses (k may be 0), and assign the stores within every capacity.

    `run.start` is a solution that may ignore the capacities. Its bound holds here too, and its
    assignment is the first plan if it fits. With `prove`, an integer program goes on until proof
    or the time limit, where the size allows. Without `bounds`, no work goes into a better bound.
    """
    _check_size(instance.store_count, k + len(instance.fixed))
    start = run.start
    if start is None:
        start = Solution.on(instance, farthest_first(instance, k, instance.space.base))
    allocator = Allocator(instance, run.seed)
    run.control.report(0.0, "Fitting the capacities")
    first = construct(allocator, start, run.control, prove=prove)
    search = IteratedLocalSearch(allocator, first, start.lower_bound or 0.0, run.control)

    work = run.effort * _work(instance, k)
    search.descend_from(first.copy(), 0)
    search.polish(MOVES.quick_rounds)
    if k and not search.finished:
        search.descend_from(first.copy(), SEARCH.first_alternations)
        if search.objective != MEAN and not search.finished:
            # The p-median solution shares out the load well, so it is a good start.
            locate_allocate(allocator, first, median_surrogate(instance), SEARCH.first_alternations)
            search.descend_from(first, SEARCH.first_alternations)
    bound, notes = _bound_for(search, k, run.effort, prove=prove) if bounds else (None, ())
    if bound is not None and not search.finished:
        bound.relax()
    if k:
        search.explore(work * (1.0 if bound is None else bound.search_share))
    search.polish(MOVES.long_rounds, thorough=True)
    if bound is not None and not search.finished:
        tried = bound.close(BOUNDS.proof if prove else BOUNDS.quick)
        notes = (_too_large(instance, k),) if prove and not tried else ()
    notes = () if search.finished else notes
    search.break_ties(SEARCH.tie_share * work)

    best = search.best
    return Solution(
        best.spots,
        None if instance.free else best.sites,
        lower_bound=search.bound,
        assignment=allocator.assignment_of(best),
        notes=notes,
    )


def _bound_for(
    search: IteratedLocalSearch, k: int, effort: float, *, prove: bool
) -> tuple[SumBound | RadiusBound | None, tuple[str, ...]]:
    """What bounds the objective with the capacities in mind, or notes on why nothing does."""
    instance = search.allocator.instance
    if search.finished or (instance.free and k):
        return None, ()
    if _pairs(instance, k) > BOUNDS.most_pairs:
        note = "At this size the bound ignores capacities, so the true gap may be less."
        return None, (_too_large(instance, k), note) if prove else (note,)
    kind = RadiusBound if search.objective == MAX else SumBound
    return kind(search, Facilities.of(search.allocator, k), effort), ()


def _pairs(instance: Instance, k: int) -> int:
    return instance.store_count * (len(instance.fixed) + (instance.site_count if k else 0))


def _too_large(instance: Instance, k: int) -> str:
    return (
        f"With capacities, a proof is tried if at most {BOUNDS.proof.pairs:,} pairs of a store and "
        f"a site remain in question. Of these {_pairs(instance, k):,} more do, so this is the best "
        "plan found, with its bound."
    )


def _work(instance: Instance, k: int) -> float:
    """Grows with the number of moves there are to try, and with what each one takes."""
    choices = 100 if instance.free else min(instance.site_count, 100)
    per_move = estimates.perturbation(instance.store_count, k + len(instance.fixed))
    return min(SEARCH.most_work, 2 * min(k + 2, 14) * choices * per_move)


def _check_size(stores: int, warehouses: int) -> None:
    if stores * warehouses > MOST_TRIPS:
        raise InputError(
            f"With capacities, stores × warehouses may be at most {MOST_TRIPS:,}, and here it is "
            f"{stores:,} × {warehouses:,}. Plan one region at a time, or group nearby stores."
        )
