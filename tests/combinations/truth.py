"""What the manual says that a case means, worked out with none of the product's solving code.

Only the drives between the town's junctions come from the product: tests/roads checks those.
"""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import pandas as pd
import shapely

import kcenter_core as kc
from kcenter_core.model.travel import Warehouses
from kcenter_core.travel.sources import travel_of
from tests.combinations.cases import DETOUR, JUNCTIONS, PLACE, SPEED, town
from tests.solvers.plain_program import Program, Supply, cheapest_flows

FIGURES = ["capacity", "cost", "handling"]
SITE_RULES = ["site_minimum", "site_group"]
ROUNDING = 1 + 1e-9
CLOSE = {"rtol": 1e-6, "atol": 1e-6}


class Network:
    """The existing warehouses and then the `new` places, with a row for each in every table."""

    def __init__(self, case, new):
        self.case, self.kept = case, len(case.existing)
        every = pd.concat([_existing(case), new]).reindex(columns=[*PLACE, *FIGURES, *SITE_RULES])
        self.places = every = every.reset_index(drop=True)
        prices, self.demand = case.prices, case.stores.demand.to_numpy(float)
        self.trips, km = _trips(case, every, case.stores)
        self.inbound = Inbound(case, every)
        self.minimum = every.site_minimum.fillna(0).to_numpy(float)
        self.capacity = every.capacity.fillna(case.capacity or np.inf).to_numpy(float)
        set_up = prices["setup_cost"] / 10 * (every.index >= self.kept)
        self.yearly = every.cost.fillna(prices["operating_cost"]).to_numpy(float) + set_up

        if case.lanes or case.card:
            transport = _lane_prices(case, every) if case.lanes else _card_prices(case, km)
            self.trips = np.where(np.isinf(transport), np.inf, self.trips)
        else:
            transport = prices["transport_cost"] * np.nan_to_num(km, posinf=0)
        self.trips = np.where(self.inbound.lacks, np.inf, self.trips)
        through = every.handling.fillna(prices["handling_cost"]).to_numpy(float)[:, None]
        if not case.has_supply_limits:
            through = through + self.inbound.unit_costs
        self.tiers = [(self.trips > limit * ROUNDING, share) for limit, share in case.tiers]
        beyond = self.trips > (np.inf if case.limit is None else case.limit * ROUNDING)
        charges = {
            "max": self.trips * np.asarray(case.stores.get("priority", 1)),
            "mean": self.trips / self.demand.sum(),
            "coverage": beyond / self.demand.sum(),
            "cost": transport + through,
        }[case.goal]
        self.charges = np.where(np.isinf(self.trips), np.inf, charges)
        self.unserved = 1 / self.demand.sum() if case.goal == "coverage" else case.unserved_cost

    def optimum(self):
        """By the plain integer program. Infinite if no plan keeps the rules."""
        program = self.program()
        if self.falls_short:
            return replace(program, unserved=self.unserved).least()
        if self.case.goal != "max":
            return program.least()
        radii = np.unique([*program.unit_costs.ravel(), np.inf])
        low, high = 0, len(radii) - 1
        while low < high:
            middle = (low + high) // 2
            within = np.where(program.unit_costs <= radii[middle], 0, np.inf)
            is_enough = replace(program, unit_costs=within, minimax=False).least() == 0
            low, high = (low, middle) if is_enough else (middle + 1, high)
        return radii[low]

    @cached_property
    def falls_short(self):
        """Under coverage: no plan serves everyone, although k sites could reach every store."""
        if not self.case.may_fall_short or np.isfinite((full := self.program()).least()):
            return False
        return np.isfinite(Program(full.unit_costs, self.demand, full.k, kept=self.kept).least())

    def program(self):
        """The case as it is stated, over the sites that may open."""
        case, supply = self.case, None
        rows = self.inbound.is_reached | (self.places.index < self.kept)
        if case.has_supply_limits:
            legs = self.inbound.supply.legs[:, rows]
            legs = legs if case.goal == "cost" else np.where(np.isinf(legs), np.inf, 0)
            supply = self.inbound.supply._replace(legs=legs)
        capacity = np.minimum(self.capacity[rows], self.demand.sum())
        return Program(
            self.charges[rows],
            self.demand,
            case.k,
            kept=self.kept,
            opening=self.yearly[rows] if case.goal == "cost" else None,
            tiers=tuple((beyond[rows], share) for beyond, share in self.tiers),
            capacity=capacity if case.has_capacity else None,
            minimum=self.minimum[rows] if case.has_minimums else None,
            groups=self.places.site_group.to_numpy(float)[rows],
            supply=supply,
            unserved=None if case.unserved_cost is None else self.unserved,
            split=case.split,
            minimax=case.goal == "max",
        )

    def value_of(self, plan):
        """With every row open. It asserts that the plan's flows keep every rule."""
        case, flows = self.case, plan.flows
        pairs, carried = (flows.warehouses, flows.stores), self.demand[flows.stores] * flows.shares
        left_out = 1 - np.bincount(flows.stores, flows.shares, len(self.demand))
        assert np.allclose(plan.unserved, left_out, **CLOSE)
        assert (flows.shares >= 0).all() and (case.split or (flows.shares == 1).all())
        assert case.unserved_cost is not None or case.may_fall_short or np.allclose(left_out, 0)
        assert np.isfinite(self.charges[pairs]).all() and self.inbound.is_reached[self.kept :].all()
        self._check_sites(np.bincount(flows.warehouses, carried, case.k))
        for beyond, share in self.tiers:
            assert carried @ ~beyond[pairs] * ROUNDING**2 >= share * self.demand.sum()
            assert share < 1 or (np.allclose(left_out, 0) and not beyond[pairs].any())
        by_product = case.mix[:, flows.stores] * carried
        loads = np.array([np.bincount(flows.warehouses, row, case.k) for row in by_product])
        inbound = self.inbound.cost_of(plan, loads)

        if case.goal == "max":
            return self.charges[pairs].max()
        value = carried @ self.charges[pairs] + (self.unserved or 0) * (left_out @ self.demand)
        if case.goal == "cost":
            value += self.yearly.sum() + (inbound if case.has_supply_limits else 0)
        return value

    def _check_sites(self, loads):
        assert (loads <= self.capacity * ROUNDING).all()
        assert (loads * ROUNDING >= self.minimum).all()
        groups = self.places.site_group
        assert not (groups.notna() & groups.duplicated())[self.kept :].any()


