"""The compact integer program, for proofs and as the last resort to find a feasible plan."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.capacity.allocator import Allocator, Configuration
from kcenter_core.solvers.capacity.surrogate import Surrogate
from kcenter_core.solvers.shared.mip import Program, run_program


class Answer(NamedTuple):
    """`bound` is infinite where it is proven that nothing fits."""

    config: Configuration | None
    bound: float


class Facilities(NamedTuple):
    """Columns for the fixed warehouses and then for `sites`, with how many to open."""

    distances: Floats
    capacity: Floats
    sites: Ints
    to_open: int

    @classmethod
    def of(cls, allocator: Allocator, count: int) -> "Facilities":
        sites = np.arange(allocator.instance.site_count if count else 0)
        everything = allocator.configuration(sites)
        return cls(everything.distances, everything.capacity, sites, count)


def solve_formulation(
    allocator: Allocator,
    facilities: Facilities,
    costs: Floats,
    opening: Floats,
    surrogate: Surrogate,
    control: Control,
    *,
    start: Configuration | None = None,
    node_limit: int | None = None,
) -> Answer:
    """Minimise `costs` (stores × columns, infinite where not allowed) plus each `opening`.

    With split supply only the sites are taken from HiGHS, and `surrogate` gives exact flows.
    """
    stores, columns = np.nonzero(np.isfinite(costs))
    if len(np.unique(stores)) < len(costs):
        return Answer(None, math.inf)
    program = _program(allocator, facilities, stores, columns)
    objective = np.concatenate([costs[stores, columns], np.zeros(allocator.fixed), opening])
    guess = None
    if start is not None:
        opened = np.concatenate([np.arange(allocator.fixed), allocator.fixed + start.sites])
        shares, flows = np.zeros(costs.shape), start.served
        shares[flows.stores, opened[flows.warehouses]] = flows.shares
        guess = np.r_[shares[stores, columns], np.isin(np.arange(costs.shape[1]), opened)]
    # HiGHS has absolute tolerances, which must be negligible beside the objective.
    scale = 1e5 / (float(objective.max() if guess is None else objective @ guess) or 1.0)
    program = program._replace(costs=objective * scale)
    outcome = run_program(program, control, start=guess, node_limit=node_limit)
    if outcome.x is None:
        return Answer(None, outcome.bound / scale)

    served, is_open = np.split(outcome.x > 0.5, [len(stores)])
    config = allocator.configuration(facilities.sites[is_open[allocator.fixed :]])
    if allocator.instance.split:
        if allocator.holds_demand(config):
            allocator.transport(config, surrogate)
        return Answer(config if config.fits else None, outcome.bound / scale)
    config.assignment[stores[served]] = (np.cumsum(is_open) - 1)[columns[served]]
    loads = np.bincount(config.assignment, allocator.demand, len(config.capacity))
    config.fits = bool((loads <= config.capacity).all())
    return Answer(config if config.fits else None, outcome.bound / scale)


def _program(allocator: Allocator, facilities: Facilities, stores: Ints, columns: Ints) -> Program:
    """A variable for each allowed trip, then one for each column: whether it is open."""
    n, m, trips = len(allocator.demand), len(facilities.capacity), np.arange(len(stores))
    by_store = sparse.csr_matrix((np.ones(len(trips)), (stores, trips)), (n, len(trips)))
    by_column = sparse.csr_matrix((np.ones(len(trips)), (columns, trips)), (m, len(trips)))
    shares = allocator.demand[stores] / np.maximum(facilities.capacity[columns], 1.0)
    opened = allocator.fixed + facilities.to_open
    blocks = [
        ([by_store, None], 1.0, 1.0),
        ([by_column @ sparse.diags(shares), -sparse.identity(m)], -np.inf, 0.0),
        ([None, sparse.csr_matrix(np.ones((1, m)))], opened, opened),
        ([None, sparse.identity(m, format="csr")[: allocator.fixed]], 1.0, 1.0),
    ]
    if opened < m:
        blocks.append(([sparse.identity(len(trips)), -by_column.T], -np.inf, 0.0))
    heights = [next(part for part in row if part is not None).shape[0] for row, _, _ in blocks]
    rows, lower, upper = zip(*blocks, strict=True)
    integer = np.arange(len(trips) + m) >= (len(trips) if allocator.instance.split else 0)
    return Program(
        np.empty(0),
        sparse.bmat(rows),
        np.repeat(lower, heights),
        np.repeat(upper, heights),
        integer,
    )
