"""Filter, join and merge, in the order that leaves one row for each place."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kcenter_core.errors import InputError, counted
from kcenter_core.model import ledger
from kcenter_core.reading import addresses
from kcenter_core.reading.accounts import Account
from kcenter_core.reading.amounts import (
    amounts_or_nothing,
    read_amounts,
    read_labels,
    usual_decimal_mark,
)
from kcenter_core.reading.choices import (
    ADDRESS_PARTS,
    COLUMNS,
    SITE_AMOUNTS,
    Choices,
    NeedsChoice,
    NoPositions,
    figure,
    quoted,
)
from kcenter_core.reading.combining import (
    filters,
    joins,
    lines,
    merging,
    periods,
    repeats,
)
from kcenter_core.reading.combining.others import Others, title
from kcenter_core.reading.coordinates import columns
from kcenter_core.reading.coordinates.choose import choose_positions, in_degrees, lies_on
from kcenter_core.reading.coordinates.projection import crs_label
from kcenter_core.reading.coordinates.values import Positions
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.table import Table
from kcenter_core.reading.unlike_rows import about_lines


class Rows(NamedTuple):
    """`rows_read` rows of data became `table`. `lacking` says why, if it has no coordinates at all.

    `used` and `address` give the column for each role, and `yearly` scales amounts to a year.
    """

    table: Table
    found: Positions
    rows_read: int
    used: dict[str, str]
    address: dict[str, str]
    lacking: NoPositions | None
    merged_by: str | None
    yearly: dict[str, float]
    lines: merging.Lines | None


def one_row_each(table: Table, others: Others, choices: Choices, findings: Findings) -> Rows:
    books, flow = findings.books, choices.flow
    if others.rows is not None:
        table = books.own.without(table, ~np.isin(table.rows, others.rows), ledger.OTHER_ROLE)
    _check_joins(table, others, choices)
    books.looked_in = {kind: Account(each) for kind, each in others.joined.items()}
    books.lines = books.looked_in.pop("demand", None)
    if others.demand is not None and others.through is not None:
        with_orders = lines.with_orders(others.demand, others.through, table, choices, findings)
        others = replace(others, demand=with_orders, through=None)
    table, left_out, others = _filtered(table, others, choices, findings)
    table = _joined(table, others, choices, findings)
    by_product = choices.product is not None and not choices.is_of_sources
    if choices.merge is not None or by_product:
        table = merging.whole_lines(table, books.own, findings)
    used = _named_columns(table, others, choices)
    found, lacking = _located(table, others, choices, findings)
    if found.lat and found.lon:
        used = {"lat": found.lat, "lon": found.lon} | used
    is_whole = not lacking and bool(np.isfinite(found.points).all() and found.points.all())
    address = {} if is_whole or not choices.look_up else addresses.address_columns(table, choices)
    merged_by = None if choices.merge is None else table.column(choices.merge, "merge")
    if merged_by is None and by_product and others.demand is None:
        where = [*filter(None, [found.lat, address.get("postcode"), address.get("town")])]
        merged_by = repeats.customer_of_products(table, used, where)
    places = merging.Merged(table, found, np.arange(len(table.rows)))
    if merged_by is not None:
        places = _merged(table, found, merged_by, used, address, choices, findings)
    dated = []
    if others.demand is not None:
        places = lines.with_sums(table, places, left_out, others.demand, used, choices, findings)
        dated.append(others.demand)
    if flow in used and (
        merged_by
        or choices.scales_to_year
        or choices.date
        or repeats.repeated_customers(table, found.points, used.get("name"))
    ):
        dated.append(table)
    if flow in used and others.demand is None:
        findings.warnings += about_lines(table, used[flow])
    yearly = periods.yearly_factors(places.table, used, dated, choices, findings)
    count = len(table.rows)
    return Rows(
        places.table, places.found, count, used, address, lacking, merged_by, yearly, places.lines
    )


def _named_columns(table: Table, others: Others, choices: Choices) -> dict[str, str]:
    """Those of the list itself. What the joined demand rows give is added when they are summed."""
    named = {role: it for role in ("name", *COLUMNS) if (it := getattr(choices, role)) is not None}
    if others.demand is not None:
        named.pop(choices.flow, None)
        if "product" in named and (
            others.demand.find(named["product"]) or not table.find(named["product"])
        ):
            del named["product"]
    return {role: table.column(wanted, role) for role, wanted in named.items()}


def _check_joins(table: Table, others: Others, choices: Choices) -> None:
    joined = list(others.joined.values())
    if others.through is not None and others.demand is None:
        raise NeedsChoice(
            f"{title(others.through)} is to tie the demand rows to the list. Give those too.",
            ["demand_from"],
        )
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
    books, tables = findings.books, {"own": table, **others.joined}
    kept = dict(zip(tables, filters.kept_rows(list(tables.values()), choices.where), strict=True))
    for kind, rows in kept.items():
        if not rows.all():
            each = tables[kind]
            where = {name: values for name, values in choices.where.items() if each.find(name)}
            of = "" if each is table else f" of {title(each)}"
            rest = ""
            if column := choices.demand and each.find(choices.demand):
                lost = amounts_or_nothing(each.take(~rows), column, choices.decimal, None)
                rest = f" The rest have {figure(float(np.nansum(lost)))} of {quoted(column)}."
            findings.notes.append(
                f"Kept {rows.sum():,} of {counted(len(rows), 'row')}{of}: those with "
                f"{filters.described(where)}.{rest}"
            )
    if "positions" in kept and not kept["positions"].all():
        # What filters the places' own table filters the rows that name them.
        kept["own"] &= ~joins.names_rows_of(table, tables["positions"], ~kept["positions"], choices)
    accounts = {"own": books.own, "demand": books.lines or books.own, **books.looked_in}
    passed: dict[str, Any] = {
        kind: accounts[kind].without(each, ~kept[kind], ledger.FILTERED)
        for kind, each in tables.items()
    }
    return passed.pop("own"), table.take(~kept["own"]), replace(others, **passed)


def _joined(table: Table, others: Others, choices: Choices, findings: Findings) -> Table:
    if (other := others.positions) is not None:
        named = [
            found for each in (choices.lat, choices.lon) if each and (found := other.find(each))
        ]
        wanted = named or [it for find in columns.find_coordinates(other)[:1] for it in find[1:]]
        wanted = wanted or list(
            addresses.address_columns(other, _named_in(other, choices)).values()
        )
        table = joins.with_columns_of(table, other, "positions", wanted, choices, findings)
    if (other := others.costs) is not None:
        asked = [each for role in COLUMNS if role != "demand" and (each := getattr(choices, role))]
        if not (wanted := [found for each in asked if (found := other.find(each))]):
            raise NeedsChoice(
                f"Choose the column of {title(other)} that holds a site's yearly cost, "
                "capacity or handling cost.",
                SITE_AMOUNTS,
            )
        table = joins.with_columns_of(table, other, "costs", wanted, choices, findings)
    return table


def _named_in(table: Table, choices: Choices) -> Choices:
    """Only those of the chosen address columns that this table has."""
    named = {part: getattr(choices, part) for part in ADDRESS_PARTS}
    return Choices(**{part: it for part, it in named.items() if it and table.find(it)})


def _located(
    table: Table, others: Others, choices: Choices, findings: Findings
) -> tuple[Positions, NoPositions | None]:
    try:
        found = choose_positions(table, choices)
    except NoPositions as none:
        return Positions(np.full((len(table.rows), 2), np.nan)), none
    if others.crs and not (choices.crs or found.crs) and lies_on(found, others.crs, choices):
        found = replace(found, crs=others.crs)
        findings.notes.append(f"The coordinates fit the stores' {crs_label(others.crs)}.")
    return in_degrees(table, found, choices), None


def _merged(
    table: Table,
    found: Positions,
    column: str,
    used: dict[str, str],
    address: dict[str, str],
    choices: Choices,
    findings: Findings,
) -> merging.Merged:
    demand = None
    if (header := used.get(choices.flow)) is not None:
        usual = usual_decimal_mark(table, found.lat)
        amounts, doubts = read_amounts(table, header, "demand", choices.decimal, usual, lines=True)
        findings.books.own.weigh(header, table.rows, amounts, choices.decimal)
        demand = header, amounts
        findings.warnings += doubts
    by_line = ("lat", "lon", "product", choices.flow)
    needed = [it for role, it in used.items() if role not in by_line and it != column]
    places = merging.merged(
        table, found, column, demand, address, needed, findings, in_place=choices.merge is None
    )
    products = read_labels(table, used["product"], "product") if "product" in used else None
    if demand is None and products is None:
        return places
    sizes = np.ones(len(table.rows)) if demand is None else demand[1]
    return places._replace(lines=merging.Lines(places.place_of, sizes, products))
