"""What each of a company's sheets and files seems to be for. The planner has the last word."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Ints
from kcenter_core.errors import InputError
from kcenter_core.reading import addresses, meanings
from kcenter_core.reading.choices import SITE_AMOUNTS, Choices
from kcenter_core.reading.combining.keys import likely_keys
from kcenter_core.reading.combining.siblings import positions_for
from kcenter_core.reading.coordinates.choose import has_coordinates
from kcenter_core.reading.headers import says
from kcenter_core.reading.layout import with_header
from kcenter_core.reading.table import Table
from kcenter_core.reading.trips.finding import looks_like_trips, may_cover

LISTS = ("stores", "candidates", "existing", "sources")
ROLES = (
    "stores",
    "demand",
    "candidates",
    "existing",
    "sources",
    "distances",
    "positions",
    "costs",
    "ignore",
)
_OF_DEMAND = (
    r"demands?|orders?|order lines|sales|shipments?|deliveries|volumes?|forecasts?|auftrage"
)
_FEW, _MANY_SHEETS = 3, 5


@dataclass(frozen=True, eq=False)
class Part:
    """A sheet, or those of its `rows` that have the same `values` in its columns of roles."""

    file: str
    sheet: Table
    table: Table | None
    """Under its header, and named for messages. None if it holds no table."""
    role: str = "ignore"
    rows: Ints | None = None
    values: str = ""
    remark: str = ""
    is_chosen: bool = False
    """The role is the planner's own choice."""

    @property
    def title(self) -> str:
        return self.table.name if self.table is not None else self.sheet.name or self.file

    @property
    def label(self) -> str:
        return f"{self.title}: {self.values}" if self.values else self.title

    @property
    def size(self) -> int:
        return len((self.table or self.sheet).rows if self.rows is None else self.rows)


def row_roles(table: Table, columns: Sequence[str], rest: str) -> NDArray[np.object_]:
    """Each row's role by a column of types, a flag for existing sites, or both."""
    roles = np.full(len(table.rows), rest, dtype=object)
    for at, column in enumerate(sorted(columns, key=lambda it: it != meanings.role_column(table))):
        if at == 0:
            by_value = meanings.roles_by_value(table, column, rest)
            roles = table.cells[column].map(by_value).to_numpy(object, copy=True)
        else:
            sites = np.isin(roles, ("candidates", "existing"))
            by_value = meanings.roles_by_value(table.take(sites), column, "candidates")
            roles[sites] = table.cells[column][sites].map(by_value).to_numpy(object)
    return roles


def split(part: Part) -> list[Part]:
    """By the columns that give its rows their roles, if it has any."""
    table = part.table
    if table is None or part.role not in LISTS[:2]:
        return [part]
    kinds = meanings.role_column(table)
    flag = meanings.existing_column(table) if kinds or part.role == "candidates" else None
    if not (columns := list(dict.fromkeys(filter(None, (kinds, flag))))):
        return [part]
    roles = row_roles(table, columns, part.role)
    parts = []
    for rows in table.cells.groupby(columns, sort=False).indices.values():
        values = ", ".join(f"{it} = {table.cells[it].iloc[rows[0]] or '(blank)'}" for it in columns)
        parts.append(replace(part, role=roles[rows[0]], rows=table.rows[rows], values=values))
    return parts


def parts_of(files: dict[str, list[Table]]) -> list[Part]:
    """Every sheet with the role that it seems to have. Only one sheet has each role."""
    parts = []
    for file, sheets in files.items():
        for sheet in sheets:
            name = sheet.name if len(sheets) > 1 else file
            name = f"{file}, {name}" if len(sheets) > 1 and len(files) > 1 else name
            try:
                table = replace(with_header(sheet, None), name=name)
                parts.append(Part(file, sheet, table if len(table.rows) else None))
            except InputError as fault:
                parts.append(Part(file, sheet, None, remark=str(fault)))
    guess = _Guess([part for part in parts if not part.sheet.aside] or parts)
    return [replace(it, role=guess.role_of(it), remark=guess.remark_on(it)) for it in parts]


def proposed(table: Table, role: str, demand: str = "") -> dict[str, Any]:
    """The columns to use for that role, as options of the reader."""
    wanted = {"stores": ("demand",), "demand": ("demand",), "sources": ()}.get(role, SITE_AMOUNTS)
    options: dict[str, Any] = {}
    for amount in wanted:
        if likely := meanings.likely_amounts(table, amount, options.values(), demand):
            options[amount] = likely[0]
    return options


def is_placed(table: Table) -> bool:
    return has_coordinates(table) or bool(addresses.address_columns(table, Choices()))


