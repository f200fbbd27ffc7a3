"""A tidy table, and the sheet that it becomes once it is dressed."""

from dataclasses import dataclass, field
from datetime import date

Cell = str | int | float | date | None


@dataclass(frozen=True)
class Column:
    """`role` is a key of the vocabulary, such as "town", and "demand" for any kind of demand."""

    role: str
    header: str
    cells: list[Cell]


@dataclass(frozen=True)
class Table:
    """`owners` gives each row's customer by index, in the one table that holds the stores."""

    name: str
    columns: list[Column]
    owners: list[int] | None = None

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def index_of(self, role: str) -> int | None:
        return next((at for at, column in enumerate(self.columns) if column.role == role), None)


@dataclass
class Sheet:
    """Rows as they are written.

    `merged` holds ranges as top, left, bottom and right, counted from 0. `owners` gives the
    customer for each row number that has one, counted from 1 as a spreadsheet shows it.
    """

    name: str
    rows: list[list[Cell]] = field(default_factory=list)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    owners: dict[int, int] = field(default_factory=dict)
