"""Dragoon Plus: Dragoon's plan, improved by the search that suits the problem, with a bound.

This is the project's own extension, not part of the paper. docs/method.md names its sources.
"""

from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.promise.search import solve_with_promise
from kcenter_core.solvers.with_capacities import solve_with_capacities


def dragoon_plus(instance: Instance, k: int, run: Run) -> Solution:
    return best_placement(instance, k, run, prove=False)


def best_placement(instance: Instance, k: int, run: Run, *, prove: bool) -> Solution:
    solve = solve_with_promise if instance.capacity is None else solve_with_capacities
    return solve(instance, k, run, prove=prove)
