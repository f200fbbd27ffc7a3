"""Rows without coordinates: which columns say where they are, and where the gazetteer puts them."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import InputError, counted
from kcenter_core.model.provenance import Spot
from kcenter_core.places.gazetteer import CREDIT
from kcenter_core.places.lookup.country import country_code
from kcenter_core.places.lookup.matching import Address, Match
from kcenter_core.places.lookup.precision import PLACED_AT, PLACED_BY, PLACED_KM
from kcenter_core.places.lookup.search import UnclearCountry, look_up
from kcenter_core.places.town_grid import is_given, on_globe
from kcenter_core.reading import headers, meanings
from kcenter_core.reading.choices import ADDRESS_PARTS, Choices, NeedsChoice, quoted
from kcenter_core.reading.coordinates.pairs import parse_pair
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.numbers import is_blank
from kcenter_core.reading.table import Table, numbers_as_text

# For each part, its headers' words, surest first.
_PARTS = {
    "postcode": (
        r"\w*(post ?codes?|postal( ?code)?|zip( ?code)?s?|plz)|postleitzahl|codepostal|pin ?code|"
        r"post ?n(r|ummer)|postinumero|eircode|"
        r"kod pocztowy|posta kodu|iranyitoszam|индекс|郵便番号",
        r"cp|cap|cep|npa|psc|pin|pc|pcd",
    ),
    "town": (
        r"(?!\w*(capa|velo|electri|ethni))\w*city|town|ort|\w*stadt|ville|commune|comune|ciudad|"
        r"cidade|citta|localidad|localita|poblacion|municipio|plaats|woonplaats|miasto|mesto|"
        r"miejscowosc|sehir|город|ortsname",
        r"municipality|locality|suburb|village|gemeinde|place|kommune",
    ),
    "region": (
        r"\w*state|province|provincia|bundesland|estado|prefecture|canton|kanton|uf|wojewodztwo",
        r"region|regione|county|st",
    ),
    "country": (r"\w*country|pays|pais|paese|nazione|kraj|ulke|страна", r"land|nation|iso|cc|ctry"),
    "address": (
        r"\w*(address|adresse|anschrift)|addr|adres|direccion|indirizzo|endereco|morada",
        r"location|standort",
    ),
}
_NO_PART = r"mail|email|ip|web|url|id|distance|phone|type|size|lat|lon|latitude|longitude"
LETTERED_POSTCODE = r"[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}|[A-Z]\d[A-Z] ?\d[A-Z]\d|\d{4} [A-Z]{2}"
"""British, Canadian and Dutch ones, which are told by their form alone."""


@dataclass(frozen=True)
class LookedUp:
    """For each row: its point, whether it was looked up, what was asked, and any doubt."""

    points: Floats
    rows: Bools
    asked: NDArray[np.object_]
    doubts: NDArray[np.object_]
    columns: dict[str, "pd.Series[str]"]
    choices: dict[int, tuple[Spot, ...]] = field(default_factory=dict)


def has_addresses(table: Table) -> bool:
    """Whether any columns could place the rows. This asks no question."""
    return bool(address_columns(table, Choices()))


def address_columns(table: Table, choices: Choices) -> dict[str, str]:
    """The column for each part of an address. Empty if they would not place anything."""
    found = {
        part: table.column(wanted, part)
        for part in ADDRESS_PARTS
        if (wanted := getattr(choices, part)) is not None
    }
    if choices.country is not None and (column := table.find(choices.country)):
        found["country"] = column
    for part, tiers in _PARTS.items():
        fitting = (
            column
            for tier in tiers
            for column in sorted(table.headers[:200], key=lambda it: len(headers.words(it)))
            if headers.says(column, tier) and column not in found.values()
        )
        if part not in found and (
            column := next((c for c in fitting if _fits(table, c, part)), "")
        ):
            found[part] = column
    if "postcode" not in found:
        found |= _by_form(table, found)
    return found if found.keys() & {"postcode", "town", "address"} else {}


def _fits(table: Table, column: str, part: str) -> bool:
    sample = table.sample(column)
    if sample.empty or headers.says(column, _NO_PART):
        return False
    if part == "postcode":
        coded = sample.str.contains(r"\d").mean() > 0.5
        return bool(coded) and not (headers.says(column, "cap") and _is_capacity(table))
    if part == "address" and not headers.names_address(column):
        return bool(
            sample.str.contains(",").mean() > 0.8 and not meanings.holds_numbers(table, column)
        )
    return not meanings.holds_numbers(table, column)


def _is_capacity(table: Table) -> bool:
    """CAP is an Italian postcode only beside a town."""
    return not any(headers.says(other, "comune|citta|localita|city") for other in table.headers)


def _by_form(table: Table, found: dict[str, str]) -> dict[str, str]:
    for at, column in enumerate(table.headers[:50]):
        sample = table.sample(column)
        if len(sample) and sample.str.upper().str.fullmatch(LETTERED_POSTCODE).mean() > 0.8:
            # With no header to go by, the town is where addresses have it: just before.
            before = {"town": table.headers[at - 1]} if table.headerless and at > 1 else {}
            return before | found | {"postcode": column}
    return {}


def looked_up(
    table: Table, points: Floats, columns: dict[str, str], choices: Choices, findings: Findings
) -> LookedUp | None:
    """Place the rows that have no coordinates, and those that the planner has settled."""
    missing = ~is_given(points) & ~np.isinf(points).any(axis=1) & bool(columns)
    parts = pd.DataFrame(
        {part: _filled(table, columns.get(part), missing) for part in Address._fields}
    )
    stated = (parts[["postcode", "town", "address"]] != "").any(axis="columns").to_numpy(bool)
    missing[missing] = stated
    parts = parts[stated]
    if not missing.any() and not choices.place:
        return None
    country = _country(table, choices)
    codes = parts.groupby(list(parts.columns), sort=False).ngroup().to_numpy()
    distinct = parts.drop_duplicates()
    asked = list(map(Address._make, zip(*(distinct[it].tolist() for it in distinct), strict=True)))
    try:
        matches, remarks = look_up(asked, country, points[on_globe(points)])
    except UnclearCountry as unclear:
        raise NeedsChoice(str(unclear), ["country"], unclear.likely) from unclear
    findings.warnings += remarks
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
    if match.spot is None:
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
        findings.warnings.append(
            f"Placed {counted(int(counts.sum()), 'row')} without coordinates ({ways}). Each stands "
            "at the centre of its postcode or town, usually a few km from the address."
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
