"""The one interface through which trips are known, wherever they come from."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Floats, Ints, largest_finite
from kcenter_core.control import Control
from kcenter_core.model.locations import Locations

Assignment = NDArray[Any]
"""Each store's warehouse; or with split supply a table of shares, warehouses × stores."""
UNSERVED = -1
"""The warehouse of a store that is left out. In a table, its shares add up to less than 1."""


class Warehouses(NamedTuple):
    """Where a plan's warehouses stand. `origins` is -1 for a freely placed one."""

    origins: Ints
    coordinates: Floats


def at_coordinates(coordinates: Floats) -> Warehouses:
    """New warehouses placed freely."""
    pairs = np.asarray(coordinates, dtype=np.float64).reshape(-1, 2)
    return Warehouses(np.full(len(pairs), -1, dtype=np.int64), pairs)


def joined(*groups: Warehouses) -> Warehouses:
    return Warehouses(*(np.concatenate(arrays) for arrays in zip(*groups, strict=True)))


def picked(warehouses: Warehouses, which: Ints | slice) -> Warehouses:
    return Warehouses(warehouses.origins[which], warehouses.coordinates[which])


def one_at_a_time(stores: Ints, warehouses: Ints, count: int) -> tuple[Ints, list[Ints]]:
    """Trips, sorted by store, as whole assignments: each store's first supplier, then its second.

    Also gives the assignment that each trip is in. Travel measures one trip a store at a time,
    for all `count` stores, so one that has no such trip is given a stand-in.
    """
    turns = np.arange(len(stores)) - np.searchsorted(stores, stores)
    first, assignments = np.zeros(count, dtype=np.int64), []
    first[stores[turns == 0]] = warehouses[turns == 0]
    for turn in range(turns.max(initial=0) + 1):
        assignments.append(first.copy())
        assignments[-1][stores[turns == turn]] = warehouses[turns == turn]
    return turns, assignments


NOWHERE = at_coordinates(np.empty((0, 2)))


class TripData(Protocol):
    """Roads or a table, as a `Problem` holds them. Only `kcenter_core.travel` looks inside."""

    @property
    def fingerprint(self) -> str: ...

    @property
    def unit(self) -> str | None:
        """What its figures are in, or None if it gives both km and minutes."""

    @property
    def takes_speed(self) -> bool:
        """Its times come from the problem's `speed`."""


class TripTable(TripData, Protocol):
    @property
    def only_for(self) -> frozenset[str] | None:
        """If its prices name products, those for which every lane has one."""

    def keys_of(self, sites: Locations, stores: Locations) -> list[str]:
        """What the table calls each of the sites."""


LANE_UNITS = ("cost", "cost-per-unit")
"""The units of a table in money: a lane's price for a store's whole demand, or for one unit."""


class Trips(NamedTuple):
    """Each store's trip: its cost in the travel's unit, and km and minutes where known."""

    costs: Floats
    km: Floats | None
    minutes: Floats | None
    prices: Floats | None = None
    """With lane prices: what one unit of demand costs on that trip."""


class Travel(ABC):
    """Costs from warehouses to the stores of one problem, infinite where there is no way.

    An origin is a place where a warehouse can stand: first the `site_count` sites on offer, then
    the existing warehouses. `coordinates` has a row for each, of NaN where there is no geography.
    """

    unit: str
    """Of costs, as `Problem.unit`."""
    label: str
    """What the figures are, in a planner's words: "drive time by road"."""
    coordinates: Floats
    site_count: int
    spots: Floats | None = None
    """A row for each origin, equal where two stand on one spot and so have the same trips. None
    where trips are looked up by name."""
    estimated: bool = False
    """True where straight lines stand in for drives."""
    notes: tuple[str, ...] = ()
    """What the planner should know before trusting the figures."""
    km_per_unit: float | None = None
    """The km that transport is priced by, for each unit of cost. None if not in proportion."""
    lane_prices: Floats | None = None
    """Per unit of demand, with a row for each origin. They replace the price per km."""
    access_km: Floats | None = None
    """By road: how far each store lies from the road that it joins."""
    slack: float = 0.0
    """If allowed sites were left out to save memory: the most that this adds to any trip."""

    @property
    @abstractmethod
    def longest(self) -> float:
        """Above 0, and at least as long as any trip from an origin or a store to a store."""

    @abstractmethod
    def costs(self, warehouses: Warehouses) -> Floats:
        """A row for each warehouse and a column for each store."""

    @abstractmethod
    def trips(self, warehouses: Warehouses, assignment: Ints) -> Trips:
        """The trip to each store from the warehouse that `assignment` gives it."""

    def km(self, warehouses: Warehouses) -> Floats | None:
        """The length of the trips that `costs` gives, or None where that is unknown."""
        return None if self.km_per_unit is None else self.costs(warehouses) * self.km_per_unit

    def km_from(self, sources: Locations, warehouses: Warehouses) -> Floats | None:
        """A row for each warehouse and a column for each source, infinite where there is no way.

        NaN for a leg that this travel does not know, and None if it knows none of them.
        """
        return None

    def prices_from(self, sources: Locations) -> Floats | None:
        """What one unit costs to each origin (rows) from each source, NaN where none is stated.

        None if no inbound leg has a price of its own.
        """
        return None

    def about_sources(self, sources: Locations) -> tuple[str, ...]:
        """Like `notes`, but about the inbound leg."""
        return ()

    def remarks(self, warehouses: Warehouses, assignment: Ints) -> tuple[str, ...]:
        """Like `notes`, but about these very trips."""
        return ()

    def nearest(self, warehouses: Warehouses) -> Ints:
        return np.asarray(self.costs(warehouses).argmin(axis=0), dtype=np.int64)

    def routes(self, warehouses: Warehouses, assignment: Ints) -> list[Floats] | None:
        """Each store's path from its warehouse as coordinates, or None where paths are unknown."""
        return None


class TabulatedTravel(Travel):
    """Travel that cannot be worked out from two positions, so solvers look it up."""

    @cached_property
    def longest(self) -> float:
        return largest_finite(self.table(Control())) or 1.0

    @abstractmethod
    def table(self, control: Control) -> Floats:
        """A row for each origin and a column for each store.

        C-ordered and writeable, as the kernels are compiled for, but shared: never write to it.
        """
