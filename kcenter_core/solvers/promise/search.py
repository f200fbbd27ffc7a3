"""The lowest sum that keeps the promise, without capacities."""

import math
from dataclasses import replace

from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.effective import nearest_is_cheapest, penalised
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.promise.feasibility import first_feasible, smallest_limit_of
from kcenter_core.solvers.promise.share import solve_with_share
from kcenter_core.solvers.uncapacitated import solve_uncapacitated


def solve_with_promise(instance: Instance, k: int, run: Run, *, prove: bool) -> Solution:
    """k may be 0. Raises a PromiseError if no plan is found."""
    promise, bound = instance.promise, 0.0
    assert promise is not None
    feasible = first_feasible(instance, k, run.without_figures(0.0, 0.2))
    if k == 0 and promise.for_all:
        return feasible
    run = run.part(0.2, 1.0)
    if k and instance.store_count > MEDIAN.most_stores and nearest_is_cheapest(instance):
        # Without the promise the search can use aggregate points, and gets much further.
        early = run.without_figures(0.0, 0.3).control.part(time_limit=run.control.seconds_left / 3)
        loose = solve_uncapacitated(instance, k, replace(run, control=early), prove=False)
        if smallest_limit_of(instance, promise, loose.spots) <= promise.limit:
            if not prove and not early.expired:
                return replace(loose, dragoon_value=None)
            feasible = Solution(loose.spots, loose.sites)
        bound, run = loose.lower_bound or 0.0, run.part(0.3, 1.0)
    if promise.for_all:
        forbidding = penalised(instance, math.inf)
        found = solve_uncapacitated(forbidding, k, replace(run, start=feasible), prove=prove)
    else:
        found = solve_with_share(instance, feasible, run, prove=prove)
    return replace(found, lower_bound=max(bound, found.lower_bound or 0.0))
