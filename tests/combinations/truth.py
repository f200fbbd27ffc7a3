"""What the manual says that a case means, worked out with none of the product's solving code.

Only the drives between the town's junctions come from the product: tests/roads checks those.
"""

from functools import cache

import numpy as np
import pandas as pd
import shapely

import kcenter_core as kc
from kcenter_core.model.travel import Warehouses
from kcenter_core.travel.sources import travel_of
from tests.combinations.cases import DETOUR, JUNCTIONS, PLACE, SPEED, town
from tests.solvers.plain_program import cheapest

FIGURES = ["capacity", "cost", "handling"]
ROUNDING = 1 + 1e-9


class Network:
    """The existing warehouses and then the `new` places, with a row for each in every table."""

    def __init__(self, case, new):
        self.case, self.kept = case, len(case.existing)
        every = pd.concat([_existing(case), new]).reindex(columns=[*PLACE, *FIGURES])
        self.places = every = every.reset_index(drop=True)
        prices, self.demand = case.prices, case.stores.demand.to_numpy(float)
        self.trips, km = _trips(case, every, case.stores)
        self.inbound = _inbound(case, every)
        self.capacity = every.capacity.fillna(case.capacity or np.inf).to_numpy(float)
        set_up = prices["setup_cost"] / 10 * (every.index >= self.kept)
        self.yearly = every.cost.fillna(prices["operating_cost"]).to_numpy(float) + set_up

        if case.lanes:
            transport = _lane_prices(case, every)
            self.trips = np.where(np.isinf(transport), np.inf, self.trips)
        else:
            transport = prices["transport_cost"] * np.nan_to_num(km, posinf=0)
        through = every.handling.fillna(prices["handling_cost"]).to_numpy(float)
        through = through + prices["inbound_cost"] * np.nan_to_num(self.inbound, posinf=0)
        self.beyond = self.trips > (np.inf if case.limit is None else case.limit * ROUNDING)
        charges = {
            "max": self.trips * np.asarray(case.stores.get("priority", 1)),
            "mean": self.trips / self.demand.sum(),
            "coverage": self.beyond / self.demand.sum(),
            "cost": transport + through[:, None],
        }[case.goal]
        self.charges = np.where(np.isinf(self.trips), np.inf, charges)

    def optimum(self):
        """By the plain integer program. Infinite if no plan keeps the rules."""
        if self.case.goal != "max":
            return self._least(self.charges)
        radii = np.unique([*self.charges.ravel(), np.inf])
        low, high = 0, len(radii) - 1
        while low < high:
            middle = (low + high) // 2
            is_enough = self._least(np.where(self.charges <= radii[middle], 0, np.inf)) == 0
            low, high = (low, middle) if is_enough else (middle + 1, high)
        return radii[low]

    def _least(self, charges):
        case, rows = self.case, np.isfinite(self.inbound) | (self.places.index < self.kept)
        if rows.sum() < case.k:
            return np.inf
        return cheapest(
            charges[rows],
            self.demand,
            case.k,
            kept=self.kept,
            opening=self.yearly[rows] if case.goal == "cost" else None,
            beyond=self.beyond[rows] if case.share else None,
            share=case.share or 1,
            capacity=np.minimum(self.capacity[rows], self.demand.sum())
            if case.has_capacity
            else None,
            split=case.split,
        )

    def value_of(self, flows):
        """With every row open. It asserts that the flows keep every rule."""
        case, pairs = self.case, (flows.warehouses, flows.stores)
        carried = self.demand[flows.stores] * flows.shares
        assert np.allclose(np.bincount(flows.stores, flows.shares, len(self.demand)), 1)
        assert case.split or (flows.shares == 1).all()
        assert (
            np.isfinite(self.charges[pairs]).all() and np.isfinite(self.inbound[self.kept :]).all()
        )
        assert (np.bincount(flows.warehouses, carried, case.k) <= self.capacity * ROUNDING).all()
        if case.share == 1:
            assert not self.beyond[pairs].any()
        elif case.share:
            assert carried @ ~self.beyond[pairs] * ROUNDING**2 >= case.share * self.demand.sum()
        if case.goal == "max":
            return self.charges[pairs].max()
        return carried @ self.charges[pairs] + (case.goal == "cost") * self.yearly.sum()


def offered(case, problem):
    """Every site that a new warehouse may take. Placed freely, a sample of the allowed points."""
    if case.placement == "candidates":
        is_existing = _keys(case.listed).isin(_keys(case.existing))
        sites = case.listed[~is_existing]
    elif case.placement == "road":
        travel = travel_of(problem)
        sites = pd.DataFrame(travel.coordinates[: travel.site_count], columns=["x", "y"])
    else:
        places = pd.concat([case.stores, case.sources, case.existing])[["x", "y"]].to_numpy()
        middles = np.unique(
            (places[:, None] + places[: len(case.stores) : 2]).reshape(-1, 2) / 2, axis=0
        )
        points = np.unique(np.vstack([places, middles[::3]]), axis=0)
        sites = pd.DataFrame(points.repeat(1 + case.has_capacity, axis=0), columns=["x", "y"])
    return sites[allows(case, sites)]


