"""What OpenStreetMap's tags mean for a delivery van: where it may go, which way, how fast."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from kcenter_core.model.geometry import KM_PER_MILE
from kcenter_core.travel.roads.network import FERRY, MOTORWAY, RAMP, SLIP_ROAD, STREET, TUNNEL

Tags = Mapping[str, str]

MAJOR_SPEEDS = {
    "motorway": 100.0,
    "motorway_link": 60.0,
    "trunk": 80.0,
    "trunk_link": 50.0,
    "primary": 60.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
}
CLASS_SPEEDS = {
    **MAJOR_SPEEDS,
    "unclassified": 30.0,
    "residential": 30.0,
    "road": 30.0,
    "service": 15.0,
    "living_street": 10.0,
    "track": 15.0,
    "pedestrian": 5.0,
}
"""km/h by road class, where no speed limit is mapped."""
FERRY_SPEED = 20.0
ACCESS_SPEED = 15.0
"""On the straight leg between a place and its road."""

_ONLY_IF_SIGNED = {"track", "pedestrian"}
_CLOSED_SERVICES = {"parking_aisle", "drive-through", "emergency_access", "private"}
_VEHICLE_KEYS = ("goods", "motorcar", "motor_vehicle", "vehicle")
_OPEN = {"yes", "designated", "permissive", "destination", "delivery", "customers"}
_CLOSED = {
    *("no", "private", "agricultural", "forestry", "emergency", "military", "permit"),
    *("psv", "bus", "taxi", "residents"),
}
_SOLID_BARRIERS = {
    *("bollard", "block", "bus_trap", "cycle_barrier", "jersey_barrier", "kissing_gate"),
    *("planter", "stile", "sump_buster", "turnstile"),
}
_NAMED_LIMITS = {"walk": 5.0}
_KM_PER_UNIT = {"mph": KM_PER_MILE, "knots": 1.852}
_LIMIT = re.compile(r"(?:[a-z]{2}:zone:?)?(\d{1,3}(?:\.\d+)?) ?(mph|knots|km/h|kmh|kph)?")
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4})(?::(\d\d))?")
_PERIOD = re.compile(r"PT(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?")


class Passage(NamedTuple):
    """How a van can use a way. A speed is in km/h, and 0 where that direction is closed."""

    kind: int
    forward: float
    backward: float
    minutes: float | None = None
    """A ferry's whole crossing, if stated."""
    unconfirmed: bool = False
    """A ferry that does not say whether it carries cars."""


def passage(tags: Tags) -> Passage | None:
    """None for a way that a van may not use."""
    if tags.get("route") == "ferry":
        return _ferry(tags)
    road_class = tags.get("highway", "")
    if road_class not in CLASS_SPEEDS or tags.get("area") == "yes":
        return None
    if _permitted(tags, "access") is False or tags.get("impassable") == "yes":
        return None
    if road_class in _ONLY_IF_SIGNED and not _permitted(tags):
        return None
    if road_class == "service" and tags.get("service") in _CLOSED_SERVICES:
        return None
    usual = speed_limit(tags.get("maxspeed", "")) or CLASS_SPEEDS[road_class]
    forward, backward = (
        (speed_limit(tags.get(f"maxspeed:{side}", "")) or usual) if is_open else 0.0
        for side, is_open in zip(("forward", "backward"), _directions(tags), strict=True)
    )
    return Passage(_kind(tags), forward, backward) if forward or backward else None


def blocks(tags: Tags) -> bool:
    """Whether a node stops a van: a bollard does unless signed open, a gate if signed shut."""
    if "barrier" not in tags:
        return False
    permitted = _permitted(tags, "access")
    return tags["barrier"] in _SOLID_BARRIERS if permitted is None else not permitted


def speed_limit(text: str) -> float | None:
    """A `maxspeed` in km/h, the lowest if it lists several. None if it gives no number."""
    limits = []
    for part in re.split(r"[;|]", text.lower()) if text else ():
        if found := _LIMIT.fullmatch(part.strip()):
            limits.append(float(found[1]) * _KM_PER_UNIT.get(found[2], 1.0))
        elif part in _NAMED_LIMITS:
            limits.append(_NAMED_LIMITS[part])
    return min((limit for limit in limits if 1 <= limit <= 200), default=None)


def crossing_minutes(text: str) -> float | None:
    """A `duration` written as mm, h:mm, h:mm:ss or PT1H30M."""
    found = _CLOCK.fullmatch(text.strip()) or _PERIOD.fullmatch(text.strip())
    if found is None:
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return hours * 60 + minutes + seconds / 60 or None


def _permitted(tags: Tags, *general_keys: str) -> bool | None:
    """What the most specific access tag says, or None if none says anything."""
    # A road signed for lorries takes deliveries. A ban on them is a truck limit, not a van's.
    if tags.get("hgv") in _OPEN:
        return True
    for key in (*_VEHICLE_KEYS, *general_keys):
        if key in tags:
            values = {value.strip() for value in tags[key].split(";")}
            if values & _OPEN:
                return True
            if values & _CLOSED:
                return False
    return None


def _directions(tags: Tags) -> tuple[bool, bool]:
    stated = tags.get("oneway:motor_vehicle", tags.get("oneway"))
    if stated in ("-1", "reverse"):
        return False, True
    if stated == "reversible":
        return False, False
    implied = tags.get("highway") == "motorway" or tags.get("junction") in (
        "roundabout",
        "circular",
    )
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


def _ferry(tags: Tags) -> Passage | None:
    if _permitted(tags, "access") is False:
        return None
    link_class = tags.get("ferry", "yes")
    for_cars = _permitted(tags) or (link_class in CLASS_SPEEDS and link_class != "pedestrian")
    if not for_cars and (link_class != "yes" or "foot" in tags or "bicycle" in tags):
        return None
    forward, backward = (FERRY_SPEED * is_open for is_open in _directions(tags))
    minutes = crossing_minutes(tags.get("duration", ""))
    return Passage(FERRY, forward, backward, minutes, not for_cars) if forward or backward else None
