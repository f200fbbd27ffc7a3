"""Straight-line travel, as it is or as an estimate of driving."""

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.geometry import great_circle_km, to_points
from kcenter_core.model.travel import Travel, Trips, Warehouses


class StraightTravel(Travel):
    """Great circles on the globe or segments on a plane, times a detour factor if one is given."""

    def __init__(
        self,
        stores: Floats,
        origins: Floats,
        site_count: int,
        *,
        on_globe: bool,
        detour: float | None = None,
        speed: float | None = None,
        by_time: bool = False,
    ) -> None:
        self._stores = stores
        self._detour = detour or 1.0
        self._speed = speed
        self.coordinates = origins
        self.site_count = site_count
        self.on_globe = on_globe
        self.estimated = detour is not None
        self.unit = "min" if by_time else "km" if on_globe else ""
        self.factor = self._detour * (60.0 / speed if by_time and speed else 1.0)
        """Cost per unit of straight-line length."""
        self.label = "straight-line distance"
        if self.estimated:
            pace = f" at {speed:g} km/h" if speed else ""
            kind = "drive time" if by_time else "driving distance"
            self.label = f"estimated {kind} (straight line × {self._detour:g}{pace})"
            self.notes = (f"Figures are an {self.label}. No road data was used.",)

    def _lengths(self, starts: Floats) -> Floats:
        if self.on_globe:
            return great_circle_km(starts, self._stores)
        return np.asarray(np.hypot(*(self._stores - starts).T), dtype=np.float64)

    def costs(self, warehouses: Warehouses) -> Floats:
        return self.factor * np.array([self._lengths(at[None]) for at in warehouses.coordinates])

    def nearest(self, warehouses: Warehouses) -> Ints:
        # Of two warehouses on one spot the first serves, so an existing one keeps its stores.
        points = to_points(warehouses.coordinates, on_globe=self.on_globe)
        distinct, first = np.unique(points, axis=0, return_index=True)
        found = KDTree(distinct).query(to_points(self._stores, on_globe=self.on_globe))[1]
        return np.asarray(first[found], dtype=np.int64)

    def trips(self, warehouses: Warehouses, assignment: Ints) -> Trips:
        lengths = self._lengths(warehouses.coordinates[assignment])
        km = lengths * self._detour if self.on_globe else None
        minutes = lengths * (self._detour * (60.0 / self._speed)) if self._speed else None
        return Trips(lengths * self.factor, km, minutes)
