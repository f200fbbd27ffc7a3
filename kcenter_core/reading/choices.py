"""What the planner can tell the reader, what it asks back, and what it understood."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from kcenter_core.errors import InputError, name_some

SITE_AMOUNTS = ("capacity", "cost", "handling")
SITE_COLUMNS = (*SITE_AMOUNTS, "site_minimum", "site_group")
SOURCE_COLUMNS = ("supply", "supply_limit", "product")
AMOUNTS = ("demand", "priority", *SITE_AMOUNTS, "site_minimum", "supply", "supply_limit")
LABELS = ("product", "site_group")
COLUMNS = (*AMOUNTS, *LABELS)
"""Each is an option that names a column, and the field of `Locations` that the column fills."""
ADDRESS_PARTS = ("postcode", "town", "region", "address")
Where = Mapping[str, tuple[str, ...]]
RowChoice = str | Iterable[int]


@dataclass(frozen=True)
class Choices:
    """The options of `read_locations`, which describes them.

    `role` is what the list is for. With `unplaced`, a list with no positions is read by name.
    """

    lat: str | None = None
    lon: str | None = None
    crs: str | None = None
    name: str | None = None
    demand: str | None = None
    priority: str | None = None
    capacity: str | None = None
    cost: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    swap: bool = False
    exclude: RowChoice = ()
    fix: RowChoice = ()
    handling: str | None = None
    supply: str | None = None
    where: Where = field(default_factory=dict)
    merge: str | None = None
    join: tuple[tuple[str, str], ...] = ()
    to_year: bool = False
    date: str | None = None
    periods_per_year: float | None = None
    plane: str | None = None
    country: str | None = None
    postcode: str | None = None
    town: str | None = None
    region: str | None = None
    address: str | None = None
    look_up: bool = True
    place: Mapping[int, str] = field(default_factory=dict)
    role: str = "stores"
    unplaced: bool = False
    product: str | None = None
    supply_limit: str | None = None
    site_group: str | None = None
    site_minimum: str | None = None

    @property
    def is_of_sources(self) -> bool:
        """`read_locations` is not told a list's role, so there the columns show it."""
        ships = self.supply is not None or self.supply_limit is not None
        return self.role == "sources" or (ships and self.demand is None)

    @property
    def flow(self) -> str:
        """The amount that is summed over order lines: a source's supply, or else demand."""
        return "supply" if self.supply is not None and self.demand is None else "demand"

    @property
    def scales_to_year(self) -> bool:
        return self.to_year or self.periods_per_year is not None


class NeedsChoice(InputError):
    """The file can be read in more than one way, and `options` settle which.

    `question` suits a page, which has the control beside it. The full text also names the option.
    """

    def __init__(self, question: str, options: Sequence[str], offers: Sequence[str] = ()) -> None:
        super().__init__(question, options, offers)
        self.question = question
        self.options = tuple(options)
        self.offers = tuple(offers)

    def __str__(self) -> str:
        flags = self.link.join("--" + option.replace("_", "-") for option in self.options)
        flags = flags.replace("--sheet-role", "--sheet-role SHEET=ROLE")
        keywords = self.link.join(f"{option}=" for option in self.options)
        return f"{self.question} (Use {flags}, or {keywords} in Python.)"

    @property
    def link(self) -> str:
        return " and " if self.options == ("lat", "lon") else " or "


class NoPositions(NeedsChoice):
    """Nothing in the table says where its places are."""


def quoted(text: str) -> str:
    """A cell or header for a message: on one line, short, and free of control characters."""
    plain = "".join(letter if letter.isprintable() else " " for letter in text[:61])
    return f'"{plain[:60]}…"' if len(plain) > 60 else f'"{plain}"'


def quote_some(texts: Sequence[str], most: int = 12) -> str:
    return name_some(map(quoted, texts), len(texts), most)


def figure(amount: float) -> str:
    return f"{amount:,.2f}".rstrip("0").rstrip(".") if abs(amount) >= 1 else f"{amount:.3g}"
