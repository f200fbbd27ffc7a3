"""Demand, capacity, costs and the like, from the columns that the planner names."""

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats
from kcenter_core.errors import InputError, counted
from kcenter_core.model.provenance import name_rows
from kcenter_core.reading.choices import figure, quoted
from kcenter_core.reading.formulas import check_values
from kcenter_core.reading.numbers import is_blank, parse_numbers, plain_numbers
from kcenter_core.reading.table import Table

# What a blank stands for. A store without demand still has to be reached, so it stays.
# A blank is the usual way to state no limit or no minimum, and needs no warning.
_BLANKS = {
    "demand": (0.0, "a demand of 0"),
    "priority": (1.0, "a priority of 1"),
    "capacity": (np.nan, "stating no capacity of their own"),
    "cost": (np.nan, "stating no cost of their own"),
    "handling": (np.nan, "stating no handling cost of their own"),
    "supply": (np.nan, "stating no supply"),
    "supply_limit": (np.nan, ""),
    "site_minimum": (np.nan, ""),
}


def usual_decimal_mark(table: Table, coordinates: str | None) -> str | None:
    """The mark that the rest of the file uses, or None where its signs disagree."""
    sample = table.sample(coordinates) if coordinates else None
    if sample is not None and len(sample) and not sample.str.contains(".", regex=False).any():
        return "," if sample.str.contains(r"\d,\d").any() else None
    # Semicolons and numbers stored as text both come from spreadsheets with decimal commas.
    return None if table.delimiter == ";" or table.format == "workbook" else "."


def read_amounts(
    table: Table,
    column: str,
    role: str,
    decimal: str | None,
    usual: str | None,
    *,
    lines: bool = False,
) -> tuple[Floats, tuple[str, ...]]:
    """Order `lines` are summed afterwards, so they may be negative, as returns are."""
    cells, what = table.cells[column], role.replace("_", " ")
    check_values(cells, table.rows)
    amounts, warnings = parse_numbers(cells, decimal, usual, table.typed_in(column))
    blank = np.isnan(amounts)
    blank[blank] = is_blank(cells[blank])
    if blank.all():
        raise InputError(f"The {what} column {quoted(column)} is blank. Choose another column.")
    faults = {
        "is not a number. Correct it or leave it blank": ~blank & ~np.isfinite(amounts),
        "is negative. Use 0 or more": (amounts < 0) & (not lines),
        "cannot be used. Use a number above 0": (amounts == 0) & (role == "priority"),
    }
    for fault, rows in faults.items():
        if rows.any():
            at, others = int(rows.argmax()), int(rows.sum()) - 1
            more = f" The same goes for {counted(others, 'more row')}." if others else ""
            raise InputError(
                f"Row {table.rows[at]}: {what} {quoted(cells.iloc[at])} in column {quoted(column)} "
                f"{fault}.{more}"
            )
    amounts[blank], meaning = _BLANKS[role]
    if blank.any() and meaning:
        warnings += (
            f"Column {quoted(column)} is blank in {name_rows(table.rows[blank].tolist())}. "
            f"Such {'lines' if lines else 'places'} are kept, and count as {meaning}.",
        )
    if column in table.copied and role != "priority":
        warnings += (
            f"Column {quoted(column)} has merged cells, whose {what} counts once for each of "
            "their rows. If it should count only once, unmerge them.",
        )
    if (returns := amounts < 0).any():
        warnings += (
            f"Column {quoted(column)} is negative in {name_rows(table.rows[returns].tolist())}. "
            f"These were taken as returns, and {figure(-amounts[returns].sum())} was subtracted.",
        )
    return amounts, warnings


def read_labels(table: Table, column: str, role: str) -> "pd.Series[str]":
    """Products or groups. A formula's error must not pass for one."""
    cells = table.cells[column]
    check_values(cells, table.rows)
    if role == "site_group":
        return cells.mask(is_blank(cells), "")
    return cells


def amounts_or_nothing(table: Table, column: str, decimal: str | None, usual: str | None) -> Floats:
    """For rows that are left out, whose faults must not stop the reading."""
    try:
        return parse_numbers(table.cells[column], decimal, usual or ".", table.typed_in(column))[0]
    except InputError:
        return plain_numbers(table.cells[column])
