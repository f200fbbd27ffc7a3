"""What OpenStreetMap's tags mean for a van or a truck: where it may go, and which way."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from kcenter_core.travel.roads.network import FERRY, MOTORWAY, RAMP, SLIP_ROAD, STREET, TUNNEL
from kcenter_core.travel.roads.osm import access, speeds
from kcenter_core.travel.roads.osm.signs import (
    ANY_MODE,
    LIMITS,
    SIDES,
    VAN_MODES,
    Signs,
    Tags,
    parsed,
    truck_modes,
)
from kcenter_core.travel.roads.osm.values import crossing_minutes
from kcenter_core.travel.roads.vehicle import VAN, Vehicle

CLOSED, OPEN, VAN_ONLY, DESTINATION_ONLY = range(4)
CARRIERS = {"ferry": speeds.FERRY_SPEED, "shuttle_train": speeds.CAR_TRAIN_SPEED}
"""The routes on which a vehicle is carried, with their speed where no duration is stated."""

_PLAIN_KEYS = {
    *("highway", "route", "ferry", "duration", "area", "service", "motorroad", "tunnel"),
    *("junction", "impassable", "smoothness", "status", "surface", "dual_carriageway"),
    *("foot", "bicycle", "barrier", "locked", "kerb"),
    *speeds.LIMIT_KEYS,
}
_ONLY_IF_SIGNED = {"track", "pedestrian"}
_CLOSED_SERVICES = {"parking_aisle", "drive-through", "emergency_access", "private"}
_PASSABLE_BARRIERS = {
    *("no", "entrance", "arch", "sally_port", "coupure", "cattle_grid", "height_restrictor"),
    *("toll_booth", "border_control", "checkpoint", "gate", "lift_gate", "swing_gate"),
    *("sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate"),
}


class Passage(NamedTuple):
    """How a way can be used. A speed is in km/h, and 0 where that direction is closed."""

    kind: int
    forward: float
    backward: float
    minutes: float | None = None
    """A ferry's whole crossing, if stated."""
    unconfirmed: bool = False
    """A ferry that does not say whether it carries cars."""
    van_only: tuple[bool, ...] = (False, False)
    """The directions that are closed to the truck."""
    destination_only: tuple[bool, ...] = (False, False)
    """The directions in which the vehicle may reach or leave a place, but not pass through."""


@lru_cache(10_000)
def matters(key: str) -> bool:
    """Whether any rule reads this key."""
    return key in _PLAIN_KEYS or parsed(key) is not None


@lru_cache(10_000)
def may_stop_truck(key: str) -> bool:
    """Whether this key can close to a truck what is open to a van."""
    if (sign := parsed(key)) is None:
        return False
    for_trucks = sign.conditional or sign.mode not in (*VAN_MODES, ANY_MODE)
    return sign.restriction in LIMITS or (sign.restriction == "access" and for_trucks)


def may_stop(key: str) -> bool:
    """A node with no such key stops nothing."""
    return key == "barrier" or may_stop_truck(key)


def relevant(tags: Iterable[tuple[str, str]]) -> dict[str, str]:
    return {key: value for key, value in tags if matters(key)}


