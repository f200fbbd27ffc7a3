"""Rows without coordinates: where the gazetteer puts them, and what the planner is told."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import InputError, counted, name_some
from kcenter_core.model.ledger import HEADING
from kcenter_core.model.provenance import Spot
from kcenter_core.places.gazetteer import CREDIT
from kcenter_core.places.lookup.country import country_code, country_name
from kcenter_core.places.lookup.inference import UnclearCountry
from kcenter_core.places.lookup.matching import NO_POSTCODES, REGION, ZONE, Match
from kcenter_core.places.lookup.parts import Address
from kcenter_core.places.lookup.precision import PLACED_AT, PLACED_BY, PLACED_KM
from kcenter_core.places.lookup.search import look_up
from kcenter_core.places.lookup.weighing import CONFLICTS
from kcenter_core.places.town_grid import is_given, on_globe
from kcenter_core.reading import meanings
from kcenter_core.reading.address_sets import (
    LETTERED_POSTCODE,
    address_columns,
    chosen_set,
    has_addresses,
)
from kcenter_core.reading.choices import Choices, NeedsChoice, quoted
from kcenter_core.reading.coordinates.pairs import parse_pair
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.numbers import is_blank
from kcenter_core.reading.table import Table, numbers_as_text

__all__ = [
    "LETTERED_POSTCODE",
    "LookedUp",
    "address_columns",
    "has_addresses",
    "looked_up",
    "with_provenance",
]

_SAMPLE, _NEARLY_ALL = 50, 0.9


@dataclass(frozen=True)
class LookedUp:
    """For each row: its point, whether it was looked up, what was asked, and any doubt."""

    points: Floats
    rows: Bools
    asked: NDArray[np.object_]
    doubts: NDArray[np.object_]
    columns: dict[str, "pd.Series[str]"]
    choices: dict[int, tuple[Spot, ...]] = field(default_factory=dict)


def looked_up(
    table: Table, points: Floats, columns: dict[str, str], choices: Choices, findings: Findings
) -> LookedUp | None:
    """Place the rows that have no coordinates, and those that the planner has settled.

    If names beside a column of states turn out to be towns, their column is added to `columns`.
    """
    missing = ~is_given(points) & ~np.isinf(points).any(axis=1) & bool(columns)
    country = _country(table, choices) if missing.any() or choices.place else None
    if columns.keys() <= {"region", "country"} and not choices.region:
        # The middle of a state is no stand-in for the few rows that lack their coordinates.
        missing &= missing.all()
        columns |= _town_column(table, columns, country) if missing.any() else {}
    parts = pd.DataFrame(
        {part: _filled(table, columns.get(part), missing) for part in Address._fields}
    )
    stated = (parts.drop(columns="country") != "").any(axis="columns").to_numpy(bool)
    missing[missing] = stated
    parts = parts[stated]
    if not missing.any() and not choices.place:
        return None
    codes = parts.groupby(list(parts.columns), sort=False).ngroup().to_numpy()
    distinct = parts.drop_duplicates()
    asked = list(map(Address._make, zip(*(distinct[it].tolist() for it in distinct), strict=True)))
    try:
        matches, warnings, notes = look_up(asked, country, points[on_globe(points)])
    except UnclearCountry as unclear:
        raise NeedsChoice(str(unclear), ["country"], unclear.likely) from unclear
    if missing.all() and not choices.place:
        _refuse_without_postcodes(matches)
    if asked:
        _tell_of_columns(table, columns, choices, findings)
    findings.warnings += warnings
    findings.notes += notes
    if not is_given(points).any():
        matches = _as_list_of_areas(matches, findings)
    which = np.full(len(points), -1)
    which[missing] = codes
    texts = [", ".join(filter(None, each)) for each in asked]
    for row, answer in choices.place.items():
        at = _position(table, row)
        named = table.cells[columns["country"]].iloc[at] if "country" in columns else ""
        known = next((it.country for it in matches if it.country), None)
        matches.append(_settled(row, answer, named, country or known))
        which[at] = len(matches) - 1
        texts.append(answer)
    return _spread(table, points, which, matches, texts, findings)


def _tell_of_columns(
    table: Table, columns: dict[str, str], choices: Choices, findings: Findings
) -> None:
    """Says which columns were used, if there were others or if only their values told."""
    named, note = chosen_set(table, choices)
    findings.notes += filter(None, [note])
    # A planner who gives the country of a list of names has said that they are towns.
    if not named and (table.headerless or columns.keys() != {"town"}):
        taken = ", ".join(f"{quoted(column)} as the {part}" for part, column in columns.items())
        findings.warnings.append(
            f"No header names an address, so the columns were chosen by their values: {taken}. "
            "If that is wrong, choose the columns yourself."
        )
        # Headers that do not say what their columns hold may be no headers at all.
        above = [int(rows.max()) for fate, rows in table.left_out[:1] if fate == HEADING]
        if above and not table.headerless:
            findings.warnings.append(
                f"Row {above[0]} was left out as the header, though it names no address. If it is "
                "data, choose 0 as the header row."
            )


def _town_column(table: Table, columns: dict[str, str], country: str | None) -> dict[str, str]:
    """Beside a column of states, one of names that are mostly towns in those states."""
    some = table.take(slice(0, None, len(table.rows) // _SAMPLE + 1))
    every = np.ones(len(some.rows), dtype=bool)
    regions, countries = (_filled(some, columns.get(it), every) for it in ("region", "country"))
    for column in table.headers[:10]:
        if column in columns.values() or meanings.holds_numbers(table, column):
            continue
        rows = zip(some.cells[column], regions, countries, strict=True)
        with suppress(UnclearCountry):
            found = look_up([Address("", "", *row) for row in rows], country, np.empty((0, 2)))
            if np.mean([it.by == "town" and it.support >= 2 for it in found.matches]) >= 0.6:
                return {"town": column}
    return {}


def _refuse_without_postcodes(matches: list[Match]) -> None:
    if all(each.doubt == NO_POSTCODES for each in matches):
        codes = sorted({each.country for each in matches})
        raise InputError(
            f"The data has no postcodes for {name_some(map(country_name, codes), len(codes))}, so "
            "no row can be placed. Add a column of towns, or the coordinates."
        )


def _as_list_of_areas(matches: list[Match], findings: Findings) -> list[Match]:
    """A list that is made of states or zones gets one warning, and not a flag on each row."""
    areas = [each for each in matches if each.doubt in (REGION, ZONE)]
    placed = sum(each.spot is not None for each in matches)
    if not areas or len(areas) < _NEARLY_ALL * placed:
        return matches
    widest = max(areas, key=lambda each: each.km)
    what = "the first digits of postcodes" if widest.doubt == ZONE else "states or provinces"
    findings.warnings.append(
        f"{'The' if len(areas) == placed else 'Nearly all of the'} list gives only {what}, so each "
        "such row stands at the middle of its area. Real addresses "
        f"may be about {np.median([each.km for each in areas]):,.0f} km from there, and "
        f"{widest.km:,.0f} km in the widest area. Give full postcodes or towns for a finer plan."
    )
    return [
        it._replace(doubt="", choices=()) if it.doubt in (REGION, ZONE) else it for it in matches
    ]


def _filled(table: Table, column: str | None, rows: Bools) -> "pd.Series[str]":
    if column is None or not rows.any():
        return pd.Series([""] * int(rows.sum()), dtype="str")
    cells = table.cells[column][rows].reset_index(drop=True)
    # NA is Namibia, and Nan a town in Thailand.
    return cells.mask(is_blank(cells) & ~cells.isin(["NA", "Nan"]), "")


def _country(table: Table, choices: Choices) -> str | None:
    if choices.country is None or table.find(choices.country):
        return None
    if (code := country_code(choices.country)) is None:
        raise NeedsChoice(
            f"{quoted(choices.country)} is no known country. Give its name, or a code such as DE.",
            ["country"],
        )
    return code


def _position(table: Table, row: int) -> int:
    if not len(at := np.flatnonzero(table.rows == row)):
        raise NeedsChoice(f"Row {row} cannot be placed: it is not a row of the list.", ["place"])
    return int(at[0])


def _settled(row: int, answer: str, named: str, country: str | None) -> Match:
    """The planner's own word on a row: "latitude, longitude", or a postcode or a town."""
    label, _, position = answer.rpartition(" @ ")
    lat, lon, ordered, _ = parse_pair(position)
    lon, lat = (lat, lon) if ordered else (lon, lat)
    if abs(lat) <= 90 and abs(lon) <= 180 and not re.fullmatch(r"[\d -]+", position):
        return Match(Spot(label, lon, lat), "planner")
    try:
        match = look_up([Address(address=answer, country=named)], country, np.empty((0, 2)))[0][0]
    except InputError:
        match = Match()
    if match.spot is None or match.doubt in CONFLICTS:
        raise NeedsChoice(
            f"Row {row}: {quoted(answer)} is not one known place. Add its region and country, or "
            "give its latitude and longitude, such as 52.52, 13.405.",
            ["place"],
        )
    return match._replace(by="planner", doubt="", choices=())


