"""Rows that sum up other rows."""

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.reading.table import Table

_FOOT_ROWS = 10
TOTAL = (
    r"(?i:((grand|sub)[ -]?)?(totals?|totale|totaal|totalt|total g[ée]n[ée]ral|sum|summe|suma|"
    r"somme|summa|gesamt|gesamtsumme|gesamtergebnis|insgesamt|razem|celkem|yhteensä|итого|"
    r"average|mean)(:.*| \(.*| [0-9].*| all .*| of .*)?)"
)


def totals_rows(table: Table, points: Floats) -> Bools:
    """Rows that sum up others. Total is also a brand of fuel, so the label alone is not enough."""
    labelled = np.zeros(len(points), dtype=bool)
    if table.points is not None:
        return labelled
    possible = np.isnan(points[:, 0])
    possible[-_FOOT_ROWS:] = True
    # A label stands at the left, and searching a million whole rows for one would be slow.
    cells = table.cells.iloc[:, : 2 if possible.sum() > 20_000 else None][possible]
    labelled[possible] = _matches(cells, TOTAL) > 0
    if not labelled.any():
        return labelled
    labelled[labelled] = _matches(table.cells[labelled], r".*[A-Za-z]{2}.*") <= 1
    others = points[~labelled & np.isfinite(points).all(axis=1)]
    totals = labelled & np.isnan(points).all(axis=1)
    if len(others) > 1:
        for figure, slack in ((others.sum(axis=0), 0.006), (others.mean(axis=0), 0.0001)):
            totals |= labelled & (np.abs(points - figure) <= slack).all(axis=1)
    return totals


def _matches(cells: pd.DataFrame, pattern: str) -> Ints:
    """How many cells of each row match."""
    found = [column.str.fullmatch(pattern).to_numpy(bool) for _, column in cells.items()]
    return np.asarray(np.sum(found, axis=0), dtype=np.int64)
