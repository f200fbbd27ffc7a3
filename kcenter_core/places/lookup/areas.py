"""One country's states, provinces and counties, each known by the towns in it."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.model.geometry import EARTH_RADIUS_KM, great_circle_km, to_coordinates, to_points
from kcenter_core.places import gazetteer
from kcenter_core.places.lookup.postcodes import SPREAD_SHARE, Postcode
from kcenter_core.places.lookup.towns import Town, all_towns
from kcenter_core.places.words import area_keys, key_of, words_of

# Where addresses shorten a region's name as they please, as in "Q. Roo" or "KZN".
_ABBREVIATING = {"US", "CA", "AU", "BR", "MX", "IN", "DE", "ZA", "MY"}
_LINKS = {"and", "of", "de", "do", "del", "da"}


@dataclass(frozen=True, eq=False)
class Area:
    """A region is a state or the like, and a district is a part of one, such as a county.

    `rows` are its towns in the gazetteer. A former province has a name there, but no towns.
    """

    name: str
    level: Literal["country", "region", "district"]
    rows: Ints
    code: str = ""

    @cached_property
    def members(self) -> frozenset[int]:
        return frozenset(self.rows.tolist())

    @cached_property
    def _places(self) -> Floats:
        return np.column_stack([all_towns()[axis][self.rows] for axis in ("lon", "lat")])

    @cached_property
    def _points(self) -> Floats:
        return to_points(self._places)

    @cached_property
    def middle(self) -> tuple[float, float, float]:
        """The longitude and latitude of its people's centre, and the km that most live within."""
        people = np.maximum(all_towns()["population"][self.rows], 500).astype(np.float64)
        centre = to_coordinates((people @ self._points)[None])[0]
        away = great_circle_km(self._places, centre)
        order = away.argsort()
        at = np.searchsorted(people[order].cumsum(), SPREAD_SHARE * people.sum())
        return float(centre[0]), float(centre[1]), max(float(away[order[at]]), 5.0)

    def holds(self, place: Town | Postcode) -> bool:
        """Of a postcode only the region is known, so no district holds one."""
        if self.level == "district":
            return isinstance(place, Town) and place.row in self.members
        return self.level == "country" or place.region == self.code

    def is_near(self, place: Town | Postcode, km: float) -> bool:
        """Whether one of its towns lies within that distance."""
        return bool(self._within(place, km).any())

    def largest_near(self, place: Town | Postcode, km: float) -> int:
        """The population of its largest town within that distance."""
        return int(all_towns()["population"][self.rows[self._within(place, km)]].max(initial=0))

    def _within(self, place: Town | Postcode, km: float) -> Bools:
        cosines = self._points @ to_points(np.array([place.lon, place.lat]))[0]
        return np.asarray(cosines >= np.cos(km / EARTH_RADIUS_KM))


class Areas:
    def __init__(self, country: str, name: str) -> None:
        self._country, self._name = country, name

    @cached_property
    def whole(self) -> Area:
        rows = np.flatnonzero((gazetteer.towns()["country"] == self._country).to_numpy())
        return Area(self._name, "country", rows)

    @cached_property
    def _regions(self) -> dict[str, tuple[Area, list[str]]]:
        """By code: the region, and all its names."""
        table, rows = gazetteer.regions().reset_index(), self.whole.rows
        own, codes = table[table["country"] == self._country], all_towns()["region"][rows]
        return {
            code: (Area(name, "region", rows[codes == code], code), [name, *others])
            for code, name, others in zip(own["region"], own["name"], own["others"], strict=True)
        }

    def region_name(self, code: str) -> str:
        return self._regions[code][0].name if code in self._regions else ""

    @cached_property
    def _by_key(self) -> dict[str, list[Area]]:
        named: list[tuple[Area, Any]] = [
            (area, [*names, code] if code.isalpha() else names)
            for code, (area, names) in self._regions.items()
        ]
        table = gazetteer.part_for("districts", self._country)
        columns = (table[it].to_numpy() for it in ("name", "code", "towns"))
        for name, code, rows in zip(*columns, strict=True):
            named.append((Area(name, "district", rows), [name, code] if code else [name]))
        found = defaultdict(list)
        for area, names in named:
            for key in {key for name in names for key in area_keys(name) if key}:
                found[key].append(area)
        return dict(found)

    def named(self, text: str) -> tuple[Area, ...]:
        """Those with this name or official code, the regions first."""
        return tuple(self._by_key.get(area_keys(text.removeprefix(f"{self._country}-"))[0], ()))

    def abbreviated(self, text: str) -> tuple[Area, ...]:
        """The regions that a few letters could stand for, by their initials if any fit."""
        key = key_of(text)
        if self._country not in _ABBREVIATING or not key.isalpha() or not 2 <= len(key) <= 5:
            return ()
        initials, within = {}, {}
        for code, (area, names) in self._regions.items():
            for name in names:
                words = [word for word in words_of(name) if word not in _LINKS]
                if "".join(word[0] for word in words) == key:
                    initials[code] = area
                if re.match(".*".join(key), "".join(words)):
                    within[code] = area
        return tuple((initials or within).values())
