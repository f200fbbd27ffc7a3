"""Searching again, with a plan already in hand."""

from dataclasses import replace

from kcenter_core.analysis.restating import still_stands
from kcenter_core.analysis.what_if import around_pins, reoptimise
from kcenter_core.control import Control, Progress
from kcenter_core.model.objectives import ROUNDING_TOLERANCE
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_core.solving.search import search


def keeping_pins(
    last: Plan | None,
    problem: Problem,
    k: int,
    settings: tuple[str, int, float | None],
    control: Control,
) -> Plan:
    """Solve afresh by this algorithm, seed and time limit. Pins hold while the question does."""
    if last is None or not last.pinned:
        return search(problem, k, *settings, control=control)
    if last.problem.asks_the_same_as(problem):
        return around_pins(last, problem, k, settings, control)
    plan = search(problem, k, *settings, control=control)
    return replace(plan, notes=(*plan.notes, "The settings changed, so no pin was kept."))


def can_search_longer(plan: Plan) -> bool:
    method = ALGORITHMS.get(plan.algorithm)
    return method is not None and method.warm_start and not plan.optimal


def search_longer(plan: Plan, effort: float, time_limit: float | None, control: Control) -> Plan:
    """Go on from `plan`. Its warehouses stay where they are for a mere tie, but its proof gains."""

    def forward(step: Progress) -> None:
        value = plan.value if step.value is None else min(step.value, plan.value)
        bound = max(step.lower_bound or 0.0, plan.lower_bound or 0.0)
        control.report(step.fraction, step.message, value, bound)

    settings = plan.algorithm, plan.seed + 1, time_limit
    found = reoptimise(plan, *settings, control=control.redirect(forward), effort=effort)
    if found.value < plan.value * (1 - ROUNDING_TOLERANCE) or not still_stands(plan):
        return found
    bound = None if found.lower_bound is None else min(found.lower_bound, plan.value)
    return replace(plan, lower_bound=bound)
