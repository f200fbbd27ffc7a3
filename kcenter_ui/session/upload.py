"""An uploaded file and the planner's corrections to it, kept across reruns and page switches."""

from dataclasses import dataclass, field, replace
from typing import Any

from kcenter_core.model.locations import Locations
from kcenter_core.reading.choices import Choices, NeedsChoice
from kcenter_core.reading.formats.source import open_sheets
from kcenter_core.reading.read import places_in
from kcenter_core.reading.sheets import choose_sheet
from kcenter_core.reading.table import Table
from kcenter_ui.session import state

_CHANGE_THE_TABLE = {"sheet", "header_row", "encoding"}
_MOVE_THE_PLACES = {"lat", "lon", "crs", "swap"}


@dataclass
class Upload:
    """`places` is the last good result. While there is an `error`, it may be another file's."""

    key: str = ""
    data: bytes | None = None
    filename: str = ""
    choices: Choices = field(default_factory=Choices)
    sheets: list[Table] = field(default_factory=list)
    table: Table | None = None
    places: Locations | None = None
    error: Exception | None = None
    likely_systems: tuple[str, ...] = ()
    is_stale: bool = False
    taken: Locations | None = None
    """The last places that the session took from this upload."""

    def load(self, data: bytes, filename: str) -> None:
        self.data, self.filename, self.is_stale = data, filename, True
        self.choices, self.sheets, self.table, self.likely_systems = Choices(), [], None, ()

    def set_aside(self) -> None:
        """Stop asking about a file that could not be read."""
        if self.error is not None:
            self.data, self.error, self.places, self.table, self.sheets = None, None, None, None, []

    def choose(self, **changes: Any) -> None:
        """Correct the reading, and drop the earlier corrections that this makes meaningless."""
        if changes.keys() & _CHANGE_THE_TABLE:
            kept = {option: getattr(self.choices, option) for option in ("sheet", "encoding")}
            self.choices, self.table = Choices(**kept), None
            self.sheets = [] if "encoding" in changes else self.sheets
        if changes.keys() & _MOVE_THE_PLACES:
            self.choices = replace(self.choices, fix=(), exclude=())
        self.choices, self.is_stale = replace(self.choices, **changes), True

    def refresh(self) -> bool:
        """Read again, from the first step that a change affects. True if that gave places."""
        assert self.data is not None
        try:
            self.sheets = self.sheets or open_sheets(
                self.data, self.filename, self.choices.encoding
            )
            self.table = self.table or choose_sheet(self.sheets, self.choices)
            self.places, self.error = places_in(self.table, self.choices, self.filename), None
        except Exception as error:  # The page shows it, whatever it is, and keeps the last result.
            self.error = error
            if isinstance(error, NeedsChoice) and "crs" in error.options and error.offers:
                self.likely_systems = error.offers
        self.is_stale = False
        return self.error is None

    @property
    def asked(self) -> tuple[str, ...]:
        """The options that would settle the current error."""
        return self.error.options if isinstance(self.error, NeedsChoice) else ()

    @property
    def used(self) -> dict[str, str]:
        """The column for each role in the current reading."""
        reading = self.places.reading if self.places and self.error is None else None
        return reading.used if reading else {}


def upload_for(key: str) -> Upload:
    upload = state.page_state(Upload, key)
    upload.key = key
    return upload
