"""Travel from the planner's own table: of distances or times, or of lane prices in money."""

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.errors import InputError, name_some
from kcenter_core.model.locations import Locations
from kcenter_core.model.problem import PRICE_PER_UNIT
from kcenter_core.model.travel import Trips, Warehouses
from kcenter_core.travel.matrix import MatrixTravel
from kcenter_core.travel.named_table import DistanceTable
from kcenter_core.travel.straight import StraightTravel


class TableTravel(MatrixTravel):
    """`lists` holds the sites on offer and then, if there are any, the existing warehouses."""

    def __init__(self, table: DistanceTable, stores: Locations, lists: list[Locations]) -> None:
        table.check_lists(lists, stores)
        trips = np.vstack([table.between(places, stores) for places in lists])
        origins = np.vstack([places.coordinates for places in lists])
        super().__init__(trips, origins, len(lists[0]), unit=table.unit)
        self._named, self._lists, self._stores = table, lists, stores
        notes = (note for places in lists for note in table.notes(places, stores))
        self.notes = tuple(dict.fromkeys(notes))

    def km_from(self, sources: Locations, warehouses: Warehouses) -> Floats | None:
        legs = self._from_sources(sources) if self._named.unit == "km" else None
        return None if legs is None else legs.T[warehouses.origins]

    def _from_sources(self, sources: Locations) -> Floats | None:
        found = [self._named.from_sources(sources, each, self._stores) for each in self._lists]
        if all(legs is None for legs in found):
            return None
        unknown = (np.full((len(sources), len(each)), np.nan) for each in self._lists)
        pairs = zip(found, unknown, strict=True)
        return np.hstack([blank if legs is None else legs for legs, blank in pairs])


class LaneTravel(TableTravel):
    """Only lanes with a price are open. Their trips are `lines`, where places have positions."""

    def __init__(
        self,
        table: DistanceTable,
        stores: Locations,
        lists: list[Locations],
        lines: StraightTravel | None,
    ) -> None:
        super().__init__(table, stores, lists)
        if table.unit == "cost" and len(idle := np.flatnonzero(stores.demand == 0)):
            raise InputError(
                "A lane's price is for a store's whole demand, but there is no demand at "
                f"{name_some(stores.names[idle], len(idle))}. Leave those stores out."
            )
        self.lane_prices = self._table / stores.demand if table.unit == "cost" else self._table
        self._lines = lines
        if lines is None:
            self._table, self.unit, self.km_per_unit = self.lane_prices, PRICE_PER_UNIT, None
            self.label = "lane prices from your own table"
            return
        every = Warehouses(np.arange(len(self.coordinates)), self.coordinates)
        self._table = np.where(np.isinf(self.lane_prices), np.inf, lines.costs(every))
        self.unit, self.km_per_unit, self.estimated = lines.unit, lines.km_per_unit, lines.estimated
        self.label = f"{lines.label}, with lane prices from your own table"
        self.notes += lines.notes

    def km_from(self, sources: Locations, warehouses: Warehouses) -> Floats | None:
        known = self._lines is not None and sources.has_positions
        return self._lines.km_from(sources, warehouses) if self._lines and known else None

    def about_sources(self, sources: Locations) -> tuple[str, ...]:
        if self._from_sources(sources) is None:
            return ()
        return (
            "The table's prices from the sources to the sites are not used. The inbound leg is "
            "priced by the inbound cost per km. To use such prices, give them as the sites' "
            "handling costs per unit.",
        )

    def trips(self, warehouses: Warehouses, assignment: Ints) -> Trips:
        assert self.lane_prices is not None
        lanes = warehouses.origins[assignment], np.arange(len(assignment))
        lengths = self._lines.trips(warehouses, assignment)[1:3] if self._lines else (None, None)
        return Trips(self._table[lanes], *lengths, self.lane_prices[lanes])
