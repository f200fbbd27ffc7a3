"""The planner's own columns, made ready to stand beside ours in an export."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from pandas.api import types

PLAIN_NUMBER = r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?"
_MAYBE_THOUSANDS = r"-?[1-9][0-9]{0,2}\.[0-9]{3}"
_EXACT_DIGITS = 15
"""A spreadsheet rounds longer whole numbers, so those are identifiers and stay text."""


def with_own_columns(
    ours: pd.DataFrame, own: pd.DataFrame, reserved: Collection[str] = ()
) -> pd.DataFrame:
    """`ours`, then every column of `own`. One whose name is taken becomes `input_<name>`.

    A column that repeats ours in both name and values is already there, and is not added. Case
    does not tell names apart, as GIS programs and databases ignore it.
    """
    columns = {str(name): ours[name] for name in ours.columns}
    twins = {name.casefold(): column for name, column in columns.items()}
    taken = {*twins, *(name.casefold() for name in reserved)}
    own_names = {str(name).casefold() for name in own.columns}
    for label, cells in own.items():
        name, column = str(label), typed(cells)
        twin = twins.get(name.casefold())
        if twin is not None and (_same(twin, cells) or _same(twin, column)):
            continue
        if name.casefold() in taken:
            while name.casefold() in taken | own_names:
                name = f"input_{name}"
        taken.add(name.casefold())
        columns[name] = column
    return pd.DataFrame(columns)


def typed(column: pd.Series) -> pd.Series:
    """As numbers, truth values or text, whichever loses nothing. "007" stays text."""
    column = column.infer_objects()
    if types.is_bool_dtype(column):
        return column
    if types.is_float_dtype(column):
        return column.astype("float64").replace([np.inf, -np.inf], np.nan)
    text = column.astype("str")
    filled = text[text.notna() & (text != "")]
    if len(filled) == 0 or not filled.str.fullmatch(PLAIN_NUMBER).all():
        return text
    fractions = filled.str.contains(".", regex=False)
    if filled.str.fullmatch(rf"-?[0-9]{{{_EXACT_DIGITS + 1},}}(?:\.[0-9]+)?").any():
        return text
    # A column of nothing but 1.250 and 12.500 may be counting thousands.
    if fractions.any() and filled[fractions].str.fullmatch(_MAYBE_THOUSANDS).all():
        return text
    numbers = text.mask(text == "").astype("float64[pyarrow]").astype("float64")
    return numbers if fractions.any() else numbers.astype("Int64")


def _same(ours: pd.Series, theirs: pd.Series) -> bool:
    return not theirs.isna().any() and ours.tolist() == theirs.tolist()
