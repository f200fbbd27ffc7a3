"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5 and €1'234."""

import re

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools, Floats
from kcenter_core.errors import InputError
from kcenter_core.reading.choices import NeedsChoice, quoted

PLAIN = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?"
NO_VALUE = "#FORMULA!"
"""What stands in a cell whose formula has no stored value."""
CELL_ERROR = r"#([A-ZÀ-Ü¡¿_]{3,12}|DIV/0)[!?]"
_BLANK = rf"(?i:|[-–—?.]+|#?n/?a|n\.a\.|nan|null|none|nil|\\N|k\.a\.|unknown|tbd|tbc|{CELL_ERROR})"
# Arrow compiles a pattern anew at each call, which takes longer than matching a few cells.
_IS_BLANK, _FEW_CELLS = re.compile(_BLANK).fullmatch, 1_000
_CURRENCY = r"[A-Z]{0,2}\$|[€£¥₹₺₽]|EUR|USD|GBP|CHF|PLN|SEK|NOK|DKK|CZK|zł|kr\.?|Kč"
_UNIT = rf"{_CURRENCY}|kg|t|lbs?|m[23²³]|pcs|pallets?|units?|%"
_WITH_UNIT = rf"^(?P<sign>-?)(?P<before>{_CURRENCY})? ?(?P<number>.*?) ?(?P<after>{_UNIT})?$"
# For each multiple, the ways to write it that are beyond doubt, those that a length could have too
# ("500M"), and those that need a currency beside them ("£5m").
_MULTIPLES = {
    1e3: (r" ?(?i:thousand|tsd\.?|tys\.?)", r" ?[kK]", r" ?T"),
    1e6: (r" ?(?i:mio\.?|mill?ions?|millionen|mln\.?|mn)", "M", r" ?(?i:mm?)"),
    1e9: (r" ?(?i:mrd\.?|billion)", r" ?bn", r" ?B"),
}
_COULD_BE_THOUSANDS = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"


def is_blank(cells: "pd.Series[str]") -> Bools:
    """Empty, or one of the usual ways to write that nothing is known."""
    if len(cells) < _FEW_CELLS:
        return np.array([bool(_IS_BLANK(cell)) for cell in cells.tolist()], dtype=bool)
    return cells.str.fullmatch(_BLANK).to_numpy(bool)


def is_blank_cell(cell: str) -> bool:
    return bool(re.fullmatch(_BLANK, cell))


