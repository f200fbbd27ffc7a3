"""The one assignment program: a variable for each site and for each pair, solved by HiGHS."""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.program.matrix import Matrix
from kcenter_core.solvers.program.model import Choice, Model
from kcenter_core.solvers.shared.mip import Limits

_TYPICAL = 1e6
"""The objective is scaled to about this, which puts HiGHS's tolerances far below ours."""
_DUST = 1e-12


class Answer(NamedTuple):
    """`choice` is None where nothing was found, and `bound` infinite where there is nothing."""

    choice: Choice | None
    bound: float
    duals: dict[str, Floats] | None = None
    """Of the named rows, for a program with no whole variables."""


def solve_program(
    model: Model,
    control: Control,
    limits: Limits,
    *,
    start: Ints | None = None,
    cutoff: float = math.inf,
    whole: Bools | bool | None = None,
) -> Answer:
    """Only plans below `cutoff` are sought, so the bound holds only up to it.

    `start` lists the sites of a good plan. `whole` marks the pairs that serve all of their store
    or none of it: by default all, unless the model allows split supply.
    """
    if not (np.isfinite(model.costs).any(axis=0) | np.isfinite(model.leaving)).all():
        return Answer(None, math.inf)
    marked = np.broadcast_to(not model.split if whole is None else whole, model.costs.shape)
    matrix = _matrix(model, marked)
    program, scale = matrix.program(), _TYPICAL / _typical_value(model, cutoff)
    integer = np.array(program.integer)
    integer[matrix.sites[model.kept :]] = model.to_open < len(model.costs) - model.kept
    outcome = limits.run(
        program._replace(costs=scale * program.costs, integer=integer),
        control,
        start=None if start is None else np.isin(matrix.sites, start).astype(np.float64),
        objective_bound=cutoff * scale if integer.any() else math.inf,
    )
    if outcome.x is None:
        return Answer(None, outcome.bound / scale)
    duals = None
    if outcome.duals is not None:
        duals = {name: outcome.duals[rows] / scale for name, rows in matrix.named.items()}
    x = np.where(integer, outcome.x.round(), outcome.x)
    return Answer(_choice(matrix, x), outcome.bound / scale, duals)


def _matrix(model: Model, whole: Bools) -> Matrix:
    matrix = Matrix(model.costs, model.opening, model.leaving, model.weight, whole)
    kept, count = model.kept, model.kept + model.to_open
    matrix.put(matrix.add_rows(1, count, count), matrix.sites, 1.0)
    matrix.put(matrix.add_rows(kept, 1.0, 1.0), matrix.sites[:kept], 1.0)
    served = matrix.add_rows(len(model.weight), 1.0, 1.0, name="stores")
    matrix.put(served[matrix.store], matrix.pairs, 1.0)
    matrix.put(served[matrix.optional], matrix.left_out, 1.0)
    if count < len(matrix.sites):
        new = matrix.site >= kept
        only_if_open = matrix.add_rows(int(new.sum()), 0.0)
        matrix.put(only_if_open, matrix.site[new], -1.0)
        matrix.put(only_if_open, matrix.pairs[new], 1.0)
    for rule in model.rules:
        rule.add_rows(matrix)
    return matrix


def _typical_value(model: Model, cutoff: float) -> float:
    """Above 0. The sites' own costs count too, as they may dwarf the trips."""
    if 0 < cutoff < math.inf:
        return cutoff
    usable, opening = np.isfinite(model.costs), model.opening
    cheapest = model.costs.min(axis=0)
    trips = cheapest[np.isfinite(cheapest)].sum() + model.costs[usable].sum() / max(1, usable.sum())
    return float(trips + opening[opening > 0].min(initial=opening.max())) or 1.0


def _choice(matrix: Matrix, x: Floats) -> Choice:
    """The shares are cleared of what HiGHS's tolerances leave behind."""
    sites = np.flatnonzero(x[matrix.sites] > 0.5)
    shares = np.zeros((len(matrix.sites) + 1, len(matrix.weight)))
    shares[matrix.site, matrix.store] = x[matrix.pairs]
    shares[-1, matrix.optional] = np.where(x[matrix.left_out] > 1e-9, x[matrix.left_out], 0.0)
    shares = shares[np.append(sites, -1)]
    shares = np.where(shares > _DUST, shares, 0.0)
    return Choice(sites, (shares / shares.sum(axis=0).clip(_DUST))[:-1])
