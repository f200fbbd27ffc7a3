"""Finds, among the many spellings of a restriction, the one that applies to a vehicle.

A key names a restriction and, in any order, a kind of vehicle, a direction and `conditional`, as in
`maxweight:hgv:forward:conditional`. `hgv` alone is short for `access:hgv`.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from kcenter_core.travel.roads.osm.conditions import ERRANDS, MEASURES, values_that_hold
from kcenter_core.travel.roads.vehicle import Vehicle

Tags = Mapping[str, str]

SIDES = ("forward", "backward")
VAN_MODES = ("goods", "motorcar", "motor_vehicle", "vehicle")
"""The kinds of vehicle that a van is, from the most specific."""
TRUCK_MODES = ("hgv_articulated", "hgv")
TRAILER_MODES = ("hgv:trailer", "trailer")
ANY_MODE = ""
LIMITS = {
    f"max{name}{sort}": measure
    for name, measure in MEASURES.items()
    for sort in ("", ":physical", ":legal")
}
"""The restrictions on size and weight, each with its entry in `MEASURES`."""

_MODES = {*VAN_MODES, *TRUCK_MODES, *TRAILER_MODES, *ERRANDS, ANY_MODE}
_RESTRICTIONS = {"access", "oneway", "maxspeed", *LIMITS}


class Key(NamedTuple):
    restriction: str
    mode: str
    side: str
    conditional: bool


@lru_cache(10_000)
def parsed(key: str) -> Key | None:
    """None for a key that restricts no van and no truck."""
    words = key.split(":")
    if words[0] in _MODES:
        words.insert(0, "access")
    side = next((word for word in words if word in SIDES), "")
    rest = [word for word in words if word not in (side, "conditional")]
    for length in (2, 1):
        restriction, mode = ":".join(rest[:length]), ":".join(rest[length:])
        if restriction in _RESTRICTIONS and mode in _MODES:
            return Key(restriction, mode, side, "conditional" in words)
    return None


def truck_modes(truck: Vehicle) -> tuple[str, ...]:
    """The kinds of vehicle that the truck is and a van is not, from the most specific."""
    return TRUCK_MODES if truck.is_articulated else TRUCK_MODES[1:]


class Signs:
    """The restrictions on one way or node."""

    def __init__(self, tags: Tags) -> None:
        self.restrictions: dict[str, dict[str, dict[tuple[str, bool], str]]] = {}
        """Each value, by its restriction, its mode, and its side and whether it is conditional."""
        self.has_conditions = False
        for name, text in tags.items():
            if key := parsed(name):
                by_mode = self.restrictions.setdefault(key.restriction, {})
                by_mode.setdefault(key.mode, {})[key.side, key.conditional] = text
                self.has_conditions |= key.conditional

    def values(
        self,
        restriction: str,
        modes: Iterable[str],
        side: str,
        vehicle: Vehicle,
        on_errand: bool = False,
    ) -> Iterator[str]:
        """Each value that applies, from the most specific.

        The kind of vehicle counts first, then the direction, and then the last condition to hold.
        """
        by_mode = self.restrictions.get(restriction, {})
        for stated in filter(None, map(by_mode.get, modes)):
            for direction in (side, "") if side else ("",):
                if clauses := stated.get((direction, True)):
                    yield from reversed(values_that_hold(clauses, vehicle, on_errand))
                if plain := stated.get((direction, False)):
                    yield plain

    def value(
        self,
        restriction: str,
        modes: Iterable[str],
        side: str,
        vehicle: Vehicle,
        on_errand: bool = False,
    ) -> str:
        """The most specific of `values`, or "" if there is none."""
        return next(self.values(restriction, modes, side, vehicle, on_errand), "")
