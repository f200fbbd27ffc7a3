"""The whole question as an integer program, for proofs and as the last resort to find a fit."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.capacity.layout import Fitter, Layout
from kcenter_core.solvers.shared.mip import Program, run_program


class Answer(NamedTuple):
    """`bound` is infinite where it is proven that nothing fits."""

    layout: Layout | None
    bound: float


class Choice(NamedTuple):
    """Columns for the fixed warehouses and then for `sites`, with how many to open."""

    costs: Floats
    room: Floats
    sites: Ints
    to_open: int

    @classmethod
    def of(cls, fitter: Fitter, count: int) -> "Choice":
        sites = np.arange(fitter.instance.site_count if count else 0)
        everything = fitter.layout(sites)
        return cls(everything.costs, everything.room, sites, count)


def best_fit(
    fitter: Fitter,
    choice: Choice,
    prices: Floats,
    opening: Floats,
    control: Control,
    *,
    start: Layout | None = None,
    node_limit: int | None = None,
) -> Answer:
    """Minimise `prices` (stores × columns, infinite where not allowed) plus each `opening`."""
    stores, columns = np.nonzero(np.isfinite(prices))
    if len(np.unique(stores)) < len(prices):
        return Answer(None, math.inf)
    program = _program(fitter, choice, stores, columns)
    costs = np.concatenate([prices[stores, columns], np.zeros(fitter.fixed), opening])
    guess = None
    if start is not None:
        opened = np.concatenate([np.arange(fitter.fixed), fitter.fixed + start.sites])
        served = opened[start.assignment][stores] == columns
        guess = np.concatenate([served, np.isin(np.arange(len(choice.room)), opened)]).astype(float)
    # HiGHS has absolute tolerances, which must be negligible beside the objective.
    scale = 1e5 / (float(costs.max() if guess is None else costs @ guess) or 1.0)
    program = program._replace(costs=costs * scale)
    outcome = run_program(program, control, start=guess, node_limit=node_limit)
    if outcome.x is None:
        return Answer(None, outcome.bound / scale)

    served, is_open = np.split(outcome.x > 0.5, [len(stores)])
    layout = fitter.layout(choice.sites[is_open[fitter.fixed :]])
    layout.assignment[stores[served]] = (np.cumsum(is_open) - 1)[columns[served]]
    loads = np.bincount(layout.assignment, fitter.demand, len(layout.room))
    layout.fits = bool((loads <= layout.room).all())
    return Answer(layout if layout.fits else None, outcome.bound / scale)


def _program(fitter: Fitter, choice: Choice, stores: Ints, columns: Ints) -> Program:
    """A variable for each allowed trip, then one for each column: whether it is open."""
    n, m, trips = len(fitter.demand), len(choice.room), np.arange(len(stores))
    by_store = sparse.csr_matrix((np.ones(len(trips)), (stores, trips)), (n, len(trips)))
    by_column = sparse.csr_matrix((np.ones(len(trips)), (columns, trips)), (m, len(trips)))
    shares = fitter.demand[stores] / np.maximum(choice.room[columns], 1.0)
    opened = fitter.fixed + choice.to_open
    blocks = [
        ([by_store, None], 1.0, 1.0),
        ([by_column @ sparse.diags(shares), -sparse.identity(m)], -np.inf, 0.0),
        ([None, sparse.csr_matrix(np.ones((1, m)))], opened, opened),
        ([None, sparse.identity(m, format="csr")[: fitter.fixed]], 1.0, 1.0),
    ]
    if opened < m:
        blocks.append(([sparse.identity(len(trips)), -by_column.T], -np.inf, 0.0))
    heights = [next(part for part in row if part is not None).shape[0] for row, _, _ in blocks]
    rows, lower, upper = zip(*blocks, strict=True)
    return Program(
        np.empty(0), sparse.bmat(rows), np.repeat(lower, heights), np.repeat(upper, heights), True
    )
