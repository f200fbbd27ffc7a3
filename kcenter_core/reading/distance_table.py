"""Reads the planner's own distances, times or lane prices: a row for each trip, or a grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcenter_core.errors import InputError
from kcenter_core.reading import headers
from kcenter_core.reading.choices import NeedsChoice, Where, quote_some, quoted
from kcenter_core.reading.combining import filters
from kcenter_core.reading.formats.source import Source, open_sheets, resolved
from kcenter_core.reading.read import where_of
from kcenter_core.reading.sheets import sheet_named
from kcenter_core.reading.table import Table, distinct_headers
from kcenter_core.reading.trips import columns as layouts
from kcenter_core.reading.trips import prices, units
from kcenter_core.reading.trips.blocks import Block, blocks_of
from kcenter_core.reading.trips.figures import Grid, grid_of, united
from kcenter_core.reading.trips.finding import looks_like_trips, units_of_twins
from kcenter_core.reading.trips.units import UNITS
from kcenter_core.travel.named_table import DistanceTable


@dataclass(frozen=True)
class TableChoices:
    """The options of `read_distance_table`, which describes them."""

    unit: str | None = None
    columns: tuple[str, ...] | None = None
    decimal: str | None = None
    sheet: str | None = None
    block: int | None = None
    where: Where = field(default_factory=dict)
    keys: tuple[str, str] = ("", "")


class _Read(NamedTuple):
    grid: Grid
    sides: tuple[str, str]
    how: str
    only_for: frozenset[str] | None = None


def read_distance_table(
    source: Source,
    *,
    unit: str,
    columns: Sequence[str] | str | None = None,
    decimal: str | None = None,
    filename: str | None = None,
    sheet: str | None = None,
    block: int | None = None,
    where: dict[str, object] | None = None,
    keys: Sequence[str] | None = None,
    encoding: str | None = None,
) -> DistanceTable:
    """A table of trips from sites to stores: a row for each trip, or a grid.

    It is joined to the places by their names, or by whichever of their own columns matches it.
    It may also hold the trips from the sources to the sites.

    Args:
        source: A path, "FILE#SHEET", a file's bytes or a DataFrame.
        unit: Of the figures: "km", "m", "mi", "min", "s" or "h". For prices, "cost" if each is
            for a store's whole yearly demand, and "cost-per-unit" if for one unit.
        columns: The site, store and figure columns, or only the last, if the headers do not tell.
        decimal: "." or ",", if the figures do not tell.
        filename: What to call the file.
        sheet: The sheet or packed file to read.
        block: Which of several tables on the sheet, counted from 1.
        where: Keep the rows with these values, as {column: value or list of values}.
        keys: The columns of your sites and of your stores that the table refers to, if unclear.
        encoding: The text encoding, such as "cp1250".

    Returns:
        The `table` for a `Problem`. A plan's notes say which columns were used, and name trips
        that are missing or do not fit the coordinates.

    Raises:
        KCenterError: The file holds no such table, a figure cannot be used, or two columns could
            be meant. The message names the option that settles it.

    Example:
        >>> kc.read_distance_table("trips.csv", unit="km")
        <DistanceTable: 4 × 8, km>
    """
    source, sheet, label = resolved(source, sheet)
    name = filename or label or "the table"
    choices = table_choices(unit, columns, decimal, sheet, block, where, keys)
    return table_in(open_sheets(_labelled(source), name, encoding), choices, name)


def table_choices(
    unit: str | None = None,
    columns: Sequence[str] | str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    block: int | None = None,
    where: dict[str, object] | None = None,
    keys: Sequence[str] | None = None,
) -> TableChoices:
    if keys is not None and (isinstance(keys, str) or len(keys) != 2):
        raise InputError("Give two keys: the column of the sites, and that of the stores.")
    return TableChoices(
        unit,
        None if columns is None else (columns,) if isinstance(columns, str) else tuple(columns),
        decimal,
        sheet,
        block,
        where_of(where or {}),
        ("", "") if keys is None else (str(keys[0]), str(keys[1])),
    )


def _labelled(source: Source) -> Source:
    """Under columns that are numbers, the index of a DataFrame is a grid's other side."""
    if not isinstance(source, pd.DataFrame) or any(source.index.names):
        return source
    numbered = all(str(column).isdigit() for column in source.columns)
    is_grid = numbered and all(map(pd.api.types.is_numeric_dtype, source.dtypes))
    return source.set_axis(source.index.astype(str)) if is_grid else source


def table_in(sheets: list[Table], choices: TableChoices, name: str) -> DistanceTable:
    """The second half of `read_distance_table`, which a page repeats as the planner corrects it."""
    if choices.unit not in UNITS:
        raise InputError(
            f"Unknown unit {choices.unit!r} for the table. Choose one of: {', '.join(UNITS)}."
        )
    sheet = trips_sheet(sheets, choices.sheet)
    blocks = blocks_of(sheet)
    if not blocks:
        raise InputError(
            f"{name} is not a table of trips. It needs a header row, and then either a row for "
            "each site and store with their distance, or a row for each site and a column for "
            "each store."
        )
    grid, sides, how, only_for = _from_blocks(blocks, choices, choices.unit, name)
    scale = UNITS[choices.unit]
    on_sheet = f", sheet {quoted(sheet.name)}" if len(sheets) > 1 and "#" not in name else ""
    only = f" Only rows with {filters.described(choices.where)} count." if choices.where else ""
    return DistanceTable(
        starts=grid.starts,
        ends=grid.ends,
        values=grid.values * scale.times / scale.over,
        unit=scale.becomes,
        source=name,
        warnings=(*sheet.warnings, *grid.warnings),
        used=f"Trips come from {name}{on_sheet}: {how}, in {scale.label}.{only}",
        sides=sides,
        keys=choices.keys,
        only_for=only_for,
    )


