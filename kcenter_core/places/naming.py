"""Says where a place is as people do: "12 km north of Kassel, Hesse"."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.model.geometry import KM_PER_MILE, great_circle_km, to_points
from kcenter_core.model.plan import Plan
from kcenter_core.places import gazetteer, land

_NOTABLE = ((15_000, 50.0), (5_000, 50.0), (1_000, 150.0), (0, math.inf))
"""The least population that counts, and the km beyond which a smaller town is named instead."""
_CONSIDERED = 30
_IN_TOWN_KM = 1.0
_PEOPLE_PER_KM2 = 6_000
"""Gives a city's radius. GeoNames lists districts as towns, and their city is the better name."""
_DIRECTIONS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


class Whereabouts(NamedTuple):
    town: str
    region: str
    country: str
    km: float
    direction: str
    """From the town to the place."""

    def words(self, miles: bool = False, *, country: bool = True) -> str:
        names = dict.fromkeys([self.town, self.region, self.country if country else ""])
        town = ", ".join(filter(None, names))
        if self.km < _IN_TOWN_KM:
            return town
        length = f"{self.km / KM_PER_MILE:,.0f} mi" if miles else f"{self.km:,.0f} km"
        return f"{length} {self.direction} of {town}"


_known: WeakKeyDictionary[Plan, list[Whereabouts]] = WeakKeyDictionary()


def whereabouts(coordinates: Floats) -> list[Whereabouts]:
    """For each place its nearest notable town, in its own country wherever there is one near."""
    countries = land.countries_of(coordinates)
    return [_described(*each) for each in zip(coordinates, countries, strict=True)]


def warehouse_whereabouts(plan: Plan) -> list[Whereabouts] | None:
    """None for a plan that is not on the globe."""
    if plan.problem.geographic and plan not in _known:
        _known[plan] = whereabouts(plan.coordinates)
    return _known.get(plan)


def _described(place: Floats, country: str) -> Whereabouts:
    for population, most_km in _NOTABLE:
        tree, rows = gazetteer.town_tree(population)
        near = gazetteer.towns().iloc[rows[tree.query(to_points(place)[0], _CONSIDERED)[1]]]
        own = near[near["country"] == country]
        if len(own) or not country or math.isinf(most_km):
            near = own if len(own) else near
            km = great_circle_km(place[None], gazetteer.coordinates_of(near))
            if km[0] <= most_km:
                break
    people = near["population"].to_numpy()
    within = (km <= np.sqrt(people / _PEOPLE_PER_KM2 / math.pi)) & (people > 3 * people[0])
    at = int(np.argmax(people * within)) if km[0] > _IN_TOWN_KM / 10 else 0
    town = near.iloc[at]
    return Whereabouts(
        town["name"],
        gazetteer.regions()["name"].get((town["country"], town["region"]), ""),
        gazetteer.countries()["name"].get(town["country"], town["country"]),
        float(km[at]),
        _direction((town["lon"], town["lat"]), place),
    )


def _direction(start: tuple[float, float], end: Floats) -> str:
    (lon1, lat1), (lon2, lat2) = np.radians(start), np.radians(end)
    east = math.sin(lon2 - lon1) * math.cos(lat2)
    north = math.cos(lat1) * math.sin(lat2) - math.sin(lat1) * math.cos(lat2) * math.cos(
        lon2 - lon1
    )
    return _DIRECTIONS[round(math.atan2(east, north) / (math.pi / 4)) % 8]
