"""Starts the work behind the Plan page's buttons, and takes in its result."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from kcenter_core.analysis import again, what_if
from kcenter_core.control import Control, Progress
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.network.plans import routes_of
from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_ui import text
from kcenter_ui.session import jobs, state, work
from kcenter_ui.widgets import progress
from kcenter_ui.widgets.rules import offer_serving_what_fits

_JOB = "plan"
_LONGER = 4.0


@dataclass
class _Search:
    """The search that is running, or ran last."""

    problem: Problem | None = None
    effort: float = 1.0


@state.held()
def begin(
    problem: Problem, make: Callable[[Control], Plan], label: str, effort: float = 1.0
) -> None:
    def with_routes(control: Control) -> Plan:
        plan = make(control)
        routes_of(plan)  # Traced here, so that the page does not stall on them.
        return plan

    state.session().wants_plan = False
    last = state.page_state(_Search)
    last.problem, last.effort = problem, effort
    jobs.start(_JOB, with_routes, _keep, label)


def _keep(plan: Plan) -> None:
    work.set_plan(plan)
    if plan.algorithm == what_if.EDITED:
        state.put("k", plan.k)


def busy() -> bool:
    return jobs.running(_JOB)


def place(problem: Problem, k: int) -> None:
    solve = partial(again.keeping_pins, state.session().plan, problem, k, state.settings().search)
    begin(problem, solve, f"Placing {text.count(k, 'warehouse')}")


def search_longer(plan: Plan) -> None:
    """Each press works four times as hard as the last, from the plan so far."""
    effort = _LONGER * state.page_state(_Search).effort
    go_on = partial(again.search_longer, plan, effort, state.settings().time_limit)
    begin(plan.problem, go_on, "Searching longer", effort)


def reoptimise(plan: Plan) -> None:
    settings = state.settings().search
    begin(
        plan.problem,
        lambda control: what_if.reoptimise(plan, *settings, control=control),
        "Re-optimising",
    )


def show_progress() -> None:
    miles = state.miles()

    def best_so_far(step: Progress) -> str:
        searched = state.page_state(_Search).problem
        if searched is None or step.value is None or not np.isfinite(step.value):
            return step.message
        words = f"Best so far: {text.objective_value(searched, step.value, miles)}"
        if step.lower_bound and step.lower_bound < step.value:
            words += f". {text.gap_words(searched, step.value, step.lower_bound)}"
        return words

    offer_serving_what_fits(progress.watch(_JOB, best_so_far))


def is_stale(plan: Plan, problem: Problem | None) -> bool:
    """Whether the settings now ask something other than what this plan answers."""
    other_algorithm = plan.algorithm in ALGORITHMS and plan.algorithm != state.settings().algorithm
    same = plan.problem.asks_the_same_as(problem) and plan.k == state.settings().k
    return other_algorithm or not same
