"""An answer: where the warehouses stand, whom they serve, and how good that is."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints, digest
from kcenter_core.errors import InputError
from kcenter_core.model.costs import CostModel, YearlyCost
from kcenter_core.model.objectives import ROUNDING_TOLERANCE, lenient
from kcenter_core.model.problem import Problem, Promise
from kcenter_core.model.travel import Trips, Warehouses

FREE_TOLERANCE = 1e-4
"""A freely placed plan counts as optimal when its bound is within this share of its value."""


class Figures(NamedTuple):
    """Trip lengths in the plan's unit. Only `mean` is weighted by demand."""

    longest: float
    p95: float
    median: float
    mean: float


class Flows(NamedTuple):
    """A trip for each store and each warehouse that serves it, with its share of that store."""

    stores: Ints
    warehouses: Ints
    shares: Floats
    trips: Trips


class InboundFlows(NamedTuple):
    """What each row of the sources ships to each warehouse, product by product."""

    sources: Ints
    warehouses: Ints
    products: Ints
    """Positions in `Problem.products`, or 0 where no products are named."""
    amounts: Floats
    km: Floats
    """NaN where only the price of the leg is known."""
    prices: Floats
    """For one unit, from a table of lane prices. NaN for a leg that is priced by its km."""

    def costs(self, costs: CostModel) -> Floats:
        """The yearly cost of each flow."""
        by_km = costs.inbound_cost * self.km if costs.inbound_cost else 0.0
        return self.amounts * np.where(np.isnan(self.prices), by_km, self.prices)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """A measured placement. Only `measure` makes one from sites, so no solver scores itself.

    Existing warehouses come first. `origins` gives each warehouse's row in the travel model, and
    `assignment` each store's warehouse, both from 0. `distances` is in `unit`; `km` and `minutes`
    describe the same trips where they are known. A store whose supply is split has its largest
    supplier there, and all of them in `flows`, from which every figure comes. A store that is not
    served at all has the warehouse `UNSERVED`, NaN for its trip, and no entry in `flows`.
    """

    problem: Problem
    coordinates: Floats
    origins: Ints
    sites: Ints | None
    assignment: Ints
    distances: Floats
    km: Floats | None
    minutes: Floats | None
    value: float
    unit: str
    travel_label: str
    estimated: bool
    algorithm: str
    seed: int = 0
    lower_bound: float | None = None
    dragoon_value: float | None = None
    """What plain Dragoon reached, where the search started from it."""
    pinned: tuple[int, ...] = ()
    """New warehouses that were held in place. The bound is for plans that keep them."""
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    lane_prices: Floats | None = None
    """What one unit costs on each store's trip, where a table or a rate card prices it."""
    inbound_km: Floats | None = None
    """With sources: how far the average unit travels to each warehouse."""
    split_flows: Flows | None = None
    """`flows`, where some store is split or not wholly served."""
    inbound_flows: InboundFlows | None = None
    """Where sources have products, limits or lane prices. They then give the inbound cost."""

    @property
    def k(self) -> int:
        return len(self.origins)

    @property
    def gap(self) -> float | None:
        """The largest share of `value` that any placement could still save."""
        if self.lower_bound is None:
            return None
        return 1.0 - self.lower_bound / self.value if self.value > 0 else 0.0

    @property
    def optimal(self) -> bool:
        tolerance = FREE_TOLERANCE if self.problem.placement == "free" else ROUNDING_TOLERANCE
        return self.gap is not None and self.gap <= tolerance and self.keeps_promise

    @property
    def warehouses(self) -> Warehouses:
        return Warehouses(self.origins, self.coordinates)

    @property
    def is_existing(self) -> Bools:
        return np.arange(self.k) < self.problem.existing_count

    @cached_property
    def names(self) -> tuple[str, ...]:
        """A site's own name where it has one, else "Warehouse 3", counting from 1."""
        existing, listed = self.problem.existing, self.problem.listed_sites
        names = [] if existing is None else [str(name) for name in existing.names]
        for at in range(len(names), self.k):
            own = None if listed is None else str(listed.names[self.origins[at]])
            names.append(own or f"Warehouse {at + 1}")
        return tuple(names)

    @cached_property
    def flows(self) -> Flows:
        if self.split_flows is not None:
            return self.split_flows
        trips, count = (
            Trips(self.distances, self.km, self.minutes, self.lane_prices),
            len(self.distances),
        )
        return Flows(np.arange(count), self.assignment, np.ones(count), trips)

    @cached_property
    def flow_demand(self) -> Floats:
        """The demand that each of the `flows` carries."""
        return self.problem.stores.demand[self.flows.stores] * self.flows.shares

    @cached_property
    def unserved(self) -> Floats:
        """The share of each store's demand that no warehouse serves."""
        rest = 1.0 - np.bincount(self.flows.stores, self.flows.shares, len(self.assignment))
        return np.where(rest > ROUNDING_TOLERANCE, rest, 0.0)

    @property
    def unserved_demand(self) -> float:
        return float(self.unserved @ self.problem.stores.demand)

    @cached_property
    def product_loads(self) -> Floats:
        """What each warehouse (rows) handles of each of the problem's products, or one column."""
        stores = self.problem.stores
        mix = stores.order_lines.mix(len(stores))[:, self.flows.stores] * self.flow_demand
        return np.column_stack([np.bincount(self.flows.warehouses, row, self.k) for row in mix])

    @cached_property
    def longest_trips(self) -> Floats:
        """Each store's trip, or its longest where its supply is split. NaN where it has none."""
        if self.split_flows is None:
            return self.distances
        longest = np.full(len(self.distances), np.nan)
        np.fmax.at(longest, self.flows.stores, self.flows.trips.costs)
        return longest

    @property
    def reach(self) -> Floats:
        """Each warehouse's longest trip, or 0 for one that serves no store."""
        longest = np.zeros(self.k)
        np.maximum.at(longest, self.flows.warehouses, self.flows.trips.costs)
        return longest

    @cached_property
    def figures(self) -> Figures:
        """Of the stores that are served."""
        if not len(trips := self.longest_trips[~np.isnan(self.longest_trips)]):
            return Figures(0.0, 0.0, 0.0, 0.0)
        p95, median = np.percentile(trips, [95, 50])
        mean = self._by_demand(self.flows.trips.costs)
        return Figures(float(trips.max()), float(p95), float(median), mean)

    def _by_demand(self, values: Floats | Bools) -> float:
        weights = self.flow_demand if self.flow_demand.any() else self.flows.shares
        return float(np.average(values, weights=weights))

    @property
    def store_counts(self) -> Ints:
        return np.bincount(self.flows.warehouses, minlength=self.k).astype(np.int64)

    @property
    def loads(self) -> Floats:
        """The demand that each warehouse serves."""
        return np.bincount(self.flows.warehouses, self.flow_demand, self.k).astype(np.float64)

    @property
    def capacities(self) -> Floats:
        """Each warehouse's capacity, infinite where it has none."""
        return capacities_at(self.problem, self.origins)

    def share_within(self, limit: float) -> float:
        """The share of demand whose trip is at most `limit`. What is unserved is not within it."""
        within = self.flows.trips.costs <= lenient(limit)
        if self.unserved.any():
            return float(self.flow_demand @ within / self.problem.stores.demand.sum())
        return self._by_demand(within)

    def keeps(self, promise: Promise) -> bool:
        if self.figures.longest <= lenient(promise.limit) and not self.unserved.any():
            return True
        return promise.share < 1 and lenient(self.share_within(promise.limit)) >= promise.share

    @property
    def keeps_promise(self) -> bool:
        """Every tier, if there are any. A search keeps them; a plan changed by hand may not."""
        return all(self.keeps(promise) for promise in self.problem.tiers)

    def warehouse_costs(self, costs: CostModel) -> Floats:
        """Each warehouse's yearly cost, without transport."""
        return yearly_costs_at(self.problem, self.origins, costs)

    def can_be_priced(self, costs: CostModel) -> bool:
        """False when transport is priced per km, and trips are known only in minutes."""
        known = self.km is not None or self.lane_prices is not None or self.unit != "min"
        return known or costs.transport_cost == 0

    def yearly_cost(self, costs: CostModel) -> YearlyCost:
        if not self.can_be_priced(costs):
            raise InputError(
                "Transport is priced per km, but your table gives only minutes. "
                "Use a table of distances for the cost chart."
            )
        trips, carried, loads = self.flows.trips, self.flow_demand, self.loads
        if trips.prices is not None:
            transport = float(carried @ trips.prices)
        else:
            lengths = trips.costs if trips.km is None else trips.km
            transport = costs.transport_cost * float((carried * lengths).sum())
        inbound = 0.0
        if self.inbound_flows is not None:
            inbound = float(self.inbound_flows.costs(costs).sum())
        elif self.inbound_km is not None and costs.inbound_cost > 0:
            inbound = costs.inbound_cost * float(loads[loads > 0] @ self.inbound_km[loads > 0])
        handling = float(loads @ handling_at(self.problem, self.origins, costs))
        left_out = (self.problem.unserved_cost or 0.0) * self.unserved_demand
        sites = float(self.warehouse_costs(costs).sum())
        return YearlyCost(sites, transport, inbound, handling, left_out)

    @cached_property
    def fingerprint(self) -> str:
        """Of the problem, the warehouses and the assignment."""
        return digest(self.problem.fingerprint, self.origins, self.coordinates, *self.flows[1:3])

    def __repr__(self) -> str:
        bound = "" if self.lower_bound is None else f", lower bound {self.lower_bound:.6g}"
        return f"<Plan: k={self.k}, {self.problem.objective} {self.value:.6g}{bound}>"


