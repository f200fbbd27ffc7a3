"""A company's sheets, or groups of their rows, each with a role."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from kcenter_core.arrays import Ints
from kcenter_core.errors import InputError
from kcenter_core.reading.layout import with_header
from kcenter_core.reading.row_roles import BOTH, role_columns, row_groups
from kcenter_core.reading.table import Table

LISTS = ("stores", "candidates", "existing", "sources")
IGNORE = "ignore"
ROLES = (
    *("stores", "demand", "links", "candidates", BOTH, "existing", "sources", "supply"),
    *("distances", "positions", "costs", "rates", "promises", IGNORE),
)
OPEN = "?"
"""Ends the role of a sheet that the planner is asked about, as in "stores?"."""


@dataclass(frozen=True, eq=False)
class Part:
    """A sheet, or those of its `rows` that have the same `values` in its columns of roles."""

    file: str
    sheet: Table
    table: Table | None
    """Under its header, and named for messages. None if it holds no table."""
    role: str = IGNORE
    rows: Ints | None = None
    values: str = ""
    remark: str = ""
    """Why the role may be wrong. It is a warning until the planner chooses the role."""
    is_chosen: bool = False

    @property
    def title(self) -> str:
        return self.table.name if self.table is not None else self.sheet.name or self.file

    @property
    def label(self) -> str:
        return f"{self.title}: {self.values}" if self.values else self.title

    @property
    def size(self) -> int:
        return len((self.table or self.sheet).rows if self.rows is None else self.rows)

    @property
    def roles(self) -> tuple[str, ...]:
        return ("stores", "candidates") if self.role == BOTH else (self.role,)

    @property
    def is_asked_about(self) -> bool:
        return self.role.endswith(OPEN)

    def chosen_as(self, role: str) -> "Part":
        return replace(self, role=role, is_chosen=True, remark="")


def having(parts: Iterable[Part], role: str) -> list[Part]:
    return [part for part in parts if role in part.roles]


def parts_of(files: dict[str, list[Table]]) -> list[Part]:
    """One for each sheet, with no role yet."""
    parts = []
    for file, sheets in files.items():
        for sheet in sheets:
            name = sheet.name if len(sheets) > 1 else file
            name = f"{file}, {name}" if len(sheets) > 1 and len(files) > 1 else name
            parts.append(part_of(file, sheet, name))
    return parts


def part_of(file: str, sheet: Table, name: str, header_row: int | None = None) -> Part:
    try:
        table = replace(with_header(sheet, header_row), name=name)
    except InputError as fault:
        return Part(file, sheet, None, remark=f"It could not be read. {fault}")
    return Part(file, sheet, table if len(table.rows) else None)


def split(part: Part, columns: Sequence[str] = (), demand: str | None = None) -> list[Part]:
    """By those columns, or else by any that seem to give its rows their roles."""
    table = part.table
    if table is None or part.rows is not None or part.role not in LISTS[:2]:
        return [part]
    if not (columns := columns or role_columns(table, part.role)):
        return [part]
    return [
        replace(part, role=it.role, rows=it.rows, values=it.values, remark=it.doubt)
        for it in row_groups(table, columns, part.role, demand)
    ]


def one_sheet_each(parts: Sequence[Part], first: Part | None = None) -> list[Part]:
    """Each role stays with one sheet: `first`, else a chosen one, else one that has it whole."""
    by_right = sorted(
        parts, key=lambda it: (it is not first, not it.is_chosen, it.rows is not None)
    )
    holders = {role: part for part in reversed(by_right) for role in part.roles}

    def settled(part: Part) -> Part:
        for role in (role.removesuffix(OPEN) for role in part.roles if role != IGNORE):
            if (holder := holders.get(role, part)).sheet is not part.sheet:
                remark = f"It was not used, as {holder.title} has its role."
                return replace(part, role=IGNORE, remark=remark, is_chosen=False)
        return part

    return [settled(part) for part in parts]
