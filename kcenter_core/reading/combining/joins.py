"""Demand, positions and site costs from another table. What does not match is always listed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import InputError, counted, name_some
from kcenter_core.reading import meanings
from kcenter_core.reading.amounts import amounts_or_nothing, read_amounts, usual_decimal_mark
from kcenter_core.reading.choices import Choices, NeedsChoice, figure, quote_some, quoted
from kcenter_core.reading.combining.keys import likely_keys, positions
from kcenter_core.reading.combining.merging import summed, whole_lines
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.table import Table
from kcenter_core.travel.named_table import DistanceTable


@dataclass(frozen=True)
class Others:
    """The tables that a list of places draws on. `siblings` came with it, and may be looked in."""

    demand: Table | None = None
    positions: Table | None = None
    costs: Table | None = None
    siblings: tuple[Table, ...] = ()
    trips: DistanceTable | None = None


def title(table: Table) -> str:
    return quoted(table.name) if table.name else "the other table"


def with_demand(
    stores: Table, left_out: Table, lines: Table, choices: Choices, findings: Findings
) -> tuple[Table, str]:
    """The stores with a column of their summed lines, and its header.

    `left_out` are the rows that a filter took from the stores.
    """
    column = _demand_column(lines, choices)
    own, their = _key(stores, lines, choices, own_is_one=True)
    lines = whole_lines(lines, findings)
    usual = usual_decimal_mark(lines, None)
    try:
        amounts, doubts = read_amounts(lines, column, "demand", choices.decimal, usual, lines=True)
    except NeedsChoice:
        raise
    except InputError as error:
        raise InputError(f"In {title(lines)}: {error}") from error
    findings.warnings += [f"In {title(lines)}: {each}" for each in (*lines.warnings, *doubts)]
    names, keys = stores.cells[own], lines.cells[their]
    found = positions(keys, names)
    matched = found >= 0
    _check_matches(matched, stores, own, lines, their)
    served = np.bincount(found[matched], minlength=len(names)) > 0
    if (shared := served & names.duplicated(keep=False).to_numpy(bool)).any():
        raise NeedsChoice(
            f"Several stores share the {quoted(own)} {quote_some(names[shared].tolist(), 3)}, so "
            "it is not clear whose demand that is. Merge them, or join by other columns.",
            ["merge", "join"],
        )
    findings.notes.append(
        f"Demand is {quoted(column)} of {title(lines)}, summed where its {quoted(their)} is a "
        f"store's {quoted(own)}: {matched.sum():,} of {counted(len(keys), 'row')}, with "
        f"{figure(amounts[matched].sum())} of {figure(amounts.sum())}, went to "
        f"{served.sum():,} of {counted(len(names), 'store')}."
    )
    lost = ~matched
    if len(left_out.rows) and left_out.find(own):
        filtered = lost & (positions(keys, left_out.cells[own]) >= 0)
        lost &= ~filtered
        findings.notes.append(f"The stores filtered out have {figure(amounts[filtered].sum())}.")
    _report_lost(lines, keys[lost], amounts[lost], column, findings)
    _report_own(stores, own, ~served, f"no row in {title(lines)}, so a demand of 0", findings)
    header = stores.free_header(column)
    totals = summed(found[matched], amounts[matched], names, findings)
    return stores.with_numbers(header, totals), header


def _demand_column(lines: Table, choices: Choices) -> str:
    if choices.demand is not None:
        return lines.column(choices.demand, "demand")
    likely = meanings.likely_amounts(lines, "demand") or lines.headers
    raise NeedsChoice(
        f"Choose the column of {title(lines)} that holds the demand: {quote_some(likely)}.",
        ["demand"],
    )


def with_columns_of(
    table: Table, other: Table, what: str, wanted: list[str], choices: Choices, findings: Findings
) -> Table:
    """`table` with the columns and geometry of the row of `other` that each of its rows names.

    The `wanted` columns, which hold `what` the join is for, replace any of the same name.
    """
    own, their = _key(table, other, choices, own_is_one=False)
    other = whole_lines(other, findings)
    keys = other.cells[their]
    found = positions(table.cells[own], keys)
    matched = found >= 0
    _check_matches(matched, table, own, other, their)
    used = np.isin(positions(keys, keys), found[matched])
    _check_single(other.take(used), their, wanted, what)
    findings.warnings += [f"In {title(other)}: {each}" for each in other.warnings]
    findings.notes.append(
        f"The {what} come from {title(other)}, where its {quoted(their)} is this list's "
        f"{quoted(own)}: {matched.sum():,} of {counted(len(found), 'row')} matched."
    )
    _report_own(table, own, ~matched, f"no row in {title(other)}, so no {what}", findings)
    if not used.all():
        figures = wanted[0] if what != "positions" else None
        _report_unused(other, their, ~used, figures, findings)
    for column in other.headers:
        if column in wanted or (column != their and table.find(column) is None):
            typed = other.typed_in(column)
            cells = other.cells[column].array.take(found, allow_fill=True, fill_value="")
            header = table.find(column) or column
            table = table.with_column(header, cells, typed is not None and typed[found])
    if what == "positions" and other.points is not None:
        table = replace(table, points=np.where(matched[:, None], other.points[found], np.nan))
    return replace(table, crs=other.crs) if what == "positions" else table


def names_rows_of(table: Table, other: Table, which: Bools, choices: Choices) -> Bools:
    """The rows of `table` that name only such rows of `other`."""
    own, their = _key(table, other, choices, own_is_one=False)
    keys, listed = table.cells[own], other.cells[their]
    return (positions(keys, listed[which]) >= 0) & (positions(keys, listed[~which]) < 0)


def _key(table: Table, other: Table, choices: Choices, *, own_is_one: bool) -> tuple[str, str]:
    """The list's own column, and the other table's."""
    for first, second in choices.join:
        if (own := table.find(first)) and (their := other.find(second)):
            return own, their
    if own_is_one:
        pairs = [(key.one, key.many) for key in likely_keys(table, other, "stores")]
    else:
        keys = likely_keys(other, table, meanings.role_named(other.name))
        pairs = [(key.many, key.one) for key in keys]
    if len(pairs) == 1:
        return pairs[0]
    offers = [f"{own}={their}" for own, their in pairs]
    advice = (
        f"Each of these would do: {quote_some(offers)}"
        if pairs
        else f"The list has {quote_some(table.headers)}; it has {quote_some(other.headers)}"
    )
    raise NeedsChoice(
        f"Choose the columns that tie the list to {title(other)}. {advice}.", ["join"], offers
    )


def _check_matches(matched: Bools, table: Table, own: str, other: Table, their: str) -> None:
    if not matched.any():
        ours, theirs = (table.sample(own).unique().tolist(), other.sample(their).unique().tolist())
        raise NeedsChoice(
            f"Nothing in {quoted(own)} ({quote_some(ours[:3])}) matches {quoted(their)} of "
            f"{title(other)} ({quote_some(theirs[:3])}). Choose the columns that tie them.",
            ["join"],
        )


def _check_single(other: Table, key: str, wanted: list[str], what: str) -> None:
    versions = other.cells[list(dict.fromkeys([key, *wanted]))]
    if other.points is not None and what == "positions":
        versions = pd.concat([versions, pd.DataFrame(other.points)], axis="columns")
    keys = versions.drop_duplicates()[key]
    if len(repeated := keys[keys.duplicated()].unique().tolist()):
        raise NeedsChoice(
            f"{title(other)} gives different {what} for {quote_some(repeated, 3)}. Keep one row "
            "for each with a filter, or join by other columns.",
            ["where", "join"],
        )


def _listed(table: str, keys: "pd.Series[str]", amounts: Floats | None) -> pd.DataFrame:
    codes, distinct = pd.factorize(keys)
    rows: Ints = np.bincount(codes)
    totals = np.nan if amounts is None else np.bincount(codes, amounts)
    listed = pd.DataFrame({"table": table, "key": distinct, "rows": rows, "total": totals})
    return listed.sort_values("total", ascending=False, kind="stable")


def _report_lost(
    lines: Table, keys: "pd.Series[str]", amounts: Floats, column: str, findings: Findings
) -> None:
    if len(keys):
        findings.unmatched.append(listed := _listed(lines.name, keys, amounts))
        each = (
            f"{quoted(key)} ({figure(total)})"
            for key, total in zip(listed["key"], listed["total"], strict=True)
        )
        findings.warnings.append(
            f"No store matches {counted(len(keys), 'row')} of {title(lines)}, so "
            f"{figure(amounts.sum())} of {quoted(column)} is not in the plan: "
            f"{name_some(each, len(listed))}."
        )


def _report_own(table: Table, key: str, which: Bools, fate: str, findings: Findings) -> None:
    if which.any():
        findings.unmatched.append(listed := _listed(table.name, table.cells[key][which], None))
        findings.warnings.append(
            f"{len(listed):,} of the list's places {'has' if len(listed) == 1 else 'have'} "
            f"{fate}: {name_some(map(quoted, listed['key']), len(listed), 10)}."
        )


def _report_unused(
    other: Table, key: str, which: Bools, figures: str | None, findings: Findings
) -> None:
    """Spare positions are usual, as one sheet may hold those of every list."""
    amounts = None
    if figures is not None:
        amounts = np.nan_to_num(amounts_or_nothing(other.take(which), figures, None, None))
    listed = _listed(other.name, other.cells[key][which], amounts)
    findings.unmatched.append(listed)
    spare = f"No place refers to {counted(int(which.sum()), 'row')} of {title(other)}"
    if figures is None or amounts is None:
        findings.notes.append(f"{spare}.")
    else:
        findings.warnings.append(
            f"{spare}, with {figure(amounts.sum())} of {quoted(figures)}: "
            f"{name_some(map(quoted, listed['key']), len(listed), 3)}."
        )
