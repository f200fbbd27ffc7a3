"""Cells of a workbook that hold no value: formulas that were never worked out, and errors."""

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools, Ints
from kcenter_core.errors import InputError
from kcenter_core.model.provenance import name_rows
from kcenter_core.reading.choices import quoted
from kcenter_core.reading.numbers import CELL_ERROR, NO_VALUE


def _faulty(cells: "pd.Series[str]") -> Bools:
    marked = np.array(cells.str.startswith("#"), dtype=bool)
    if marked.any():
        marked[marked] = cells[marked].str.fullmatch(CELL_ERROR).to_numpy(bool)
    return marked


def fault_in(cells: "pd.Series[str]", rows: Ints) -> str | None:
    """What is wrong with a column's cells and how to mend it, if any of them lack their value."""
    if not (marked := _faulty(cells)).any():
        return None
    column = f"Column {quoted(str(cells.name))}"
    if (unsaved := (cells == NO_VALUE).to_numpy(bool)).any():
        return (
            f"{column} has formulas with no stored value, in "
            f"{name_rows(np.unique(rows[unsaved]).tolist())}. Open the workbook in Excel or "
            "LibreOffice, recalculate it, and save it again."
        )
    return (
        f"{column} has formulas that end in an error such as {cells[marked].iloc[0]}, in "
        f"{name_rows(np.unique(rows[marked]).tolist())}. Correct them, or clear those cells."
    )


def check_values(cells: "pd.Series[str]", rows: Ints) -> None:
    """Refuse a column that is needed in full, if some of its cells lack their value."""
    if fault := fault_in(cells, rows):
        raise InputError(fault)