def _spread(
    table: Table,
    points: Floats,
    which: Ints,
    matches: list[Match],
    texts: list[str],
    findings: Findings,
) -> LookedUp:
    """From one match for each distinct address to one for each row. -1 picks the last: none."""
    each, rows = [*matches, Match(by="coordinates")], which >= 0
    spots = [match.spot or Spot("", np.nan, np.nan) for match in each]
    found = np.array([spot[1:] for spot in spots])[which]
    by = np.array([match.by for match in each], dtype=object)[which]
    by[~rows & ~on_globe(points)] = ""
    columns = {
        PLACED_BY: pd.Series(by, dtype="str"),
        PLACED_AT: pd.Series(np.array([spot.label for spot in spots], object)[which], dtype="str"),
        PLACED_KM: numbers_as_text(np.array([round(it.km, 1) or np.nan for it in each])[which]),
    }
    counts = columns[PLACED_BY][rows & (by != "") & (by != "planner")].value_counts()
    if len(counts):
        ways = ", ".join(f"{count:,} by {way}" for way, count in counts.items())
        findings.notes.append(
            f"Placed {counted(int(counts.sum()), 'row')} without coordinates ({ways}). Each stands "
            f"at the centre of that place, and {PLACED_KM} says how far off that may be."
        )
    doubts = np.array([match.doubt for match in each], dtype=object)[which]
    choices = {int(table.rows[at]): each[which[at]].choices for at in np.flatnonzero(doubts != "")}
    asked = np.array([*texts, ""], dtype=object)[which]
    placed = np.where(np.isnan(found), points, found)
    return LookedUp(placed, rows, asked, doubts, columns, choices)


def with_provenance(table: Table, looked: LookedUp) -> Table:
    """With how each row was placed. A file that was exported from here keeps what it says."""
    for name, cells in looked.columns.items():
        own = table.cells.get(name)
        table = table.with_column(name, cells if own is None else cells.where(looked.rows, own))
    return replace(table, credit="; ".join(dict.fromkeys(filter(None, (table.credit, CREDIT)))))
