"""Columns that give the rows of one list different roles: a type, or a flag of yes and no."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.reading import meanings
from kcenter_core.reading.amounts import amounts_or_nothing
from kcenter_core.reading.choices import figure, quoted
from kcenter_core.reading.headers import name_column, says, words
from kcenter_core.reading.meanings import role_named
from kcenter_core.reading.table import Table

BOTH = "stores and candidates"
"""The role of the stores at which a warehouse may stand."""

_KIND = r"type|typ|role|kind|category|class|art|tipo|function|status|layer|echelon|\w+typ"
_FLAG = rf"{meanings.STATES['existing']}|exists|must|keep|force"
YES, NO = "1|true|yes|y|x|ja|oui|si|wahr", "0|false|no|n|nein|non|falsch|"
_MOST_KINDS = 12


class RowGroup(NamedTuple):
    """The rows with the same `values` in the columns of roles. `doubt` is worded as a warning."""

    values: str
    rows: Ints
    role: str
    doubt: str = ""
    demand: float = 0.0


def role_columns(table: Table, own: str) -> list[str]:
    """Those that seem to tell stores, sites and sources apart, in a list of `own`."""
    few = [it for it in table.headers[:100] if table.sample(it).nunique() <= _MOST_KINDS]
    kinds = next((it for it in few if _names_kinds(table, it)), None)
    among_sites = kinds is not None or own == "candidates"
    flag = next((it for it in few if it != kinds and _marks_sites(table, it, among_sites)), None)
    return list(filter(None, (kinds, flag)))


def row_groups(
    table: Table, columns: Sequence[str], own: str, demand: str | None = None
) -> list[RowGroup]:
    """Rows whose values say nothing keep the role of their list, which is `own`."""
    columns = sorted(columns, key=lambda it: (_is_flag(table, it), not _names_kinds(table, it)))
    by_value = _roles_by_value(table, columns[0], own)
    demand = table.find(demand or next(iter(meanings.likely_amounts(table, "demand")), ""))
    amounts = None if demand is None else amounts_or_nothing(table, demand, None, None)
    groups = []
    for at in table.cells.groupby(columns, sort=False).indices.values():
        cells = {column: table.cells[column].iloc[at[0]] for column in columns}
        role, unknown = by_value.get(cells[columns[0]]), cells[columns[0]]
        for column in columns[1:] if role in ("candidates", "existing") else ():
            role, unknown = _roles_by_value(table, column, "candidates").get(cells[column]), ""
            role = role or "candidates"
        values = ", ".join(f"{column} = {cell or '(blank)'}" for column, cell in cells.items())
        own_demand = None if amounts is None else np.nan_to_num(amounts[at])
        total = 0.0 if own_demand is None else float(own_demand.sum())
        group = RowGroup(values, table.rows[at], role or own, demand=total)
        if any(says(cell, meanings.NOT_OURS) for cell in cells.values()):
            group = group._replace(role="ignore", doubt=f"The rows with {values} were left out.")
        elif role is None and unknown:
            doubt = f"{quoted(unknown)} in column {quoted(columns[0])} is no known role, so those"
            group = group._replace(doubt=f"{doubt} rows were read as {own}.")
        if own == "stores" and group.role == "candidates" and _is_flag(table, columns[0]):
            groups += _stores_too(group, own_demand)
        elif own == "stores" and group.role in ("candidates", "existing", "ignore") and total > 0:
            doubt = f"The rows with {values} are not stores, so their demand of {figure(total)}"
            groups.append(group._replace(doubt=f"{doubt} is not in the plan."))
        else:
            groups.append(group)
    return groups


def counted_values(table: Table, column: str) -> str:
    counts = table.cells[column].value_counts()
    return ", ".join(f"{count:,} × {quoted(str(it))}" for it, count in counts.items())


def _stores_too(group: RowGroup, demand: Floats | None) -> list[RowGroup]:
    """A store that is marked as a possible site is still a store, unless it has no demand."""
    served = np.ones(len(group.rows), dtype=bool) if demand is None else demand > 0
    halves = (
        RowGroup(group.values, group.rows[served], BOTH),
        RowGroup(f"{group.values}, no demand", group.rows[~served], group.role),
    )
    return [half for half in halves if len(half.rows)]


def _values(table: Table, column: str) -> list[str]:
    return [str(value) for value in table.cells[column].unique()]


def _is_flag(table: Table, column: str) -> bool:
    return all(re.fullmatch(f"{YES}|{NO}", value, re.I) for value in _values(table, column))


def _roles_by_value(table: Table, column: str, own: str) -> dict[str, str]:
    """The values that give their rows a role. A flag's header says what its yes means."""
    values = _values(table, column)
    if _is_flag(table, column):
        marked = role_named(column) or "existing"
        marked = "existing" if marked == "sites" else marked
        rest = "ignore" if marked == own else own
        return {it: marked if re.fullmatch(YES, it, re.I) else rest for it in values}
    named = {value: role for value in values if (role := role_named(value))}
    if own == "candidates":
        named |= {it: "existing" for it in values if says(it, "^(active|own|owned|keep|must)$")}
        named |= {it: "candidates" for it in values if says(it, "^new$")}
    # Among customers, a plain "warehouse" is one that the company has.
    among_sites = own == "candidates" or "existing" in named.values()
    for value in (value for value, role in named.items() if role == "sites"):
        on_offer = among_sites or says(value, "sites?|facility")
        named[value] = "candidates" if on_offer else "existing"
    return named


def _names_kinds(table: Table, column: str) -> bool:
    values = _values(table, column)
    if len(values) > _MOST_KINDS or any(re.search(r"\d", value) for value in values):
        return False
    is_of_kinds = says(column, _KIND)
    # A role is a word or two, as in "Regional depot". "Depot Cafe" is a name, and so is prose.
    roles = [
        role_named(value)
        if len(words(value)) <= 3 and (is_of_kinds or role_named(" ".join(words(value)[-1:])))
        else None
        for value in values
    ]
    known = set(roles) - {None}
    is_plain = len(known) > 1 and roles.count(None) < len(roles) / 2 and not name_column([column])
    is_telling = is_of_kinds or is_plain
    depots = any(
        says(value, "warehouse|depot|dc|distribution")
        for value, role in zip(values, roles, strict=True)
        if role
    )
    has_kinds = depots or "sources" in known or ("stores" in known and len(known) > 1)
    return len(set(roles)) > 1 and is_telling and has_kinds


def _marks_sites(table: Table, column: str, among_sites: bool) -> bool:
    if meanings.names_amount(column):
        return False
    if not among_sites:
        # Among stores, "open" is said of the store.
        is_named = says(column, f"{meanings.STATES['candidates']}|^is (warehouse|depot|dc|hub)$")
        is_named = is_named and role_named(column) in ("candidates", "sites")
        return is_named and _is_flag(table, column) and len(_values(table, column)) > 1
    is_named = says(column, _FLAG if _is_flag(table, column) else f"{_KIND}|{_FLAG}")
    return is_named and "existing" in _roles_by_value(table, column, "candidates").values()
