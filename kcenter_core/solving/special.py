"""Runs a search that takes an `Instance`, and puts its figures into the plan's unit."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.control import Progress
from kcenter_core.errors import InfeasibleError, counted
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import joined
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.capacity.refusals import check_capacity
from kcenter_core.solvers.contract import Algorithm, Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.promise.refusal import PromiseError
from kcenter_core.solvers.shared.farthest import extended
from kcenter_core.solvers.shared.reach import few_patterns, reaching_all, sites_needed
from kcenter_core.solving import money
from kcenter_core.solving.allocate import idle_to_nearest
from kcenter_core.solving.notes import site_notes
from kcenter_core.solving.prepare import prepare, to_solution, to_warehouses
from kcenter_core.solving.task import Found, Task, check_room

Search = Callable[[Instance, int, Run], Solution]


def searched(task: Task, search: Search) -> Found:
    problem, control = task.problem, task.control
    instance = prepare(problem, task.fixed, control)
    check_room(task, instance.site_count)
    check_capacity(problem, len(task.fixed.origins) + task.count)
    in_plan_units = money.converter(problem, instance, task.fixed, task.count)

    def forward(step: Progress) -> None:
        control.report(*step[:2], in_plan_units(step.value), in_plan_units(step.lower_bound))

    run = Run(seed=task.seed, control=control.redirect(forward), effort=task.effort)
    if task.start is not None and task.count > 0:
        earlier = to_solution(problem, instance, task.start)
        run = replace(run, start=extended(instance, earlier, task.count))
    try:
        solution = _run(task, search, instance, run)
    except InfeasibleError as error:
        error.args = (" ".join([str(error), *site_notes(problem)]),)
        raise
    placed, assignment = to_warehouses(problem, instance, solution), solution.assignment
    if assignment is not None:
        assignment = idle_to_nearest(problem, joined(task.fixed, placed), assignment)
    return Found(
        placed,
        assignment,
        in_plan_units(_allowing_for_slack(problem, solution.lower_bound)),
        in_plan_units(solution.dragoon_value),
        solution.notes,
    )


def _run(task: Task, search: Search, instance: Instance, run: Run) -> Solution:
    """The search's solution, moved where it must be to reach every store and keep to the area."""
    problem, method, count = task.problem, task.algorithm, task.count

    def needed() -> Ints:
        return sites_needed(problem, instance, count, run.control)

    # A few islands are counted at once. With many missing pairs that is as hard as the search.
    counted_first = needed() if count == 0 or few_patterns(instance) else None
    if count == 0 and instance.capacity is None and instance.promise is None:
        return Solution.on(instance, np.empty(0, dtype=np.int64))
    try:
        solution = search(instance if method.free else instance.on_stores(), count, run)
    except InfeasibleError as error:
        reached = isinstance(error, PromiseError) and math.isfinite(error.smallest_limit)
        if counted_first is None and not reached:
            needed()
        raise
    if instance.cut_off(solution.spots):
        solution = reaching_all(
            instance, solution, needed() if counted_first is None else counted_first
        )
    return solution if method.area else _into_area(instance, solution, method)


def _into_area(instance: Instance, solution: Solution, method: Algorithm) -> Solution:
    if instance.area is None or (inside := instance.area.holds(solution.spots)).all():
        return solution
    note = (
        f"{method.label} does not know the area, so {counted(int((~inside).sum()), 'warehouse')} "
        "had to be moved to the nearest allowed point."
    )
    return Solution(instance.allowed(solution.spots), notes=(*solution.notes, note))


def _allowing_for_slack(problem: Problem, bound: float | None) -> float | None:
    """A bound for the sites searched, weakened to hold for the sites left out too."""
    slack = network_of(problem).travel.slack
    if bound is None or slack == 0:
        return bound
    if problem.goal.is_share or problem.has_capacity or problem.promise is not None:
        return 0.0
    if not money.in_proportion(problem) or not network_of(problem).in_area.all():
        return 0.0
    if problem.goal.is_money and problem.costs is not None and problem.costs.inbound_cost > 0:
        # The way from a source to the site that stands in is not known to be nearly as short.
        return 0.0
    return max(0.0, bound - slack * float(problem.stores.priority.max()))
