"""Straight-line travel, as it is or as an estimate of driving."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.geometry import KM_PER_UNIT, great_circle_km, to_points
from kcenter_core.model.locations import Locations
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
        plane: str | None = None,
    ) -> None:
        self._stores = stores
        self._detour = detour or 1.0
        self._speed = speed
        self.coordinates = self.spots = origins
        self.site_count = site_count
        self.on_globe = on_globe
        self.estimated = detour is not None
        self._km_per_length = 1.0 if plane is None else KM_PER_UNIT[plane]
        self._knows_km = on_globe or plane is not None
        self.unit = "min" if by_time else "km" if on_globe else plane or ""
        minutes_per_length = 60.0 / speed * self._km_per_length if by_time and speed else 1.0
        self.km_per_unit = self._km_per_length / minutes_per_length
        self.factor = self._detour * minutes_per_length
        """Cost per unit of straight-line length."""
        self.label = "straight-line distance"
        if self.estimated:
            pace = f" at {speed:g} km/h" if speed else ""
            kind = "drive time" if by_time else "driving distance"
            self.label = f"estimated {kind} (straight line × {self._detour:g}{pace})"
            self.notes = (f"Figures are an {self.label}. No road data was used.",)

    @cached_property
    def longest(self) -> float:
        places = np.vstack([self._stores, self.coordinates])
        return 2 * self.factor * float(self._lengths(places[:1], places).max()) or 1.0

    def _lengths(self, starts: Floats, ends: Floats | None = None) -> Floats:
        ends = self._stores if ends is None else ends
        if self.on_globe:
            return great_circle_km(starts, ends)
        return np.asarray(np.hypot(*(ends - starts).T), dtype=np.float64)

    def costs(self, warehouses: Warehouses) -> Floats:
        return self.factor * np.array([self._lengths(at[None]) for at in warehouses.coordinates])

    def km_from(self, sources: Locations, warehouses: Warehouses) -> Floats:
        lengths = [self._lengths(at[None], warehouses.coordinates) for at in sources.coordinates]
        return np.array(lengths).T * (self._detour * self._km_per_length)

    def nearest(self, warehouses: Warehouses) -> Ints:
        # Of two warehouses on one spot the first serves, so an existing one keeps its stores.
        points = to_points(warehouses.coordinates, on_globe=self.on_globe)
        distinct, first = np.unique(points, axis=0, return_index=True)
        found = KDTree(distinct).query(to_points(self._stores, on_globe=self.on_globe))[1]
        return np.asarray(first[found], dtype=np.int64)

    def trips(self, warehouses: Warehouses, assignment: Ints) -> Trips:
        lengths = self._lengths(warehouses.coordinates[assignment])
        driven = self._detour * self._km_per_length
        km = lengths * driven if self._knows_km else None
        minutes = lengths * (driven * (60.0 / self._speed)) if self._speed else None
        return Trips(lengths * self.factor, km, minutes)
