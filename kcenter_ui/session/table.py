"""The distance table that a visitor has given, and their corrections to it."""

from dataclasses import dataclass, field, replace
from typing import Any

from kcenter_core.errors import KCenterError
from kcenter_core.reading.distance_table import TableChoices, table_in, trips_sheet
from kcenter_core.reading.formats.source import open_sheets
from kcenter_core.reading.table import Table
from kcenter_core.reading.trips.blocks import Block, blocks_of
from kcenter_core.reading.trips.finding import stated_unit
from kcenter_core.travel.named_table import DistanceTable
from kcenter_ui.session import state
from kcenter_ui.session.files import FileField, GivenFile

_CHANGE_THE_COLUMNS = {"sheet", "block"}


@dataclass
class TableState:
    """`table` is what the file gives, or without a file that of an opened plan."""

    table: DistanceTable | None = None
    error: Exception | None = None
    file_id: str = ""
    name: str = ""
    sheets: list[Table] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    choices: TableChoices = field(default_factory=TableChoices)
    ends: tuple[str | None, str | None] = (None, None)
    """The site and store columns, which count once both are chosen."""
    figure: str | None = None
    is_stale: bool = False

    def load(self, file: GivenFile, sheets: list[Table] | None = None) -> None:
        self.clear()
        self.file_id, self.name = file.id, file.name
        try:
            self.sheets = sheets or open_sheets(file.data, file.name)
        except KCenterError as error:
            self.error = error
        else:
            self.choose(sheet=None)

    def clear(self) -> None:
        vars(self).update(vars(TableState()))

    def choose(self, **changes: Any) -> None:
        if changes.keys() & _CHANGE_THE_COLUMNS:
            self.ends, self.figure = (None, None), None
            self.choices = replace(self.choices, where={})
        self.choices, self.is_stale = replace(self.choices, **changes), True
        if "sheet" in changes:
            self.blocks, self.choices = [], TableChoices(sheet=changes["sheet"])

    def refresh(self) -> None:
        self.table, self.error, self.is_stale = None, None, False
        try:
            if not self.blocks:
                sheet = trips_sheet(self.sheets, self.choices.sheet)
                self.blocks = blocks_of(sheet)
                self.choices = replace(
                    self.choices, unit=self.choices.unit or stated_unit(sheet, self.name)
                )
            if self.choices.unit is not None:
                named = (*self.ends, self.figure) if all(self.ends) else (self.figure,)
                columns = tuple(filter(None, named)) or None
                self.table = table_in(
                    self.sheets, replace(self.choices, columns=columns), self.name
                )
        except Exception as error:  # The page shows it, whatever it is.
            self.error = error


def table_state() -> TableState:
    return state.page_state(TableState)


def table_file() -> FileField:
    return state.page_state(FileField, "table_file")


def adopt_table(table: DistanceTable) -> None:
    held = table_state()
    if held.table is None or held.table.fingerprint != table.fingerprint:
        held.clear()
        table_file().file, held.table = None, table
