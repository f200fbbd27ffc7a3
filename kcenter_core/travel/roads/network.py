"""A road network as plain arrays."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats, Ints, digest, frozen
from kcenter_core.errors import InputError

OSM_CREDIT = "Road data © OpenStreetMap contributors, ODbL"

# What a link is. Stores join streets and slip roads; warehouses stand on streets only.
STREET, SLIP_ROAD, TUNNEL, RAMP, MOTORWAY, FERRY = range(6)

_ARRAY_TYPES = {
    "points": np.float64,
    "starts": np.int64,
    "ends": np.int64,
    "km": np.float64,
    "minutes": np.float64,
    "kinds": np.int64,
    "junctions": np.bool_,
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RoadNetwork:
    """Roads that a delivery van may use. Build with `read_roads`.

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
    source: str = ""
    credit: str = OSM_CREDIT
    date: str = ""
    """The day that the data describes, as YYYY-MM-DD, if known."""
    major_only: bool = False
    """Local streets were left out."""
    clipped: bool = False
    """Roads far from the places were left out."""

    unit: ClassVar[None] = None
    """Roads give both km and minutes."""

    takes_speed: ClassVar[bool] = False

    def __post_init__(self) -> None:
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
        return digest(*self.to_arrays().values(), self.major_only)

    @property
    def summary(self) -> str:
        """One line for the planner."""
        dated = f", as of {self.date}" if self.date else ""
        kind = "major roads" if self.major_only else "roads"
        return f"{self.km.min(axis=1).sum():,.0f} km of {kind} from {self.source}{dated}"

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in _ARRAY_TYPES}

    def about(self) -> dict[str, Any]:
        """Everything that is not an array, fit for JSON."""
        names = (entry.name for entry in fields(self) if entry.name not in _ARRAY_TYPES)
        return {name: getattr(self, name) for name in names}

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, NDArray[Any]], about: Mapping[str, Any]
    ) -> "RoadNetwork":
        """Rebuild stored roads. All is checked, as compiled code trusts every index."""
        if not isinstance(about, Mapping):
            raise _damaged("their description is missing")
        given: dict[str, Any] = {}
        for entry in fields(cls):
            if entry.name in _ARRAY_TYPES:
                value = arrays.get(entry.name)
                valid = isinstance(value, np.ndarray) and value.dtype == _ARRAY_TYPES[entry.name]
            else:
                value = about.get(entry.name, entry.default)
                valid = type(value) is type(entry.default)
            if not valid:
                raise _damaged(f"'{entry.name}' is missing or of the wrong type")
            given[entry.name] = value
        roads = cls(**given)
        _check(roads)
        return roads


def save_network(roads: RoadNetwork, path: Path) -> None:
    contents: dict[str, Any] = {"about": json.dumps(roads.about()), **roads.to_arrays()}
    with path.open("wb") as file:
        np.savez_compressed(file, **contents)


def load_network(path: Path) -> RoadNetwork:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            arrays = dict(stored)
        about = json.loads(str(arrays["about"]))
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise _damaged(f"{path.name} cannot be read") from error
    return RoadNetwork.from_arrays(arrays, about)


def _check(roads: RoadNetwork) -> None:
    links, starts, ends = roads.kinds.size, roads.starts, roads.ends
    shapes = [array.shape for array in roads.to_arrays().values()]
    expected = [(roads.points.size // 2, 2), (links + 1,), *[(links, 2)] * 3, (links,)]
    if not links or shapes != [*expected, (roads.junctions.size,)]:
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
    if roads.kinds.min() < STREET or roads.kinds.max() > FERRY:
        raise _damaged("a road is of an unknown kind")


def _damaged(fault: str) -> InputError:
    return InputError(f"The stored roads are damaged: {fault}. Load the roads again.")
