"""What each country allows a truck where no sign says so, and which country a road is in."""

from functools import lru_cache
from itertools import chain

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.errors import name_some
from kcenter_core.places import gazetteer, land
from kcenter_core.travel.roads.osm.conditions import values_that_hold
from kcenter_core.travel.roads.osm.values import speed_limit
from kcenter_core.travel.roads.vehicle import Vehicle

LIGHT_TONNES = 3.5
"""Up to this weight, a truck has the speed limits of a car."""
USUAL_HEIGHT = 4.0
HEIGHTS = {
    **{"FI": 4.4, "FR": 4.3, "GB": 4.9, "IE": 4.65, "IS": 4.2, "NO": 4.5, "SE": 4.5, "SI": 4.2},
    **{"AU": 4.3, "BR": 4.4, "CA": 4.15, "NZ": 4.3, "US": 4.12},
}
"""In metres, where trucks may be higher than the usual."""

SPEEDS: dict[str, dict[str, str]] = {
    "AM": {"other": "70", "motorway": "90"},
    "AR": {"other": "80"},
    "AT": {"other": "70", "motorroad": "80", "motorway": "80"},
    "AU": {"other": "100 @ weight>12"},
    "AZ": {"other": "70", "motorway": "90"},
    "BA": {"other": "80; 70 @ weight>7.5"},
    "BG": {"other": "80; 70 @ articulated", "motorroad": "90", "motorway": "100"},
    "BR": {"other": "90"},
    "BY": {"other": "70", "motorway": "90"},
    "CH": {"other": "80"},
    "CL": {"other": "90"},
    "CO": {"other": "80"},
    "CZ": {"other": "80"},
    "DE": {"other": "80; 60 @ weight>7.5", "divided motorroad": "80", "motorway": "80"},
    "DK": {"other": "80"},
    "EC": {"other": "70"},
    "ES": {"other": "80", "motorway": "90"},
    "FI": {"other": "80"},
    "FR": {
        "other": "80; 60 @ articulated AND weight>12",
        "divided": "90; 80 @ weight>12",
        "motorway": "90",
    },
    "GB": {
        "other": "50 mph",
        "divided": "60 mph",
        "motorway": "70 mph; 60 mph @ weight>7.5 OR articulated",
    },
    "GE": {"other": "70", "motorway": "80"},
    "GR": {"other": "80; 70 @ articulated", "motorway": "85; 80 @ articulated"},
    "HR": {"other": "80", "motorway": "90"},
    "HU": {"other": "70", "motorway": "80"},
    "IE": {"other": "80", "motorway": "90"},
    "IL": {"other": "80 @ weight>12"},
    "IN": {"other": "60", "urban": "60", "divided": "80", "motorway": "80"},
    "IT": {
        "other": "80; 70 @ weight>12 OR articulated",
        "motorway": "100; 80 @ weight>12 OR articulated",
    },
    "JP": {"other": "80"},
    "KE": {"other": "80"},
    "KG": {"other": "70", "motorway": "90"},
    "KZ": {"other": "70", "motorway": "90"},
    "LT": {"other": "80", "motorroad": "90", "motorway": "90"},
    "LU": {"other": "75 @ weight>7.5 OR articulated", "motorway": "90 @ weight>7.5 OR articulated"},
    "LV": {"other": "80 @ weight>7.5", "motorroad": "90 @ weight>7.5"},
    "MD": {"other": "70", "motorroad": "90", "motorway": "90"},
    "MK": {"other": "80; 70 @ weight>7.5", "motorway": "90; 80 @ weight>7.5"},
    "MX": {"other": "80 @ axles>=3"},
    "NG": {"other": "50", "urban": "45", "motorway": "60"},
    "NL": {"other": "80"},
    "NO": {"other": "80"},
    "NZ": {"other": "90"},
    "PL": {"other": "70", "divided": "80", "motorroad": "80", "motorway": "80"},
    "PT": {"other": "80", "motorway": "90"},
    "RO": {
        "other": "80; 70 @ weight>7.5 OR articulated; 60 @ weight>7.5 AND articulated",
        "trunk": "90; 80 @ weight>7.5 OR articulated; 70 @ weight>7.5 AND articulated",
        "motorway": "110; 100 @ articulated; 90 @ weight>7.5; 80 @ weight>7.5 AND articulated",
    },
    "RS": {"other": "80; 70 @ weight>7.5", "motorway": "100; 90 @ weight>7.5"},
    "RU": {"other": "70", "motorway": "90"},
    "SA": {"other": "70", "urban": "30"},
    "SE": {"other": "90; 80 @ articulated"},
    "SI": {"other": "80", "trunk": "90", "motorway": "90"},
    "SK": {"other": "90", "motorroad": "100", "motorway": "100"},
    "TH": {"other": "80", "urban": "60", "divided": "90", "motorway": "90"},
    "TR": {"other": "80", "divided": "85", "motorway": "90"},
    "ZA": {"other": "80 @ weight>9"},
}
"""A truck's limit by kind of road: a speed for all, and lower ones on conditions.

The figures are from the OpenStreetMap wiki's "Default speed limits" of June 2023, by way of
GraphHopper's legal_default_speeds.json. Germany's divided motorroads follow its StVO, § 18 (5).
"""

_CELLS_PER_DEGREE = 100


def legal_height(country: str) -> float:
    return HEIGHTS.get(country, USUAL_HEIGHT)


@lru_cache(1_000)
def legal_speed(country: str, road_kinds: tuple[str, ...], truck: Vehicle) -> float:
    """In km/h, on the first of these kinds of road that the law names. Infinite if unknown."""
    law = SPEEDS.get(country)
    if law is None or truck.weight <= LIGHT_TONNES:
        return np.inf
    stated = next((law[kind] for kind in road_kinds if kind in law), law["other"])
    limits = (
        values_that_hold(each, truck) if "@" in each else [each] for each in stated.split(";")
    )
    return speed_limit(";".join(chain(*limits))) or np.inf


def countries_at(points: Floats, vehicle: Vehicle) -> tuple[list[str], Ints]:
    """The countries that occur, and each point's position among them, to about a kilometre.

    A country is "" at sea, for a point that is unknown, and for a van, which no such law binds.
    """
    known = np.flatnonzero((np.abs(points) <= (180.0, 90.0)).all(axis=1))
    position = np.zeros(len(points), dtype=np.int64)
    if not vehicle.is_truck or not len(known):
        return [""], position
    lon, lat = np.rint(points[known] * _CELLS_PER_DEGREE).T
    cells, cell = np.unique(lon + 1j * lat, return_inverse=True)
    middles = np.column_stack([cells.real, cells.imag]) / _CELLS_PER_DEGREE
    codes, code = np.unique(land.countries_of(middles).astype(str), return_inverse=True)
    position[known] = 1 + code[cell]
    return ["", *codes.tolist()], position


def caution(countries: list[str], truck: Vehicle) -> str:
    """Names the countries whose limits for trucks are not in `SPEEDS`."""
    unknown = sorted(set(countries) - {"", *SPEEDS})
    if not unknown or truck.weight <= LIGHT_TONNES:
        return ""
    names = [str(gazetteer.countries()["name"].get(code, code)) for code in unknown]
    return (
        f"No general speed limit for trucks is applied in {name_some(names, len(names))}, only "
        "the limits on the map. If the law there is stricter, lower the truck's top speed."
    )
