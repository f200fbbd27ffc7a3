"""How fast a vehicle drives on a way, in km/h, and what junctions cost it."""

from collections.abc import Mapping

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.travel.roads.network import MOTORWAY
from kcenter_core.travel.roads.osm.values import speed_limit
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
TRUCK_SPEEDS = {
    **CLASS_SPEEDS,
    **{"primary": 66.0, "secondary": 56.0},
    **dict.fromkeys(("unclassified", "residential", "road"), 28.0),
}
TRUCK_SHARE_OF_LIMIT = 0.85
TRUCK_JUNCTION_SECONDS = 0.7
TRUCK_UNPAVED_SPEED = 30.0

_LIMIT_KEYS = ("maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed", "zone:traffic")
_UNPAVED = {"unpaved", "gravel", "dirt", "earth", "ground", "grass", "sand", "mud", "pebblestone"}


def speed(tags: Mapping[str, str], side: str, vehicle: Vehicle) -> float:
    """`side` is "forward" or "backward". A van drives at the limit, and a truck below it."""
    limit = _first_limit(tags, f"maxspeed:{side}", *_LIMIT_KEYS)
    top_speed = vehicle.top_speed or np.inf
    if not vehicle.is_truck:
        return min(limit or CLASS_SPEEDS[tags["highway"]], top_speed)
    driven = TRUCK_SPEEDS[tags["highway"]] if limit is None else TRUCK_SHARE_OF_LIMIT * limit
    if own_limit := _first_limit(tags, f"maxspeed:hgv:{side}", "maxspeed:hgv"):
        driven = min(driven, TRUCK_SHARE_OF_LIMIT * own_limit)
    if tags.get("surface") in _UNPAVED:
        driven = min(driven, TRUCK_UNPAVED_SPEED)
    return min(driven, top_speed)


def junction_minutes(kinds: Ints, junctions: Floats, vehicle: Vehicle) -> Floats:
    """What each link's junctions add, as a column. A junction at a link's end counts half."""
    seconds = TRUCK_JUNCTION_SECONDS * vehicle.is_truck
    return np.where(kinds < MOTORWAY, junctions * seconds / 60, 0.0)[:, None]


def _first_limit(tags: Mapping[str, str], *keys: str) -> float | None:
    return next(filter(None, (speed_limit(tags[key]) for key in keys if key in tags)), None)