def capacities_at(problem: Problem, origins: Ints) -> Floats:
    """The capacity of the existing warehouses, then of new ones on the remaining `origins`."""
    own = _site_values(problem, origins, "capacity")
    return np.where(np.isnan(own), problem.capacity or np.inf, own)


def yearly_costs_at(problem: Problem, origins: Ints, costs: CostModel) -> Floats:
    """The yearly cost of the existing warehouses, then of new ones on the remaining `origins`."""
    existing = np.arange(len(origins)) < problem.existing_count
    return costs.per_warehouse(_site_values(problem, origins, "cost"), existing)


def handling_at(problem: Problem, origins: Ints, costs: CostModel) -> Floats:
    """The cost of one unit through the existing warehouses, then through new ones."""
    own = _site_values(problem, origins, "handling")
    return np.where(np.isnan(own), costs.handling_cost, own)


def minimums_at(problem: Problem, origins: Ints) -> Floats:
    """The least that the existing warehouses, and then new ones, must handle."""
    return np.nan_to_num(_site_values(problem, origins, "site_minimum"))


def _site_values(problem: Problem, origins: Ints, column: str) -> Floats:
    values = np.full(len(origins), np.nan)
    kept = problem.existing_count
    if problem.existing is not None:
        values[:kept] = getattr(problem.existing, column)
    if problem.listed_sites is not None:
        listed = getattr(problem.listed_sites, column)
        values[kept:] = listed[origins[kept:]]
        for at, rows in enumerate(problem.existing_rows):
            if rows and np.isnan(values[at]):
                values[at] = listed[rows[0]]
    return values
