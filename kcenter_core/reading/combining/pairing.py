"""Pair the rows of two tables by their key, and list what is left over on either side."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import name_some
from kcenter_core.reading.choices import Choices, NeedsChoice, quote_some, quoted
from kcenter_core.reading.combining.keys import Key, positions
from kcenter_core.reading.combining.others import title
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.formulas import check_values
from kcenter_core.reading.table import Table


class Tie(NamedTuple):
    """The column of the list, and that of the other table."""

    own: str
    their: str
    is_by_numbering: bool = False


def named_tie(table: Table, other: Table, choices: Choices) -> Tie | None:
    for first, second in choices.join:
        if (own := table.find(first)) and (their := other.find(second)):
            return Tie(own, their)
    return None


def only_tie(table: Table, other: Table, keys: list[Key], *, own_is_one: bool) -> Tie:
    """The one likely pair of columns. Anything else is a question."""
    ties = [
        Tie(*((key.one, key.many) if own_is_one else (key.many, key.one)), key.is_by_numbering)
        for key in keys
    ]
    if len(ties) == 1:
        return ties[0]
    offers = [f"{tie.own}={tie.their}" for tie in ties]
    advice = (
        f"Each of these would do: {quote_some(offers)}"
        if ties
        else f"The list has {quote_some(table.headers)}; it has {quote_some(other.headers)}"
    )
    raise NeedsChoice(
        f"Choose the columns that tie the list to {title(other)}. {advice}.", ["join"], offers
    )


def paired(table: Table, other: Table, tie: Tie, findings: Findings, *, own_is_one: bool) -> Ints:
    """For each row of the side that refers, the position of the row that it names, or -1."""
    ours, theirs = table.cells[tie.own], other.cells[tie.their]
    check_values(ours, table.rows)
    check_values(theirs, other.rows)
    found = positions(theirs, ours) if own_is_one else positions(ours, theirs)
    if not (found >= 0).any():
        some = [it.unique().tolist()[:3] for it in (table.sample(tie.own), other.sample(tie.their))]
        raise NeedsChoice(
            f"Nothing in {quoted(tie.own)} ({quote_some(some[0])}) matches {quoted(tie.their)} of "
            f"{title(other)} ({quote_some(some[1])}). Choose the columns that tie them.",
            ["join"],
        )
    is_one_each = len(ours) == len(theirs) == len(np.unique(found[found >= 0]))
    if tie.is_by_numbering and not is_one_each:
        findings.warnings.append(
            f"The list is tied to {title(other)} only because {quoted(tie.own)} and "
            f"{quoted(tie.their)} hold the same small numbers. If those do not number the same "
            "things, the figures are wrong. Choose the columns that tie them to confirm it."
        )
    return found


def check_single(other: Table, key: str, wanted: list[str], what: str) -> None:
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


def with_columns(table: Table, other: Table, found: Ints, columns: list[str]) -> Table:
    """With those columns of the row of `other` that each row names. They replace namesakes."""
    for column in columns:
        typed = other.typed_in(column)
        cells = other.cells[column].array.take(found, allow_fill=True, fill_value="")
        header = table.find(column) or column
        table = table.with_column(header, cells, typed is not None and typed[found])
    return table


def left_over(
    table: Table, keys: "pd.Series[str]", amounts: Floats | None, findings: Findings
) -> pd.DataFrame:
    """Adds the keys to the list of what did not match, and gives them, the largest first."""
    codes, distinct = pd.factorize(keys)
    totals = np.nan if amounts is None else np.bincount(codes, amounts)
    listed = pd.DataFrame(
        {"table": table.name, "key": distinct, "rows": np.bincount(codes), "total": totals}
    ).sort_values("total", ascending=False, kind="stable")
    findings.unmatched.append(listed)
    return listed


def warn_of_places(table: Table, key: str, which: Bools, fate: str, findings: Findings) -> None:
    if which.any():
        listed = left_over(table, table.cells[key][which], None, findings)
        findings.warnings.append(
            f"{len(listed):,} of the list's places {'has' if len(listed) == 1 else 'have'} "
            f"{fate}: {name_some(map(quoted, listed['key']), len(listed), 10)}."
        )
