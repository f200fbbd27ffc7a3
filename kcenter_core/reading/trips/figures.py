"""One table's cells as a grid of figures, with a row for each start and a column for each end."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import InputError
from kcenter_core.reading.choices import quoted
from kcenter_core.reading.formulas import fault_in
from kcenter_core.reading.numbers import is_blank, parse_numbers
from kcenter_core.reading.structure.total_words import TOTAL
from kcenter_core.reading.trips.blocks import NO_WAY, Block
from kcenter_core.reading.trips.columns import Layout

MOST_CELLS = 50_000_000


class Grid(NamedTuple):
    starts: tuple[str, ...]
    ends: tuple[str, ...]
    values: Floats
    warnings: tuple[str, ...] = ()

    @property
    def turned(self) -> "Grid":
        return Grid(self.ends, self.starts, self.values.T, self.warnings)


class _Trips(NamedTuple):
    """One entry for each figure in the file."""

    starts: "pd.Series[str]"
    ends: "pd.Series[str]"
    cells: "pd.Series[str]"
    rows: Ints
    typed: Bools | None


def grid_of(block: Block, layout: Layout, name: str, decimal: str | None) -> Grid:
    trips = _wide(block, layout) if layout.end is None else _long(block, layout, layout.end)
    figures, doubts = _figures(trips, name, decimal, "," if block.body.delimiter == ";" else ".")
    return Grid(*_grid(trips, figures, name), doubts)


def united(grids: list[Grid]) -> Grid | None:
    """None if two of them give one trip different figures."""
    starts = pd.Index(list(dict.fromkeys(name for grid in grids for name in grid.starts)))
    ends = pd.Index(list(dict.fromkeys(name for grid in grids for name in grid.ends)))
    if len(starts) * len(ends) > MOST_CELLS:
        return None
    values = np.full((len(starts), len(ends)), np.nan)
    for grid in grids:
        at = np.ix_(
            starts.get_indexer(pd.Index(grid.starts)), ends.get_indexer(pd.Index(grid.ends))
        )
        before = values[at]
        if ((before != grid.values) & ~np.isnan(before) & ~np.isnan(grid.values)).any():
            return None
        values[at] = np.fmin(before, grid.values)
    return Grid(tuple(starts), tuple(ends), values, tuple(w for g in grids for w in g.warnings))


def _long(block: Block, layout: Layout, end: int) -> _Trips:
    body = block.body
    if block.cells(end).iloc[-1] == "" or block.cells(layout.start).iloc[-1] == "":
        is_total = body.cells.iloc[-1].str.fullmatch(TOTAL).any()
        body = body.take(slice(-1)) if is_total else body
    starts, ends, cells = (body.cells.iloc[:, at] for at in (layout.start, end, layout.value))
    typed = None if body.typed is None else body.typed[:, layout.value]
    return _Trips(starts, ends, cells, body.rows, typed)


def _wide(block: Block, layout: Layout) -> _Trips:
    body, columns = block.body, range(layout.value, len(block.headers))
    return _Trips(
        pd.concat([block.cells(layout.start)] * len(columns), ignore_index=True),
        pd.Series(block.headers[layout.value :], dtype="str")
        .repeat(len(body.rows))
        .reset_index(drop=True),
        pd.concat(map(block.cells, columns), ignore_index=True),
        np.tile(body.rows, len(columns)),
        None if body.typed is None else body.typed[:, layout.value :].T.ravel(),
    )


def _figures(
    trips: _Trips, name: str, decimal: str | None, usual: str
) -> tuple[Floats, tuple[str, ...]]:
    cells = trips.cells.rename("figures")
    if fault := fault_in(cells, trips.rows):
        raise InputError(f"In {name}: {fault}")
    figures, warnings = parse_numbers(cells, decimal, usual, trips.typed, lengths=True)
    figures[cells.str.fullmatch(NO_WAY).to_numpy(bool)] = np.inf
    stated = ~is_blank(cells)
    unnamed = stated & ((trips.starts == "") | (trips.ends == "")).to_numpy(bool)
    if unnamed.any():
        raise InputError(
            f"Row {trips.rows[unnamed.argmax()]} of {name} has a figure with no site or store "
            "name. Name it, or remove it."
        )
    faulty = stated & ~(figures >= 0)
    if faulty.any():
        at = int(faulty.argmax())
        raise InputError(
            f"Row {trips.rows[at]} of {name}: {quoted(cells.iloc[at])}, from "
            f"{quoted(trips.starts.iloc[at])} to {quoted(trips.ends.iloc[at])}, is not a number "
            "of 0 or more. Correct it, or leave it blank if there is no way."
        )
    if not np.isfinite(figures).any():
        raise InputError(f"{name} holds no figures. Check that it is the table of trips.")
    return figures, warnings


def _grid(
    trips: _Trips, figures: Floats, name: str
) -> tuple[tuple[str, ...], tuple[str, ...], Floats]:
    (rows, starts), (columns, ends) = pd.factorize(trips.starts), pd.factorize(trips.ends)
    if len(starts) * len(ends) > MOST_CELLS:
        raise InputError(
            f"{name} names {len(starts):,} sites and {len(ends):,} stores, and the limit is "
            f"{MOST_CELLS:,} pairs. Check its columns, or use fewer sites."
        )
    values = np.full((len(starts), len(ends)), np.nan)
    given = ~np.isnan(figures)
    values[rows[given], columns[given]] = figures[given]
    clashes = given & (values[rows, columns] != figures)
    if clashes.any():
        at = int(clashes.argmax())
        raise InputError(
            f"Row {trips.rows[at]} of {name}: the trip from {quoted(starts[rows[at]])} to "
            f"{quoted(ends[columns[at]])} is listed again with another figure. Keep one of them."
        )
    return tuple(starts), tuple(ends), values
