"""One country's part of the gazetteer, indexed for look-ups."""

import re
from collections import defaultdict
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet as pq

from kcenter_core.model.geometry import great_circle_km
from kcenter_core.places import gazetteer
from kcenter_core.places.words import key_of, postcode_key, words_of

# Where addresses shorten a region's name. Elsewhere two letters are a province or a county.
_ABBREVIATING = {"US", "CA", "AU", "BR", "MX", "IN", "DE", "ZA", "MY"}
_KIND_OF_REGION = re.compile(
    r"^(stateof|provinceof|provinciade|estadode|region(de)?)|"
    r"(province|prefecture|state|region|county|oblast|sheng|shi|ken|do)$"
)
_LINKS = {"and", "of", "de", "do", "del", "da"}


class Town(NamedTuple):
    name: str
    region: str
    population: int
    lon: float
    lat: float
    is_own: bool
    """It was found by its own name, and not by another."""


class Postcode(NamedTuple):
    key: str
    lon: float
    lat: float
    spread_km: float
    places: frozenset[int]


@cache
def _all_towns() -> dict[str, Any]:
    return {str(name): column.to_numpy() for name, column in gazetteer.towns().items()}


@cache
def _country_codes() -> dict[str, str]:
    table = gazetteer.countries()
    codes = {key_of(name): str(code) for code, names in table["others"].items() for name in names}
    codes |= {key_of(name): str(code) for code, name in table["name"].items()}
    return codes | {str(code).lower(): str(code) for code in table.index}


@lru_cache(4096)
def country_code(text: str) -> str | None:
    """From a name in any of 35 languages, or a code of two or three letters."""
    forms = (text, re.sub(r"(?i)^the |,? \(?the\)?$", "", text), *re.split(r"[(),/]| - ", text))
    return next((code for form in forms if (code := _country_codes().get(key_of(form)))), None)


def country_name(code: str) -> str:
    return str(gazetteer.countries()["name"].get(code, code))


