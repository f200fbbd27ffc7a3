"""Sort a table's rows into places, rows to skip and rows to flag, and fix rows on request."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import InputError
from kcenter_core.model.provenance import name_rows, row_warnings
from kcenter_core.places.lookup.matching import NOT_PLACED
from kcenter_core.places.town_grid import on_globe, share_near_towns
from kcenter_core.reading.addresses import LookedUp
from kcenter_core.reading.choices import AMOUNTS, Choices, NeedsChoice, RowChoice, quoted
from kcenter_core.reading.coordinates.suspects import FAR, KINDS, SWAP, Suspects, find_suspects
from kcenter_core.reading.coordinates.values import Positions
from kcenter_core.reading.numbers import is_blank
from kcenter_core.reading.table import Table

FLAGGED = "flagged"
_EXCLUDED = "excluded on request"
_SPILLED = "more cells than the header, so its values may have shifted"


class Screened(NamedTuple):
    kept: Bools
    points: Floats
    skipped: pd.DataFrame
    flagged: pd.DataFrame
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def screen(
    table: Table,
    found: Positions,
    names: NDArray[np.object_],
    choices: Choices,
    looked: LookedUp | None,
    by_name: Bools,
) -> Screened:
    """Rows marked `by_name` stay without a position, since a table gives their trips."""
    points = (found.points if looked is None else looked.points).copy()
    shifted = _shifted(table, points, choices)
    points[shifted] = np.nan
    # A grid has no towns to judge its places by.
    judged = np.full(points.shape, np.nan) if found.plane else points
    suspects = _suspects(judged, looked)
    _ask_if_all_swapped(table, judged, suspects, choices)
    fixed, suspects = _fix(judged, suspects, table.rows, choices.fix, looked)
    placed = np.isfinite(points).all(axis=1) if found.plane else on_globe(points)
    kinds = np.array(KINDS, dtype=object)[suspects.kinds]
    doubted = suspects.kinds > 0
    if looked is not None:
        unsure = placed & (looked.doubts != "")
        kinds[unsure], doubted = looked.doubts[unsure], doubted | unsure
    excluded = _picked(choices.exclude, "exclude", table.rows, doubted)
    kept = (placed | (by_name & ~shifted)) & ~excluded
    known = {_EXCLUDED: excluded, _SPILLED: shifted}
    skipped = _skipped(table, found, names, ~kept, known, looked)
    if not kept.any():
        row, _, reason, cells = skipped.iloc[0]
        raise InputError(
            f"No row has usable coordinates. Row {row}: {reason}"
            + (f" ({quoted(cells)})" if cells else "")
            + ". Each place needs a latitude and a longitude, such as 52.52 and 13.405, "
            "or a known postcode or town."
        )
    flagged = _flagged(table.rows, names, points, kinds, suspects.fixed, doubted & ~excluded)
    warnings = row_warnings(skipped, flagged)
    mapped = judged[kept & on_globe(judged)]
    if flagged.empty and len(mapped) and share_near_towns(mapped) < 0.3:
        warnings += ("Most places are far from any town. Check the coordinates on a map.",)
    notes = (f"Fixed on request: {name_rows(table.rows[fixed].tolist())}.",) if fixed.any() else ()
    points[~placed] = np.nan
    return Screened(kept, points, skipped, flagged, warnings, notes)


def _suspects(points: Floats, looked: LookedUp | None) -> Suspects:
    """A place from the gazetteer may be a stray, but it has no slip of the pen."""
    suspects = find_suspects(points)
    if looked is not None:
        suspects.kinds[looked.rows & (suspects.kinds > 0)] = KINDS.index(FAR)
        suspects.fixed[looked.rows] = np.nan
    return suspects


def _fix(
    points: Floats, suspects: Suspects, rows: Ints, choice: RowChoice, looked: LookedUp | None
) -> tuple[Bools, Suspects]:
    """Move the chosen points. Gives those moved, and what is suspect afterwards."""
    wanted = _picked(choice, "fix", rows, np.ones(len(rows), dtype=bool))
    fixed = np.zeros(len(rows), dtype=bool)
    # Fixing some rows can show others up, which the planner may have chosen since.
    while (now := wanted & ~fixed & np.isfinite(suspects.fixed[:, 0])).any():
        points[now] = suspects.fixed[now]
        fixed |= now
        suspects = _suspects(points, looked)
    if not _means_flagged(choice) and (wanted & ~fixed).any():
        raise InputError(
            f"No likely fix is known for {name_rows(rows[wanted & ~fixed].tolist())}. "
            "Correct the file, or exclude instead."
        )
    suspects.fixed[fixed] = np.nan
    return fixed, suspects


def _means_flagged(choice: RowChoice) -> bool:
    return isinstance(choice, str) and choice.strip().lower() == FLAGGED


def _shifted(table: Table, points: Floats, choices: Choices) -> Bools:
    """Rows with surplus cells, but for those whose surplus plainly comes after all that is used."""
    if table.spilled is None or not table.spilled.any():
        return np.zeros(len(points), dtype=bool)
    regular = points[~table.spilled & on_globe(points)]
    if not len(regular) or any(getattr(choices, role) for role in AMOUNTS):
        return table.spilled
    low, high = np.quantile(regular, [0.01, 0.99], axis=0)
    among_the_rest = ((points >= low - 2) & (points <= high + 2)).all(axis=1)
    return np.asarray(table.spilled & ~among_the_rest)


def _ask_if_all_swapped(table: Table, points: Floats, suspects: Suspects, choices: Choices) -> None:
    """Skipping every row beyond ±90 and keeping the rest would give a plan for the wrong half."""
    beyond = (np.abs(points[:, 1]) > 90) & on_globe(points[:, ::-1])
    placed = on_globe(points)
    rest_too = (suspects.kinds[placed] == KINDS.index(SWAP)).all()
    if beyond.any() and rest_too and not choices.fix:
        at = int(beyond.argmax())
        raise NeedsChoice(
            f"Row {table.rows[at]}: latitude {points[at, 1]:g} is outside ±90, and the other rows "
            "fit no better. Are latitude and longitude swapped? If so, swap them back.",
            ["swap"],
        )


def _picked(choice: RowChoice, option: str, rows: Ints, flagged: Bools) -> Bools:
    """The rows meant by "flagged", "3,7-9" or a list of numbers."""
    if _means_flagged(choice):
        return flagged
    picked = np.zeros(len(rows), dtype=bool)
    if not isinstance(choice, str) and all(isinstance(row, int) for row in choice):
        at = np.searchsorted(rows[:-1], list(choice))
        if rows[at].tolist() == list(choice):
            picked[at] = True
            return picked
    parts = choice.replace(",", " ").split() if isinstance(choice, str) else map(str, choice)
    for part in parts:
        span = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part)
        bounds = (int(span[1]), int(span[2] or span[1]) + 1) if span else (0, 0)
        start, end = np.searchsorted(rows, bounds)
        if start >= end:
            raise NeedsChoice(
                f"{quoted(part)} is not a row of data. Give row numbers from {rows[0]} to "
                f'{rows[-1]}, written like 3,7-9, or the word "{FLAGGED}".',
                [option],
            )
        picked[start:end] = True
    return picked


def _skipped(
    table: Table,
    found: Positions,
    names: NDArray[np.object_],
    which: Bools,
    known: dict[str, Bools],
    looked: LookedUp | None,
) -> pd.DataFrame:
    points = found.points[which]
    if found.lat and found.lon:
        lat, lon = table.cells[found.lat][which], table.cells[found.lon][which]
        text = (lat if found.lat == found.lon else (lat + " | " + lon).replace(" | ", "")).tolist()
        blank = is_blank(lat) | is_blank(lon)
    else:
        text = [f"{y:.10g} | {x:.10g}" if np.isfinite(x) else "" for x, y in points.tolist()]
        blank = np.isnan(points[:, 0]) & np.isnan(points[:, 1])
    reasons = {reason: rows[which] for reason, rows in known.items()} | {
        "no coordinates": blank,
        "broken geometry": np.isinf(points).all(axis=1),
        "coordinates that cannot be read": ~np.isfinite(points).all(axis=1),
        "coordinates 0,0": ~points.any(axis=1),
        "latitude outside ±90": np.abs(points[:, 1]) > 90,
    }
    reason = np.select(list(reasons.values()), list(reasons), "longitude outside ±180")
    if looked is not None:
        sought = (looked.rows & np.isin(looked.doubts, NOT_PLACED))[which] & (reason != _EXCLUDED)
        reason = np.where(sought, looked.doubts[which], reason)
        text = np.where(sought, looked.asked[which], np.array(text, dtype=object)).tolist()
    return pd.DataFrame(
        {"row": table.rows[which], "name": names[which], "reason": reason, "found": text}
    )


def _flagged(
    rows: Ints,
    names: NDArray[np.object_],
    points: Floats,
    kinds: NDArray[np.object_],
    fixed: Floats,
    which: Bools,
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "row": rows[which],
            "name": names[which],
            "kind": kinds[which],
            "latitude": points[which, 1],
            "longitude": points[which, 0],
            "fixed_latitude": fixed[which, 1],
            "fixed_longitude": fixed[which, 0],
        }
    )
