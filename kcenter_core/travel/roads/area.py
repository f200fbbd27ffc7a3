"""The box of longitude and latitude in which roads matter."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import EARTH_RADIUS_KM
from kcenter_core.model.locations import Locations

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
LEAST_MARGIN_KM, MOST_MARGIN_KM, MARGIN_SHARE = 5.0, 50.0, 0.25

Places = Locations | Iterable[Locations | None]


class Area(NamedTuple):
    """In degrees. Across the antimeridian `east` runs on past 180."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def of(cls, coordinates: Floats) -> "Area":
        """The narrowest box that holds the places."""
        lons, lats = np.unique(coordinates[:, 0]), coordinates[:, 1]
        widest = int(np.diff(lons, prepend=lons[-1] - 360.0).argmax())
        east = lons[widest - 1] + (360.0 if widest else 0.0)
        return cls(float(lons[widest]), float(lats.min()), float(east), float(lats.max()))

    @classmethod
    def around(cls, coordinates: Floats) -> "Area":
        """The places' box with room for drives that swing outside it."""
        box = cls.of(coordinates)
        return box.widened(box.margin_km)

    @property
    def margin_km(self) -> float:
        return min(MOST_MARGIN_KM, max(LEAST_MARGIN_KM, MARGIN_SHARE * max(self.sides_km)))

    @property
    def sides_km(self) -> tuple[float, float]:
        """Width and height."""
        shrink = math.cos(math.radians((self.south + self.north) / 2))
        return (
            (self.east - self.west) * KM_PER_DEGREE * shrink,
            (self.north - self.south) * KM_PER_DEGREE,
        )

    @property
    def square_km(self) -> float:
        band = math.sin(math.radians(self.north)) - math.sin(math.radians(self.south))
        return EARTH_RADIUS_KM**2 * math.radians(self.east - self.west) * band

    def widened(self, km: float) -> "Area":
        rise = km / KM_PER_DEGREE
        south, north = max(-90.0, self.south - rise), min(90.0, self.north + rise)
        run = rise / math.cos(math.radians(max(-south, north)))
        return _wrapped(self.west - run, south, self.east + run, north)

    def snapped(self, per_degree: int) -> "Area":
        """Grown to a grid, so that similar sets of places share one box."""
        west, south = (math.floor(side * per_degree) / per_degree for side in self[:2])
        east, north = (math.ceil(side * per_degree) / per_degree for side in self[2:])
        return _wrapped(west, south, east, north)

    def holds(self, coordinates: Floats) -> Bools:
        lon, lat = coordinates.T
        across = (lon - self.west) % 360.0 <= self.east - self.west
        return np.asarray(across & (self.south <= lat) & (lat <= self.north))

    def covers(self, other: "Area") -> bool:
        reach = (other.west - self.west) % 360.0 + other.east - other.west
        across = reach <= self.east - self.west + 1e-9
        return across and self.south <= other.south and other.north <= self.north

    def tiles(self, most_square_km: float) -> list["Area"]:
        """Boxes that fill this one, none larger than given and none across the antimeridian."""
        if self.east > 180.0:
            halves = self._replace(east=180.0), self._replace(west=-180.0, east=self.east - 360.0)
        elif self.square_km <= most_square_km:
            return [self]
        elif self.sides_km[0] > self.sides_km[1]:
            middle = (self.west + self.east) / 2
            halves = self._replace(east=middle), self._replace(west=middle)
        else:
            middle = (self.south + self.north) / 2
            halves = self._replace(north=middle), self._replace(south=middle)
        return [tile for half in halves for tile in half.tiles(most_square_km)]

    @property
    def centre_in_words(self) -> str:
        lat = (self.south + self.north) / 2
        lon = ((self.west + self.east) / 2 + 180.0) % 360.0 - 180.0
        return f"{abs(lat):.2f}° {'NS'[lat < 0]}, {abs(lon):.2f}° {'EW'[lon < 0]}"


def groups_of(places: Places) -> list[Locations]:
    groups = list(places) if isinstance(places, Iterable) else [places]
    given = [group for group in groups if group is not None]
    if not given or not all(isinstance(group, Locations) for group in given):
        raise InputError("Give the places that need roads as results of read_locations().")
    return given


def coordinates_of(places: Places) -> Floats:
    given = groups_of(places)
    coordinates = np.vstack([group.coordinates for group in given])
    if any(group.plane for group in given) or not (np.abs(coordinates) <= (180.0, 90.0)).all():
        raise InputError("Roads need a longitude and a latitude for every place.")
    return coordinates


def elsewhere(source: str, area: Area) -> InputError:
    return InputError(
        f"The stores and the roads are in different places: {source} has no roads near "
        f"{area.centre_in_words}. Use roads for the stores' area, and check that latitude and "
        "longitude are not swapped."
    )


def _wrapped(west: float, south: float, east: float, north: float) -> Area:
    if east - west >= 360.0:
        return Area(-180.0, south, 180.0, north)
    turn = 360.0 if west < -180.0 else -360.0 if west >= 180.0 else 0.0
    return Area(west + turn, south, east + turn, north)
