"""How fast a vehicle drives on a way, in km/h, and what junctions cost it."""

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.travel.roads.network import MOTORWAY
from kcenter_core.travel.roads.osm import laws
from kcenter_core.travel.roads.osm.signs import (
    ANY_MODE,
    TRAILER_MODES,
    VAN_MODES,
    Signs,
    Tags,
    truck_modes,
)
from kcenter_core.travel.roads.osm.values import speed_limit, zone_of
from kcenter_core.travel.roads.vehicle import Vehicle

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
"""By road class, where no speed limit is mapped."""
FERRY_SPEED, CAR_TRAIN_SPEED = 20.0, 50.0

# Fitted to the mean of OSRM's and Valhalla's truck times; see `python -m benchmarks.roads`.
TRUCK_SPEEDS = {**CLASS_SPEEDS, **dict.fromkeys(("unclassified", "residential", "road"), 28.0)}
TRUCK_SHARE_OF_LIMIT = 0.85
TRUCK_JUNCTION_SECONDS = 0.7
TRUCK_UNPAVED_SPEED = 30.0

LIMIT_KEYS = ("maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed", "zone:traffic")
_UNPAVED = {"unpaved", "gravel", "dirt", "earth", "ground", "grass", "sand", "mud", "pebblestone"}


def speed(tags: Tags, signs: Signs, side: str, vehicle: Vehicle, country: str) -> float:
    """`side` is "forward" or "backward". A van drives at the limit, and a truck below it."""
    stated = (tags[key] for key in (f"maxspeed:{side}", *LIMIT_KEYS) if key in tags)
    limit = next(filter(None, map(speed_limit, stated)), None)
    top_speed = vehicle.top_speed or np.inf
    if not vehicle.is_truck:
        return min(limit or CLASS_SPEEDS[tags["highway"]], top_speed)
    driven = TRUCK_SPEEDS[tags["highway"]] if limit is None else TRUCK_SHARE_OF_LIMIT * limit
    towing = TRAILER_MODES if vehicle.is_articulated else ()
    for modes in (truck_modes(vehicle), towing, (*VAN_MODES, ANY_MODE)):
        if own_limit := speed_limit(signs.value("maxspeed", modes, side, vehicle)):
            driven = min(driven, TRUCK_SHARE_OF_LIMIT * own_limit)
    if tags.get("surface") in _UNPAVED:
        driven = min(driven, TRUCK_UNPAVED_SPEED)
    return min(driven, top_speed, _legal_speed(tags, vehicle, country))


def junction_minutes(kinds: Ints, junctions: Floats, vehicle: Vehicle) -> Floats:
    """What each link's junctions add, as a column. A junction at a link's end counts half."""
    seconds = TRUCK_JUNCTION_SECONDS * vehicle.is_truck
    return np.where(kinds < MOTORWAY, junctions * seconds / 60, 0.0)[:, None]


def _legal_speed(tags: Tags, truck: Vehicle, country: str) -> float:
    """A limit such as `DE:rural` names the country more exactly than the road's position does."""
    zones = (zone_of(tags[key]) for key in LIMIT_KEYS if key in tags)
    country, zone = next(filter(None, zones), (country, ""))
    road_class, motorroad = tags["highway"], tags.get("motorroad") == "yes"
    # Each half of a divided road is mapped as a one-way road.
    one_half = tags.get("oneway") in ("yes", "-1") and road_class.startswith(("trunk", "primary"))
    divided = zone == "nsl_dual" or tags.get("dual_carriageway", "yes" * one_half) == "yes"
    kinds = {
        "motorway": road_class.startswith("motorway"),
        "divided motorroad": divided and motorroad,
        "motorroad": motorroad,
        "urban": zone == "urban",
        "divided": divided,
        "trunk": road_class.startswith("trunk"),
    }
    return laws.legal_speed(country, tuple(kind for kind in kinds if kinds[kind]), truck)
