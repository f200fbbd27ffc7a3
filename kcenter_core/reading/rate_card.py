"""`read_rate_card`: a carrier's price for one shipment, by bands of distance and weight."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats, Ints
from kcenter_core.errors import InputError, name_some
from kcenter_core.model.geometry import KM_PER_MILE
from kcenter_core.model.locations import Locations
from kcenter_core.model.rate_card import RateCard
from kcenter_core.reading import meanings
from kcenter_core.reading.amounts import usual_decimal_mark
from kcenter_core.reading.choices import quote_some, quoted
from kcenter_core.reading.formats.source import Source, open_sheets, resolved
from kcenter_core.reading.headers import says
from kcenter_core.reading.numbers import parse_numbers
from kcenter_core.reading.rate_bands import DISTANCE, UP_TO, WEIGHT, Band, band_ends, required_band
from kcenter_core.reading.rate_layout import Layout, Side, layout_of, texts
from kcenter_core.reading.sheets import sheet_named
from kcenter_core.reading.table import Table

MOST_CELLS = 50_000
RATES = r"rates?|rate ?cards?|tariffs?|tarif[aes]?|\w*tarife?|freight|fracht\w*|price ?list|prices"
"""Words in the name of a sheet that holds a rate card."""


def read_rate_card(
    source: Source,
    *,
    filename: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    stores: Locations | None = None,
) -> RateCard:
    """The price of one shipment, by bands of distance and weight, for `Problem(rate_card=)`.

    The file has the columns `up_to_km`, `up_to_weight` and `price`, or is a grid whose headers say
    which side is which. A band is written as "100", "0-100", "up to 100 km" or "over 100".

    Args:
        source: A path, "FILE#SHEET", a file's bytes or a DataFrame.
        filename: What to call the file.
        sheet: The sheet, if several are named for rates.
        decimal: "." or ",", for prices such as 1,234 that could be read either way.
        stores: Your stores, to be warned if their demand is not in the card's unit of weight.

    Returns:
        The card, with miles converted to km. Look at its `warnings`.

    Raises:
        KCenterError: A price is missing, given twice or not for a whole shipment, or the bands
            are unclear. No price is ever filled in.

    Example:
        >>> card = b"up_to_km,up_to_weight,price\\n100,500,40\\n300,500,65"
        >>> kc.read_rate_card(card, filename="rates.csv").prices.tolist()
        [[40.0], [65.0]]
    """
    source, sheet, label = resolved(source, sheet)
    sheets = open_sheets(source, filename or label)
    named = sheet_named(sheets, sheet)
    fitting = [named] if named else [it for it in sheets if says(it.name, RATES)] or sheets
    if len(fitting) > 1:
        names = quote_some([each.name for each in fitting])
        raise InputError(f"Name the sheet with the rate card, as in FILE#SHEET: {names}.")
    demand = None if stores is None else demand_header(stores)
    return card_in(fitting[0], filename or label, decimal, demand)


def demand_header(stores: Locations) -> str | None:
    """The column of their demand, "" if they have none, and None if that is not known."""
    return stores.reading.used.get("demand", "") if stores.reading else None


def card_in(sheet: Table, label: str, decimal: str | None, demand: str | None) -> RateCard:
    """`demand` is as `demand_header` gives it."""
    sheet = with_header_in_cells(sheet)
    layout = layout_of(sheet) if sheet.cells.size <= MOST_CELLS else None
    if layout is None:
        raise InputError(
            f"{label or 'The file'} is no rate card. It needs the columns up_to_km, up_to_weight "
            "and price, or a grid of prices with bands of distance down one side and of weight "
            "along the other."
        )
    warnings = list(layout.warnings)
    (km, rows), (weights, columns) = (
        _bands(sheet, layout, kind, warnings) for kind in (DISTANCE, WEIGHT)
    )
    found, prices = (
        _prices(sheet, layout, decimal, warnings),
        np.full((len(km), len(weights)), np.nan),
    )
    prices[rows, columns] = found

    def band(row: int, column: int) -> str:
        return f"a distance of up to {km[row]:g} and a weight of up to {weights[column]:g}"

    for at in np.flatnonzero(prices[rows, columns] != found)[:1]:
        raise InputError(
            f"The rate card has two prices for {band(rows[at], columns[at])}: {found[at]:g} and "
            f"{prices[rows[at], columns[at]]:g}. Keep one."
        )
    if len(holes := np.argwhere(np.isnan(prices))):
        names = name_some((band(*hole) for hole in holes), len(holes), 1)
        raise InputError(
            f"The rate card has no price for {names}. Give one for every pair of bands."
        )
    for axis, (more, unit) in enumerate((("longer", "km"), ("heavier", "kg or per pallet"))):
        if (np.diff(prices, axis=axis) < 0).any():
            warnings.append(
                f"Some {more} shipments cost less. Each price was taken as that of a whole "
                f"shipment, so if any are per {unit}, the plan's costs are wrong."
            )
    scale = _km_per_unit(sheet, layout.sides.get(DISTANCE), warnings)
    warnings += _about_weights(sheet, layout.sides.get(WEIGHT), demand)
    return RateCard.of(np.multiply(km, scale), weights, prices, label, (*sheet.warnings, *warnings))


def with_header_in_cells(sheet: Table) -> Table:
    """A DataFrame or a layer keeps its headers apart, but those of a grid are bands."""
    if not sheet.named:
        return sheet
    cells = pd.DataFrame([sheet.headers, *sheet.cells.to_numpy().tolist()], dtype="str")
    typed = None if sheet.typed is None else np.pad(sheet.typed, ((1, 0), (0, 0)))
    return replace(sheet, cells=cells, rows=np.r_[0, sheet.rows], typed=typed, named=False)


def _bands(
    sheet: Table, layout: Layout, kind: str, warnings: list[str]
) -> tuple[list[float], Ints]:
    """The upper ends, and the position among them of each price's band."""
    if (side := layout.sides.get(kind)) is None:
        return [math.inf], np.zeros(len(layout.prices), dtype=np.int64)
    numbers = [int(sheet.rows[row]) for row, _ in side.ends]
    bands = [
        Band(math.inf) if side.starts and not cell else required_band(cell, kind, row, is_typed=it)
        for cell, it, row in zip(*texts(sheet, side.ends), numbers, strict=True)
    ]
    if side.starts:
        starts = zip(*texts(sheet, side.starts), numbers, strict=True)
        firsts = (required_band(cell or "0", kind, row, is_typed=it) for cell, it, row in starts)
        bands = [
            Band(band.end, first.end if first.end < math.inf else first.start)
            for band, first in zip(bands, firsts, strict=True)
        ]
    ends = band_ends(bands, kind)
    is_said = says(side.header, UP_TO) or any(sign in side.header for sign in "<≤")
    if all(band.is_bare for band in bands) and not is_said:
        warnings.append(f"Each number of {kind} was read as the upper end of its band.")
    return ends, np.searchsorted(ends, [band.end for band in bands]).astype(np.int64)


