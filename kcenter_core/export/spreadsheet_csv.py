"""CSV that a spreadsheet opens with its accents intact, and without running any of it."""

import codecs
import io

import pandas as pd
import pyarrow as pa
from pandas.api import types
from pyarrow import csv

from kcenter_core.export.own_columns import PLAIN_NUMBER

_FORMULA_START = r"[\t\r]|\s*[=+\-@＝＋－＠]"
# Where the separator is a semicolon, a spreadsheet starts new cells and rows inside our quotes.
_LATER_START = r'(;|.[\r\n])([\s"]*[=+\-@＝＋－＠])'


def to_csv(frame: pd.DataFrame) -> bytes:
    """Comma-separated UTF-8. Text that would start a formula gets an apostrophe before it."""
    columns = [
        pa.array(column if types.is_numeric_dtype(column) else _defused(column))
        for _, column in frame.items()
    ]
    headers = _defused(pd.Series([str(name) for name in frame.columns])).tolist()
    out = io.BytesIO()
    # Without the byte order mark, Excel reads the file in the local code page.
    out.write(codecs.BOM_UTF8)
    csv.write_csv(pa.table(columns, names=headers), out)
    return out.getvalue()


def _defused(column: pd.Series) -> pd.Series:
    text = column.astype("str").str.replace(_LATER_START, r"\1'\2", regex=True)
    risky = text.str.match(f"(?:{_FORMULA_START})") & ~text.str.fullmatch(PLAIN_NUMBER)
    return text.mask(risky, "'" + text) if risky.any() else text