def trips_sheet(sheets: list[Table], wanted: str | None) -> Table:
    if (named := sheet_named(sheets, wanted)) is not None:
        return named
    shown = [sheet for sheet in sheets if not sheet.aside] or sheets
    likely = [sheet for sheet in shown if len(shown) > 1 and looks_like_trips(sheet)]
    if len(likely) > 1 and likely[0] is not shown[0]:
        names = [sheet.name for sheet in likely]
        raise NeedsChoice(
            f"Several sheets have trips: {quote_some(names)}. Choose one.", ["sheet"], names
        )
    chosen = (likely or shown)[0]
    only = f"Only the sheet {quoted(chosen.name)} was read, though others have trips too."
    return replace(chosen, warnings=(*chosen.warnings, only)) if len(likely) > 1 else chosen


def _from_blocks(blocks: list[Block], choices: TableChoices, unit: str, name: str) -> _Read:
    """Tables that list different trips are read as one."""
    every = blocks
    if choices.block is not None:
        if not 1 <= choices.block <= len(blocks):
            raise _which_block(every, f"There is no table {choices.block}.")
        blocks = [blocks[choices.block - 1]]
    if choices.columns is not None:
        having = [block for block in blocks if layouts.named_layout(block, choices.columns)]
        if not having:
            known = list(dict.fromkeys(header for block in blocks for header in block.headers))
            raise NeedsChoice(
                "Name the figure's column, or three different columns, for the site, the store "
                f"and the figure, from: {quote_some(known, 30)}.",
                ["columns"],
            )
        blocks = having
    if len(blocks) > 1 and (twins := units_of_twins(blocks)) and unit in twins:
        blocks = [blocks[twins.index(unit)]]
    if len(blocks) == 1:
        read = _from_block(blocks[0], choices, unit, name)
        return read._replace(how=f"{read.how} ({blocks[0].where})") if len(every) > 1 else read
    try:
        parts = [_from_block(block, choices, unit, name) for block in blocks]
    except InputError as error:
        raise _which_block(every, "Not all of them can be read as trips.") from error
    if (grid := united([part.grid for part in parts])) is None:
        raise _which_block(every, "They give different figures for the same trip.")
    named = [part.only_for for part in parts if part.only_for is not None]
    only_for = frozenset.intersection(*named) if named else None
    return _Read(grid, ("", ""), "; and ".join(part.how for part in parts), only_for)


def _which_block(blocks: list[Block], why: str) -> NeedsChoice:
    each = [
        f"{number}: {quote_some(block.headers, 3)} ({block.where})"
        for number, block in enumerate(blocks[:8], 1)
    ]
    return NeedsChoice(
        f"The sheet has these tables. {'; '.join(each)}. {why} Choose one by its number.",
        ["block"],
        each,
    )


def _from_block(block: Block, choices: TableChoices, unit: str, name: str) -> _Read:
    names = block.headers
    if choices.where:
        cells = block.body.cells.set_axis(distinct_headers(names), axis="columns")
        (kept,) = filters.kept_rows([replace(block.body, cells=cells)], choices.where)
    layout = layouts.named_layout(block, choices.columns) if choices.columns else None
    is_named, layout = layout is not None, layout or layouts.found_layout(block, unit)
    if choices.where:
        block = block._replace(body=block.body.take(kept))
    if layout.end is not None:
        doubts = layouts.check_unit(names[layout.value], unit, is_named)
        only_for = None
        if UNITS[unit].kind == "money":
            only_for, by_product = prices.products_in(block, layout.start, layout.end, layout.value)
            doubts += by_product + prices.surcharges_in(block, layout.value)
        grid = grid_of(block, layout, name, choices.decimal)
        start, end, value = (quoted(names[at]) for at in (layout.start, layout.end, layout.value))
        return _Read(
            grid._replace(warnings=grid.warnings + doubts),
            (names[layout.start], names[layout.end]),
            f"the column {value}, from {start} to {end}",
            only_for,
        )
    grid, corner = grid_of(block, layout, name, choices.decimal), names[layout.start]
    said = corner if units.kind_of(corner) else block.body.name
    if units.fit(said, unit) < 0 and not headers.says(said, "^[smh]$"):
        doubt = f"The grid is headed {quoted(said)}, but was read in {UNITS[unit].label}."
        grid = grid._replace(warnings=(*grid.warnings, doubt))
    how = f"a grid of {len(grid.starts):,} rows and {len(grid.ends):,} columns"
    alike = bool(np.isin(grid.starts, grid.ends).all() or np.isin(grid.ends, grid.starts).all())
    if alike and layouts.stores_down_the_side(corner, UNITS[unit].kind == "money"):
        return _Read(grid.turned, ("", corner), f"{how}, with the stores down the side")
    return _Read(grid, (corner, ""), how)
