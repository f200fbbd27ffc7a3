"""The warehouses that the search with capacities chooses among, and the general program on them."""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.capacity.allocator import Allocator, Configuration
from kcenter_core.solvers.capacity.surrogate import Surrogate
from kcenter_core.solvers.program.assignment import solve_program
from kcenter_core.solvers.program.model import Model
from kcenter_core.solvers.program.rules import Capacity
from kcenter_core.solvers.shared.mip import Limits


class Answer(NamedTuple):
    """`bound` is infinite where it is proven that nothing fits."""

    config: Configuration | None
    bound: float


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


def solve_among(
    allocator: Allocator,
    facilities: Facilities,
    costs: Floats,
    opening: Floats,
    surrogate: Surrogate,
    control: Control,
    limits: Limits,
    *,
    cutoff: float = math.inf,
) -> Answer:
    """Minimise `costs` (stores × columns, infinite where not allowed) plus each `opening`.

    Only plans below `cutoff` are sought, so the bound holds only up to it. With split supply only
    the sites are taken from HiGHS, and `surrogate` gives exact flows.
    """
    total = allocator.demand.sum() or 1.0
    model = Model(
        costs=costs.T,
        weight=allocator.demand / total,
        opening=np.concatenate([np.zeros(allocator.fixed), opening]),
        kept=allocator.fixed,
        to_open=facilities.to_open,
        leaving=np.full(len(costs), np.inf),
        rules=(Capacity(room=facilities.capacity / total),),
        split=allocator.instance.split,
    )
    choice, bound, _ = solve_program(model, control, limits, cutoff=cutoff)
    if choice is None:
        return Answer(None, bound)
    new = choice.sites[allocator.fixed :] - allocator.fixed
    config = allocator.configuration(facilities.sites[new])
    if not allocator.instance.split:
        config.assignment[:] = choice.shares.argmax(axis=0)
        loads = np.bincount(config.assignment, allocator.demand, len(config.capacity))
        config.fits = bool((loads <= config.capacity).all())
    elif allocator.holds_demand(config):
        allocator.transport(config, surrogate)
    return Answer(config if config.fits else None, bound)