def plain_numbers(cells: "pd.Series[str]") -> Floats:
    """The cells written as a program would write them, and NaN for the rest."""
    try:
        parsed = cells.mask(cells == "").astype("float64[pyarrow]")
    except ValueError:
        parsed = cells.where(cells.str.fullmatch(PLAIN)).astype("float64[pyarrow]")
    numbers = parsed.to_numpy(np.float64, na_value=np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def parse_numbers(
    cells: "pd.Series[str]",
    decimal: str | None = None,
    usual: str | None = ".",
    typed: Bools | None = None,
    *,
    lengths: bool = False,
) -> tuple[Floats, tuple[str, ...]]:
    """A column's numbers, NaN where a cell holds none, and any warnings.

    One decimal mark serves the whole column: `decimal` if given, else the one that its cells
    prove. Where they prove nothing, as with 1,234, a mark that is `usual` in the rest of the file
    is a decimal mark, and any other is asked about. `typed` cells were stored as numbers.
    Where the numbers may be `lengths`, "500M" and "5K" are not read as millions and thousands.
    """
    if decimal not in (None, ".", ","):
        raise NeedsChoice('The decimal mark must be "." or ",".', ["decimal"])
    if typed is None and (quick := _with_one_proven_mark(cells, decimal)) is not None:
        return quick, ()
    numbers = plain_numbers(cells)
    settled = cells.str.fullmatch("[0-9]*").to_numpy(bool) | (False if typed is None else typed)
    if settled.all():
        return numbers, ()
    text, factors = _unscaled(cells[~settled], lengths)
    text = _bare(text, numbers[~settled])
    as_point, as_comma = _read_with(text, ".", ","), _read_with(text, ",", ".")
    warnings: tuple[str, ...] = ()
    if decimal is None:
        decimal, warnings = _decimal_mark(text, as_point, as_comma, usual)
    numbers[~settled] = as_point if decimal == "." else as_comma
    scaled = np.flatnonzero(~settled)[factors > 1]
    numbers[scaled] = (numbers[scaled] * factors[factors > 1]).round(6)
    return numbers, warnings


def _unscaled(cells: "pd.Series[str]", lengths: bool) -> tuple["pd.Series[str]", Floats]:
    """Without the K of "$300K" and its like, and with the factor that each stood for."""
    factors = np.ones(len(cells))
    if not cells.str.contains("[0-9] ?[kKmMtTbB]").any():
        return cells, factors
    is_money = cells.str.contains(_CURRENCY).to_numpy(bool)
    for factor, (worded, short, of_money) in _MULTIPLES.items():
        for suffix, allowed in (
            (worded, True),
            (short, is_money | (not lengths)),
            (of_money, is_money),
        ):
            pattern = rf"([0-9])(?:{suffix})( ?(?:{_CURRENCY})| (?:{_UNIT}))?$"
            shorter = cells.str.replace(pattern, r"\1\2", regex=True)
            found = (shorter != cells).to_numpy(bool) & allowed & (factors == 1)
            cells, factors[found] = cells.mask(found, shorter), factor
    return cells, factors


def _with_one_proven_mark(cells: "pd.Series[str]", decimal: str | None) -> Floats | None:
    """The quick way, for a column of bare numbers such as 12.5 or 12,5."""
    for mark in decimal or ".,":
        point = re.escape(mark)
        proven = cells.head(1000).str.fullmatch(f"[0-9]+{point}([0-9]{{1,2}}|[0-9]{{4,}})").any()
        if proven and cells.str.fullmatch(f"(-?[0-9]+({point}[0-9]+)?)?").all():
            return plain_numbers(cells if mark == "." else cells.str.replace(mark, "."))
    return None


def _bare(cells: "pd.Series[str]", plain: Floats) -> "pd.Series[str]":
    """Without currency signs and units, with one kind of minus and one kind of space."""
    if not np.isnan(plain).any():
        return cells
    text = cells.str.replace("[\xa0\u202f\u2009'’]", " ", regex=True).str.strip()
    text = text.str.replace("^[−–]", "-", regex=True).str.replace("[.,]-( |$)", "", regex=True)
    text = text.str.replace(r"^\((.*)\)$|^(.*[0-9])-$", r"-\1\2", regex=True)
    if not text.str.contains(_UNIT).any():
        return text
    parts = text.str.extract(_WITH_UNIT).fillna("")
    numeric = parts["number"].str.fullmatch("[-+0-9., ]+")
    units = sorted(set((parts["before"] + parts["after"])[numeric].str.rstrip("s")) - {""})
    if len(units) > 1:
        raise InputError(
            f"Column {quoted(str(cells.name))} mixes {units[0]} and {units[1]}. "
            "Give all its numbers in one unit."
        )
    return (parts["sign"] + parts["number"]).rename(str(cells.name))


def _read_with(text: "pd.Series[str]", mark: str, grouping: str) -> Floats:
    point = re.escape(mark)
    # Groups of two before the last are the Indian way: 12,34,567.
    grouped = "|".join(
        rf"[1-9][0-9]{{0,2}}(({gap}[0-9]{{3}})+|({gap}[0-9]{{2}})+{gap}[0-9]{{3}})"
        for gap in (re.escape(grouping), " ")
    )
    valid = text.str.fullmatch(rf"[-+]?({grouped}|[0-9]*)({point}[0-9]*)?([eE][-+]?[0-9]+)?")
    digits = text.where(valid, "").str.replace(grouping, "").str.replace(" ", "")
    return plain_numbers(digits.str.replace(mark, "."))


def _decimal_mark(
    text: "pd.Series[str]", as_point: Floats, as_comma: Floats, usual: str | None
) -> tuple[str, tuple[str, ...]]:
    column = f"Column {quoted(str(text.name))}"
    only_point = text[np.isnan(as_comma) & ~np.isnan(as_point)]
    only_comma = text[np.isnan(as_point) & ~np.isnan(as_comma)]
    if len(only_point) and len(only_comma):
        raise InputError(
            f"{column} mixes decimal points ({quoted(only_point.iloc[0])}) and decimal commas "
            f"({quoted(only_comma.iloc[0])}). Write all its numbers the same way."
        )
    if len(only_point) or len(only_comma):
        return "." if len(only_point) else ",", ()
    doubtful = text[text.str.fullmatch(_COULD_BE_THOUSANDS)]
    if doubtful.empty:
        return ".", ()
    other = doubtful if usual is None else doubtful[~doubtful.str.contains(usual, regex=False)]
    if usual is not None and other.empty:
        return usual, (
            f"{column}: {quoted(doubtful.iloc[0])} was read as a number with three decimals. "
            "If it means thousands, choose the other decimal mark.",
        )
    example = other.iloc[0]
    raise NeedsChoice(
        f"{column}: {quoted(example)} could be {re.sub('[.,]', '', example)} or a number with "
        "three decimals. Say whether the decimal mark is a point or a comma.",
        ["decimal"],
    )