class Country:
    def __init__(self, code: str) -> None:
        self.code, self.name = code, country_name(code)
        self.towns_named = lru_cache(50_000)(self._towns_named)
        self.regions_named = lru_cache(5_000)(self._regions_named)
        self._listed = lru_cache(50_000)(self._listed_as)
        self._area = lru_cache(20_000)(self._area_of)

    def _read(self, name: str) -> Any:
        return pq.read_table(
            gazetteer.DATA / f"{name}.parquet", filters=[("country", "==", self.code)]
        )

    @cached_property
    def _names(self) -> tuple[dict[str, int], list[str], list[int], list[bool]]:
        """Sorted by key, with the last row of each."""
        table = self._read("town_names")
        keys, towns, own = (table[name].to_numpy().tolist() for name in ("key", "town", "is_own"))
        return dict(zip(keys, range(len(keys)), strict=True)), keys, towns, own

    def _towns_named(self, key: str) -> tuple[Town, ...]:
        last, keys, towns, own = self._names
        known, at, found = _all_towns(), last.get(key, -1), []
        while at >= 0 and keys[at] == key:
            name, region, *rest = (
                known[part][towns[at]] for part in ("name", "region", "population", "lon", "lat")
            )
            found.append(Town(name, region, int(rest[0]), float(rest[1]), float(rest[2]), own[at]))
            at -= 1
        return tuple(found)

    @cached_property
    def own_keys(self) -> dict[str, list[str]]:
        """The towns' own names by their first two letters, to suggest from."""
        found = defaultdict(list)
        for key, is_own in zip(self._names[1], self._names[3], strict=True):
            if is_own:
                found[key[:2]].append(key)
        return found

    @cached_property
    def _codes(self) -> tuple[dict[str, int], Any, Any, Any, Any]:
        table = self._read("postcodes")
        keys, places = table["key"].to_numpy().tolist(), table["places"].combine_chunks()
        points = np.column_stack([table["lon"], table["lat"]]) / gazetteer.STEPS_PER_DEGREE
        index = dict(zip(keys, range(len(keys)), strict=True))
        hashes = places.values.to_numpy(), places.offsets.to_numpy() if keys else None
        return index, points, table["spread_km"].to_numpy(), *hashes

    def postcode(self, text: str) -> Postcode | None:
        return self._listed(postcode_key(self.code, text))

    def _listed_as(self, key: str) -> Postcode | None:
        index, points, spreads, hashes, offsets = self._codes
        at = index.get(key)
        if at is None:
            return None
        places = frozenset(hashes[offsets[at] : offsets[at + 1]].tolist())
        return Postcode(key, points.item(at, 0), points.item(at, 1), spreads.item(at), places)

    @cached_property
    def _numbered(self) -> tuple[Any, Any]:
        """The postcodes that are numbers, in order, with their rows."""
        pairs = sorted((int(key), at) for key, at in self._codes[0].items() if key.isdecimal())
        numbers, rows = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        return np.ascontiguousarray(numbers), rows

    @cached_property
    def digits(self) -> int:
        """How long its postcodes are, or 0 if they are not numbers."""
        numbers = self._numbered[0]
        is_numeric = len(numbers) > len(self._codes[0]) / 2
        return len(str(numbers[len(numbers) * 9 // 10])) if is_numeric else 0

    def postcode_area(self, text: str) -> Postcode | None:
        """For a code that is not listed: the middle of those that begin in the same way."""
        key = postcode_key(self.code, text)
        if not key.isdecimal() or not self.digits - 2 <= len(key) <= self.digits:
            return None
        steps = (10**dropped for dropped in range(1, max(2, self.digits - 2)))
        return next(filter(None, (self._area(int(key) // step, step) for step in steps)), None)

    def _area_of(self, start: int, step: int) -> Postcode | None:
        numbers, rows = self._numbered
        low, high = numbers.searchsorted([start * step, (start + 1) * step])
        if low == high:
            return None
        points = self._codes[1][rows[low:high]]
        middle = np.median(points, axis=0)
        spread = float(great_circle_km(points, middle).max())
        shown = str(start * step).zfill(self.digits)[: 1 - len(str(step))]
        return Postcode(f"{shown}…", float(middle[0]), float(middle[1]), spread, frozenset())

    @cached_property
    def regions(self) -> dict[str, list[str]]:
        """By code: the region's name, then its other names."""
        table = gazetteer.regions().reset_index()
        own = table[table["country"] == self.code]
        rows = zip(own["region"], own["name"], own["others"], strict=True)
        return {code: [name, *others] for code, name, others in rows}

    @cached_property
    def _region_keys(self) -> dict[str, set[str]]:
        keys = defaultdict(set)
        for code, names in self.regions.items():
            for key in map(key_of, [*names, code] if code.isalpha() and code[1:] else names):
                keys[key].add(code)
                keys[_KIND_OF_REGION.sub("", key) if len(key) > 6 else key].add(code)
        return keys

    def _regions_named(self, text: str) -> tuple[tuple[set[str], ...], bool]:
        """The regions that the text may mean, likeliest first, and whether it is their name."""
        key = key_of(re.sub(rf"^{self.code}-", "", text))
        for form in (key, _KIND_OF_REGION.sub("", key)):
            if form and form in self._region_keys:
                return (self._region_keys[form],), True
        if self.code not in _ABBREVIATING or not key.isalpha() or not 2 <= len(key) <= 5:
            return (), False
        initials, starts, within = set(), set(), set()
        for code, names in self.regions.items():
            for name in names:
                words = [word for word in words_of(name) if word not in _LINKS]
                if "".join(word[0] for word in words) == key:
                    initials.add(code)
                if "".join(words).startswith(key):
                    starts.add(code)
                if re.match(".*".join(key), "".join(words)):
                    within.add(code)
        return tuple(filter(None, (initials, starts | within))), False


@lru_cache(40)
def country(code: str) -> Country:
    return Country(code)
