"""Filter, join and merge, in the order that leaves one row for each place."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kcenter_core.errors import InputError, counted
from kcenter_core.reading import addresses, noticing
from kcenter_core.reading.amounts import amounts_or_nothing, read_amounts, usual_decimal_mark
from kcenter_core.reading.choices import (
    AMOUNTS,
    SITE_AMOUNTS,
    Choices,
    NeedsChoice,
    NoPositions,
    figure,
    quoted,
)
from kcenter_core.reading.combining import filters, joins, merging, periods, siblings
from kcenter_core.reading.combining.joins import Others
from kcenter_core.reading.coordinates import columns
from kcenter_core.reading.coordinates.choose import choose_positions, in_degrees
from kcenter_core.reading.coordinates.values import Positions
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.table import Table


class Rows(NamedTuple):
    """`rows_read` rows of data became `table`. `lacking` says why, if it has no coordinates at all.

    `used` and `address` give the column for each role, and `yearly` scales demand to a year.
    """

    table: Table
    found: Positions
    rows_read: int
    used: dict[str, str]
    address: dict[str, str]
    lacking: NoPositions | None
    merged_by: str | None
    yearly: float


def one_row_each(table: Table, others: Others, choices: Choices, findings: Findings) -> Rows:
    others = siblings.completed(table, others, choices)
    _check_joins(table, others, choices)
    table, left_out, others = _filtered(table, others, choices, findings)
    table = _joined(table, others, choices, findings)
    if choices.merge is not None:
        table = merging.whole_lines(table, findings)
    used = {
        role: table.column(wanted, role)
        for role in ("name", *AMOUNTS)
        if (wanted := getattr(choices, role)) is not None
        and not (role == "demand" and others.demand is not None)
    }
    table, found, lacking = _located(table, choices)
    if found.lat and found.lon:
        used = {"lat": found.lat, "lon": found.lon} | used
    is_whole = not lacking and bool(np.isfinite(found.points).all() and found.points.all())
    address = {} if is_whole or not choices.look_up else addresses.address_columns(table, choices)
    count, lines, merged_by = len(table.rows), table, None
    if choices.merge is not None:
        merged_by = table.column(choices.merge, "merge")
        table, found = _merged(table, found, merged_by, used, address, choices, findings)
    if others.demand is not None:
        lines = others.demand
        table, used["demand"] = joins.with_demand(table, left_out, lines, choices, findings)
    yearly = 1.0
    if "demand" not in used and choices.to_year:
        raise NeedsChoice("There is no demand to scale to a year. Choose its column.", ["demand"])
    if "demand" in used and (
        lines is not table
        or choices.to_year
        or noticing.repeated_customers(table, found.points, used.get("name"))
    ):
        yearly = periods.yearly_factor(lines, choices.to_year, findings)
    return Rows(table, found, count, used, address, lacking, merged_by, yearly)


def _check_joins(table: Table, others: Others, choices: Choices) -> None:
    joined = [each for each in (others.demand, others.positions, others.costs) if each is not None]
    for own, their in choices.join:
        if not joined:
            raise InputError(
                "A join needs a second table. Give the one with the demand, positions or costs."
            )
        if not any(each.find(own) for each in (table, *joined)):
            table.column(own, "join")
        if not any(each.find(their) for each in joined):
            joined[0].column(their, "join")


def _filtered(
    table: Table, others: Others, choices: Choices, findings: Findings
) -> tuple[Table, Table, Others]:
    """The rows that pass, those that do not, and the other tables' rows that pass."""
    if not choices.where:
        return table, table.take(slice(0)), others
    names = [name for name in ("demand", "positions", "costs") if getattr(others, name) is not None]
    tables = [table, *(getattr(others, name) for name in names)]
    kept = filters.kept_rows(tables, choices.where)
    for each, rows in zip(tables, kept, strict=True):
        if not rows.all():
            where = {name: values for name, values in choices.where.items() if each.find(name)}
            of = "" if each is table else f" of {joins.title(each)}"
            rest = ""
            if column := choices.demand and each.find(choices.demand):
                lost = amounts_or_nothing(each.take(~rows), column, choices.decimal, None)
                rest = f" The rest have {figure(float(np.nansum(lost)))} of {quoted(column)}."
            findings.notes.append(
                f"Kept {rows.sum():,} of {counted(len(rows), 'row')}{of}: those with "
                f"{filters.described(where)}.{rest}"
            )
    passed: dict[str, Any] = {name: tables[at].take(kept[at]) for at, name in enumerate(names, 1)}
    if "positions" in passed and not kept[1 + names.index("positions")].all():
        # What filters the places' own table filters the rows that name them.
        other = tables[1 + names.index("positions")]
        kept[0] &= ~joins.names_rows_of(table, other, ~kept[1 + names.index("positions")], choices)
    return table.take(kept[0]), table.take(~kept[0]), replace(others, **passed)


def _joined(table: Table, others: Others, choices: Choices, findings: Findings) -> Table:
    if (other := others.positions) is not None:
        named = [
            found for each in (choices.lat, choices.lon) if each and (found := other.find(each))
        ]
        wanted = named or [it for find in columns.find_coordinates(other)[:1] for it in find[1:]]
        wanted = wanted or list(addresses.address_columns(other, Choices()).values())
        table = joins.with_columns_of(table, other, "positions", wanted, choices, findings)
    if (other := others.costs) is not None:
        asked = [each for role in SITE_AMOUNTS if (each := getattr(choices, role))]
        if not (wanted := [found for each in asked if (found := other.find(each))]):
            raise NeedsChoice(
                f"Choose the column of {joins.title(other)} that holds a site's yearly cost, "
                "capacity or handling cost.",
                SITE_AMOUNTS,
            )
        table = joins.with_columns_of(table, other, "site figures", wanted, choices, findings)
    return table


def _located(table: Table, choices: Choices) -> tuple[Table, Positions, NoPositions | None]:
    lacking = None
    try:
        found = choose_positions(table, choices)
    except NoPositions as none:
        found, lacking = Positions(np.full((len(table.rows), 2), np.nan)), none
    return table, found if lacking else in_degrees(table, found, choices), lacking


def _merged(
    table: Table,
    found: Positions,
    column: str,
    used: dict[str, str],
    address: dict[str, str],
    choices: Choices,
    findings: Findings,
) -> tuple[Table, Positions]:
    demand = None
    if (header := used.get("demand")) is not None:
        usual = usual_decimal_mark(table, found.lat)
        amounts, doubts = read_amounts(table, header, "demand", choices.decimal, usual, lines=True)
        demand = header, amounts
        findings.warnings += doubts
    needed = [
        it for role, it in used.items() if role not in ("lat", "lon", "demand") and it != column
    ]
    return merging.merged(table, found, column, demand, list(address.values()), needed, findings)
