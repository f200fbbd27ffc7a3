"""What OpenStreetMap's tags mean for a van or a truck: where it may go, and which way."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from kcenter_core.travel.roads.network import FERRY, MOTORWAY, RAMP, SLIP_ROAD, STREET, TUNNEL
from kcenter_core.travel.roads.osm import speeds
from kcenter_core.travel.roads.osm.values import crossing_minutes, metres, tonnes
from kcenter_core.travel.roads.vehicle import VAN, Vehicle

Tags = Mapping[str, str]

CLOSED, OPEN, VAN_ONLY = range(3)
CARRIERS = {"ferry": speeds.FERRY_SPEED, "shuttle_train": speeds.CAR_TRAIN_SPEED}
"""The routes on which a vehicle is carried, with their speed where no duration is stated."""
SIZE_KEYS = {
    "weight": ("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating"),
    "height": ("maxheight", "maxheight:physical"),
    "width": ("maxwidth", "maxwidth:physical"),
    "length": ("maxlength",),
}
NODE_KEYS = {"barrier", *(key for keys in SIZE_KEYS.values() for key in keys)}
"""A node with none of these stops nothing."""

_SIDES = ("forward", "backward")
_VAN_KEYS = ("goods", "motorcar", "motor_vehicle", "vehicle")
_KEY_STEMS = {
    *("highway", "route", "ferry", "duration", "area", "service", "motorroad", "tunnel"),
    *("oneway", "junction", "maxspeed", "impassable", "smoothness", "status", "surface"),
    *("access", "hgv", "foot", "bicycle", "locked", "kerb", "source", "zone"),
    *_VAN_KEYS,
    *NODE_KEYS,
}
_KEY_ENDINGS = {*_SIDES, *_VAN_KEYS, "hgv", "physical", "type", "maxspeed", "traffic"}
_ONLY_IF_SIGNED = {"track", "pedestrian"}
_CLOSED_SERVICES = {"parking_aisle", "drive-through", "emergency_access", "private"}
_OPEN = {"yes", "designated", "permissive", "destination", "delivery", "customers"}
_CLOSED = {
    *("no", "private", "agricultural", "forestry", "emergency", "military", "permit"),
    *("psv", "bus", "taxi", "residents"),
}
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


@lru_cache(10_000)
def matters(key: str) -> bool:
    """Whether any rule reads this key."""
    stem, *endings = key.split(":")
    return stem in _KEY_STEMS and key != "source" and _KEY_ENDINGS.issuperset(endings)


def relevant(tags: Iterable[tuple[str, str]]) -> dict[str, str]:
    return {key: value for key, value in tags if matters(key)}


def passage(tags: Tags, vehicle: Vehicle = VAN) -> Passage | None:
    """None for a way that not even a van may use."""
    carried = tags.get("route") in CARRIERS
    if not (_carries_cars(tags) if carried else _is_road(tags)):
        return None
    by_default = carried or tags["highway"] not in _ONLY_IF_SIGNED
    forward, backward = (
        (CARRIERS[tags["route"]] if carried else speeds.speed(tags, side, vehicle))
        if runs and _open_to_van(tags, side, by_default)
        else 0.0
        for side, runs in zip(_SIDES, _directions(tags, _VAN_KEYS), strict=True)
    )
    if not (forward or backward):
        return None
    van_only = tuple(
        vehicle.is_truck and not (runs and _admits(tags, vehicle, side))
        for side, runs in zip(_SIDES, _directions(tags, ("hgv", *_VAN_KEYS)), strict=True)
    )
    if not carried:
        return Passage(_kind(tags), forward, backward, van_only=van_only)
    minutes = crossing_minutes(tags.get("duration", ""))
    return Passage(FERRY, forward, backward, minutes, not _says_cars(tags), van_only)


def at_node(tags: Tags, vehicle: Vehicle = VAN) -> int:
    """CLOSED, OPEN or VAN_ONLY. A gate is open unless signed shut, and a wall the reverse."""
    if "barrier" in tags:
        low_kerb = tags["barrier"] == "kerb" and (
            tags.get("kerb") in ("lowered", "flush") or tags.get("highway") == "crossing"
        )
        passable = low_kerb or _PASSABLE_BARRIERS.issuperset(tags["barrier"].split(";"))
        if not _open_to_van(tags, "", passable and tags.get("locked") != "yes"):
            return CLOSED
    return VAN_ONLY if vehicle.is_truck and not _admits(tags, vehicle, "") else OPEN


def _is_road(tags: Tags) -> bool:
    road_class = tags.get("highway")
    if road_class not in speeds.CLASS_SPEEDS or "yes" in (tags.get("area"), tags.get("impassable")):
        return False
    if "impassable" in (tags.get("smoothness"), tags.get("status")):
        return False
    if road_class in _ONLY_IF_SIGNED:
        return any(
            _signed(tags, _VAN_KEYS, side) or _signed(tags, ["hgv"], side) for side in _SIDES
        )
    return road_class != "service" or tags.get("service") not in _CLOSED_SERVICES


def _signed(tags: Tags, keys: Iterable[str], side: str = "") -> bool | None:
    """What the most specific of these access tags says, or None if none says anything."""
    for key in keys:
        for text in (tags.get(f"{key}:{side}"), tags.get(key)):
            values = {value.strip() for value in text.split(";")} if text else set()
            if values & _OPEN:
                return True
            if values & _CLOSED:
                return False
    return None


def _open_to_van(tags: Tags, side: str, by_default: bool) -> bool:
    # A road signed for lorries takes deliveries. A ban on them is a truck limit, not a van's.
    signed = _signed(tags, ["hgv"], side) or _signed(tags, (*_VAN_KEYS, "access"), side)
    return by_default if signed is None else signed


def _admits(tags: Tags, truck: Vehicle, side: str) -> bool:
    if _signed(tags, ["hgv"], side) is False:
        return False
    for size, keys in SIZE_KEYS.items():
        for key in keys:
            variants = (f"{key}:hgv:{side}", f"{key}:hgv", f"{key}:{side}", key)
            text = next((tags[variant] for variant in variants if variant in tags), "")
            limit = text and (tonnes if size == "weight" else metres)(text)
            if limit and limit < getattr(truck, size):
                return False
    return True


def _directions(tags: Tags, vehicle_keys: Iterable[str]) -> tuple[bool, bool]:
    keys = (*(f"oneway:{key}" for key in vehicle_keys), "oneway")
    stated = next((tags[key] for key in keys if key in tags), None)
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


def _says_cars(tags: Tags) -> bool:
    link_class = tags.get("ferry", "")
    by_class = link_class in speeds.CLASS_SPEEDS and link_class != "pedestrian"
    signed = _signed(tags, ["hgv"]) or _signed(tags, _VAN_KEYS)
    return bool(signed or by_class or tags["route"] == "shuttle_train")


def _carries_cars(tags: Tags) -> bool:
    silent = tags.get("ferry", "yes") == "yes" and "foot" not in tags and "bicycle" not in tags
    return silent or _says_cars(tags)
