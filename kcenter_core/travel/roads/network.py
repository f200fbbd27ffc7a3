"""A road network as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats, Ints, digest, frozen
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.travel.roads.vehicle import VAN, Vehicle, vehicle_named

OSM_CREDIT = "Road data © OpenStreetMap contributors, ODbL"

# What a link is. Stores join those up to SLIP_ROAD; warehouses stand on those up to STREET.
# UNMAPPED and CROSSING are the main roads' estimates, over land and over water.
UNMAPPED, STREET, SLIP_ROAD, TUNNEL, RAMP, MOTORWAY, FERRY, CROSSING = range(-1, 7)

_ARRAY_TYPES = {
    "points": np.float64,
    "starts": np.int64,
    "ends": np.int64,
    "km": np.float64,
    "minutes": np.float64,
    "kinds": np.int64,
    "junctions": np.bool_,
    "van_only": np.bool_,
    "destination_only": np.bool_,
}
_OPTIONAL_ARRAYS = ("van_only", "destination_only")


def _no_sides() -> Bools:
    return np.empty((0, 2), dtype=np.bool_)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RoadNetwork:
    """Roads for one vehicle. Build with `read_roads` or `main_roads`.

    A link is a stretch of road between two nodes. Link i runs from node `ends[i, 0]` to node
    `ends[i, 1]` through `points[starts[i]:starts[i + 1]]`. `km` and `minutes` have a column for
    that direction and one for the way back, and are infinite against a one-way street.
    `junctions` is false for a node where one road merely continues as another.
    """

    points: Floats
    starts: Ints
    ends: Ints
    km: Floats
    minutes: Floats
    kinds: Ints
    junctions: Bools
    van_only: Bools = field(default_factory=_no_sides)
    """For a truck: the sides of links that it may not drive, though a van may. Else empty."""
    destination_only: Bools = field(default_factory=_no_sides)
    """The sides of links that are closed to through traffic. Empty if there are none."""
    source: str = ""
    credit: str = OSM_CREDIT
    date: str = ""
    """The day that the data describes, as YYYY-MM-DD, if known."""
    major_only: bool = False
    """Local streets were left out."""
    clipped: bool = False
    """Roads far from the places were left out."""
    street_km: float = 0.0
    """If above 0, local streets were kept only this near to the places."""
    vehicle: Vehicle = VAN
    """Whose `minutes` these are."""
    slowdown: float = 1.0
    """Driving takes this many times `minutes`."""
    main: bool = False
    """The bundled main roads, whose lengths are estimates and whose `minutes` mean nothing."""
    crossings: bool = True
    """False if the planner forbade the main roads' estimated crossings."""
    caution: str = ""
    """What the source could not tell, for the plan's notes."""

    unit: ClassVar[None] = None
    """Roads give both km and minutes."""

    def __post_init__(self) -> None:
        if not self.destination_only.any():
            object.__setattr__(self, "destination_only", _no_sides())
        for name, dtype in _ARRAY_TYPES.items():
            object.__setattr__(self, name, frozen(getattr(self, name), dtype))

    def __repr__(self) -> str:
        origin = f" from {self.source}" if self.source else ""
        return f"<RoadNetwork: {len(self.ends):,} links{origin}>"

    @cached_property
    def nodes(self) -> Floats:
        """Each node's longitude and latitude."""
        nodes = np.zeros((len(self.junctions), 2))
        nodes[self.ends[:, 0]] = self.points[self.starts[:-1]]
        nodes[self.ends[:, 1]] = self.points[self.starts[1:] - 1]
        return nodes

    @cached_property
    def fingerprint(self) -> str:
        settings = self.major_only, self.street_km, self.vehicle, self.slowdown, self.main
        return digest(*self.to_arrays().values(), *settings)

    @property
    def takes_speed(self) -> bool:
        return self.main

    @property
    def for_truck(self) -> bool:
        return self.vehicle.is_truck

    @property
    def drivable(self) -> Bools:
        """The sides of links that the vehicle itself may drive."""
        passable: Bools = np.isfinite(self.km)
        return passable & ~self.van_only if self.for_truck else passable

    @property
    def summary(self) -> str:
        """One line for the planner."""
        km = self.km.min(axis=1)
        if self.main:
            return f"{km[self.kinds == STREET].sum():,.0f} km of bundled main roads"
        dated = f", as of {self.date}" if self.date else ""
        kind = "major roads" if self.major_only else "roads"
        driven = "" if self.vehicle == VAN else f", for a {self.vehicle.description}"
        return f"{km.sum():,.0f} km of {kind} from {self.source}{dated}{driven}"

    def slowed(self, factor: float) -> "RoadNetwork":
        return self if factor == self.slowdown else replace(self, slowdown=float(factor))

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in _ARRAY_TYPES if getattr(self, name).size}

    def about(self) -> dict[str, Any]:
        """Everything that is not an array, fit for JSON."""
        names = (entry.name for entry in fields(self) if entry.name not in _ARRAY_TYPES)
        vehicle = {"name": self.vehicle.name, **self.vehicle.figures}
        return {name: getattr(self, name) for name in names} | {"vehicle": vehicle}

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, NDArray[Any]], about: Mapping[str, Any]
    ) -> "RoadNetwork":
        """Rebuild stored roads. All is checked, as compiled code trusts every index."""
        if not isinstance(about, Mapping):
            raise _damaged("their description is missing")
        given: dict[str, Any] = {}
        for entry in fields(cls):
            if entry.name in _OPTIONAL_ARRAYS and entry.name not in arrays:
                continue
            if entry.name in _ARRAY_TYPES:
                value: Any = arrays.get(entry.name)
                valid = isinstance(value, np.ndarray) and value.dtype == _ARRAY_TYPES[entry.name]
            elif entry.name == "vehicle":
                value, valid = _vehicle(about.get("vehicle", {"name": "van"})), True
            else:
                value = about.get(entry.name, entry.default)
                valid = type(value) is type(entry.default)
            if not valid:
                raise _damaged(f"'{entry.name}' is missing or of the wrong type")
            given[entry.name] = value
        roads = cls(**given)
        _check(roads)
        return roads


