"""Order lines into one row for each customer."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats, Ints
from kcenter_core.errors import counted, name_some
from kcenter_core.model import ledger
from kcenter_core.model.provenance import name_rows
from kcenter_core.reading.accounts import Account
from kcenter_core.reading.choices import figure, quoted
from kcenter_core.reading.combining.keys import folded, loosely
from kcenter_core.reading.combining.repeats import column_of_places, spots_of
from kcenter_core.reading.coordinates.values import Positions
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.formulas import check_values
from kcenter_core.reading.table import Table

LINES = "lines"
# About 200 m in degrees: the same place, rounded or written another way.
_SAME_PLACE = 0.002


class Lines(NamedTuple):
    """The rows that were summed: each one's position among the places, amount and product."""

    places: Ints
    amounts: Floats
    products: "pd.Series[str] | None"


class Merged(NamedTuple):
    """`place_of` gives, for each line, its position in `table`."""

    table: Table
    found: Positions
    place_of: Ints
    lines: Lines | None = None


def whole_lines(table: Table, account: Account, findings: Findings) -> Table:
    """Without the lines whose values may stand under the wrong header."""
    if table.spilled is None or not table.spilled.any():
        return table
    findings.warnings.append(
        f"Left out, with any demand, for having more cells than the header: "
        f"{name_rows(table.rows[table.spilled].tolist())}. Put quotes around their values."
    )
    return account.without(table, table.spilled, ledger.SHIFTED)


def summed(
    place_of: Ints, amounts: Floats, places: Table, column: str, findings: Findings
) -> Floats:
    """The lines' total for each of the places, which are known by that column."""
    names = places.cells[column]
    totals = np.asarray(np.bincount(place_of, amounts, len(names)), dtype=np.float64).round(9)
    if (negative := totals < 0).any():
        findings.books.returned = places.rows[negative]
        findings.warnings.append(
            f"Returns exceed orders, by {figure(-totals[negative].sum())} in all, at "
            f"{name_some(names[negative], int(negative.sum()))}. Their demand counts as 0."
        )
    return np.maximum(totals, 0)


def merged(
    table: Table,
    found: Positions,
    column: str,
    demand: tuple[str, Floats] | None,
    address: dict[str, str],
    needed: list[str],
    findings: Findings,
    *,
    in_place: bool = False,
) -> Merged:
    """Each customer's lines as one of them, with the demand summed.

    Columns that differ between a customer's lines are dropped, unless they are `needed`.
    With `in_place` no line moves, so a customer with several positions is a place at each.
    """
    check_values(table.cells[column], table.rows)
    spots = _spots(table, found, address)
    groups = _groups(table.cells[column], spots)
    if in_place:
        usual = spots[_usual_lines(groups, spots, found)[0]][groups]
        groups = pd.factorize(groups * (spots.max() + 2) + np.where(spots < 0, usual, spots) + 1)[0]
    chosen, scattered = _usual_lines(groups, spots, found)
    order = np.argsort(chosen)
    scattered, chosen, groups = chosen[scattered], chosen[order], np.argsort(order)[groups]
    stores, each = table.take(chosen), chosen[groups]
    kept = {column, found.lat, found.lon, *address.values(), *needed, demand and demand[0]}
    stores = stores.only([it for it in table.headers if it in kept or _agrees(table, it, each)])
    for other in (it for it in needed if not _agrees(table, it, each)):
        findings.warnings.append(
            f"Column {quoted(other)} differs between the lines of one {quoted(column)}. "
            "The value of one line was taken."
        )
    if demand is not None:
        stores = stores.with_numbers(demand[0], summed(groups, demand[1], stores, column, findings))
    stores = stores.with_numbers(stores.free_header(LINES), np.bincount(groups).astype(np.float64))
    others = each != np.arange(len(each))
    findings.books.own.sum_into(table.rows[others], table.rows[each[others]])
    findings.notes.append(
        f"Merged {counted(len(groups), 'row')} by {quoted(column)} into "
        f"{counted(len(chosen), 'place')}"
        + (f", with {quoted(demand[0])} summed to {figure(demand[1].sum())}." if demand else ".")
    )
    if len(scattered):
        names = name_some(table.cells[column].iloc[scattered], len(scattered))
        better = column_of_places(table, spots, list(address.values()))
        findings.warnings.append(
            f"Several positions are given for {names}. Each stands where most of its rows put "
            "it, with all its demand. If they are separate delivery points, merge by "
            f"{quoted(better) if better else 'a column that tells them apart'} instead."
        )
    return Merged(stores, replace(found, points=found.points[chosen]), groups)


def _groups(cells: "pd.Series[str]", spots: Ints) -> Ints:
    """Numbered from 0, whatever the case and spacing. A blank belongs with no other row.

    0012 and 12 are one customer, unless they are at different places.
    """
    codes, distinct = pd.factorize(cells)
    written = pd.Series(distinct, dtype="str")
    exact, loose = pd.factorize(folded(written))[0], pd.factorize(loosely(written))[0]
    groups = exact[codes]
    if exact.max() > loose.max():
        seen = pd.DataFrame({"key": loose[codes], "spot": spots})[spots >= 0].drop_duplicates()
        apart = np.isin(loose, seen["key"][seen["key"].duplicated()])
        groups = np.where(apart, len(distinct) + exact, loose)[codes]
    blank = (cells == "").to_numpy(bool)
    groups[blank] = 2 * len(distinct) + np.arange(blank.sum())
    return np.asarray(pd.factorize(groups)[0], dtype=np.int64)


def _spots(table: Table, found: Positions, address: dict[str, str]) -> Ints:
    """By position, or by address if there are no coordinates."""
    given = np.isfinite(found.points).all(axis=1) & (found.points.any(axis=1) | bool(found.plane))
    if given.any() or not address:
        return np.where(given, spots_of(found.points), -1)
    parts = table.cells[list(dict.fromkeys(address.values()))]
    if "address" in address and address.keys() & {"postcode", "town"}:
        parts = parts.drop(columns=address["address"])
    spots = parts.groupby(list(parts.columns), sort=False).ngroup().to_numpy()
    return np.where(parts.iloc[:, 0] != "", spots, -1)


def _usual_lines(groups: Ints, spots: Ints, found: Positions) -> tuple[Ints, Ints]:
    """For each group its first line at its commonest spot, and the groups with several spots."""
    pairs = pd.factorize(groups * (spots.max() + 2) + spots + 1)[0]
    first = np.flatnonzero(np.diff(np.maximum.accumulate(pairs), prepend=-1))
    weight = np.where(spots[first] < 0, 0, np.bincount(pairs))
    ranked = first[np.lexsort((first, -weight, groups[first]))]
    chosen = ranked[np.flatnonzero(np.diff(groups[ranked], prepend=-1))]
    others = first[(spots[first] >= 0) & (first != chosen[groups[first]])]
    gaps = np.abs(found.points[others] - found.points[chosen[groups[others]]]).max(axis=1)
    return chosen, np.unique(groups[others[~(gaps <= _SAME_PLACE)]])


def _agrees(table: Table, column: str, chosen: Ints) -> bool:
    cells = table.cells[column].array
    for lines in (slice(2000), slice(None)):
        if not ((cells[lines] == cells.take(chosen[lines])) | (cells[lines] == "")).all():
            return False
    return True
