"""What the planner can tell the reader, what it asks back, and what it understood."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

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


@dataclass(frozen=True, eq=False)
class Reading:
    """What the reader understood of a file.

    `rows` counts rows of data, usable or not. `used` maps a role (lat, lon, name, demand, ...) to
    its column; lat and lon are absent when the file's own geometry gave the places. `skipped` has
    the columns row, name, reason and found. `flagged` has row, name, kind, latitude, longitude,
    fixed_latitude and fixed_longitude (NaN without a likely fix), for the suspicious rows that
    were neither fixed nor excluded. `warnings` need a look; `notes` only say what was done.
    """

    rows: int
    format: str
    sheet: str
    used: dict[str, str]
    crs: str
    skipped: pd.DataFrame
    flagged: pd.DataFrame
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings other than those which sum up `skipped` and `flagged`."""
        about_rows = row_warnings(self.skipped, self.flagged)
        return tuple(warning for warning in self.warnings if warning not in about_rows)


def row_warnings(skipped: pd.DataFrame, flagged: pd.DataFrame) -> tuple[str, ...]:
    return (
        *(
            f"Skipped {counted(len(rows), 'row')} ({reason}): {name_rows(rows.tolist())}."
            for reason, rows in skipped.groupby("reason", sort=False)["row"]
        ),
        *(
            f"Flagged {counted(len(rows), 'row')} ({kind}) and changed nothing: "
            f"{name_rows(rows.tolist())}. One stray place can decide the whole plan."
            for kind, rows in flagged.groupby("kind", sort=False)["row"]
        ),
    )


def name_rows(rows: Sequence[int]) -> str:
    """Row numbers for a message: "row 4" or "rows 4, 9 and 12 more"."""
    return ("row " if len(rows) == 1 else "rows ") + name_some(rows, len(rows))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def quoted(text: str) -> str:
    """A cell or header for a message: on one line, short, and free of control characters."""
    plain = "".join(letter if letter.isprintable() else " " for letter in text[:61])
    return f'"{plain[:60]}…"' if len(plain) > 60 else f'"{plain}"'


def quote_some(texts: Sequence[str], most: int = 12) -> str:
    return name_some(map(quoted, texts), len(texts), most)
