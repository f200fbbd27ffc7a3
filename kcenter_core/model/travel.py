"""The one interface through which plans are measured."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control


class Warehouses(NamedTuple):
    """Where a plan's warehouses stand. `origins` is -1 for a freely placed one."""

    origins: Ints
    coordinates: Floats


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
