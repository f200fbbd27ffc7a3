"""The bound for sums: Lagrangian branch and bound, and the reduced integer program."""

import heapq
import math
from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.solvers.capacity.allocator import Configuration
from kcenter_core.solvers.capacity.bounds.ascent import Ascent
from kcenter_core.solvers.capacity.bounds.decision import Decision
from kcenter_core.solvers.capacity.bounds.parameters import BOUNDS
from kcenter_core.solvers.capacity.bounds.regions import Regions
from kcenter_core.solvers.capacity.bounds.relaxation import CLOSED, OPEN, UNDECIDED, Rows
from kcenter_core.solvers.capacity.bounds.sum_relaxation import SumRelaxation
from kcenter_core.solvers.capacity.facilities import Facilities
from kcenter_core.solvers.capacity.local_search import IteratedLocalSearch
from kcenter_core.solvers.shared.mip import Limits


class _Node(NamedTuple):
    status: Ints
    rows: Rows
    multipliers: Floats


class SumBound:
    def __init__(self, search: IteratedLocalSearch, facilities: Facilities, effort: float) -> None:
        self.search, self.facilities, self.effort = search, facilities, effort
        relaxation = self.relaxation = SumRelaxation(search, facilities)
        self.root = _Node(
            relaxation.status.copy(), relaxation.rows, relaxation.multipliers_of(search.best)
        )
        self.search_share = BOUNDS.sum_search_share if relaxation.small else 1.0
        """Of its usual work, what the local search still deserves."""
        search.raise_bound(relaxation.offset * (1 - 1e-12))

    def relax(self) -> None:
        """Ascend at the root, start descents from roundings of its solution, and branch."""
        search, relaxation = self.search, self.relaxation
        search.report(0.0, "Proving the plan")
        if self._is_leaf():
            self._raise(relaxation.leaf_bound())
            return
        multipliers, schedule = self.root.multipliers, BOUNDS.root
        pool = BOUNDS.pool_factor * max(self.facilities.to_open, BOUNDS.pool_least_count)
        if len(self.facilities.sites) > 2 * pool:
            multipliers = relaxation.ascend_on_pool(multipliers, pool, self.effort)
            schedule = BOUNDS.after_pool
        ascent = relaxation.ascend(multipliers, schedule, self.effort)
        self.root = self.root._replace(multipliers=ascent.multipliers)
        self._raise(ascent.bound)
        self._descend(ascent, BOUNDS.samples)
        if relaxation.small:
            self._branch(ascent.bound)

    def close(self, limits: Limits) -> bool:
        """By the integer program. False if that is too large."""
        relaxation = self.relaxation
        if limits == BOUNDS.quick and not (relaxation.small and self.facilities.to_open):
            return False
        self.search.report(0.9, "Proving the plan")
        if relaxation.small and self.facilities.to_open:
            # The best sites deserve the best assignment. This bound holds only for them.
            relaxation.status = np.full(len(self.root.status), CLOSED)
            relaxation.status[self.facilities.columns_of(self.search.best)] = OPEN
            relaxation.leaf_bound()
        relaxation.status, relaxation.rows = self.root.status.copy(), self.root.rows
        bound = relaxation.program_bound(self.root.multipliers, limits)
        self._raise(bound or 0.0)
        return bound is not None

    def _raise(self, bound: float) -> None:
        self.search.raise_bound(self.relaxation.offset + min(bound, self.relaxation.cutoff))

    def _descend(self, ascent: Ascent, samples: int) -> None:
        work = BOUNDS.sampling_work * self.effort
        self.search.descend_from_samples(
            lambda: self.relaxation.sample(ascent), samples, work, self._repaired
        )

    @cached_property
    def _any_plan(self) -> Decision:
        return Decision.on_any_plan(self.search.allocator, self.facilities, self.search.control)

    def _repaired(self, config: Configuration) -> Configuration | None:
        return self._any_plan.search(config, BOUNDS.repair_work) if self.relaxation.small else None

    def _branch(self, bound: float) -> None:
        """Best bound first. A leaf that is left unsolved keeps its bound for good."""
        search, relaxation, order = self.search, self.relaxation, count()
        nodes, unsolved = [(bound, next(order), self.root)], math.inf
        began = relaxation.work + search.allocator.work
        while nodes and nodes[0][0] < relaxation.cutoff and not search.finished:
            wide = bool(search.bound < search.score[0] * (1 - BOUNDS.wide_gap))
            done = (relaxation.work + search.allocator.work - began) / (
                BOUNDS.branching_work[wide] * self.effort
            )
            if done >= 1:
                break
            search.report(0.25 * done, "Proving the plan")
            bound, _, node = heapq.heappop(nodes)
            relaxation.status, relaxation.rows = node.status.copy(), node.rows
            if self._is_leaf():
                unsolved = min(unsolved, max(bound, relaxation.leaf_bound()))
            else:
                ascent = relaxation.ascend(node.multipliers, BOUNDS.node)
                if ascent.bound < relaxation.cutoff:
                    self._descend(ascent, 1)
                if relaxation.fix_sites(ascent.multipliers):
                    for child in self._children(ascent):
                        heapq.heappush(nodes, (max(bound, ascent.bound), next(order), child))
            self._raise(min(unsolved, nodes[0][0] if nodes else math.inf))

    @cached_property
    def _regions(self) -> Regions:
        return Regions(self.facilities.distances, self.relaxation.exact.far, self.relaxation.count)

    def _children(self, ascent: Ascent) -> Iterator[_Node]:
        """Nodes that between them hold every plan of the present one."""
        node = _Node(self.relaxation.status, self.relaxation.rows, ascent.multipliers)
        if self._is_leaf():
            yield node
        elif (region := self._regions.fractional(ascent.opened, node.rows.signs)) is not None:
            (within, fewer), multipliers = region, np.append(node.multipliers, 0.0)
            yield _Node(node.status, node.rows.plus(within, fewer + 1), multipliers)
            yield _Node(node.status, node.rows.plus(-within, -fewer), multipliers)
        else:
            doubt = np.where(node.status == UNDECIDED, abs(ascent.opened - 0.5), np.inf)
            for side in (OPEN, CLOSED):
                status = node.status.copy()
                status[doubt.argmin()] = side
                yield node._replace(status=status)

    def _is_leaf(self) -> bool:
        """Also decides the sites that the count leaves no choice about."""
        status, to_open = self.relaxation.status, self.relaxation.to_open
        undecided = status == UNDECIDED
        if to_open in (0, undecided.sum()):
            status[undecided] = OPEN if to_open else CLOSED
            return True
        return False
