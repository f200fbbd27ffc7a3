"""The lowest sum that keeps the promise, if one is made, without capacities."""

import math
from dataclasses import replace

from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.effective import penalised
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.promise.feasibility import first_feasible
from kcenter_core.solvers.promise.share import solve_with_share
from kcenter_core.solvers.uncapacitated import solve_uncapacitated


def solve_with_promise(instance: Instance, k: int, run: Run, *, prove: bool) -> Solution:
    """k may be 0 where there is a promise. Raises a PromiseError if no plan is found."""
    if instance.promise is None:
        return solve_uncapacitated(instance, k, run, prove=prove)
    feasible = first_feasible(instance, k, run.without_figures(0.0, 0.2))
    run = run.part(0.2, 1.0)
    if not instance.promise.for_all:
        return solve_with_share(instance, feasible, run, prove=prove)
    if k == 0:
        return feasible
    forbidding = penalised(instance, math.inf)
    return solve_uncapacitated(forbidding, k, replace(run, start=feasible), prove=prove)