def _prices(sheet: Table, layout: Layout, decimal: str | None, warnings: list[str]) -> Floats:
    cells, typed = texts(sheet, layout.prices)
    column, usual = pd.Series(cells, dtype="str", name="price"), usual_decimal_mark(sheet, None)
    prices, doubts = parse_numbers(column, decimal, usual, np.array(typed))
    for at in np.flatnonzero(~(prices >= 0) | column.str.contains(r"(?i)kg|lb|pallet|%")):
        found = f"{quoted(cells[at])} is no" if cells[at] else "a blank stands in the place of a"
        raise InputError(
            f"Row {sheet.rows[layout.prices[at][0]]} of the rate card: {found} price for a "
            "shipment. Give a number of 0 or more for every pair of bands."
        )
    warnings += doubts
    return prices


def _km_per_unit(sheet: Table, side: Side | None, warnings: list[str]) -> float:
    if side is None:
        return 1.0
    said = " ".join({side.header, *texts(sheet, side.ends)[0]})
    in_km, in_miles = says(said, "kms?|kilomet(er|re)s?"), says(said, "mi|miles?")
    if in_km and in_miles:
        raise InputError("The rate card mixes km and miles. Give all its distances in one unit.")
    if not (in_km or in_miles):
        warnings.append('Its distances were read as km. For miles, write "miles" in their header.')
    return KM_PER_MILE if in_miles else 1.0


def _about_weights(sheet: Table, side: Side | None, demand: str | None) -> list[str]:
    said = [] if side is None else [side.header, *texts(sheet, side.ends)[0]]
    units = sorted(set(filter(None, map(meanings.stated_unit, said))))
    if len(units) > 1:
        raise InputError(
            f"The rate card mixes {' and '.join(units)}. Give all weights in one unit."
        )
    if demand == "":
        return ["The stores have no demand, so each is priced as one shipment of weight 1."]
    theirs = meanings.stated_unit(demand or "")
    if demand and units and theirs not in (None, units[0]):
        return [
            f"Its weights are in {units[0]}, but the demand {quoted(demand)} is in {theirs}. "
            "Nothing was converted, so give both in one unit."
        ]
    return []
