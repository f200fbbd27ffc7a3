"""The columns of an exported plan. The writer and the reader share this one list."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

PLAN_ROLES = ("store", "warehouse", "assignment", "source", "inbound", "outbound", "zone")
"""What a feature of an exported plan can be. Each also has the property `warehouse`."""

STORE_FIGURES = (
    *("source_row", "warehouse", "warehouse_name", "distance", "distance_km", "distance_miles"),
    *("minutes", "off_road_km", "within_limit", "estimated", "lane_price", "unserved_demand"),
)
"""What a plan says of a store, in the order written. Read back, these would be out of date."""


def cells_of(column: pd.Series) -> NDArray[np.object_]:
    """Plain Python values, with None for an empty cell."""
    cells = column.to_numpy(dtype=object, copy=True)
    cells[column.isna().to_numpy()] = None
    return cells
