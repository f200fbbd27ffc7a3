"""Other questions about the same places."""

from dataclasses import replace
from typing import Any

from kcenter_core.model.problem import Problem


def variant(problem: Problem, **settings: Any) -> Problem:
    """`problem` with settings that change no trip, so that routes are not worked out again."""
    changed = replace(problem, **settings)
    vars(changed)["travel_model"] = problem.travel_model
    return changed
