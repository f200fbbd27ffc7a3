"""A pandas DataFrame or a GeoDataFrame, as the table that a file would have given."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from kcenter_core.reading import limits
from kcenter_core.reading.formats.shapes import points_of_shapes, shapes_warning
from kcenter_core.reading.table import Table, as_text, distinct_headers, numbers_as_text, text_frame


def read_frame(frame: pd.DataFrame) -> Table:
    """Rows are numbered from 1. An index that holds labels becomes the first column."""
    limits.check_shape(*frame.shape, spare=0)
    labelled = any(frame.index.names) or not types.is_integer_dtype(frame.index)
    levels = range(frame.index.nlevels if labelled else 0)
    columns = [pd.Series(frame.index.get_level_values(level)) for level in levels]
    columns = [each for each in columns if each.name is None or each.name not in frame.columns]
    columns += [column for _, column in frame.items() if column.dtype.name != "geometry"]
    cells = text_frame((_text(column).array for column in columns), len(frame))
    cells.columns = pd.Index(distinct_headers(as_text(column.name) for column in columns))
    typed = np.zeros(cells.shape, dtype=bool)
    for at, column in enumerate(columns):
        typed[:, at] = _is_number(column)
    rows = np.arange(1, len(frame) + 1)
    return Table(cells, rows, "DataFrame", named=True, typed=typed, **_geometry(frame))


def _is_number(column: "pd.Series[Any]") -> Any:
    if column.dtype == object:
        return [types.is_number(cell) and not types.is_bool(cell) for cell in column]
    return types.is_numeric_dtype(column) and not types.is_bool_dtype(column)


def _text(column: "pd.Series[Any]") -> "pd.Series[str]":
    if types.is_float_dtype(column):
        return numbers_as_text(column.to_numpy(np.float64, na_value=np.nan))
    if column.dtype == object:
        plain = [cell.item() if isinstance(cell, np.generic) else cell for cell in column]
        texts = [as_text(cell) if isinstance(cell, float | bytes) else str(cell) for cell in plain]
        return pd.Series(texts, dtype="str").mask(column.isna().to_numpy(), "")
    return column.astype("str").fillna("")


def _geometry(frame: Any) -> dict[str, Any]:
    shaped = [column for _, column in frame.items() if column.dtype.name == "geometry"]
    if not shaped:
        return {}
    active = getattr(frame, "active_geometry_name", None)
    shapes = next((each for each in shaped if each.name == active), shaped[0]).array
    points, reduced = points_of_shapes(np.array(shapes, dtype=object))
    code = shapes.crs and shapes.crs.to_epsg(100)
    crs = f"EPSG:{code}" if code else shapes.crs and shapes.crs.to_wkt()
    return {"points": points, "crs": crs, "warnings": shapes_warning(reduced)}
