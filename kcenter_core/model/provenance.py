"""What the reader understood of a file. It stays with the places, as it qualifies every figure."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from kcenter_core.errors import counted, name_some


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
