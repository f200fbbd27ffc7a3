"""Compiles the inner loops, or loads them from the disk cache, ahead of the first real request.

One set of kernels serves the globe, the plane and tables, so a small problem of each kind of search
is enough.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from kcenter_core.model.locations import Locations
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.baselines.entries import BASELINES
from kcenter_core.solving.search import search


class Step(NamedTuple):
    """Steps of different families share only the kernels of the first step."""

    name: str
    run: Callable[[], None]
    family: str


def _problem(objective: str, count: int = 150, **settings: Any) -> Problem:
    rng = np.random.default_rng(0)
    stores = Locations.of(rng.random((count, 2)), demand=rng.integers(1, 9, count))
    return Problem(stores, "free", objective, **settings)


def _solve(objective: str, k: int, count: int = 150, **settings: Any) -> None:
    problem = _problem(objective, count, **settings)
    for placement in ("free", "candidates"):
        search(replace(problem, placement=placement), k, effort=0.1)


def _longest_trip() -> None:
    search(_problem("max"), 12, effort=0.1)
    # An area that binds turns to the search among listed places.
    _solve("max", 12, avoid=shapely.box(0.1, 0.1, 0.4, 0.9))


def _capacities() -> None:
    for objective in ("max", "mean", "coverage"):
        _solve(objective, 3, 30, capacity=52, service_limit=30)
    _solve("mean", 3, 30, capacity=52, split=True)
    # Only a tight fit on listed sites reaches the covering search and its knapsacks.
    search(replace(_problem("max", 30, capacity=40), placement="candidates"), 4, effort=0.1)


def _tables() -> None:
    costs = np.random.default_rng(0).random((60, 20))
    for objective in ("max", "mean"):
        search(Problem.from_matrix(np.where(costs > 0.6, np.inf, costs), objective), 6, effort=0.1)


def _rules() -> None:
    problem = _problem("mean", 60, promises=[(15, 0.2), (90, 0.9)])
    search(replace(problem, placement="candidates"), 6, effort=0.1)


def _baselines() -> None:
    for method in BASELINES:
        search(_problem("max", 30), 3, method.name, effort=0.02)


STEPS = (
    Step("longest trip", _longest_trip, "searches"),
    Step("average trip and cost", partial(_solve, "mean", 7), "searches"),
    Step("areas", partial(_solve, "mean", 7, avoid=shapely.box(0.1, 0.1, 0.6, 0.9)), "searches"),
    Step("coverage", partial(_solve, "coverage", 7, service_limit=15), "searches"),
    Step("promises", partial(_solve, "mean", 7, service_limit=23.2, service_share=0.9), "searches"),
    Step("tables", _tables, "searches"),
    Step("capacities", _capacities, "capacities"),
    Step("rules", _rules, "capacities"),
    Step("baselines", _baselines, "baselines"),
)
"""The likeliest first."""


def warm_kernels() -> None:
    for step in STEPS:
        step.run()
