"""What a sheet shows by itself: whether it holds trips, and in which unit."""

from contextlib import suppress

import numpy as np
import pandas as pd

from kcenter_core.errors import InputError
from kcenter_core.model.geometry import KM_PER_MILE
from kcenter_core.reading import headers, meanings
from kcenter_core.reading.combining.keys import positions, short_name
from kcenter_core.reading.table import SAMPLE_ROWS, Table
from kcenter_core.reading.trips import columns, units
from kcenter_core.reading.trips.blocks import Block, blocks_of
from kcenter_core.reading.trips.figures import grid_of

_TRIPS = r"\w*dist|\w*distances?|matrix|lanes?|trips?|od|\w*entfernung\w*|travel|routes?|km|miles"
_RATIOS = {("km", "mi"): KM_PER_MILE, ("m", "km"): 1000.0}
_PLAIN_UNITS = {"km", "miles", "minutes"}
_TOP_ROWS = 2_000


def looks_like_trips(sheet: Table) -> bool:
    of_trips = headers.says(sheet.name, f"{_TRIPS}|{meanings.MONEY}|times?")
    name = short_name(sheet.name)
    of_stores = len(headers.words(name)) == 1 and meanings.role_named(name) == "stores"
    if (of_stores or headers.says(name, meanings.ORDERS)) and not of_trips:
        return False
    blocks = blocks_of(sheet.take(slice(_TOP_ROWS))) if sheet.points is None else []
    return any(_is_of_trips(block, sheet.name) for block in blocks)


def may_cover(sheet: Table, places: Table) -> bool:
    """Whether the sheet is named for trips, or mentions most of these places."""
    if headers.says(sheet.name, _TRIPS):
        return True
    cells = [sheet.cells.iloc[:, at] for at in range(min(8, sheet.cells.shape[1]))]
    labels = pd.concat(
        [*cells, *(row for _, row in sheet.cells.head(3).iterrows())]
    ).drop_duplicates()
    own = (it for it in places.headers[:20] if meanings.role_named(it) in ("stores", None))
    samples = (places.sample(column).drop_duplicates() for column in own)
    return any(
        len(sample) > min(len(places.rows), SAMPLE_ROWS) / 3
        and (positions(sample, labels) >= 0).mean() > 0.5
        for sample in samples
    )


def _is_of_trips(block: Block, name: str) -> bool:
    names = block.headers
    if (grid := columns.grid_layout(block)) is not None:
        across = range(grid.value, len(names))
        is_list = any(
            headers.axis(it) or meanings.names_amount(it) or units.kind_of(it)
            for it in names[grid.value :]
        )
        if is_list or not all(map(block.holds_figures, across)):
            return False
        dated = np.mean([meanings.names_period(it) for it in names[grid.value :]]) > 0.5
        titled = headers.says(name, _TRIPS) or units.kind_of(f"{name} {names[0]}") is not None
        return not dated and (titled or len(across) >= 3 or not names[0])
    for value in (
        at for at, it in enumerate(names) if units.kind_of(it) and block.holds_figures(at)
    ):
        with suppress(InputError):
            start, end, _ = columns.long_layout(block, value)
            pairs = block.body.cells.iloc[:, [start, end or 0]]
            is_orders = any(headers.says(it, "date|order|product|shipment") for it in names)
            return (
                not is_orders
                and pairs.duplicated().mean() < 0.6
                and _are_ends(block, start, end or 0)
            )
    return False


def _are_ends(block: Block, start: int, end: int) -> bool:
    """A list of sites has an ID, a name and a cost too, but names each site once."""
    repeated = any(block.cells(at).duplicated().mean() > 0.2 for at in (start, end))
    labels = (block.headers[start], block.headers[end])
    return repeated and not any(map(meanings.names_amount, labels))


def units_of_twins(blocks: list[Block]) -> list[str]:
    """The units of two grids of the same trips, where one is the other converted."""
    layouts = [columns.grid_layout(block) for block in blocks]
    if len(blocks) != 2 or blocks[0].headers[1:] != blocks[1].headers[1:]:
        return []
    try:
        first, second = (
            grid_of(block, layout, "", None).values
            for block, layout in zip(blocks, layouts, strict=True)
            if layout is not None
        )
        ratio = np.nansum(first[np.isfinite(first)]) / np.nansum(second[np.isfinite(second)])
    except ValueError:
        return []
    for pair, known in _RATIOS.items():
        for order, factor in ((pair, known), (pair[::-1], 1 / known)):
            if first.shape == second.shape and abs(ratio / factor - 1) < 0.005:
                return list(order)
    return []


def stated_unit(sheet: Table, file: str = "") -> str | None:
    """The unit, if the sheet leaves no doubt of it. Where it has km and miles, km.

    The name of its `file` counts only by a word that can mean nothing else.
    """
    name = sheet.name or " ".join(_PLAIN_UNITS.intersection(headers.words(short_name(file))))
    blocks = blocks_of(sheet.take(slice(_TOP_ROWS)))
    if "km" in units_of_twins(blocks):
        return "km"
    said = [
        it for block in blocks for it in block.headers[: 1 if columns.grid_layout(block) else None]
    ]
    said = [it for it in said if units.kind_of(it) not in (None, "rate")] or [name]
    stated = [unit for unit in units.UNITS if any(units.fit(it, unit) == 2 for it in said)]
    return stated[0] if stated and len({units.kind_of(it) for it in said}) == 1 else None
