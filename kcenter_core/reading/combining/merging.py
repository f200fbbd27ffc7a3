"""Order lines into one row for each customer."""

from dataclasses import replace

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats, Ints
from kcenter_core.errors import counted, name_some
from kcenter_core.model.provenance import name_rows
from kcenter_core.reading.choices import figure, quoted
from kcenter_core.reading.combining.keys import folded
from kcenter_core.reading.coordinates.values import Positions
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.table import Table

LINES = "lines"
# About 200 m in degrees: the same place, rounded or written another way.
_SAME_PLACE = 0.002


def whole_lines(table: Table, findings: Findings) -> Table:
    """Without the lines whose values may stand under the wrong header."""
    if table.spilled is None or not table.spilled.any():
        return table
    findings.warnings.append(
        f"Left out, with any demand, for having more cells than the header: "
        f"{name_rows(table.rows[table.spilled].tolist())}. Put quotes around their values."
    )
    return table.take(~table.spilled)


def summed(groups: Ints, amounts: Floats, names: "pd.Series[str]", findings: Findings) -> Floats:
    totals = np.asarray(np.bincount(groups, amounts, len(names)), dtype=np.float64).round(9)
    if (negative := totals < 0).any():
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
    address: list[str],
    needed: list[str],
    findings: Findings,
) -> tuple[Table, Positions]:
    """Each customer's lines as one of them, with the demand summed.

    Columns that differ between a customer's lines are dropped, unless they are `needed`.
    """
    groups = _groups(table.cells[column])
    chosen, scattered = _usual_lines(groups, _spots(table, found, address), found)
    stores, each = table.take(chosen), chosen[groups]
    names = stores.cells[column]
    kept = {column, found.lat, found.lon, *address, *needed, demand and demand[0]}
    stores = stores.only([it for it in table.headers if it in kept or _agrees(table, it, each)])
    for other in (it for it in needed if not _agrees(table, it, each)):
        findings.warnings.append(
            f"Column {quoted(other)} differs between the lines of one {quoted(column)}. "
            "The value of one line was taken."
        )
    if demand is not None:
        stores = stores.with_numbers(demand[0], summed(groups, demand[1], names, findings))
    stores = stores.with_numbers(stores.free_header(LINES), np.bincount(groups).astype(np.float64))
    findings.notes.append(
        f"Merged {counted(len(groups), 'row')} by {quoted(column)} into "
        f"{counted(len(chosen), 'place')}"
        + (f", with {quoted(demand[0])} summed to {figure(demand[1].sum())}." if demand else ".")
    )
    if len(scattered):
        findings.warnings.append(
            f"Several positions are given for {name_some(names.iloc[scattered], len(scattered))}. "
            "Each stands where most of its rows put it. If they are separate delivery points, "
            "merge by a column that tells them apart."
        )
    order = np.argsort(chosen)
    return stores.take(order), replace(found, points=found.points[chosen[order]])


def _groups(cells: "pd.Series[str]") -> Ints:
    """Numbered from 0, whatever the case and spacing. A blank belongs with no other row."""
    codes, distinct = pd.factorize(cells)
    plain = folded(pd.Series(distinct, dtype="str"))
    groups = pd.factorize(plain)[0][codes]
    blank = (cells == "").to_numpy(bool)
    groups[blank] = len(distinct) + np.arange(blank.sum())
    return np.asarray(pd.factorize(groups)[0], dtype=np.int64)


def _spots(table: Table, found: Positions, address: list[str]) -> Ints:
    """A number for each distinct position, or address if there are none. -1 where unknown."""
    given = np.isfinite(found.points).all(axis=1) & (found.points.any(axis=1) | bool(found.plane))
    if given.any() or not address:
        spots = pd.factorize(np.ascontiguousarray(found.points).view(np.complex128)[:, 0])[0]
        return np.where(given, spots, -1)
    cells = table.cells[address[0]]
    return np.where(cells != "", pd.factorize(cells)[0], -1)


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
