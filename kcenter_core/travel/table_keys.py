"""Which of a table's labels each place has: by its name, or by another of its own columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Ints, distinct_rows
from kcenter_core.errors import InputError
from kcenter_core.model.locations import Locations
from kcenter_core.places.words import words_of

_NUMERAL = re.compile(r"0*(\d+?)(?:\.(\d*?)0*)?")
_PREFIXED = re.compile(r"(\D+?)[ _#-]*(\d+)")
_IDENTIFIER = re.compile(r"(?i)(id|no|nr|num|number|code|key|ref|index|zip|plz|nummer)\W*$|^id|^#$")
_GENERIC = {"id", "no", "nr", "num", "number", "code", "key", "name", "from", "to"}
_TRIED_ROWS = 50


class Keyed(NamedTuple):
    """Where each place is listed, or -1. `column` is None for the places' names."""

    at: Ints
    place: Ints
    """The same number for rows that may share a label: see `one_place`."""
    column: str | None = None
    agrees: bool = False
    """The table's own header for this side names the same thing."""
    rival: str | None = None
    """A column that matches as well, and otherwise."""

    @property
    def missing(self) -> int:
        return int((self.at < 0).sum())

    @property
    def faults(self) -> int:
        return self.missing + len(self.shared)

    @property
    def shared(self) -> Ints:
        """The labels that different places have, once for each place after the first."""
        count = len(self.at)
        labels = np.unique((self.at * count + self.place)[self.at >= 0]) // count
        return np.asarray(labels[1:][np.diff(labels) == 0], dtype=np.int64)


def one_place(places: Locations) -> Ints:
    """A number for each place. A site's sizes are one place, and so are a source's products."""
    if not (places.site_group.any() or places.product.any()):
        return np.arange(len(places))
    return distinct_rows(np.nan_to_num(places.coordinates))[1]


class Labels:
    """One side of a table, and the header that it stood under."""

    def __init__(self, listed: tuple[str, ...], header: str) -> None:
        self.listed = listed
        self._exact = {name: at for at, name in enumerate(listed)}
        self._words = _telling_words(header)

    @cached_property
    def _loose(self) -> dict[str, int]:
        """A loose match counts only if it is the only one."""
        keys = [loosely(name) for name in self.listed]
        uses = Counter(keys)
        return {key: at for at, key in enumerate(keys) if uses[key] == 1}

    @cached_property
    def _numbered(self) -> tuple[set[str], dict[str, int]]:
        """Agency_1, Agency_2 and so on, as the word and each one's number."""
        parts = [_PREFIXED.fullmatch(name) for name in self.listed]
        found = {at: part for at, part in enumerate(parts) if part}
        if len({part[1] for part in found.values()}) != 1 or len(found) < len(parts) / 2:
            return set(), {}
        word = _telling_words(next(iter(found.values()))[1])
        return word, {loosely(part[2]): at for at, part in found.items()}

    def positions(self, names: Iterable[object], by_number: bool = False) -> Ints:
        loose = self._numbered[1] | self._loose if by_number else self._loose
        found = (
            at if (at := self._exact.get(name)) is not None else loose.get(loosely(name), -1)
            for name in map(str, names)
        )
        return np.fromiter(found, dtype=np.int64)

    def keyed(self, places: Locations, wanted: str = "") -> Keyed:
        """By name if that gives each place a label of its own, and else by the best column."""
        own = {str(header).casefold(): str(header) for header in places.columns.columns}
        place = one_place(places)
        if column := own.get(wanted.casefold()):
            at = self.positions(places.columns[column], by_number=True)
            return Keyed(at, place, column, True)
        by_name = Keyed(self.positions(places.names), place)
        named_alike = any(self._words & _telling_words(header) for header in own.values())
        if not by_name.faults and not (named_alike and is_numeral(str(places.names[0]))):
            return by_name
        ranked = sorted(
            (by_name, *self._by_columns(places, place)), key=lambda it: (it.faults, not it.agrees)
        )
        best = ranked[0]
        rivals = (
            other.column
            for other in ranked[1:]
            if best.column and not other.faults and other.agrees == best.agrees
            if (other.at != best.at).any()
        )
        return best._replace(rival=next(rivals, None))

    def _by_columns(self, places: Locations, place: Ints) -> Iterator[Keyed]:
        # The names of a site's sizes have the size added, so a table knows only their column.
        names = places.reading.used.get("name") if places.reading else None
        for position, (header, cells) in enumerate(places.columns.items()):
            words, top = _telling_words(str(header)), cells.iloc[:_TRIED_ROWS].tolist()
            is_identifier = bool(_IDENTIFIER.search(str(header))) or position == 0
            by_number = is_identifier and (not words or bool(words & self._numbered[0]))
            agrees = bool(words) and (words <= self._words or words <= self._numbered[0])
            # Any column of small numbers would match a table whose places are numbered.
            is_key = is_identifier or agrees or header == names
            if all(is_numeral(str(cell)) for cell in top) and not is_key:
                continue
            if (self.positions(top, by_number) >= 0).any():
                yield Keyed(self.positions(cells.tolist(), by_number), place, str(header), agrees)


def check_key(wanted: str, lists: Iterable[Locations]) -> None:
    known = {str(header).casefold() for places in lists for header in places.columns.columns}
    if wanted and wanted.casefold() not in known:
        raise InputError(f'The table is to be joined by "{wanted}", but there is no such column.')


def _telling_words(header: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return {word.removesuffix("s") for word in words_of(spaced)} - _GENERIC


def is_numeral(text: str) -> bool:
    return len(text) < 40 and _NUMERAL.fullmatch(text) is not None


def loosely(name: str) -> str:
    """Without what spreadsheets change: case, spacing, and the zeros around a number."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    numeral = _NUMERAL.fullmatch(text) if len(text) < 40 else None
    return text if numeral is None else f"{numeral[1]}.{numeral[2] or ''}"
