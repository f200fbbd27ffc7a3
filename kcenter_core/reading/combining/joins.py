"""Positions and site figures from a table that has one row for each place."""

from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Bools
from kcenter_core.errors import counted, name_some
from kcenter_core.model import ledger
from kcenter_core.reading import meanings
from kcenter_core.reading.amounts import amounts_or_nothing
from kcenter_core.reading.choices import Choices, figure, quoted
from kcenter_core.reading.combining import pairing
from kcenter_core.reading.combining.keys import likely_keys, positions
from kcenter_core.reading.combining.merging import whole_lines
from kcenter_core.reading.combining.others import title
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.table import Table


def with_columns_of(
    table: Table, other: Table, kind: str, wanted: list[str], choices: Choices, findings: Findings
) -> Table:
    """`table` with the columns and geometry of the row of `other` that each of its rows names.

    `kind` is "positions" or "costs". The `wanted` columns replace any of the same name.
    """
    what, account = kind.replace("costs", "site figures"), findings.books.looked_in[kind]
    own, their, _ = tie = tie_to(table, other, choices)
    other = whole_lines(other, account, findings)
    found = pairing.paired(table, other, tie, findings, own_is_one=False)
    keys, matched = other.cells[their], found >= 0
    used = np.isin(positions(keys, keys), found[matched])
    pairing.check_single(other.take(used), their, wanted, what)
    account.settle(other.rows[used], ledger.LOOKED_IN)
    account.settle(other.rows[~used], ledger.SPARE)
    findings.warnings += [f"In {title(other)}: {each}" for each in other.warnings]
    findings.notes += [f"In {title(other)}: {each}" for each in other.notes]
    findings.notes.append(
        f"The {what} come from {title(other)}, where its {quoted(their)} is this list's "
        f"{quoted(own)}: {matched.sum():,} of {counted(len(found), 'row')} matched."
    )
    pairing.warn_of_places(
        table, own, ~matched, f"no row in {title(other)}, so no {what}", findings
    )
    if not used.all():
        _report_unused(other.take(~used), their, wanted[0] if kind == "costs" else None, findings)
    columns = [it for it in other.headers if it in wanted or (it != their and not table.find(it))]
    table = pairing.with_columns(table, other, found, columns)
    if kind == "positions" and other.points is not None:
        table = replace(table, points=np.where(matched[:, None], other.points[found], np.nan))
    return replace(table, crs=other.crs) if kind == "positions" else table


def names_rows_of(table: Table, other: Table, which: Bools, choices: Choices) -> Bools:
    """The rows of `table` that name only such rows of `other`."""
    own, their, _ = tie_to(table, other, choices)
    keys, listed = table.cells[own], other.cells[their]
    return (positions(keys, listed[which]) >= 0) & (positions(keys, listed[~which]) < 0)


def tie_to(table: Table, other: Table, choices: Choices) -> pairing.Tie:
    return pairing.named_tie(table, other, choices) or pairing.only_tie(
        table, other, likely_keys(other, table, meanings.role_named(other.name)), own_is_one=False
    )


def _report_unused(unused: Table, key: str, figures: str | None, findings: Findings) -> None:
    """Spare positions are usual, as one sheet may hold those of every list."""
    spare = f"No place refers to {counted(len(unused.rows), 'row')} of {title(unused)}"
    if figures is None:
        pairing.left_over(unused, unused.cells[key], None, findings)
        findings.notes.append(f"{spare}.")
        return
    amounts = np.nan_to_num(amounts_or_nothing(unused, figures, None, None))
    listed = pairing.left_over(unused, unused.cells[key], amounts, findings)
    findings.warnings.append(
        f"{spare}, with {figure(amounts.sum())} of {quoted(figures)}: "
        f"{name_some(map(quoted, listed['key']), len(listed), 3)}."
    )
