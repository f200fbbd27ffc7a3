"""Address columns that no header names, found by looking a sample of their values up."""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from kcenter_core.model.geometry import great_circle_km
from kcenter_core.places.lookup import evidence
from kcenter_core.places.lookup.country import country_written
from kcenter_core.places.lookup.inference import are_regions
from kcenter_core.places.lookup.matching import Match
from kcenter_core.places.lookup.parts import Address
from kcenter_core.places.lookup.splitting import POSTCODE
from kcenter_core.reading import headers, meanings
from kcenter_core.reading.table import Table

_ROWS, _COLUMNS, _MOST_OF_A_KIND, _LONGEST_CELL = 40, 30, 3, 200
_MOST, _NEARLY_ALL = 0.6, 0.9
# A further column has to add this much agreement, which one that fits by chance does not.
_WORTH_A_COLUMN = 0.3
_ELSEWHERE_KM = 50.0
_PEOPLE = r"(sur|last|first|family|given|nach|vor) ?names?|prenom|cognome|apellidos?|manager|rep"

_known: WeakKeyDictionary[Table, dict[str | None, dict[str, str]]] = WeakKeyDictionary()


class _Reading(NamedTuple):
    """One way to read the columns, with its match for each row of the sample."""

    columns: dict[str, str]
    matches: list[Match]
    score: float


def columns_by_value(table: Table, country: str | None = None) -> dict[str, str]:
    """The column for each part. Empty unless the values plainly give one place for each row."""
    known = _known.setdefault(table, {})
    if country not in known:
        known[country] = _found(table, country)
    return dict(known[country])


def _found(table: Table, country: str | None) -> dict[str, str]:
    rows = np.linspace(0, len(table.rows) - 1, min(len(table.rows), _ROWS)).astype(int)
    sample = table.cells.iloc[rows, :_COLUMNS]
    readings = []
    for columns in _possible_sets(table, sample):
        cells = (
            sample[columns[it]] if it in columns else [""] * len(rows) for it in Address._fields
        )
        addresses = list(map(Address._make, zip(*cells, strict=True)))
        matches = evidence.tried(addresses, country)
        stated = [at for at in range(len(matches)) if any(addresses[at][:-1])]
        strength = evidence.strength([addresses[i] for i in stated], [matches[i] for i in stated])
        if strength and len(stated) >= _MOST * len(rows):
            cost = _WORTH_A_COLUMN * len(columns.keys() - {"country"})
            readings.append(_Reading(columns, matches, strength - cost))
    if not readings:
        return {}
    best = max(readings, key=lambda it: it.score)
    return {} if any(_is_rival(it, best) for it in readings) else best.columns


def _is_rival(other: _Reading, best: _Reading) -> bool:
    """Whether other columns give a second address, as in a list of origins and destinations."""
    own = {column for part, column in other.columns.items() if part not in ("region", "country")}
    pairs = [
        (ours.spot[1:], theirs.spot[1:])
        for ours, theirs in zip(best.matches, other.matches, strict=True)
        if ours.spot and theirs.spot
    ]
    if not pairs or not own.isdisjoint(best.columns.values()):
        return False
    ends = np.array(pairs)
    return bool((great_circle_km(ends[:, 0], ends[:, 1]) > _ELSEWHERE_KM).mean() > 0.2)


def _possible_sets(table: Table, sample: pd.DataFrame) -> Iterator[dict[str, str]]:
    """The sets that are worth a look-up, judging by the form of the cells."""
    texts = {
        column: cells
        for column in map(str, sample.columns)
        if (cells := [it for it in dict.fromkeys(sample[column]) if 0 < len(it) < _LONGEST_CELL])
        and not (meanings.names_amount(column) or headers.says(column, _PEOPLE))
    }
    codes = [it for it, cells in texts.items() if _may_be_postcodes(table, it, cells)]
    words = {it: texts[it] for it in texts if it not in codes and _mostly(texts[it], r"[^\W\d]{2}")}
    countries = [
        it
        for it, cells in words.items()
        if np.mean([bool(country_written(cell)) for cell in cells]) >= _NEARLY_ALL
    ]
    regions = [it for it, cells in words.items() if are_regions(cells)]
    names = {it: cells for it, cells in words.items() if it not in countries}
    lines = {it: cells for it, cells in names.items() if _mostly(cells, r",|\d{3}|\d[A-Z]{2}\b")}
    places = [("address", it) for it in _with_towns(lines, within=True)]
    towns = {it: cells for it, cells in names.items() if it not in lines}
    places += [("town", it) for it in _with_towns(towns, within=False)]
    # A code such as CA may stand for a country or for a state, so it is tried as each.
    lands = [*countries[:2], *([""] if set(countries) <= set(regions) else [])]
    for (part, place), code, land in product(
        [*places, ("town", "")], ["", *codes[:_MOST_OF_A_KIND]], lands
    ):
        # Counties and provinces are told only by agreeing with the town that they follow.
        after = table.headers[table.headers.index(place) + 1 :][:1] if place else []
        for region in dict.fromkeys(["", *regions[:2], *(it for it in after if it in towns)]):
            parts = {part: place, "postcode": code, "region": region, "country": land}
            columns = {part: column for part, column in parts.items() if column}
            if len(set(columns.values())) == len(columns) and _could_show(table, columns):
                yield columns


def _mostly(cells: list[str], pattern: str) -> bool:
    """Whether most of the cells hold the pattern."""
    return sum(bool(re.search(pattern, cell)) for cell in cells) >= _MOST * len(cells)


def _with_towns(columns: dict[str, list[str]], *, within: bool) -> list[str]:
    shares = evidence.town_shares(columns, within=within)
    likely = (it for it in shares if shares[it] >= _MOST)
    return sorted(likely, key=lambda it: -shares[it])[:_MOST_OF_A_KIND]


def _may_be_postcodes(table: Table, column: str, cells: list[str]) -> bool:
    coded = sum(bool(POSTCODE.fullmatch(cell.upper())) for cell in cells)
    return coded >= _MOST * len(cells) and _density(table, column) <= 0.5


def _density(table: Table, column: str) -> float:
    """How much of their range the numbers fill. Serial numbers fill most of it."""
    cells = table.cells[column]
    numbers = cells[cells.str.fullmatch("[0-9]{1,9}")].drop_duplicates().astype(np.int64)
    return len(numbers) / float(numbers.max() - numbers.min() + 1) if len(numbers) > 1 else 0.0


def _could_show(table: Table, columns: dict[str, str]) -> bool:
    """Numbers and names can look like places by chance, so on their own they have to show more."""
    if "address" in columns or ("town" in columns and columns.keys() & {"postcode", "region"}):
        return True
    if not (table.headerless or columns.keys() & {"country", "region"}):
        return False
    if "postcode" not in columns:
        return "town" in columns
    column = columns["postcode"]
    cells = table.sample(column)
    is_round = cells.str.endswith("00").mean() > 0.5
    # Short numbers are postcodes in so many countries that one of them may fit.
    is_short = len(columns) == 1 and (cells.str.len() < 5).mean() > 0.5
    is_serial = headers.names_identifier(column) or _density(table, column) > 0.05
    return not (is_round or is_short or is_serial)
