"""The dispatch table: which method takes which problem.

Dragoon Plus and `exact` are the project's own, and not part of the paper. Both start from Dragoon's
plan and go on with the search that suits the problem. docs/method.md names their sources.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from kcenter_core.errors import InfeasibleError, InputError
from kcenter_core.model.objectives import MEAN
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.promise.search import solve_with_promise
from kcenter_core.solvers.uncapacitated import solve_uncapacitated
from kcenter_core.solvers.with_capacities import solve_with_capacities
from kcenter_core.solving.general import by_program, lifted
from kcenter_core.solving.modelling import may_fall_short, needs_program, simplified, without_rules
from kcenter_core.solving.pools import fits_one_model
from kcenter_core.solving.special import searched
from kcenter_core.solving.task import Found, Task


class Method(NamedTuple):
    fits: Callable[[Problem], bool]
    solve: Callable[[Task], Found]


def _special(search: Callable[..., Solution]) -> Callable[[Task], Found]:
    return lambda task: searched(task, partial(search, prove=task.algorithm.proves))


def _general(task: Task) -> Found:
    return by_program(task, _ignoring_rules(task))


def _ignoring_rules(task: Task) -> Found | None:
    """A start and a bound from a special search, where the program could not easily match them."""
    problem, goal = task.problem, task.problem.goal
    if not task.count or (goal.is_sum and fits_one_model(task)):
        return None
    is_priced_anew = goal.is_money and problem.rate_card is not None
    try:
        plain = without_rules(problem, MEAN if is_priced_anew else goal)
        control = task.control.redirect(None, time_limit=task.control.seconds_left / 3)
        quick = replace(task, problem=plain, control=control, effort=task.effort / 3)
        search = solve_with_capacities if plain.has_capacity else solve_uncapacitated
        found = searched(quick, partial(search, prove=False))
    except InputError:
        return None
    # A special search serves every store, which may cost more than leaving some out.
    holds = not is_priced_anew and problem.unserved_cost is None
    return found if holds else found._replace(bound=None)


def _free_with_capacities(task: Task) -> Found:
    """The special search finds the plan, but its bound ignores the capacities."""
    found = _special(solve_with_capacities)(replace(task, control=task.control.part(0.0, 0.6)))
    return lifted(replace(task, control=task.control.part(0.6, 1.0)), found)


METHODS = (
    Method(needs_program, _general),
    Method(lambda it: it.has_capacity and it.placement == "free", _free_with_capacities),
    Method(lambda it: it.has_capacity, _special(solve_with_capacities)),
    Method(lambda it: it.promise is not None, _special(solve_with_promise)),
    Method(lambda it: True, _special(solve_uncapacitated)),
)
"""The first that fits is used."""


def found_for(task: Task) -> Found:
    if task.algorithm.solve is not None:
        return searched(task, task.algorithm.solve)
    task = replace(task, problem=simplified(task.problem))
    try:
        return next(method for method in METHODS if method.fits(task.problem)).solve(task)
    except InfeasibleError:
        if task.serves_all or not may_fall_short(task.problem):
            raise
    return by_program(task, None, falls_short=True)
