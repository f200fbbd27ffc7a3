"""The compact integer program, for proofs and as the last resort to find a feasible plan."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.capacity.allocator import Allocator, Configuration
from kcenter_core.solvers.capacity.surrogate import Surrogate
from kcenter_core.solvers.shared.mip import Outcome, Program, run_program

_LEAN: dict[str, object] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Answer(NamedTuple):
    """`bound` is infinite where it is proven that nothing fits."""

    config: Configuration | None
    bound: float


class Limits(NamedTuple):
    """For one integer program. None means no limit."""

    pairs: int
    """The most pairs of a store and a site for which it is tried at all."""
    nodes: int | None = None
    checks: int | None = None
    """How often HiGHS may ask whether to stop, which also counts its work at the root."""
    patterns: int = 20_000
    """The most columns of a set covering program."""
    costless_share: float = 1.0
    """Of `pairs`, the most for a program without costs, where nothing guides the simplex."""
    lean: bool = False
    """Without HiGHS's sub-programs and strong branching, which no limit counts."""

    def run(self, program: Program, control: Control, **options: object) -> Outcome:
        return run_program(
            program, control, node_limit=self.nodes, check_limit=self.checks,
            options=(_LEAN if self.lean else {}) | options,
        )  # fmt: skip


class Facilities(NamedTuple):
    """Columns for the fixed warehouses and then for `sites`, with how many of those to open."""

    distances: Floats
    capacity: Floats
    sites: Ints
    to_open: int

    @classmethod
    def of(cls, allocator: Allocator, count: int) -> "Facilities":
        """With every site, if any is to open."""
        sites = np.arange(allocator.instance.site_count if count else 0)
        everything = allocator.configuration(sites)
        return cls(everything.distances, everything.capacity, sites, count)

    @property
    def fixed(self) -> int:
        return len(self.capacity) - len(self.sites)

    def only(self, columns: Ints) -> "Facilities":
        """`columns` must start with all the fixed ones."""
        sites = self.sites[columns[self.fixed :] - self.fixed]
        return Facilities(self.distances[:, columns], self.capacity[columns], sites, self.to_open)

    def columns_of(self, config: Configuration) -> Ints:
        order = np.argsort(self.sites)
        among_sites = order[np.searchsorted(self.sites, config.sites, sorter=order)]
        return np.concatenate([np.arange(self.fixed), self.fixed + among_sites])

    def radii(self, allocator: Allocator) -> Floats:
        """Priority × trip; infinite where the trip cannot be made or the store does not fit."""
        space = allocator.instance.space
        radii = self.distances * space.priority[:, None]
        radii[(self.distances >= space.far) | (allocator.indivisible[:, None] > self.capacity)] = (
            np.inf
        )
        return radii


def solve_formulation(
    allocator: Allocator,
    facilities: Facilities,
    costs: Floats,
    opening: Floats,
    surrogate: Surrogate,
    control: Control,
    limits: Limits,
    *,
    cutoff: float | None = None,
) -> Answer:
    """Minimise `costs` (stores × columns, infinite where not allowed) plus each `opening`.

    Only plans below `cutoff` are sought, so the bound holds only up to it. With split supply only
    the sites are taken from HiGHS, and `surrogate` gives exact flows.
    """
    stores, columns = np.nonzero(np.isfinite(costs))
    if len(np.unique(stores)) < len(costs):
        return Answer(None, math.inf)
    program = _program(allocator, facilities, stores, columns)
    objective = np.concatenate([costs[stores, columns], np.zeros(allocator.fixed), opening])
    # HiGHS has absolute tolerances, which must be negligible beside the objective.
    scale = 1e5 / (cutoff or float(objective.max()) or 1.0)
    outcome = limits.run(
        program._replace(costs=objective * scale), control,
        objective_bound=math.inf if cutoff is None else cutoff * scale,
    )  # fmt: skip
    if outcome.x is None:
        return Answer(None, outcome.bound / scale)

    served, is_open = np.split(outcome.x > 0.5, [len(stores)])
    config = allocator.configuration(facilities.sites[is_open[allocator.fixed :]])
    if not allocator.instance.split:
        config.assignment[stores[served]] = (np.cumsum(is_open) - 1)[columns[served]]
        loads = np.bincount(config.assignment, allocator.demand, len(config.capacity))
        config.fits = bool((loads <= config.capacity).all())
    elif allocator.holds_demand(config):
        allocator.transport(config, surrogate)
    return Answer(config if config.fits else None, outcome.bound / scale)


def _program(allocator: Allocator, facilities: Facilities, stores: Ints, columns: Ints) -> Program:
    """A variable for each allowed trip, then one for each column: whether it is open."""
    n, m, trips = len(allocator.demand), len(facilities.capacity), np.arange(len(stores))
    by_store = sparse.csr_matrix((np.ones(len(trips)), (stores, trips)), (n, len(trips)))
    by_column = sparse.csr_matrix((np.ones(len(trips)), (columns, trips)), (m, len(trips)))
    shares = allocator.demand[stores] / np.maximum(facilities.capacity[columns], 1.0)
    opened, holds = allocator.fixed + facilities.to_open, np.sign(facilities.capacity)
    blocks = [
        ([by_store, None], 1.0, 1.0),
        (
            [by_column @ sparse.diags(shares), -sparse.diags(holds)],
            -np.inf,
            0.0,
        ),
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
