"""What the reader understood of a file. It stays with the places, as it qualifies every figure."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from kcenter_core.errors import counted, name_some
from kcenter_core.model.ledger import Ledger


class Hint(NamedTuple):
    """Something noticed in a file, and the option that would act on it in the list of that role."""

    text: str
    option: str
    value: str = ""
    role: str = "stores"

    def __str__(self) -> str:
        name, value = self.option.replace("_", "-"), self.value
        flag = f"--{name} {as_argument(value) if value else ''}".strip()
        if self.role != "stores":
            flag = f"--{self.role}-option {as_argument(f'{name}={value}' if value else name)}"
        if self.option == "where":
            flag += f" or --roles {as_argument(value.partition('=')[0])}"
        in_python = "read_workbook" if self.option == "roles" else f"{self.option}="
        return f"{self.text} (Use {flag}, or {in_python} in Python.)"


def as_argument(text: str) -> str:
    """As it must be typed on a command line."""
    return text if re.fullmatch(r"[\w.,=+/:@%-]+", text) else f'"{text}"'


class Spot(NamedTuple):
    """A place that a postcode or a town's name could mean."""

    label: str
    lon: float
    lat: float


@dataclass(frozen=True, eq=False)
class Reading:
    """What the reader understood of a file.

    `rows` counts rows of data, usable or not. `used` maps a role (lat, lon, name, demand, ...) to
    its column; lat and lon are absent when the file's own geometry gave the places. `skipped` has
    the columns row, name, reason and found. `flagged` has row, name, kind, latitude, longitude,
    fixed_latitude and fixed_longitude (NaN without a likely fix), for the suspicious rows that
    were neither fixed nor excluded. `warnings` need a look; `notes` only say what was done.

    `hints` are the warnings that an option would settle. `unmatched` lists what a join left over
    on either side, with the columns table, key, rows and total. `choices` gives, by row number,
    the places that a doubtful look-up could mean. `ledger` accounts for every row and all demand.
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
    hints: tuple[Hint, ...] = ()
    unmatched: pd.DataFrame = field(default_factory=pd.DataFrame)
    choices: Mapping[int, tuple[Spot, ...]] = field(default_factory=dict)
    ledger: Ledger = field(default_factory=Ledger)

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings other than the hints, and those which sum up `skipped` and `flagged`."""
        about_rows = (*row_warnings(self.skipped, self.flagged), *map(str, self.hints))
        about_rows += choice_warnings(self.skipped, self.flagged, self.choices)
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


def choice_warnings(
    skipped: pd.DataFrame, flagged: pd.DataFrame, choices: Mapping[int, tuple[Spot, ...]]
) -> tuple[str, ...]:
    """The first few doubtful look-ups in full. The lists of rows have them all."""
    told, offered = [], [row for row, spots in choices.items() if spots]
    for rows in (skipped, flagged):
        for row in rows[rows["row"].isin(offered)].head(5).to_dict("records"):
            demand = f", demand {row['demand']:,.10g}" if "demand" in row else ""
            spots = " or ".join(spot.label for spot in choices[row["row"]])
            told.append(f"Row {row['row']} ({row['name'][:60]}{demand}) could be: {spots}.")
    return tuple(told)


def name_rows(rows: Sequence[int]) -> str:
    """Row numbers for a message: "row 4" or "rows 4, 9 and 12 more"."""
    return ("row " if len(rows) == 1 else "rows ") + name_some(rows, len(rows))
