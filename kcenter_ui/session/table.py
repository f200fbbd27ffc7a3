"""The distance table that a visitor has given."""

from dataclasses import dataclass, field

from kcenter_core.travel.named_table import DistanceTable
from kcenter_ui.session import state
from kcenter_ui.session.files import FileField


@dataclass
class TableState:
    adopted: DistanceTable | None = None
    """That of an opened plan, until a file is given."""
    headers_of: str = ""
    headers: list[str] = field(default_factory=list)
    read_with: tuple[object, ...] = ()
    read: DistanceTable | str = ""
    """The table in the file, or why there is none."""


def adopt_table(table: DistanceTable) -> None:
    held, upload = state.page_state(TableState), state.page_state(FileField, "table_file")
    last = held.read if upload.file is not None else None
    if not (isinstance(last, DistanceTable) and last.fingerprint == table.fingerprint):
        upload.file, held.adopted = None, table
