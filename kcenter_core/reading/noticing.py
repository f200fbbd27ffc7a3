"""Point out what a list seems to hold and the planner has not asked for. Nothing is changed."""

import re

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.errors import name_some
from kcenter_core.model.provenance import Hint
from kcenter_core.reading import headers, meanings, row_roles, rule_doubts
from kcenter_core.reading.choices import AMOUNTS, COLUMNS, Choices, quote_some, quoted
from kcenter_core.reading.combining.repeats import (
    LOOKED_AT_ROWS,
    column_of_places,
    repeated_customers,
    spots_of,
)
from kcenter_core.reading.findings import Findings
from kcenter_core.reading.table import Table
from kcenter_core.reading.unlike_rows import about_places

_THOUSANDS = (
    r"(?i)\b[kmt] ?[€$£]|[€$£] ?[km]\b|\b[kmt](eur|usd|gbp|chf)\b|\b1?['.,]?000\W?s?\b|"
    r"thousand|million|\b(tsd|mio)\b"
)


def hints_about(
    table: Table,
    points: Floats,
    used: dict[str, str],
    choices: Choices,
    findings: Findings,
    *,
    has_roles: bool,
) -> list[Hint]:
    """Mixed roles, repeated customers and unused demand. What no option settles is a warning."""
    _warn_of_one_offs(table, used, findings)
    _warn_of_other_costs(table, used, findings)
    _warn_of_thousands(used, findings)
    findings.warnings += rule_doubts.about_columns(table, used)
    findings.warnings += rule_doubts.about_repeated_sources(table, points, used)
    if choices.role in ("stores", "candidates"):
        findings.warnings += rule_doubts.about_sizes(table, points, used)
    findings.warnings += about_places(table, has_money=bool(used.keys() & {"cost", "handling"}))
    if choices.role != "stores" or (used.keys() & COLUMNS) - {"demand", "priority", "product"}:
        return []
    hints = [None if has_roles else _about_roles(table, used), _about_demand(table, used, findings)]
    if choices.merge is None and "product" not in used:
        hints.insert(1, _about_repeats(table, points, used, findings))
    return [hint for hint in hints if hint is not None]


def _about_roles(table: Table, used: dict[str, str]) -> Hint | None:
    columns = row_roles.role_columns(table, "stores")[:1]
    groups = row_roles.row_groups(table, columns, "stores", used.get("demand")) if columns else []
    if all(group.role == "stores" for group in groups):
        return None
    column = columns[0]
    each = row_roles.counted_values(table, column)
    text = f"Column {quoted(column)} seems to give rows their roles ({each}), but all were read"
    if any(group.role == row_roles.BOTH for group in groups):
        return Hint(f"{text} as stores only.", "roles", column)
    stores = min(groups, key=lambda it: (it.role != "stores", bool(it.doubt), -len(it.rows)))
    value = table.cells[column].iloc[int(np.searchsorted(table.rows, stores.rows[0]))]
    return Hint(f"{text} as one list.", "where", f"{column}={value}")


def _about_repeats(
    table: Table, points: Floats, used: dict[str, str], findings: Findings
) -> Hint | None:
    if (repeats := repeated_customers(table, points, used.get("name"))) is None:
        return None
    cells, some = table.cells[repeats].iloc[:LOOKED_AT_ROWS], points[:LOOKED_AT_ROWS]
    again = cells[cells.duplicated() & (cells != "")].unique()
    text = (
        f"Column {quoted(repeats)} repeats {name_some(map(quoted, again), len(again), 3)}, and "
        "each row counts as a store of its own."
    )
    spots = spots_of(some.round(3))
    address = [used[part] for part in ("postcode", "town", "address") if part in used]
    column = column_of_places(table, spots, [repeats, *address]) if spots.max() >= 0 else repeats
    if column == repeats:
        return Hint(f"{text} If these are order lines, merge them.", "merge", repeats)
    text += (
        f" Some have several positions, so merging by {quoted(repeats)} would move their demand."
    )
    if column is None:
        findings.warnings.append(text)
        return None
    return Hint(f"{text} If these are order lines, merge by {quoted(column)}.", "merge", column)


def _about_demand(table: Table, used: dict[str, str], findings: Findings) -> Hint | None:
    if "demand" in used:
        return None
    if likely := meanings.likely_amounts(table, "demand", used.values()):
        also = f" So does {quote_some(likely[1:], 3)}." if likely[1:] else ""
        text = f"Column {quoted(likely[0])} looks like demand but is not used, so each store counts"
        return Hint(f"{text} as 1.{also}", "demand", likely[0])
    periods = [it for it in table.headers[:300] if meanings.names_period(it)]
    if len(periods := [it for it in periods if meanings.holds_numbers(table, it)]) > 1:
        findings.warnings.append(
            f"Columns {quote_some(periods, 3)} may be demand by period, but each store counts as "
            "1. Choose one of them as the demand, or add a column with their sum."
        )
    return None


def _warn_of_one_offs(table: Table, used: dict[str, str], findings: Findings) -> None:
    """A site's cost is what it costs each year, so a sum that is paid once needs spreading."""
    if "cost" not in used:
        return
    for column in table.headers[:300]:
        is_once = headers.says(column, meanings.ONCE) and meanings.stated_period(column) is None
        if not is_once or not headers.says(column, rf"{meanings.MONEY}|^set ?up$|invest\w*"):
            continue
        fate = "counts in full every year" if column == used["cost"] else "is not in the plan"
        if meanings.holds_numbers(table, column):
            findings.warnings.append(
                f"Column {quoted(column)} seems to be paid once, and {fate}. To count it rightly, "
                "spread it over the years of the site's use and add that to its yearly cost."
            )


def _warn_of_other_costs(table: Table, used: dict[str, str], findings: Findings) -> None:
    """Rent, labour and energy may each have a column, and only one is the site's cost."""
    if "cost" not in used or headers.says(used["cost"], r"total|gesamt\w*"):
        return
    # "Base fixed cost" is a step on the way to "Fixed cost", and no second cost.
    own = set(headers.words(used["cost"]))
    others = meanings.likely_amounts(table, "cost", used.values())
    if others := [it for it in others if not own <= set(headers.words(it))]:
        findings.warnings.append(
            f"Only {quoted(used['cost'])} counts as a site's yearly cost, and not "
            f"{quote_some(others, 4)}. To count them all, add a column with their sum."
        )


def _warn_of_thousands(used: dict[str, str], findings: Findings) -> None:
    for column in (used[role] for role in AMOUNTS if role in used):
        if re.search(_THOUSANDS, column):
            findings.warnings.append(
                f"Column {quoted(column)} seems to be in thousands or millions, but its figures "
                "were taken as they stand. The other amounts and prices must then be so too."
            )