class Inbound:
    """How each product reaches each warehouse."""

    def __init__(self, case, warehouses):
        self.case, sources, mix = case, case.sources, case.mix
        self.is_reached = np.full(len(warehouses), True)
        self.prices = np.zeros((len(mix), len(warehouses)))
        """Products × warehouses: one unit's cost if no source runs out, or infinity."""
        if len(sources):
            legs, makes = _leg_prices(case, warehouses), case.makes
            limits = np.asarray(sources.get("supply_limit", np.full(len(sources), np.nan)), float)
            self.supply = Supply(mix, makes, legs, np.where(np.isnan(limits), np.inf, limits))
            self.is_reached = np.isfinite(legs).any(axis=0)
            self.prices = np.array([legs[makers].min(axis=0) for makers in makes.T])
        if len(sources) and "supply" in sources:
            weights = makes.T * sources.supply.to_numpy(float)
            self.shares = weights / weights.sum(axis=1, keepdims=True)
            self.prices = np.array([row[row > 0] @ legs[row > 0] for row in self.shares])
            is_open = np.isfinite(legs[sources.supply > 0])
            self.is_reached = is_open.any(axis=0) if "product" in sources else is_open.all(axis=0)
        self.lacks = np.isinf(self.prices).T @ (mix > 0)
        """Warehouses × stores: the store takes a product that cannot reach the warehouse."""
        self.unit_costs = np.nan_to_num(self.prices, posinf=0).T @ mix

    def cost_of(self, plan, loads):
        """Of bringing in the `loads`, products × warehouses. It checks the plan's inbound flows."""
        case, flows = self.case, plan.inbound_flows
        least = (np.nan_to_num(self.prices, posinf=0) * loads).sum()
        if case.has_supply_limits:
            least = cheapest_flows(self.supply, loads)
        if flows is None:
            assert not case.has_inbound_flows
            return least

        _, makes, legs, limits = self.supply
        names = plan.problem.products or ("",)
        products = np.array([case.products.index(name) for name in names])[flows.products]
        shipped = np.zeros((len(legs), *loads.shape))
        np.add.at(shipped, (flows.sources, products, flows.warehouses), flows.amounts)
        assert (flows.amounts >= 0).all() and makes[flows.sources, products].all()
        assert np.allclose(shipped.sum(axis=0), loads, **CLOSE)
        assert (shipped.sum(axis=(1, 2)) <= limits * (1 + 1e-7) + 1e-7).all()
        if "supply" in case.sources:
            assert np.allclose(shipped, self.shares.T[:, :, None] * loads, **CLOSE)
        costs = flows.amounts * legs[flows.sources, flows.warehouses]
        assert np.allclose(flows.costs(plan.problem.costs), costs, **CLOSE)
        assert np.isclose(costs.sum(), least, **CLOSE)
        return costs.sum()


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
    has_rules = case.has_capacity or case.has_minimums or case.has_groups
    return case.table is None and not (has_figures or has_rules)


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
    columns = [*FIGURES, *SITE_RULES]
    own = case.existing.reindex(columns=[*PLACE, *columns])
    return own.fillna(lent.reindex(columns=columns))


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


