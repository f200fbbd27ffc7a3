"""What the planner can tell the reader, what it asks back, and what it understood."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from kcenter_core.errors import InputError, name_some

AMOUNTS = ("demand", "priority", "capacity", "cost")
RowChoice = str | Iterable[int]


@dataclass(frozen=True)
class Choices:
    """The options of `read_locations`, which describes them."""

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
        flags = " and ".join("--" + option.replace("_", "-") for option in self.options)
        keywords = " and ".join(f"{option}=" for option in self.options)
        return f"{self.question} (Use {flags}, or {keywords} in Python.)"


def quoted(text: str) -> str:
    """A cell or header for a message: on one line, short, and free of control characters."""
    plain = "".join(letter if letter.isprintable() else " " for letter in text[:61])
    return f'"{plain[:60]}…"' if len(plain) > 60 else f'"{plain}"'


def quote_some(texts: Sequence[str], most: int = 12) -> str:
    return name_some(map(quoted, texts), len(texts), most)
