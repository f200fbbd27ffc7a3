"""A configuration of warehouses, and the location and allocation steps that change it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.travel import Assignment
from kcenter_core.solvers import work as estimates
from kcenter_core.solvers.capacity.generalised_assignment import (
    Stopping,
    solve_generalised_assignment,
)
from kcenter_core.solvers.capacity.relocation import (
    Candidates,
    Clusters,
    neighbouring_sites,
    relocate_on_sites,
    relocate_to_centres,
    relocate_to_medians,
)
from kcenter_core.solvers.capacity.shares import share_table
from kcenter_core.solvers.capacity.surrogate import ALL_WITHIN, Surrogate, fill_surrogate_costs
from kcenter_core.solvers.capacity.transportation import Flows, solve_transportation
from kcenter_core.solvers.capacity.units import in_whole_units
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.space import MAX, MEAN, score_costs


class AllocatorParameters(NamedTuple):
    """Work is counted in units of about a nanosecond."""

    thorough_work: float = 1e8
    """The most for a location step that tries every site, or converges fully."""
    round_work: int = 1_000_000
    """The most for one round of the generalised assignment, on average."""
    fine_grain: int = 30
    """A warehouse that holds this many of the largest store is as good as split."""
    free_steps: tuple[int, int, int] = (12, 30, 1000)
    """Of a free location step: usually, and the least and most when thorough."""


ALLOCATOR = AllocatorParameters()


@dataclass(eq=False)
class Configuration:
    """`spots` and `sites` are of the new warehouses. The other arrays start with the fixed ones."""

    spots: Floats
    sites: Ints
    capacity: Floats
    distances: Floats
    """Stores × warehouses."""
    duals: Floats
    assignment: Ints
    fits: bool = False
    """Whether `assignment`, or `flows` if there are any, is allowed and within every capacity."""
    cost: float = math.inf
    """Under the last surrogate used: of `assignment` if that fits, else a lower bound."""
    flows: Flows | None = None
    """With split supply. `assignment` then gives each store's main warehouse."""

    def copy(self) -> "Configuration":
        arrays = ("spots", "sites", "capacity", "distances", "duals")
        return replace(self, **{name: getattr(self, name).copy() for name in arrays})

    @property
    def trips(self) -> Floats:
        """Each store's longest."""
        trips = self.distances[np.arange(len(self.distances)), self.assignment]
        if self.flows is not None:
            stores, warehouses, _ = self.flows
            np.maximum.at(trips, stores, self.distances[stores, warehouses])
        return trips

    @property
    def served(self) -> Flows:
        if self.flows is not None:
            return self.flows
        stores = np.argsort(self.assignment, kind="stable")
        return Flows(stores, self.assignment[stores], np.ones(len(stores)))