def _vehicle(stored: Any) -> Vehicle:
    try:
        return vehicle_named(**stored)
    except (InputError, KeyError, TypeError) as error:
        raise _damaged("the vehicle is unknown") from error


def _check(roads: RoadNetwork) -> None:
    links, starts, ends = roads.kinds.size, roads.starts, roads.ends
    shapes = [getattr(roads, name).shape for name in _ARRAY_TYPES]
    expected = [(roads.points.size // 2, 2), (links + 1,), *[(links, 2)] * 3, (links,)]
    limits = [(links if has else 0, 2) for has in (roads.for_truck, roads.destination_only.size)]
    if not links or shapes != [*expected, (roads.junctions.size,), *limits]:
        raise _damaged("the arrays differ in size")
    in_order = (starts >= 0).all() and (np.diff(starts) >= 2).all()
    if not in_order or starts[0] != 0 or starts[-1] != len(roads.points):
        raise _damaged("a road has no shape")
    if ends.min() < 0 or ends.max() != len(roads.junctions) - 1:
        raise _damaged("the roads and the nodes do not match")
    if not (np.abs(roads.points) <= (180.0, 90.0)).all():
        raise _damaged("a point is not on the globe")
    passable = np.isfinite(roads.km)
    if not ((roads.km >= 0) & (roads.minutes >= 0)).all() or not passable.any(axis=1).all():
        raise _damaged("a length or time is negative or missing")
    if (passable != np.isfinite(roads.minutes)).any():
        raise _damaged("lengths and times disagree on one-way streets")
    if roads.kinds.min() < UNMAPPED or roads.kinds.max() > CROSSING:
        raise _damaged("a road is of an unknown kind")
    if not 0 < roads.slowdown < np.inf:
        raise _damaged("the slowdown is not a factor")


def numbered_by_place(ends: Ints, first_points: Floats) -> Ints:
    """Nodes renumbered from 0 so that neighbours get close numbers, which speeds up searches."""
    order = np.lexsort((first_points[:, 0], np.floor(first_points[:, 1] * 100)))
    _, seen_at, node = np.unique(ends[order].ravel(), return_index=True, return_inverse=True)
    numbered = np.empty_like(ends)
    numbered[order] = np.argsort(np.argsort(seen_at))[node].reshape(-1, 2)
    return numbered


def step_lengths(points: Floats) -> Floats:
    """The km from each point to the next, worked out in parts to spare memory."""
    parts = (points[at : at + 500_001] for at in range(0, len(points), 500_000))
    return np.concatenate([great_circle_km(part[:-1], part[1:]) for part in parts])


def _damaged(fault: str) -> InputError:
    return InputError(f"The stored roads are damaged: {fault}. Load the roads again.")
