"""The decision problem: is there any feasible plan that uses only these pairs?"""

import math
import sys

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.capacity.allocator import Allocator, Configuration
from kcenter_core.solvers.capacity.bounds.ascent import Ascent, ascend
from kcenter_core.solvers.capacity.bounds.covering import CoveringRelaxation
from kcenter_core.solvers.capacity.bounds.knapsacks import KnapsackRelaxation
from kcenter_core.solvers.capacity.bounds.parameters import BOUNDS
from kcenter_core.solvers.capacity.bounds.patterns import Pattern, maximal_patterns, pattern_program
from kcenter_core.solvers.capacity.bounds.relaxation import Relaxation
from kcenter_core.solvers.capacity.bounds.rounding import rounded
from kcenter_core.solvers.capacity.cover_search import CoverSearch
from kcenter_core.solvers.capacity.facilities import Answer, Facilities, solve_among
from kcenter_core.solvers.capacity.surrogate import Surrogate
from kcenter_core.solvers.capacity.transportation import solve_transportation
from kcenter_core.solvers.shared.mip import Limits

_FULL_WORK_PAIRS = 500
"""With fewer pairs than this, the covering search does less in proportion."""


class Decision:
    """Three ways to an answer: a search for yes, a relaxation for no, and a program for either."""

    def __init__(
        self,
        allocator: Allocator,
        facilities: Facilities,
        radii: Floats,
        radius: float,
        control: Control,
        effort: float = 1.0,
    ) -> None:
        """Pairs are allowed up to `radius`. `radii` is from `Facilities.radii`."""
        self.allocator, self.facilities, self.control = allocator, facilities, control
        self.radius = radius
        self.allowed: Bools = radii <= radius
        self.pairs = int(np.count_nonzero(self.allowed))
        self.searchable = not allocator.instance.split and self.pairs <= BOUNDS.cover_pairs
        self.has_choice = 0 < facilities.to_open < len(facilities.sites)
        self.ascent: Ascent | None = None
        self._schedule = BOUNDS.radius.for_size(radii.size, effort)

    @classmethod
    def on_any_plan(
        cls, allocator: Allocator, facilities: Facilities, control: Control
    ) -> "Decision":
        """With every pair allowed whose trip can be made."""
        return cls(allocator, facilities, facilities.radii(allocator), sys.float_info.max, control)

    def search(self, start: Configuration, work: float) -> Configuration | None:
        """From `start`, which need not fit."""
        allocator, facilities = self.allocator, self.facilities
        if not self.searchable or not self.allowed.any(axis=1).all():
            return None
        search = CoverSearch(
            self.allowed, allocator.demand, facilities.capacity, allocator.fixed,
            facilities.columns_of(start), start.assignment,
        )  # fmt: skip
        work *= min(1.0, self.pairs / _FULL_WORK_PAIRS) ** 2
        found = search.run(work, allocator.rng, self.control)
        allocator.work += search.work
        return None if found is None else self._configuration(*found)

    def refute(self, multipliers: Floats | None = None) -> bool:
        """True if a relaxation proves that there is no plan."""
        allocator, facilities = self.allocator, self.facilities
        demand, capacity, fixed = allocator.demand, facilities.capacity, allocator.fixed
        if not self.allowed.any(axis=1).all():
            return True
        if not self.has_choice:
            costs = np.where(self.allowed, 0.0, demand[:, None])
            unserved = solve_transportation(costs, demand, capacity, np.zeros(len(capacity))).bound
            if unserved > max(0.5, 1e-11 * allocator.total_demand):
                return True
            if allocator.instance.split or allocator.fine_grained:
                return False
        relaxation: Relaxation
        if self.allowed.size <= BOUNDS.small_pairs:
            relaxation = KnapsackRelaxation(
                np.where(self.allowed, 0.0, np.inf), np.zeros(len(facilities.sites)), demand,
                capacity, facilities.to_open, whole=not allocator.instance.split, homogeneous=True,
            )  # fmt: skip
        else:
            relaxation = CoveringRelaxation(
                self.allowed, demand, capacity, fixed, facilities.to_open
            )
        start = self._first_multipliers() if multipliers is None else multipliers
        self.ascent = ascend(relaxation, start, 1e-9, self._schedule, self.control)
        return self.ascent.bound > 1e-9

    def sample(self) -> Configuration:
        """Sites rounded from the relaxation, after `refute` has failed."""
        assert self.ascent is not None
        fixed, facilities = self.allocator.fixed, self.facilities
        chosen = rounded(
            self.ascent.opened[fixed:],
            lambda sites: self.allowed[:, fixed + sites],
            facilities.to_open,
            self.allocator.rng,
        )
        return self.allocator.configuration(facilities.sites[chosen])

    def solve(self, surrogate: Surrogate, limits: Limits) -> Answer | None:
        """By an integer program, or None if that would be too large.

        `surrogate` must forbid the pairs that are not allowed here.
        """
        allocator, facilities = self.allocator, self.facilities
        if self.searchable:
            patterns = maximal_patterns(
                self.allowed, allocator.demand, facilities.capacity, limits.patterns
            )
            if patterns is not None:
                return self._solve_over(patterns, limits)
        if self.pairs > limits.pairs * limits.costless_share:
            return None
        costs, opening = np.where(self.allowed, 0.0, np.inf), np.zeros(len(facilities.sites))
        return solve_among(allocator, facilities, costs, opening, surrogate, self.control, limits)

    def _solve_over(self, patterns: list[Pattern], limits: Limits) -> Answer:
        fixed, to_open = self.allocator.fixed, self.facilities.to_open
        program = pattern_program(patterns, self.allowed.shape, fixed, to_open)
        # The count of sites only helps HiGHS to its cuts: the first solution ends the run.
        outcome = limits.run(program, self.control, mip_rel_gap=1.0)
        if outcome.x is None:
            return Answer(None, math.inf if outcome.bound == math.inf else 0.0)
        served_by = np.empty(len(self.allowed), dtype=np.int64)
        for site, stores in (patterns[at] for at in np.flatnonzero(outcome.x > 0.5)):
            served_by[list(stores)] = site
        used = np.union1d(np.arange(fixed), served_by)
        idle = np.setdiff1d(np.arange(self.allowed.shape[1]), used)[: fixed + to_open - len(used)]
        return Answer(self._configuration(np.r_[used, idle], np.searchsorted(used, served_by)), 0.0)

    def _configuration(self, columns: Ints, assignment: Ints) -> Configuration:
        allocator = self.allocator
        config = allocator.configuration(
            self.facilities.sites[columns[allocator.fixed :] - allocator.fixed]
        )
        loads = np.bincount(assignment, allocator.demand, len(columns))
        config.assignment, config.fits = assignment, bool((loads <= config.capacity).all())
        return config

    def _first_multipliers(self) -> Floats:
        demand = self.allocator.demand
        return demand / (demand.sum() or 1.0) + 0.1 / len(demand)
