"""One run of one algorithm, as a task that any executor can take."""

import threading
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from kcenter_core.analysis.executors import run_all
from kcenter_core.control import Control, Progress
from kcenter_core.errors import InputError
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import TabulatedTravel
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.registry import algorithm_named
from kcenter_core.solving.search import check_request, search

Outcome = Plan | InputError | None
"""A plan, the reason why there is none, or None if a stop came first."""

_warming = threading.Lock()


class Trial(NamedTuple):
    problem: Problem
    k: int
    algorithm: str
    seed: int
    time_limit: float | None


def run_trials(
    trials: Sequence[Trial], executor: Executor | None, control: Control
) -> list[Outcome]:
    outcomes = run_all(_attempt, trials, executor, control)
    # A plan from another process has its own copy of the problem.
    return [
        replace(outcome, problem=trial.problem) if isinstance(outcome, Plan) else outcome
        for trial, outcome in zip(trials, outcomes, strict=True)
    ]


def work_out_trips(problem: Problem, control: Control) -> None:
    """Search the roads now, so that the first algorithm to run is not timed for it."""
    if isinstance(travel := network_of(problem).travel, TabulatedTravel):
        travel.table(control)


def _attempt(trial: Trial, control: Control) -> Outcome:
    problem, k, algorithm, seed, time_limit = trial
    method = algorithm_named(algorithm)

    def forward(step: Progress) -> None:
        control.report(step.fraction, f"{method.label}, k = {k}")

    try:
        check_request(problem, k, method)
        forward(Progress(0.0, ""))
        work_out_trips(problem, control.redirect(None))
        with _warming:
            _compile(algorithm, problem.placement == "free", not problem.goal.is_sum)
        plan = search(problem, k, algorithm, seed, time_limit, control=control.redirect(forward))
    except InputError as refusal:
        return refusal.with_traceback(None)
    # A run broken off would stand in the table as a needlessly poor algorithm.
    return None if control.stopped else plan


@cache
def _compile(algorithm: str, free: bool, longest: bool) -> None:
    """Solve a toy problem once in each process, so that compiling is not timed as searching."""
    points = np.random.default_rng(0).random((40, 2))
    toy = Problem.from_points(
        points, "free" if free else "candidates", "max" if longest else "mean"
    )
    search(toy, 4, algorithm, effort=0.02)
