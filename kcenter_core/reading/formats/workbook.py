"""Excel and OpenDocument workbooks, one table a sheet."""

import marshal
import subprocess
import sys
from pathlib import Path

import numpy as np

from kcenter_core.errors import InputError
from kcenter_core.reading import limits
from kcenter_core.reading.numbers import NO_VALUE
from kcenter_core.reading.table import Table, text_frame

_SCRIPT = Path(__file__).with_name("workbook_process.py")
_PATIENCE_SECONDS = 300


def read_workbook(data: bytes) -> list[Table]:
    caps = (limits.MAX_ROWS + limits.SPARE_ROWS, limits.MAX_COLUMNS, limits.MAX_CELLS)
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(_SCRIPT), NO_VALUE, *map(str, caps)],
            input=data,
            capture_output=True,
            timeout=_PATIENCE_SECONDS,
            check=True,
        )
    except subprocess.SubprocessError as error:
        raise InputError(
            "The workbook cannot be opened: it is damaged, has a password, or has cells spread "
            "too widely to load. Save the sheet with the places as CSV, and read that."
        ) from error
    tables = []
    for sheet in marshal.loads(done.stdout):
        height, width = sheet["shape"]
        limits.check_shape(height, width)
        if sheet["columns"]:
            tables.append(
                Table(
                    text_frame(sheet["columns"], height),
                    np.arange(height) + sheet["first_row"],
                    "workbook",
                    name=sheet["name"],
                    aside=sheet["hidden"],
                    typed=np.frombuffer(sheet["typed"], dtype=bool).reshape(width, height).T,
                    merged=np.array(sheet["merged"], dtype=np.int64) if sheet["merged"] else None,
                )
            )
    return tables