def passage(tags: Tags, vehicle: Vehicle = VAN, country: str = "") -> Passage | None:
    """None for a way that not even a van may use. `country` is the code of the one it lies in."""
    carried, signs = tags.get("route") in CARRIERS, Signs(tags)
    if not (_carries_cars(tags, signs) if carried else _is_road(tags, signs)):
        return None
    by_default = carried or tags["highway"] not in _ONLY_IF_SIGNED
    for_van = [
        access.for_van(signs, side, by_default) if runs else access.NO
        for side, runs in zip(SIDES, _directions(tags, signs, VAN), strict=True)
    ]
    if max(for_van) == access.NO:
        return None
    forward, backward = (
        (CARRIERS[tags["route"]] if carried else speeds.speed(tags, signs, side, vehicle, country))
        if level != access.NO
        else 0.0
        for side, level in zip(SIDES, for_van, strict=True)
    )
    levels, van_only = for_van, [False, False]
    if vehicle.is_truck:
        for_truck = [
            access.for_truck(signs, side, vehicle, country) if runs else access.NO
            for side, runs in zip(SIDES, _directions(tags, signs, vehicle), strict=True)
        ]
        levels = list(map(min, for_van, for_truck))
        van_only = [level == access.NO for level in for_truck]
    return Passage(
        FERRY if carried else _kind(tags),
        forward,
        backward,
        minutes=crossing_minutes(tags.get("duration", "")) if carried else None,
        unconfirmed=carried and not _says_cars(tags, signs),
        van_only=tuple(van_only),
        destination_only=tuple(level == access.DESTINATION for level in levels),
    )


def at_node(tags: Tags, vehicle: Vehicle = VAN, country: str = "") -> int:
    """CLOSED, OPEN, VAN_ONLY or DESTINATION_ONLY.

    A gate is open unless signed shut, and a wall the reverse. A node has no direction of its own,
    so a truck obeys the signs for both.
    """
    signs, level = Signs(tags), access.YES
    if "barrier" in tags:
        low_kerb = tags["barrier"] == "kerb" and (
            tags.get("kerb") in ("lowered", "flush") or tags.get("highway") == "crossing"
        )
        passable = low_kerb or _PASSABLE_BARRIERS.issuperset(tags["barrier"].split(";"))
        level = access.for_van(signs, "", passable and tags.get("locked") != "yes")
        if level == access.NO:
            return CLOSED
    if vehicle.is_truck:
        level = min(level, *(access.for_truck(signs, side, vehicle, country) for side in SIDES))
    return {access.NO: VAN_ONLY, access.DESTINATION: DESTINATION_ONLY, access.YES: OPEN}[level]


def _is_road(tags: Tags, signs: Signs) -> bool:
    road_class = tags.get("highway")
    if road_class not in speeds.CLASS_SPEEDS or "yes" in (tags.get("area"), tags.get("impassable")):
        return False
    if "impassable" in (tags.get("smoothness"), tags.get("status")):
        return False
    if road_class in _ONLY_IF_SIGNED:
        return any(access.is_signed_open(signs, side) for side in SIDES)
    return road_class != "service" or tags.get("service") not in _CLOSED_SERVICES


def _directions(tags: Tags, signs: Signs, vehicle: Vehicle) -> tuple[bool, bool]:
    modes = (*(truck_modes(vehicle) if vehicle.is_truck else ()), *VAN_MODES, ANY_MODE)
    stated = signs.value("oneway", modes, "", vehicle)
    if stated in ("-1", "reverse"):
        return False, True
    if stated == "reversible":
        return False, False
    circles = tags.get("junction") in ("roundabout", "circular")
    implied = circles or tags.get("highway") == "motorway"
    two_way = stated in ("no", "false", "0", "alternating")
    return True, not (stated in ("yes", "true", "1") or (implied and not two_way))


def _kind(tags: Tags) -> int:
    road_class = tags["highway"]
    if road_class in ("motorway_link", "trunk_link"):
        return RAMP
    if road_class == "motorway" or tags.get("motorroad") == "yes":
        return MOTORWAY
    if tags.get("tunnel") == "yes":
        return TUNNEL
    return SLIP_ROAD if road_class.endswith("_link") else STREET


def _says_cars(tags: Tags, signs: Signs) -> bool:
    link_class = tags.get("ferry", "")
    by_class = link_class in speeds.CLASS_SPEEDS and link_class != "pedestrian"
    return access.is_signed_open(signs) or by_class or tags["route"] == "shuttle_train"


def _carries_cars(tags: Tags, signs: Signs) -> bool:
    silent = tags.get("ferry", "yes") == "yes" and "foot" not in tags and "bicycle" not in tags
    return silent or _says_cars(tags, signs)