def _card_prices(case, km):
    """For one unit on trips of these `km`. Each order line is a shipment."""
    card, lines, count = case.card, case.order_lines, len(case.stores)

    def band(figure, ends):
        return (np.asarray(figure)[..., None] > np.asarray(ends) * ROUNDING).sum(axis=-1)

    paid = np.zeros((len(card.up_to_km), count))
    for store, weight in zip(lines.store, lines.amount, strict=True):
        rest = weight
        while rest > 0:
            load = min(rest, card.up_to_weight[-1])
            paid[:, store] += card.prices[:, band(load, card.up_to_weight)]
            rest -= load
    amounts = np.bincount(lines.store, lines.amount, count)
    prices = np.vstack([paid / np.where(amounts > 0, amounts, 1), np.full(count, np.inf)])
    return prices[band(km, card.up_to_km), np.arange(count)]


def _leg_prices(case, warehouses):
    """Sources × warehouses: what one unit costs, infinite where the leg is closed."""
    km, per_km = _inbound_km(case, warehouses), case.prices["inbound_cost"]
    by_km = np.where(np.isinf(km), np.inf, per_km * np.nan_to_num(km, posinf=0))
    if not case.has_inbound_prices:
        return by_km
    priced = np.nan_to_num(_looked_up(case, case.sources, warehouses), nan=np.inf, posinf=np.inf)
    everywhere = _looked_up(case, case.sources, pd.concat([case.sites, case.existing]))
    goes_by_km = ~np.isfinite(everywhere).any(axis=1) & (per_km > 0)
    return np.where(goes_by_km[:, None], by_km, priced)


def _inbound_km(case, warehouses):
    """Sources × warehouses."""
    sources = case.sources
    if case.trips.startswith("table"):
        legs, lines = _looked_up(case, sources, warehouses), _straight(case, sources, warehouses)
        everywhere = _looked_up(case, sources, pd.concat([case.sites, case.existing]))
        # A blank leg is closed, unless its source has no leg at all or the warehouse needs it.
        needed = np.isnan(everywhere).all(axis=1)[:, None] | np.isnan(legs).all(axis=0)
        return np.where(
            np.isnan(legs), np.where(needed | ("supply" in sources), lines, np.inf), legs
        )
    return _trips(case, sources, warehouses)[1]
