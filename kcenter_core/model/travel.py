"""The one interface through which trips are known, wherever they come from."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control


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


NOWHERE = at_coordinates(np.empty((0, 2)))


class TripData(Protocol):
    """Roads or a table, as a `Problem` holds them. Only `kcenter_core.travel` looks inside."""

    @property
    def fingerprint(self) -> str: ...

    @property
    def unit(self) -> str | None:
        """The one unit that it gives trips in, or None if it gives both km and minutes."""


class Trips(NamedTuple):
    """Each store's trip: its cost in the travel's unit, and km and minutes where known."""

    costs: Floats
    km: Floats | None
    minutes: Floats | None


class Travel(ABC):
    """Costs from warehouses to the stores of one problem, infinite where there is no way.

    An origin is a place where a warehouse can stand: first the `site_count` sites on offer, then
    the existing warehouses. `coordinates` has a row for each, of NaN where there is no geography.
    """

    unit: str
    """Of costs: "km", "min", or "" for the input's own."""
    label: str
    """What the figures are, in a planner's words: "drive time by road"."""
    coordinates: Floats
    site_count: int
    estimated: bool = False
    """True where straight lines stand in for drives."""
    notes: tuple[str, ...] = ()
    """What the planner should know before trusting the figures."""
    access_km: Floats | None = None
    """By road: how far each store lies from the road that it joins."""
    slack: float = 0.0
    """If allowed sites were left out to save memory: the most that this adds to any trip."""

    @abstractmethod
    def costs(self, warehouses: Warehouses) -> Floats:
        """A row for each warehouse and a column for each store."""

    @abstractmethod
    def trips(self, warehouses: Warehouses, assignment: Ints) -> Trips:
        """The trip to each store from the warehouse that `assignment` gives it."""

    def nearest(self, warehouses: Warehouses) -> Ints:
        return np.asarray(self.costs(warehouses).argmin(axis=0), dtype=np.int64)

    def routes(self, warehouses: Warehouses, assignment: Ints) -> list[Floats] | None:
        """Each store's path from its warehouse as coordinates, or None where paths are unknown."""
        return None


class TabulatedTravel(Travel):
    """Travel that cannot be worked out from two positions, so solvers look it up."""

    @abstractmethod
    def table(self, control: Control) -> Floats:
        """A row for each origin and a column for each store.

        C-ordered and writeable, as the kernels are compiled for, but shared: never write to it.
        """