class _Guess:
    def __init__(self, parts: list[Part]) -> None:
        self._held: dict[str, Part] = {}
        tables = {part: part.table for part in parts if part.table is not None}
        self._placed = {part for part, table in tables.items() if is_placed(table)}
        self._trips = [
            part for part in parts if part not in self._placed and looks_like_trips(part.sheet)
        ]
        self._tables = {part: table for part, table in tables.items() if part not in self._trips}
        self._named = {part: self._named_role(part) for part in self._tables}
        self._anchors = {part: self._anchor(part) for part in self._tables}
        if self._tables and len(parts) > _MANY_SHEETS:
            # Among dozens of sheets, one or two have a "from" and a "to" by chance.
            stores = self._tables[max(self._tables, key=self._as_stores)]
            self._trips = [part for part in self._trips if may_cover(part.sheet, stores)]
        if self._trips:
            self._held["distances"] = max(self._trips, key=lambda part: part.sheet.cells.size)
        if self._tables:
            self._held["stores"] = max(self._tables, key=self._as_stores)
            self._lists()
            self._joined()
        elif not self._trips:
            self._held["stores"] = parts[0]

    def role_of(self, part: Part) -> str:
        return next((role for role, held in self._held.items() if held is part), "ignore")

    def remark_on(self, part: Part) -> str:
        if part in self._held.values():
            return ""
        if part in self._trips or part in self._placed:
            return f"It has {'trips' if part in self._trips else 'places'} too."
        if "demand" not in self._held and says(part.sheet.name or part.file, f"^({_OF_DEMAND})$"):
            return "No column of numbers in it could be tied to the stores as their demand."
        return part.remark

    def _named_role(self, part: Part) -> str | None:
        table = self._tables[part]
        texts = (part.sheet.name, PurePath(part.file).stem if table.name == part.file else "")
        named = next(filter(None, map(meanings.role_named, (*texts, *table.headers[:1]))), None)
        has_own = proposed(table, "candidates") and not proposed(table, "stores")
        return named or ("sites" if has_own else None)

    def _anchor(self, part: Part) -> Part | None:
        """The sheet that has the positions of a named list without any."""
        if self._named[part] is None or has_coordinates(self._tables[part]):
            return None
        others = {
            self._tables[it]: it for it in self._tables if it in self._placed and it is not part
        }
        found = positions_for(self._tables[part], list(others))
        return None if found is None else others[found]

    def _can_stand(self, part: Part) -> bool:
        return part in self._placed or self._anchors[part] is not None

    def _as_stores(self, part: Part) -> tuple[Any, ...]:
        named, anchor = self._named[part], self._anchors[part]
        is_lines = says(part.sheet.name or part.file, _OF_DEMAND) and part not in self._placed
        stands = self._can_stand(part) and not (
            is_lines and anchor and self._named[anchor] != "sites"
        )
        fits = named in ("stores", None)
        return (
            fits and (stands or bool(self._trips)),
            stands,
            named == "stores",
            part in self._placed,
            bool(proposed(self._tables[part], "stores")),
            part.size,
        )

    def _free(self) -> list[Part]:
        free = [part for part in self._tables if part not in self._held.values()]
        return sorted(free, key=lambda part: (part not in self._placed, -part.size))

    def _lists(self) -> None:
        for named in ("existing", "candidates", "sources", "sites"):
            for part in self._free():
                if self._named[part] != named or not (self._can_stand(part) or self._trips):
                    continue
                sites = self._held.get("candidates") or self._held.get("existing")
                has_figures = bool(proposed(self._tables[part], "candidates"))
                if sites and part not in self._placed and has_figures and self._refers(part, sites):
                    self._held.setdefault("costs", part)
                elif named != "sites":
                    self._held.setdefault(named, part)
                else:
                    # Nobody chooses among two depots of which nothing is known.
                    few = part.size <= _FEW and not has_figures and not self._trips
                    is_open = few and not says(part.title, "sites?")
                    is_open |= "candidates" in self._held
                    self._held.setdefault("existing" if is_open else "candidates", part)
        anchors = {self._anchors.get(part) for part in self._held.values()}
        for part in self._free():
            if part in anchors:
                self._held.setdefault("positions", part)
            elif self._trips and part in self._placed and self._named[part] is None:
                if "candidates" not in self._held:
                    self._held["candidates"] = part
                elif part.size <= _FEW:
                    self._held.setdefault("sources", part)

    def _joined(self) -> None:
        stores = self._held["stores"]
        has_own = bool(proposed(self._tables[stores], "stores"))
        for part in self._free():
            is_named = says(part.sheet.name, _OF_DEMAND) or says(part.file, _OF_DEMAND)
            may_be = is_named or not (has_own or part in self._placed)
            if may_be and proposed(self._tables[part], "demand") and self._refers(part, stores):
                self._held.setdefault("demand", part)

    def _refers(self, part: Part, to: Part) -> bool:
        role = self.role_of(to)
        return bool(likely_keys(self._tables[to], self._tables[part], role))