def one_site_a_spot(case):
    """Whether rows on one spot can differ in nothing but name, and so count once."""
    sites = pd.DataFrame(case.listed, columns=FIGURES)
    has_figures = sites.notna().any(axis=None) or case.existing.handling.notna().any()
    return case.table is None and not (has_figures or case.has_capacity)


def allows(case, places, margin=0.0):
    points = shapely.points(places[["x", "y"]].to_numpy(float))
    inside = True if case.area is None else shapely.dwithin(case.area, points, margin)
    barred = False if case.avoid is None else shapely.contains(case.avoid.buffer(-margin), points)
    return np.full(len(points), True) & inside & ~np.asarray(barred)


def _keys(places):
    return pd.MultiIndex.from_frame(places[PLACE])


def _existing(case):
    """A listed site with its name and place lends an existing warehouse any missing figure."""
    if case.listed is None:
        return case.existing
    lent = case.existing[PLACE].merge(case.listed, how="left")
    return case.existing.fillna(lent[FIGURES])


def _trips(case, starts, ends):
    """From each start (rows) to each end: the trip in its own unit, and its km."""
    if case.trips.startswith("table"):
        figures = np.nan_to_num(_looked_up(case, starts, ends), nan=np.inf, posinf=np.inf)
        return figures, figures
    if case.trips.startswith("road"):
        pairs = np.ix_(
            *(
                _straight(case, each, pd.DataFrame(JUNCTIONS, columns=["x", "y"])).argmin(axis=1)
                for each in (starts, ends)
            )
        )
        return tuple(table[pairs] for table in _drives(case.trips))
    km = _straight(case, starts, ends)
    return (km * DETOUR / SPEED * 60, km * DETOUR) if case.trips == "estimate" else (km, km)


def _straight(case, starts, ends):
    x, y = (starts[axis].to_numpy(float)[:, None] for axis in "xy")
    to_x, to_y = (ends[axis].to_numpy(float) for axis in "xy")
    if not case.on_globe:
        return np.hypot(x - to_x, y - to_y)
    x, y, to_x, to_y = map(np.radians, (x, y, to_x, to_y))
    haversine = np.sin((y - to_y) / 2) ** 2 + np.cos(y) * np.cos(to_y) * np.sin((x - to_x) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(haversine))


@cache
def _drives(trips):
    measure = "time" if trips == "road minutes" else "distance"
    travel = travel_of(
        kc.Problem(kc.Locations.of(JUNCTIONS), "candidates", roads=town(), travel=measure)
    )
    every = Warehouses(np.arange(len(JUNCTIONS)), JUNCTIONS)
    return travel.costs(every), travel.km(every)


def _looked_up(case, starts, ends):
    grid = case.table.pivot(index="from", columns="to", values="figure")
    return grid.reindex(index=starts.name, columns=ends.name).to_numpy(float)


def _lane_prices(case, warehouses):
    """For one unit. Nothing goes to a store with no demand, so it needs no lane if it has none."""
    prices = np.nan_to_num(_looked_up(case, warehouses, case.stores), nan=np.inf, posinf=np.inf)
    demand = case.stores.demand.to_numpy(float)
    everywhere = _looked_up(case, pd.concat([case.sites, case.existing]), case.stores)
    prices[:, (demand == 0) & ~np.isfinite(everywhere).any(axis=0)] = 0
    return prices / np.maximum(demand, 1) if case.lanes == "cost" else prices


def _inbound(case, warehouses):
    """The km that the average unit travels to each warehouse."""
    sources = case.sources
    if sources.empty:
        return np.zeros(len(warehouses))
    if case.trips.startswith("table"):
        legs, lines = _looked_up(case, sources, warehouses), _straight(case, sources, warehouses)
        everywhere = _looked_up(case, sources, pd.concat([case.sites, case.existing]))
        # A blank leg is closed, unless its source has no leg at all or the warehouse needs it.
        needed = np.isnan(everywhere).all(axis=1)[:, None] | np.isnan(legs).all(axis=0)
        legs = np.where(
            np.isnan(legs), np.where(needed | ("supply" in sources), lines, np.inf), legs
        )
    else:
        legs = _trips(case, sources, warehouses)[1]
    if "supply" not in sources:
        return legs.min(axis=0)
    supply = sources.supply.to_numpy(float)
    return supply[supply > 0] @ legs[supply > 0] / supply.sum()
