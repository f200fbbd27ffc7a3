"""`capacitated`: sites and a single warehouse for each store, chosen together."""

import numpy as np

from kcenter_core.errors import InputError
from kcenter_core.solvers.capacity.first_fit import first_fit
from kcenter_core.solvers.capacity.improve import Improver
from kcenter_core.solvers.capacity.layout import Fitter
from kcenter_core.solvers.capacity.proof import raise_bound
from kcenter_core.solvers.capacity.tariff import by_distance
from kcenter_core.solvers.capacity.wander import LONG_ROUNDS, QUICK_ROUNDS, settle
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.farthest import farthest_first
from kcenter_core.solvers.space import MEAN

MOST_TRIPS = 30_000_000
"""Stores × warehouses. The search holds about ten tables of this size."""
_MOST_WORK = 3e9


def capacitated(instance: Instance, k: int, run: Run, prove: bool = False) -> Solution:
    """Place k new warehouses (k may be 0), and assign the stores within every capacity.

    `run.start` is a solution that may ignore the capacities; its bound holds here too. With
    `prove`, an integer program goes on until proof or the time limit, where the size allows.
    """
    _check_size(instance.store_count, k + len(instance.fixed))
    start = run.start
    if start is None:
        start = Solution.on(instance, farthest_first(instance, k, instance.space.base))
    fitter = Fitter(instance, run.seed)
    run.control.report(0.0, "Fitting the capacities")
    first = first_fit(fitter, start, run.control, prove=prove)
    search = Improver(fitter, first, start.lower_bound or 0.0, run.control)

    work = run.effort * _work(instance, k)
    search.try_layout(first.copy(), 0)
    search.polish(QUICK_ROUNDS)
    if k and not search.finished:
        search.try_layout(first.copy(), 40)
        if search.objective != MEAN and not search.finished:
            # The layout that is best on average shares out the load well, so it is a good start.
            settle(fitter, first, by_distance(instance), 40)
            search.try_layout(first, 40)
        search.wander(work)
    search.polish(LONG_ROUNDS, thorough=True)
    notes = raise_bound(search, run.effort, prove=prove)
    search.tidy(0.1 * work)

    best = search.best
    return Solution(
        best.spots,
        None if instance.free else best.sites,
        lower_bound=search.bound,
        assignment=best.assignment.astype(np.int64),
        notes=notes,
    )


def _work(instance: Instance, k: int) -> float:
    """Grows with the number of moves there are to try, and with what each one takes."""
    choices = 100 if instance.free else min(instance.site_count, 100)
    per_move = 3e5 + 100 * instance.store_count * (k + len(instance.fixed))
    return min(_MOST_WORK, 2 * min(k + 2, 14) * choices * per_move)


def _check_size(stores: int, warehouses: int) -> None:
    if stores * warehouses > MOST_TRIPS:
        raise InputError(
            f"With capacities, stores × warehouses may be at most {MOST_TRIPS:,}, and here it is "
            f"{stores:,} × {warehouses:,}. Plan one region at a time, or group nearby stores."
        )