class Allocator:
    """Changes configurations of one instance in place, and counts the work that takes."""

    def __init__(self, instance: Instance, seed: int) -> None:
        assert instance.capacity is not None and instance.fixed_capacity is not None
        self.instance = instance
        self.rng = np.random.default_rng(seed)
        self.work = 0.0
        self.fixed = len(instance.fixed)
        capacities = np.concatenate([instance.fixed_capacity, instance.capacity])
        self.demand, capacity = in_whole_units(instance.demand, capacities, split=instance.split)
        self.indivisible = np.zeros(len(self.demand)) if instance.split else self.demand
        """The capacity that a warehouse needs to serve each store at all."""
        self.total_demand = float(self.demand.sum())
        self.fixed_capacity, self.site_capacity = np.split(capacity, [self.fixed])
        self.opening = (
            np.zeros(instance.site_count) if instance.opening is None else instance.opening
        )

    @property
    def fine_grained(self) -> bool:
        """Stores are so small beside a warehouse that the split cost can stand for the whole."""
        return bool(
            self.indivisible.max() * ALLOCATOR.fine_grain <= self.site_capacity.min(initial=np.inf)
        )

    @cached_property
    def candidates(self) -> Candidates:
        neighbours = neighbouring_sites(self.instance)
        return Candidates(self.instance.sites, self.site_capacity, self.opening, neighbours)

    def configuration(self, sites: Ints, spots: Floats | None = None) -> Configuration:
        """Under free placement `sites` only say how many; `spots` say where."""
        instance = self.instance
        spots = np.array(instance.sites[sites] if spots is None else spots)
        capacity = np.concatenate([self.fixed_capacity, self.site_capacity[sites]])
        distances = np.ascontiguousarray(instance.block(np.vstack([instance.fixed, spots])).T)
        return Configuration(
            spots,
            sites.copy(),
            capacity,
            distances,
            np.zeros(len(capacity)),
            distances.argmin(axis=1),
        )

    def place(
        self, config: Configuration, slot: int, site: int, spot: Floats | None = None
    ) -> None:
        config.sites[slot] = site
        config.spots[slot] = self.instance.sites[site] if spot is None else spot
        config.capacity[self.fixed + slot] = self.site_capacity[site]
        config.distances[:, self.fixed + slot] = self.instance.costs(config.spots[slot])
        self.work += estimates.placement(len(self.demand))

    def holds_demand(self, config: Configuration) -> bool:
        return bool(config.capacity.sum() >= self.total_demand)

    def surrogate_costs(self, surrogate: Surrogate, distances: Floats, capacity: Floats) -> Floats:
        out = np.empty(distances.shape)
        fill_surrogate_costs(surrogate, distances, self.indivisible, capacity, out)
        self.work += estimates.surrogate_table(out.size)
        return out

    def score(self, config: Configuration) -> tuple[float, float]:
        """The true objective and its tie-breaker, for a configuration that fits."""
        space = self.instance.space
        if config.flows is None:
            value, tie = score_costs(space, config.trips)
        else:
            stores, warehouses, shares = config.flows
            parts = space._replace(
                weight=space.weight[stores] * shares, priority=space.priority[stores]
            )
            value, tie = score_costs(parts, config.distances[stores, warehouses])
        opening = float(self.opening[config.sites].sum())
        if self.instance.space.objective == MEAN:
            return value + opening, tie
        return value, tie + opening

    def assignment_of(self, config: Configuration) -> Assignment:
        """As a solution gives it. A store with no demand goes to its nearest warehouse."""
        idle = np.flatnonzero(self.demand == 0)
        nearest = config.distances[idle].argmin(axis=1)
        if config.flows is None:
            assignment = config.assignment.astype(np.int64)
            assignment[idle] = nearest
            return assignment
        shares = share_table(config.flows, self.demand, config.capacity, config.distances)
        shares[:, idle] = np.arange(len(shares))[:, None] == nearest
        return shares

    def _opening(self, config: Configuration, surrogate: Surrogate) -> float:
        return float(self.opening[config.sites].sum()) if surrogate.kind == MEAN else 0.0

    def transport(self, config: Configuration, surrogate: Surrogate) -> None:
        """Solve the transportation problem: a bound and duals, or with split supply the answer."""
        costs = self.surrogate_costs(surrogate, config.distances, config.capacity)
        solved = solve_transportation(costs, self.demand, config.capacity, config.duals)
        config.assignment, config.fits = solved.assignment, False
        config.cost = solved.bound + self._opening(config, surrogate)
        self.work += estimates.allocation(solved.work)
        if not self.instance.split:
            return
        config.flows = solved.flows(self.demand)
        self.work += estimates.split_flows(len(self.demand))
        if config.flows is not None:
            dearest = costs[config.flows.stores, config.flows.warehouses].max()
            config.fits = bool(dearest < surrogate.blocked)
            # A sliver of a store beyond the radius must not pass for all being within it.
            config.cost += ALL_WITHIN if surrogate.kind == MAX and dearest >= 1 else 0.0

    def assign(
        self, config: Configuration, surrogate: Surrogate, rounds: int, enough: float = 0.0
    ) -> None:
        """Search for a feasible assignment from the present one. One that fits is never lost."""
        if self.instance.split:
            self.transport(config, surrogate)
            return
        costs, opening = (
            self.surrogate_costs(surrogate, config.distances, config.capacity),
            self._opening(config, surrogate),
        )
        if (costs.min(axis=1) >= surrogate.blocked).any():
            config.fits = False
            return
        if not config.fits:
            enough = max(enough, config.cost * (1 + 1e-9))
        enough, notable = (max(enough, ALL_WITHIN), 0.5) if surrogate.kind == MAX else (enough, 0.0)
        most_work = max(rounds * ALLOCATOR.round_work, 25 * costs.size)
        stopping = Stopping(rounds, enough - opening, most_work, notable)
        assignment, total, work = solve_generalised_assignment(
            costs, surrogate.blocked, self.demand, config.capacity, config.duals, config.assignment,
            stopping, self.rng,
        )  # fmt: skip
        self.work += estimates.allocation(work)
        config.fits = math.isfinite(total)
        if config.fits:
            config.assignment, config.cost = assignment, total + opening

    def relocate(
        self, config: Configuration, surrogate: Surrogate, *, thorough: bool = False
    ) -> bool:
        """Move the new warehouses to suit their stores, keeping the assignment. True if any did."""
        space, count = self.instance.space, len(config.capacity)
        if count == self.fixed:
            return False
        members, owners, shares = config.served
        clusters = Clusters(
            members, shares, np.searchsorted(owners, np.arange(self.fixed, count + 1))
        )
        sites, spots = config.sites.copy(), config.spots.copy()
        if self.instance.free:
            steps, least, most = ALLOCATOR.free_steps
            if thorough:
                steps = int(np.clip(ALLOCATOR.thorough_work / 100 / len(members), least, most))
            if surrogate.kind == MEAN:
                operations = relocate_to_medians(space, surrogate, spots, clusters, steps)
            else:
                by_longest = thorough and surrogate.kind == MAX
                operations = relocate_to_centres(
                    space, surrogate, spots, clusters, steps, by_longest
                )
            moved = np.flatnonzero((spots != config.spots).any(axis=1))
        else:
            loads = np.bincount(owners, np.round(self.demand[members] * shares), count)[
                self.fixed :
            ]
            candidates = self.candidates
            if surrogate.kind != MEAN:
                candidates = candidates._replace(opening=np.zeros(len(candidates.capacity)))
            everywhere = (
                thorough and len(candidates.capacity) * len(members) <= ALLOCATOR.thorough_work
            )
            operations = relocate_on_sites(
                space, surrogate, candidates, sites, clusters, loads.astype(np.float64), everywhere
            )
            moved = np.flatnonzero(sites != config.sites)
            spots = self.instance.sites[sites]
        self.work += estimates.location_step(operations, len(members))
        config.sites, config.spots = sites, spots
        config.capacity[self.fixed :] = self.site_capacity[sites]
        config.distances[:, self.fixed + moved] = self.instance.block(spots[moved]).T
        return len(moved) > 0
