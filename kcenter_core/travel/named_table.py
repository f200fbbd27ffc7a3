"""The planner's own table of distances or times, joined to places by name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Floats, Ints, digest, frozen
from kcenter_core.errors import InputError, name_some
from kcenter_core.model.locations import Locations
from kcenter_core.model.travel import LANE_UNITS

_NUMERAL = re.compile(r"0*(\d+?)(?:\.(\d*?)0*)?")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DistanceTable:
    """Trips from each name in `starts` (rows) to each in `ends` (columns), in "km" or "min".

    A value is infinite where the file says that there is no way, and NaN where it says nothing.
    Build with `read_distance_table`.
    """

    starts: tuple[str, ...]
    ends: tuple[str, ...]
    values: Floats
    unit: str
    source: str = ""
    warnings: tuple[str, ...] = ()

    takes_speed: ClassVar[bool] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", frozen(self.values))

    def __repr__(self) -> str:
        return f"<DistanceTable: {len(self.starts):,} × {len(self.ends):,}, {self.unit}>"

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.starts, self.ends, self.values, self.unit)

    def between(self, sites: Locations, stores: Locations) -> Floats:
        """A row for each site and a column for each store; infinite where there is no way."""
        values = self._joined(sites, stores)[0]
        return np.where(np.isnan(values), np.inf, values)

    def notes(self, sites: Locations, stores: Locations) -> tuple[str, ...]:
        """What was assumed in reading the table and joining it to these places."""
        values, turned = self._joined(sites, stores)
        notes = list(self.warnings)
        if turned:
            notes.append(
                "Your table lists the stores first and the sites second. Its figures are used "
                "for the trip from the site to the store."
            )
        if count := int(np.isnan(values).sum()):
            gaps = np.argwhere(np.isnan(values))[:3]
            pairs = (f"{sites.names[site]} to {stores.names[store]}" for site, store in gaps)
            notes.append(
                f"Your table has no figure for {count:,} of {values.size:,} trips, which count "
                f"as impossible: {name_some(pairs, count)}."
            )
        return tuple(notes)

    def _joined(self, sites: Locations, stores: Locations) -> tuple[Floats, bool]:
        """The values for these places, and whether the table had to be turned to fit them."""
        fits = [
            (_positions(sites.names, first), _positions(stores.names, second))
            for first, second in ((self.starts, self.ends), (self.ends, self.starts))
        ]
        missing = [int((rows < 0).sum() + (columns < 0).sum()) for rows, columns in fits]
        turned = missing[1] < missing[0]
        rows, columns = fits[turned]
        listed = (self.ends, self.starts) if turned else (self.starts, self.ends)
        self._check_join("sites", sites, rows, listed[0])
        self._check_join("stores", stores, columns, listed[1])
        values = (self.values.T if turned else self.values)[np.ix_(rows, columns)]
        # Routing services often leave out the trip from a place to itself.
        twin = _positions(sites.names, tuple(map(str, stores.names)))
        site = np.flatnonzero((twin >= 0) & (sites.coordinates == stores.coordinates[twin]).all(1))
        own = values[site, twin[site]]
        values[site, twin[site]] = np.where(np.isnan(own), 0.0, own)
        return values, turned

    def _check_join(
        self, role: str, places: Locations, found: Ints, listed: tuple[str, ...]
    ) -> None:
        if absent := int((found < 0).sum()):
            raise InputError(
                f"{absent:,} of the {len(places):,} {role} are not in {self.source or 'the table'}"
                f": {name_some(places.names[found < 0], absent, 5)}. It has names such as "
                f"{name_some(listed, 0, 3)}. Choose the name column that matches, or add the rows."
            )
        shared = np.bincount(found)[found] > 1
        if shared.any():
            names = dict.fromkeys(places.names[shared])
            raise InputError(
                f"The table is joined by name, but several {role} share a name: "
                f"{name_some(names, len(names), 5)}. Give each its own."
            )

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {"values": self.values}

    def about(self) -> dict[str, Any]:
        """Everything that is not an array, fit for JSON."""
        lists = {name: list(getattr(self, name)) for name in ("starts", "ends", "warnings")}
        return {**lists, "unit": self.unit, "source": self.source}

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, NDArray[Any]], about: Mapping[str, Any]
    ) -> "DistanceTable":
        """Rebuild a stored table, checking all of it."""
        damaged = InputError("The stored distance table is damaged. Load the table again.")
        if not isinstance(about, Mapping):
            raise damaged
        starts, ends, warnings = (about.get(name, []) for name in ("starts", "ends", "warnings"))
        values, unit, source = arrays.get("values"), about.get("unit"), about.get("source", "")
        for texts in (starts, ends, warnings, [source]):
            if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
                raise damaged
        if not isinstance(values, np.ndarray) or values.dtype != np.float64 or not values.size:
            raise damaged
        if values.shape != (len(starts), len(ends)) or (values < 0).any():
            raise damaged
        if unit not in ("km", "min", *LANE_UNITS):
            raise damaged
        return cls(
            starts=tuple(starts),
            ends=tuple(ends),
            values=values,
            unit=unit,
            source=source,
            warnings=tuple(warnings),
        )


def _positions(names: Iterable[object], listed: tuple[str, ...]) -> Ints:
    """Where each name is listed, or -1. A loose match counts only if it is the only one."""
    exact = {name: at for at, name in enumerate(listed)}
    keys = [_loosely(name) for name in listed]
    uses = Counter(keys)
    loose = {key: at for at, key in enumerate(keys) if uses[key] == 1}
    found = [exact.get(name, loose.get(_loosely(name), -1)) for name in map(str, names)]
    return np.array(found, dtype=np.int64)


def _loosely(name: str) -> str:
    """Without what spreadsheets change: case, spacing, and the zeros around a number."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    numeral = _NUMERAL.fullmatch(text) if len(text) < 40 else None
    return text if numeral is None else f"{numeral[1]}.{numeral[2] or ''}"
