"""Travel looked up in a table that the user supplies."""

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.model.travel import TabulatedTravel, Trips, Warehouses


class MatrixTravel(TabulatedTravel):
    """`table` has a row for each origin and a column for each store."""

    def __init__(self, table: Floats, origins: Floats, site_count: int, *, unit: str) -> None:
        self._table = np.array(table, dtype=np.float64, order="C")
        self.coordinates = origins
        self.site_count = site_count
        self.unit = unit
        self.km_per_unit = None if unit == "min" else 1.0
        kind = {"km": "distance", "min": "travel time"}.get(unit, "cost")
        self.label = f"{kind} from your own table"

    def table(self, control: Control) -> Floats:
        return self._table

    def costs(self, warehouses: Warehouses) -> Floats:
        return self._table[warehouses.origins]

    def trips(self, warehouses: Warehouses, assignment: Ints) -> Trips:
        costs = self._table[warehouses.origins[assignment], np.arange(len(assignment))]
        return Trips(
            costs, costs if self.unit == "km" else None, costs if self.unit == "min" else None
        )
