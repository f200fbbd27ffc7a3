"""The dispatch table: which method takes which problem.

Dragoon Plus and `exact` are the project's own, and not part of the paper. Both start from Dragoon's
plan and go on with the search that suits the problem. docs/method.md names their sources.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from kcenter_core.model.problem import Problem
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.promise.search import solve_with_promise
from kcenter_core.solvers.uncapacitated import solve_uncapacitated
from kcenter_core.solvers.with_capacities import solve_with_capacities
from kcenter_core.solving.special import searched
from kcenter_core.solving.task import Found, Task


class Method(NamedTuple):
    fits: Callable[[Problem], bool]
    solve: Callable[[Task], Found]


def _special(search: Callable[..., Solution]) -> Callable[[Task], Found]:
    return lambda task: searched(task, partial(search, prove=task.algorithm.proves))


METHODS = (
    Method(lambda problem: problem.has_capacity, _special(solve_with_capacities)),
    Method(lambda problem: problem.promise is not None, _special(solve_with_promise)),
    Method(lambda problem: True, _special(solve_uncapacitated)),
)
"""The first that fits is used."""


def found_for(task: Task) -> Found:
    if task.algorithm.solve is not None:
        return searched(task, task.algorithm.solve)
    return next(method for method in METHODS if method.fits(task.problem)).solve(task)
