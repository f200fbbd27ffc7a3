"""Travel from the planner's own table: of distances or times, or of lane prices in money."""

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import counted, name_some
from kcenter_core.model.locations import Locations
from kcenter_core.model.problem import PRICE_PER_UNIT
from kcenter_core.model.travel import Travel, Trips, Warehouses
from kcenter_core.travel.matrix import MatrixTravel
from kcenter_core.travel.named_table import DistanceTable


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
        self._last_legs: tuple[Locations | None, Floats | None] = None, None

    def km_from(self, sources: Locations, warehouses: Warehouses) -> Floats | None:
        legs = self._from_sources(sources) if self._named.unit == "km" else None
        return None if legs is None else legs.T[warehouses.origins]

    def _from_sources(self, sources: Locations) -> Floats | None:
        """Kept for the last sources, as joining them to the table is slow and often asked for."""
        last = self._last_legs
        if last[0] is not sources:
            last = self._last_legs = sources, self._joined_to(sources)
        return last[1]

    def _joined_to(self, sources: Locations) -> Floats | None:
        found = [self._named.from_sources(sources, each, self._stores) for each in self._lists]
        if all(legs is None for legs in found):
            return None
        unknown = (np.full((len(sources), len(each)), np.nan) for each in self._lists)
        pairs = zip(found, unknown, strict=True)
        return np.hstack([blank if legs is None else legs for legs, blank in pairs])


class LaneTravel(TableTravel):
    """Only lanes with a price are open. `lengths` gives their trips, if places have positions."""

    def __init__(
        self,
        table: DistanceTable,
        stores: Locations,
        lists: list[Locations],
        lengths: Travel | None,
    ) -> None:
        super().__init__(table, stores, lists)
        prices, self._lengths = self._table, lengths
        trips = np.zeros_like(prices)
        if lengths is not None:
            trips = lengths.costs(Warehouses(np.arange(len(self.coordinates)), self.coordinates))
            self.notes += lengths.notes + self._about_no_road(np.isinf(trips) & np.isfinite(prices))
        # Nothing goes to a store with no demand, so it needs no lane if it has none at all.
        prices[:, (stores.demand == 0) & np.isinf(prices + trips).all(axis=0)] = 0.0
        closed = np.isinf(prices + trips)
        self.notes += self._about_idle_stores(prices, closed & np.isfinite(trips))
        if table.unit == "cost":
            prices = np.divide(
                prices, stores.demand, np.zeros_like(prices), where=stores.demand > 0
            )
        self.lane_prices, self._table = np.where(closed, np.inf, (prices, trips))
        if lengths is None:
            self._table, self.unit, self.km_per_unit = self.lane_prices, PRICE_PER_UNIT, None
            self.label = "lane prices from your own table"
            return
        self.unit, self.km_per_unit = lengths.unit, lengths.km_per_unit
        self.estimated, self.access_km = lengths.estimated, lengths.access_km
        self.label = f"{lengths.label}, with lane prices from your own table"

    def _about_idle_stores(self, prices: Floats, unpriced: Bools) -> tuple[str, ...]:
        idle, notes = self._stores.demand == 0, []
        is_priced = (np.isfinite(prices) & (prices > 0)).any(axis=0)
        if self._named.unit == "cost" and len(names := self._stores.names[idle & is_priced]):
            notes.append(
                f"There is no demand at {name_some(names, len(names))}, so the table's prices for "
                "serving such stores are not counted. If one is served, give it a demand."
            )
        if len(names := self._stores.names[idle & unpriced.any(axis=0)]):
            notes.append(
                "A store with no demand still needs an open warehouse that has a lane to it, which "
                f"may make the plan dearer. If that is not meant, leave out "
                f"{name_some(names, len(names))}."
            )
        return tuple(notes)

    def _about_no_road(self, lanes: Bools) -> tuple[str, ...]:
        if not (count := int(lanes.sum())):
            return ()
        sites = np.concatenate([places.names for places in self._lists])
        pairs = (
            f"{sites[one]} to {self._stores.names[other]}" for one, other in np.argwhere(lanes)
        )
        return (
            f"The roads have no way for {counted(count, 'lane')} with a price in your table. Such "
            f"lanes count as closed: {name_some(pairs, count, 3)}.",
        )

    def km_from(self, sources: Locations, warehouses: Warehouses) -> Floats | None:
        if self._lengths is None or not sources.has_positions:
            return None
        return self._lengths.km_from(sources, warehouses)

    def prices_from(self, sources: Locations) -> Floats | None:
        prices = self._from_sources(sources) if self._named.unit == "cost-per-unit" else None
        return None if prices is None else prices.T

    def about_sources(self, sources: Locations) -> tuple[str, ...]:
        if self._from_sources(sources) is None:
            return ()
        return (
            "The table's prices from the sources to the sites are not used, as they are not for "
            "one unit. The inbound leg is priced by the inbound cost per km. To use such prices, "
            "give the whole table as costs per unit.",
        )

    def trips(self, warehouses: Warehouses, assignment: Ints) -> Trips:
        assert self.lane_prices is not None
        lanes = warehouses.origins[assignment], np.arange(len(assignment))
        known = self._lengths.trips(warehouses, assignment)[1:3] if self._lengths else (None, None)
        return Trips(self._table[lanes], *known, self.lane_prices[lanes])

    def remarks(self, warehouses: Warehouses, assignment: Ints) -> tuple[str, ...]:
        return () if self._lengths is None else self._lengths.remarks(warehouses, assignment)

    def routes(self, warehouses: Warehouses, assignment: Ints) -> list[Floats] | None:
        return None if self._lengths is None else self._lengths.routes(warehouses, assignment)
