"""Starts the work behind the Plan page's buttons, and takes in its result."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kcenter_core.analysis import what_if
from kcenter_core.control import Control, Progress
from kcenter_core.model.plan import ROUNDING_TOLERANCE, Plan
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_core.solving.measure import picked
from kcenter_core.solving.search import search
from kcenter_ui import jobs, state, text

_JOB = "plan"
_LONGER = 4.0


def begin(
    problem: Problem, work: Callable[[Control], Plan], label: str, effort: float = 1.0
) -> None:
    def with_routes(control: Control) -> Plan:
        plan = work(control)
        _ = plan.routes  # Traced here, so that the page does not stall on them.
        return plan

    current = state.session()
    current.wants_plan = False
    current.results |= {"searched": problem, "effort": effort}
    jobs.start(_JOB, with_routes, label)


def busy() -> bool:
    return jobs.running(_JOB)


def place(problem: Problem, k: int) -> None:
    """Solve afresh. Pins hold for as long as the question stays the same."""
    settings, last = state.search_settings(), state.session().plan

    def solve(control: Control) -> Plan:
        if last is None or not last.pinned:
            return search(problem, k, *settings, control=control)
        if state.same_question(last.problem, problem):
            pins = picked(last.warehouses, np.array(last.pinned))
            return search(problem, k, *settings, control=control, pinned=pins)
        plan = search(problem, k, *settings, control=control)
        return replace(plan, notes=(*plan.notes, "The settings changed, so no pin was kept."))

    begin(problem, solve, f"Placing {text.count(k, 'warehouse')}")


def can_search_longer(plan: Plan) -> bool:
    method = ALGORITHMS.get(plan.algorithm)
    return method is not None and method.warm_start and not plan.optimal


def search_longer(plan: Plan) -> None:
    """Each press works four times as hard as the last, from the plan so far."""
    effort = _LONGER * state.session().results.get("effort", 1.0)
    settings = plan.algorithm, plan.seed + 1, state.value("time_limit")

    def go_on(control: Control) -> Plan:
        def forward(step: Progress) -> None:
            value = plan.value if step.value is None else min(step.value, plan.value)
            bound = max(step.lower_bound or 0.0, plan.lower_bound or 0.0)
            control.report(step.fraction, step.message, value, bound)

        found = what_if.reoptimise(
            plan, *settings, control=control.redirect(forward), effort=effort
        )
        if found.value < plan.value * (1 - ROUNDING_TOLERANCE):
            return found
        # The warehouses stay where they are for a mere tie. Only the proof has gained.
        bound = None if found.lower_bound is None else min(found.lower_bound, plan.value)
        return replace(plan, lower_bound=bound)

    begin(plan.problem, go_on, "Searching longer", effort)


def reoptimise(plan: Plan) -> None:
    settings = state.search_settings()
    begin(
        plan.problem,
        lambda control: what_if.reoptimise(plan, *settings, control=control),
        "Re-optimising",
    )


def collect() -> None:
    """Show the progress of a search, or make its result the plan."""
    miles = state.miles()

    def best_so_far(step: Progress) -> str:
        searched = state.session().results["searched"]
        if step.value is None or not np.isfinite(step.value):
            return step.message
        words = f"Best so far: {text.objective_value(searched, step.value, miles)}"
        if step.lower_bound and step.lower_bound < step.value:
            words += f". {text.gap_words(searched, step.value, step.lower_bound)}"
        return words

    plan = jobs.watch(_JOB, best_so_far)
    if plan is not None:
        state.set_plan(plan)
        if plan.algorithm == what_if.EDITED:
            state.put("k", plan.k)


def is_stale(plan: Plan, problem: Problem | None) -> bool:
    """Whether the settings now ask something other than what this plan answers."""
    other_algorithm = plan.algorithm in ALGORITHMS and plan.algorithm != state.value("algorithm")
    same = state.same_question(plan.problem, problem) and plan.k == state.value("k")
    return other_algorithm or not same
