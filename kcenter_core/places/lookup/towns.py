"""One country's towns, by any of their names."""

import math
import re
from collections import defaultdict
from difflib import get_close_matches
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet as pq

from kcenter_core.places import gazetteer
from kcenter_core.places.words import key_of

CITY = 100_000
_OTHER_NAME_WEIGHT = 0.25
_AROUND_A_NAME = re.compile(
    r"(?i)^(city of|ciudad de|gemeinde|stadt) |"
    r"[ -](city|town|township|twp|shi|si|gun|gu|ku|cho|machi|district|county|"
    r"cedex.*|\d+\w{0,3})$|"
    r"[市县縣区區]$"
)


class Town(NamedTuple):
    """`row` is its row of the gazetteer. `is_own` is false if another of its names was used."""

    row: int
    name: str
    region: str
    population: int
    lon: float
    lat: float
    is_own: bool

    @property
    def size(self) -> float:
        """How likely it is to be meant, beside its namesakes."""
        return max(self.population, 500) * (1 if self.is_own else _OTHER_NAME_WEIGHT)

    @property
    def km(self) -> float:
        return town_km(self.population)


def town_km(population: int) -> float:
    """How far a town's addresses usually are from its centre: 2 km at 25,000, 7 at a million."""
    return 1 + 0.006 * math.sqrt(population)


@cache
def all_towns() -> dict[str, Any]:
    """The gazetteer's columns as arrays, which are quicker to index than its table."""
    return {str(name): column.to_numpy() for name, column in gazetteer.towns().items()}


@lru_cache(200_000)
def town_keys(text: str) -> tuple[str, ...]:
    """The name as it is, then without words such as "City" or "Cedex"."""
    if text.isalpha() and text.isascii():
        return (key_of(text),)
    forms = dict.fromkeys((text, _AROUND_A_NAME.sub("", text)))
    return tuple(key for key in map(key_of, forms) if key and not key.isdigit())


@cache
def city_keys() -> frozenset[str]:
    """Every name of the world's cities."""
    rows = np.flatnonzero(all_towns()["population"] >= CITY).tolist()
    path = gazetteer.DATA / "town_names.parquet"
    found = pq.read_table(path, columns=["key"], filters=[("town", "in", rows)])
    return frozenset(key for key in found["key"].to_pylist() if len(key) > 3)


class Towns:
    def __init__(self, country: str) -> None:
        self._country = country

    @cached_property
    def _names(self) -> tuple[dict[str, int], list[str], list[int], list[bool]]:
        """The last row of each key, and then the columns, which are sorted by key."""
        table = gazetteer.part_for("town_names", self._country)
        keys, towns, own = (table[name].to_numpy().tolist() for name in ("key", "town", "is_own"))
        return dict(zip(keys, range(len(keys)), strict=True)), keys, towns, own

    def named(self, text: str) -> tuple[Town, ...]:
        return next(filter(None, map(self._with_key, town_keys(text))), ())

    def has(self, text: str) -> bool:
        return any(key in self._names[0] for key in town_keys(text))

    def _with_key(self, key: str) -> tuple[Town, ...]:
        last, keys, rows, own = self._names
        at, found = last.get(key, -1), []
        names, regions, people, lons, lats = map(all_towns().__getitem__, Town._fields[1:-1])
        while at >= 0 and keys[at] == key:
            row = rows[at]
            position = lons.item(row), lats.item(row)
            found.append(Town(row, names[row], regions[row], people.item(row), *position, own[at]))
            at -= 1
        return tuple(found)

    def spelt_like(self, text: str) -> tuple[Town, ...]:
        keys = town_keys(text)[:1]
        close = (it for key in keys for it in get_close_matches(key, self._own[key[:2]], 3, 0.8))
        return tuple(town for key in close for town in self._with_key(key))

    @cached_property
    def _own(self) -> dict[str, list[str]]:
        """The towns' own names by their first two letters."""
        found = defaultdict(list)
        for key, is_own in zip(self._names[1], self._names[3], strict=True):
            if is_own:
                found[key[:2]].append(key)
        return found
