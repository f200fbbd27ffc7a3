"""A set of warehouses in the making, and the steps that fit stores and warehouses together."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.solvers.capacity.flow import split_assignment
from kcenter_core.solvers.capacity.packing import Effort, whole_assignment
from kcenter_core.solvers.capacity.recentre import (
    Offer,
    climb_sites,
    glide_spots,
    neighbouring_sites,
)
from kcenter_core.solvers.capacity.refusals import ROUNDING
from kcenter_core.solvers.capacity.tariff import ALL_WITHIN, Tariff, fill_prices
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.space import MAX, MEAN, score_costs

_CALL_WORK = 15_000
"""What a step costs before it has looked at any store."""
_THOROUGH_WORK = 1e8
_FINE_GRAIN = 30
_PACKING_WORK = 1_000_000
"""The most that one round of packing may use, on average."""


@dataclass(eq=False)
class Layout:
    """`spots` and `sites` are of the new warehouses. The other arrays start with the fixed ones."""

    spots: Floats
    sites: Ints
    room: Floats
    costs: Floats
    """Stores × warehouses."""
    tolls: Floats
    assignment: Ints
    fits: bool = False
    """Whether `assignment` is whole, allowed and within every capacity."""
    price: float = math.inf
    """Under the last tariff used: of `assignment` if that fits, else a lower bound."""

    def copy(self) -> "Layout":
        arrays = ("spots", "sites", "room", "costs", "tolls")
        return replace(self, **{name: getattr(self, name).copy() for name in arrays})

    @property
    def trips(self) -> Floats:
        return self.costs[np.arange(len(self.costs)), self.assignment]


class Fitter:
    """Changes layouts of one instance in place, and counts the work that takes."""

    def __init__(self, instance: Instance, seed: int) -> None:
        assert instance.capacity is not None and instance.fixed_capacity is not None
        self.instance = instance
        self.rng = np.random.default_rng(seed)
        self.work = 0
        self.fixed = len(instance.fixed)
        capacities = np.concatenate([instance.fixed_capacity, instance.capacity])
        self.demand, room = _in_whole_units(instance.demand, capacities)
        self.total_demand = float(self.demand.sum())
        self.fixed_room, self.site_room = np.split(room, [self.fixed])
        self.opening = (
            np.zeros(instance.site_count) if instance.opening is None else instance.opening
        )

    @property
    def fine_grained(self) -> bool:
        """Stores are so small beside a warehouse that the split price can stand for the whole."""
        return bool(self.demand.max() * _FINE_GRAIN <= self.site_room.min(initial=np.inf))

    @cached_property
    def offer(self) -> Offer:
        neighbours = neighbouring_sites(self.instance)
        return Offer(self.instance.sites, self.site_room, self.opening, neighbours)

    def layout(self, sites: Ints, spots: Floats | None = None) -> Layout:
        """Under free placement `sites` only say how many; `spots` say where."""
        instance = self.instance
        spots = np.array(instance.sites[sites] if spots is None else spots)
        room = np.concatenate([self.fixed_room, self.site_room[sites]])
        costs = np.ascontiguousarray(instance.block(np.vstack([instance.fixed, spots])).T)
        return Layout(spots, sites.copy(), room, costs, np.zeros(len(room)), costs.argmin(axis=1))

    def place(self, layout: Layout, slot: int, site: int, spot: Floats | None = None) -> None:
        layout.sites[slot] = site
        layout.spots[slot] = self.instance.sites[site] if spot is None else spot
        layout.room[self.fixed + slot] = self.site_room[site]
        layout.costs[:, self.fixed + slot] = self.instance.costs(layout.spots[slot])
        self.work += _CALL_WORK // 3 + 5 * len(self.demand)

    def holds_demand(self, layout: Layout) -> bool:
        return bool(layout.room.sum() >= self.total_demand)

    def prices(self, tariff: Tariff, costs: Floats, room: Floats) -> Floats:
        out = np.empty(costs.shape)
        fill_prices(tariff, costs, self.demand, room, out)
        self.work += 2 * _CALL_WORK + 2 * out.size
        return out

    def score(self, layout: Layout) -> tuple[float, float]:
        """The true objective and its tie-breaker, for a layout that fits."""
        value, tie = score_costs(self.instance.space, layout.trips)
        opening = float(self.opening[layout.sites].sum())
        if self.instance.space.objective == MEAN:
            return value + opening, tie
        return value, tie + opening

    def _opening(self, layout: Layout, tariff: Tariff) -> float:
        return float(self.opening[layout.sites].sum()) if tariff.kind == MEAN else 0.0

    def split(self, layout: Layout, tariff: Tariff) -> None:
        """Assign as if stores could be split, which gives the tolls and a bound."""
        prices = self.prices(tariff, layout.costs, layout.room)
        layout.assignment, bound, work = split_assignment(
            prices, self.demand, layout.room, layout.tolls
        )
        layout.fits, layout.price = False, bound + self._opening(layout, tariff)
        self.work += work

    def pack(self, layout: Layout, tariff: Tariff, rounds: int, enough: float = 0.0) -> None:
        """Search for a whole assignment from the present one. One that fits is never lost."""
        prices, opening = (
            self.prices(tariff, layout.costs, layout.room),
            self._opening(layout, tariff),
        )
        if (prices.min(axis=1) >= tariff.blocked).any():
            layout.fits = False
            return
        if not layout.fits:
            enough = max(enough, layout.price * (1 + 1e-9))
        enough, notable = (max(enough, ALL_WITHIN), 0.5) if tariff.kind == MAX else (enough, 0.0)
        most_work = max(rounds * _PACKING_WORK, 25 * prices.size)
        effort = Effort(rounds, enough - opening, most_work, notable)
        assignment, total, work = whole_assignment(
            prices, tariff.blocked, self.demand, layout.room, layout.tolls, layout.assignment,
            effort, self.rng,
        )  # fmt: skip
        self.work += work
        layout.fits = math.isfinite(total)
        if layout.fits:
            layout.assignment, layout.price = assignment, total + opening

    def recentre(self, layout: Layout, tariff: Tariff, *, thorough: bool = False) -> bool:
        """Move the new warehouses to suit their stores, keeping the assignment. True if any did."""
        space, count = self.instance.space, len(layout.room)
        if count == self.fixed:
            return False
        members = np.argsort(layout.assignment, kind="stable")
        starts = np.searchsorted(layout.assignment[members], np.arange(self.fixed, count + 1))
        sites, spots = layout.sites.copy(), layout.spots.copy()
        if self.instance.free:
            steps = int(np.clip(_THOROUGH_WORK / 100 / len(members), 30, 1000)) if thorough else 12
            by_longest = thorough and tariff.kind == MAX
            self.work += glide_spots(space, tariff, spots, members, starts, steps, by_longest)
            moved = np.flatnonzero((spots != layout.spots).any(axis=1))
        else:
            loads = np.bincount(layout.assignment, self.demand, count)[self.fixed :].astype(float)
            offer = self.offer
            if tariff.kind != MEAN:
                offer = offer._replace(opening=np.zeros(len(offer.room)))
            everywhere = thorough and len(offer.room) * len(members) <= _THOROUGH_WORK
            self.work += climb_sites(
                space, tariff, offer, sites, members, starts, loads, everywhere
            )
            moved = np.flatnonzero(sites != layout.sites)
            spots = self.instance.sites[sites]
        self.work += 2 * _CALL_WORK + 30 * len(members)
        layout.sites, layout.spots = sites, spots
        layout.room[self.fixed :] = self.site_room[sites]
        layout.costs[:, self.fixed + moved] = self.instance.block(spots[moved]).T
        return len(moved) > 0


def _in_whole_units(demand: Floats, capacities: Floats) -> tuple[Floats, Floats]:
    """Demand and room as whole numbers, so that loads add up without rounding.

    Where demand comes in multiples of one amount, that is the unit, and room for part of one is
    dropped: ten and a half places hold ten stores, in the split assignment too.
    """
    total, room = float(demand.sum()), capacities * (1 + ROUNDING)
    if total == 0:
        return np.zeros(len(demand)), np.zeros(len(room))
    smallest = float(demand[demand > 0].min())
    for unit in (smallest, 1.0, 1e-3, 1e-6):
        units = np.round(demand / unit)
        if total / unit < 2**44 and np.allclose(units * unit, demand, rtol=1e-14, atol=0.0):
            common = np.gcd.reduce(units.astype(np.int64))
            units, unit = units / common, unit * common
            break
    else:
        unit = total / 2**44
        units = np.floor(demand / unit)
    return units, np.minimum(np.floor(room / unit), units.sum())
