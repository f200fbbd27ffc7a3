"""One country's postcodes, and the zones of codes that begin in the same way."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np

from kcenter_core.model.geometry import great_circle_km
from kcenter_core.places import gazetteer
from kcenter_core.places.words import ZIP_COUNTRIES, plain_postcode

SPREAD_SHARE = 0.8
"""The share of an area's places that lie within its stated spread."""
_LEAST_KM = 2.0
_LONGEST_ZONE = 3
# Brazil lists only the first code of each town's range.
_LISTS_RANGES = {"BR"}


@dataclass(eq=False, slots=True)
class Postcode:
    """A listed code, a zone given by its first digits, or the codes similar to an unlisted one.

    `spread_km` is how far its own listed places spread, and `km` how far its land may extend.
    `places` holds the short keys of those places' names.
    """

    label: str
    lon: float
    lat: float
    spread_km: float
    km: float
    region: str
    kind: Literal["listed", "zone", "similar"] = "listed"
    places: tuple[int, ...] = ()

    @property
    def is_number(self) -> bool:
        """A mere number could be a postcode of many other countries too."""
        return self.label.removeprefix("postcode ")[0].isdigit()


class Postcodes:
    def __init__(self, country: str) -> None:
        self._country = country
        self._meaning = lru_cache(100_000)(self._meaning_of)
        self._starting = lru_cache(20_000)(self._starting_with)

    def __len__(self) -> int:
        return len(self._index)

    @cached_property
    def _columns(self) -> dict[str, Any]:
        table = gazetteer.part_for("postcodes", self._country)
        places = table["places"].combine_chunks()
        return {it: table[it].to_numpy() for it in ("key", "spread_km", "reach_km", "region")} | {
            "points": np.column_stack([table["lon"], table["lat"]]) / gazetteer.STEPS_PER_DEGREE,
            "places": places.values.to_numpy(),
            "offsets": places.offsets.to_numpy() if len(table) else None,
        }

    @cached_property
    def _index(self) -> dict[str, int]:
        return {key: at for at, key in enumerate(self._columns["key"].tolist())}

    @cached_property
    def _numbered(self) -> tuple[Any, Any]:
        """The postcodes that are numbers, in order, with their rows."""
        keys = self._columns["key"]
        rows = np.flatnonzero(list(map(str.isdecimal, keys)))
        numbers = keys[rows].astype(np.int64)
        order = numbers.argsort()
        return numbers[order], rows[order]

    @cached_property
    def digits(self) -> int:
        """How long its postcodes are, or 0 if they are not numbers."""
        if self._country in ZIP_COUNTRIES:
            return 5
        numbers = self._numbered[0]
        return len(str(numbers[len(numbers) * 9 // 10])) if len(numbers) > len(self) / 2 else 0

    def find(self, text: str, width: int = 0) -> Postcode | None:
        """What a code means, in a list that gives only the first `width` digits of each."""
        return self._meaning(plain_postcode(self._country, text), width)

    def cut_width(self, texts: Iterable[str]) -> int:
        """How many digits a list gives if it cuts its postcodes short, and otherwise 0.

        Codes that have only lost their leading zeros, as Rome's do in a spreadsheet, are listed.
        """
        codes = []
        for text in texts:
            if (code := plain_postcode(self._country, text)).isdecimal():
                if len(code) > self.digits - 2:
                    return 0
                codes.append(code)
        listed = sum(code.lstrip("0") in self._index for code in codes)
        return max(map(len, codes)) if listed < 0.8 * len(codes) else 0

    def _meaning_of(self, code: str, width: int) -> Postcode | None:
        if not code.isdecimal():
            return self._listed(self._index.get(code))
        if not width and (listed := self._listed(self._index.get(code.lstrip("0")))):
            return listed
        if not int(code) or len(code) > self.digits:
            return None
        is_short = len(code) <= self.digits - 2
        code = code.zfill(width if is_short else self.digits)
        if self._country in _LISTS_RANGES and len(code) > _LONGEST_ZONE:
            numbers, rows = self._numbered
            at = numbers.searchsorted(int(code.ljust(self.digits, "0")), side="right") - 1
            return self._listed(int(rows[at])) if at >= 0 else None
        if is_short:
            return self._starting(code, "zone" if len(code) <= _LONGEST_ZONE else "listed")
        starts = (code[:-dropped] for dropped in range(1, max(2, self.digits - 2)))
        return next(filter(None, (self._starting(start, "similar") for start in starts)), None)

    def _listed(self, at: int | None) -> Postcode | None:
        if at is None:
            return None
        known = self._columns
        key, spread, offsets = known["key"][at], known["spread_km"].item(at), known["offsets"]
        return Postcode(
            f"postcode {key.zfill(self.digits) if key.isdecimal() else key}",
            known["points"].item(at, 0),
            known["points"].item(at, 1),
            spread,
            max(spread, known["reach_km"].item(at), _LEAST_KM),
            known["region"][at],
            places=tuple(known["places"][offsets[at] : offsets[at + 1]].tolist()),
        )

    def _starting_with(
        self, start: str, kind: Literal["listed", "zone", "similar"]
    ) -> Postcode | None:
        numbers, rows = self._numbered
        step = 10 ** (self.digits - len(start))
        low, high = numbers.searchsorted([int(start) * step, (int(start) + 1) * step])
        if low == high:
            return None
        known, rows = self._columns, rows[low:high]
        lon, lat = middle = np.median(known["points"][rows], axis=0)
        away = great_circle_km(known["points"][rows], middle)
        km = max(float(np.quantile(away + known["reach_km"][rows], SPREAD_SHARE)), _LEAST_KM)
        region = known["region"][rows[away.argmin()]]
        return Postcode(f"postcode {start}…", float(lon), float(lat), km, km, region, kind)
