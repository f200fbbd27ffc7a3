"""The planner's own table of distances, times or prices, joined to places by name or by a key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kcenter_core.arrays import Floats, Ints, digest, distinct_rows, frozen
from kcenter_core.errors import InputError, name_some
from kcenter_core.model.locations import Locations
from kcenter_core.model.travel import LANE_UNITS
from kcenter_core.places.lookup.matching import NOT_PLACED
from kcenter_core.travel.table_checks import implausible, no_lane_figure
from kcenter_core.travel.table_keys import Keyed, Labels, check_key, is_numeral


class Join(NamedTuple):
    """`turned` if the sites are the table's `ends`."""

    sites: Keyed
    stores: Keyed
    turned: bool


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DistanceTable:
    """Trips from each name in `starts` (rows) to each in `ends` (columns).

    `unit` is "km", "min", "cost" or "cost-per-unit". A value is infinite where the file says that
    there is no way, and NaN where it says nothing. `used` says which columns were read, `sides`
    are the headers over the starts and the ends, and `keys` the columns of the sites and the
    stores to join by, where the planner named them. Build with `read_distance_table`.
    """

    starts: tuple[str, ...]
    ends: tuple[str, ...]
    values: Floats
    unit: str
    source: str = ""
    warnings: tuple[str, ...] = ()
    used: str = ""
    sides: tuple[str, str] = ("", "")
    keys: tuple[str, str] = ("", "")
    only_for: frozenset[str] | None = None
    """If its prices name products, the `label_key` of those for which every lane has one."""

    takes_speed: ClassVar[bool] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", frozen(self.values))

    def __repr__(self) -> str:
        return f"<DistanceTable: {len(self.starts):,} × {len(self.ends):,}, {self.unit}>"

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.starts, self.ends, self.values, self.unit, *filter(None, self.keys))

    @cached_property
    def no_lane_figure(self) -> float | None:
        return no_lane_figure(self.values)

    @cached_property
    def _labels(self) -> tuple[Labels, Labels]:
        return Labels(self.starts, self.sides[0]), Labels(self.ends, self.sides[1])

    def between(self, sites: Locations, stores: Locations) -> Floats:
        """A row for each site and a column for each store; infinite where there is no way."""
        values = self._values(sites, stores, self.join(sites, stores))
        return np.where(np.isnan(values), np.inf, values)

    def keys_of(self, sites: Locations, stores: Locations) -> list[str]:
        join = self.join(sites, stores)
        return [self._labels[join.turned].listed[at] for at in join.sites.at]

    def from_sources(
        self, sources: Locations, sites: Locations, stores: Locations
    ) -> Floats | None:
        """A row for each source and a column for each site, NaN where the table says nothing.

        None if it has no leg at all. Source 1 is not site 1 or store 1, so where the sources are
        numbered as either of them are, no number is taken for a source's.
        """
        join = self.join(sites, stores)
        own = [self._labels[join.turned].listed[at] for at in join.sites.at]
        served = [self._labels[not join.turned].listed[at] for at in join.stores.at]
        taken = {*own, *served}
        legs = np.full((len(sources), len(sites)), np.nan)
        is_the_site = np.zeros(legs.shape, dtype=np.bool_)
        for turned in (join.turned, not join.turned):
            first, second = self._labels[turned], self._labels[not turned]
            rows, columns = _unmistakable(first.keyed(sources).at, sources), second.positions(own)
            labels = np.array([*first.listed, None], dtype=object)[rows]
            if any(label in taken and is_numeral(label) for label in labels):
                continue
            found = (self.values.T if turned else self.values)[np.ix_(rows, columns)]
            found[rows < 0], found[:, columns < 0] = np.nan, np.nan
            if self.unit in LANE_UNITS:
                # A price from a site to a store is no inbound price, whatever shares their names.
                starts, ends = (own, served) if turned == join.turned else (served, own)
                found[np.ix_(pd.Index(labels).isin(starts), pd.Index(own).isin(ends))] = np.nan
            legs = np.where(np.isnan(legs).all(axis=1, keepdims=True), found, legs)
            is_the_site |= np.equal.outer(labels, np.array(own, dtype=object))
        if np.isnan(legs).all() and (self.unit in LANE_UNITS or not is_the_site.any(axis=0).all()):
            return None
        return np.where(is_the_site, 0.0, legs)

    def check_lists(self, lists: Sequence[Locations], stores: Locations) -> None:
        """Two lists of warehouses may each number theirs from 1, and the table only one of them."""
        check_key(self.keys[0], lists)
        check_key(self.keys[1], [stores])
        joins = [(places, self.join(places, stores).sites.at) for places in lists if len(lists) > 1]
        for (first, ours), (second, theirs) in combinations(joins, 2):
            for _, one, other in zip(
                *np.intersect1d(ours, theirs, return_indices=True), strict=True
            ):
                apart = np.abs(first.coordinates[one] - second.coordinates[other]).max() > 0.01
                names = str(first.names[one]), str(second.names[other])
                if apart and (names[0] != names[1] or is_numeral(names[0])):
                    raise InputError(
                        f"The candidate site {names[0]} and the existing warehouse {names[1]} are "
                        "different places with the same key in the table. Give each its own."
                    )

    def notes(self, sites: Locations, stores: Locations) -> tuple[str, ...]:
        """What was assumed in reading the table and joining it to these places."""
        facts, doubts = self.findings(sites, stores)
        return (*filter(None, [self.used]), *facts, *doubts)

    def findings(self, sites: Locations, stores: Locations) -> tuple[list[str], list[str]]:
        """How the table was joined to these places, and what needs a look."""
        join = self.join(sites, stores)
        values = self._values(sites, stores, join)
        facts, notes = [], list(self.warnings)
        for role, keyed in (("sites", join.sites), ("stores", join.stores)):
            if keyed.column is not None:
                facts.append(
                    f'Your table is joined to the {role} by their column "{keyed.column}".'
                )
        if join.turned:
            facts.append(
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
        notes += self._skipped(sites, self._labels[join.turned])
        notes += self._skipped(stores, self._labels[not join.turned])
        return facts, notes + implausible(values, self.unit, sites, stores)

    @staticmethod
    def _skipped(places: Locations, labels: Labels) -> list[str]:
        if places.reading is None or places.reading.skipped.empty:
            return []
        skipped = places.reading.skipped
        names = skipped["name"][skipped["reason"].isin(["no coordinates", *NOT_PLACED])]
        if not len(listed := names[labels.positions(names) >= 0]):
            return []
        return [
            f"Your table lists {name_some(listed, len(listed))}, left out for lack of coordinates. "
            "To keep such rows, give read_locations the table too."
        ]

    def join(self, sites: Locations, stores: Locations) -> Join:
        """Which way round the table fits these places, and by which of their columns."""
        joins = [
            Join(first.keyed(sites, self.keys[0]), second.keyed(stores, self.keys[1]), bool(turned))
            for turned, (first, second) in enumerate((self._labels, self._labels[::-1]))
        ]
        join = min(
            joins,
            key=lambda it: (
                it.sites.faults + it.stores.faults,
                -it.sites.agrees - it.stores.agrees,
            ),
        )
        self._check_join("sites", sites, join.sites, self._labels[join.turned].listed)
        self._check_join("stores", stores, join.stores, self._labels[not join.turned].listed)
        return join

    def _values(self, sites: Locations, stores: Locations, join: Join) -> Floats:
        values = (self.values.T if join.turned else self.values)[
            np.ix_(join.sites.at, join.stores.at)
        ]
        if self.unit in LANE_UNITS:
            return values
        # Routing services often leave out the trip from a place to itself.
        own = [self._labels[join.turned].listed[at] for at in join.sites.at]
        theirs = tuple(self._labels[not join.turned].listed[at] for at in join.stores.at)
        twin = Labels(theirs, "").positions(own)
        same = (sites.coordinates == stores.coordinates[twin]).all(axis=1)
        if not (sites.has_positions or stores.has_positions):
            same |= sites.same_places(stores) | ~np.array([is_numeral(label) for label in own])
        site = np.flatnonzero((twin >= 0) & same)
        stated = values[site, twin[site]]
        values[site, twin[site]] = np.where(np.isnan(stated), 0.0, stated)
        return values

    def _check_join(
        self, role: str, places: Locations, keyed: Keyed, listed: tuple[str, ...]
    ) -> None:
        found = keyed.at
        keys = places.names if keyed.column is None else places.columns[keyed.column].to_numpy()
        if absent := keyed.missing:
            raise InputError(
                f"{absent:,} of the {len(places):,} {role} are not in {self.source or 'the table'}"
                f": {name_some(keys[found < 0], absent, 5)}. It has names such as "
                f"{name_some(listed, 0, 3)}. Choose the name column that matches, or add the rows."
            )
        shared = np.isin(found, keyed.shared)
        if shared.any():
            names = dict.fromkeys(keys[shared])
            raise InputError(
                f"The table is joined by {keyed.column or 'name'}, but several {role} share a "
                f"name: {name_some(names, len(names), 5)}. Give each its own, or merge them."
            )
        if keyed.rival is not None:
            raise InputError(
                f'The table could refer to the {role} by "{keyed.column}" or by "{keyed.rival}". '
                "Choose the one that it means as the name column, or as the table's key."
            )

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {"values": self.values}

    def about(self) -> dict[str, Any]:
        """Everything that is not an array, fit for JSON."""
        lists = {
            name: list(getattr(self, name))
            for name in ("starts", "ends", "warnings", "sides", "keys")
        }
        return {**lists, "unit": self.unit, "source": self.source, "used": self.used}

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
        sides, keys = (about.get(name, ["", ""]) for name in ("sides", "keys"))
        used = about.get("used", "")
        for texts in (starts, ends, warnings, sides, keys, [source, used]):
            if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
                raise damaged
        if not isinstance(values, np.ndarray) or values.dtype != np.float64 or not values.size:
            raise damaged
        if values.shape != (len(starts), len(ends)) or (values < 0).any():
            raise damaged
        if unit not in ("km", "min", *LANE_UNITS) or len(sides) != 2 or len(keys) != 2:
            raise damaged
        return cls(
            starts=tuple(starts),
            ends=tuple(ends),
            values=values,
            unit=unit,
            source=source,
            warnings=tuple(warnings),
            used=used,
            sides=(sides[0], sides[1]),
            keys=(keys[0], keys[1]),
        )


def _unmistakable(rows: Ints, sources: Locations) -> Ints:
    """With -1 for the sources that share a label although they stand at different places."""
    places = distinct_rows(np.nan_to_num(sources.coordinates))[1]
    rivals = (rows[:, None] == rows) & (places[:, None] != places)
    return np.where(rivals.any(axis=1), -1, rows)
