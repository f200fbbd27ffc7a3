"""An uploaded file and the planner's corrections to it, kept across reruns and page switches."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from kcenter_core.model.locations import Locations
from kcenter_core.reading.assembly import places_in
from kcenter_core.reading.choices import SITE_COLUMNS, Choices, NeedsChoice, NoPositions
from kcenter_core.reading.combining.others import Others
from kcenter_core.reading.company.lists import beside_stores
from kcenter_core.reading.formats.source import open_sheets
from kcenter_core.reading.read import Opened
from kcenter_core.reading.sheets import choose_sheet
from kcenter_core.reading.table import Table
from kcenter_ui.session import state
from kcenter_ui.session.table import table_file, table_state

_CHANGE_THE_TABLE = {"sheet", "header_row", "encoding"}
_MOVE_THE_PLACES = {"lat", "lon", "crs", "swap", "plane", "where", "merge"}
_EITHER_OR = {"supply": "supply_limit", "supply_limit": "supply"}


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

    others: Others | None = None
    """The tables to draw on, where this is one of several that the Stores page was given."""
    unused_rules: Callable[[Choices], tuple[str, ...]] | None = None
    """Warns of the columns in those tables that seem to state a rule, and are not chosen."""
    read_in: tuple[object, ...] = ()

    def load(self, data: bytes, filename: str) -> None:
        self.data, self.filename, self.is_stale = data, filename, True
        self.choices, self.sheets, self.table, self.likely_systems = Choices(), [], None, ()
        self.others = self.unused_rules = None

    def clear(self) -> None:
        vars(self).update(vars(Upload(self.key)))

    def choose(self, **changes: Any) -> None:
        """Correct the reading, and drop the earlier corrections that this makes meaningless."""
        if changes.keys() & _CHANGE_THE_TABLE:
            kept = {option: getattr(self.choices, option) for option in ("sheet", "encoding")}
            self.choices, self.table = Choices(**kept), None
            self.sheets = [] if "encoding" in changes else self.sheets
        if changes.keys() & _MOVE_THE_PLACES:
            self.choices = replace(self.choices, fix=(), exclude=(), place={})
        changes |= {other: None for own, other in _EITHER_OR.items() if changes.get(own)}
        self.choices, self.is_stale = replace(self.choices, **changes), True
        if self.key == "stores" and "product" in changes:
            upload_for("sources").take_products_of(self)

    def take_products_of(self, stores: "Upload") -> None:
        """Sources can name products only if the demand does, so their column follows its."""
        if self.table is not None and stores.table is not None:
            own = Opened(
                self.table, replace(self.choices, product=None), "", self.others or Others()
            )
            theirs = Opened(stores.table, stores.choices, "", stores.others or Others())
            self.choose(product=beside_stores(own, self.key, theirs).choices.product)

    def refresh(self) -> bool:
        """Read again, from the first step that a change affects. True if that gave places."""
        assert self.data is not None
        try:
            self.sheets = self.sheets or open_sheets(
                self.data, self.filename, self.choices.encoding
            )
            self.table = self.table or choose_sheet(self.sheets, self.choices)
            siblings = tuple(sheet for sheet in self.sheets if sheet.name != self.table.name)
            others = replace(self.others or Others(siblings=siblings), trips=table_state().table)
            unused = self.unused_rules(self.choices) if self.unused_rules else ()
            others = replace(others, crs=self._stores_crs, warnings=(*others.warnings, *unused))
            self.places = places_in(self.table, self._in_context(), self.filename, others)
            self.error = None
        except Exception as error:  # The page shows it, whatever it is, and keeps the last result.
            self.error = error
            if isinstance(error, NeedsChoice) and "crs" in error.options and error.offers:
                self.likely_systems = error.offers
        self.is_stale, self.read_in = False, self._context()
        return self.error is None

    @property
    def needs_reading(self) -> bool:
        return self.data is not None and (self.is_stale or self.read_in != self._context())

    @property
    def _stores_crs(self) -> str | None:
        return None if self.key == "stores" else upload_for("stores").choices.crs

    def _in_context(self) -> Choices:
        """The other lists lie on the stores' grid and in their country, unless told otherwise."""
        choices, stores = replace(self.choices, role=self.key), state.session().stores
        if self.key == "stores":
            return replace(choices, unplaced=choices.unplaced or table_file().file is not None)
        return replace(
            choices,
            plane=choices.plane or (None if choices.crs else stores.plane),
            country=choices.country or upload_for("stores").choices.country,
            unplaced=choices.unplaced or table_file().file is not None or not stores.has_positions,
        )

    def _context(self) -> tuple[object, ...]:
        """What else a reading depends on. A table matters to rows with no position or name."""
        choices, places = self._in_context(), self.places
        whole = "name" in self.used and places is not None and places.has_positions
        if whole and places is not None and places.reading and places.reading.skipped.empty:
            return choices.plane, choices.country, self._stores_crs
        return (
            choices.plane,
            choices.country,
            self._stores_crs,
            choices.unplaced,
            table_state().table,
        )

    def columns_for(self, option: str) -> list[str]:
        """The headers to choose that option from, which may be another table's."""
        others = self.others or Others()
        if option in ("demand", "supply") and others.demand is not None:
            return others.demand.headers
        tables = [self.table, others.positions]
        tables += [others.costs] * (
            option in (*SITE_COLUMNS, "supply_limit", "product", "name", "where")
        )
        tables += [others.demand] * (option in ("where", "date", "product", "supply_limit"))
        tables += [others.through] * (option in ("where", "date"))
        return list(dict.fromkeys(it for table in tables if table for it in table.headers))

    @property
    def joined(self) -> list[Table]:
        return list((self.others or Others()).joined.values())

    @property
    def asked(self) -> tuple[str, ...]:
        """The options that would settle the current error."""
        if not isinstance(self.error, NeedsChoice):
            return ()
        return self.error.options + ("unplaced",) * (type(self.error) is NoPositions)

    @property
    def used(self) -> dict[str, str]:
        """The column for each role in the current reading."""
        reading = self.places.reading if self.places and self.error is None else None
        return reading.used if reading else {}


def upload_for(key: str) -> Upload:
    upload = state.page_state(Upload, key)
    upload.key = key
    return upload
