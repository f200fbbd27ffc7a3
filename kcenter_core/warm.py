"""Compiles the inner loops, or loads them from the disk cache, ahead of the first real request."""

import numpy as np

from kcenter_core.model.problem import Problem
from kcenter_core.solving.search import search


def warm_kernels() -> None:
    """Solve a small problem of each kind, the most used first."""
    points = np.random.default_rng(0).random((120, 2))
    for objective in ("max", "mean"):
        for placement in ("free", "candidates"):
            search(Problem.from_points(points, placement, objective), 7, effort=0.05)
