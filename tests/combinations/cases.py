"""Whole problems drawn at random over every option, each as plain figures and as a `Problem`.

A new option gets a field in `Case`, a line in `Case.problem`, a step in `rule_cases.py`, and its
meaning in `truth.py`. All places come from a few spots, so that they often coincide.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

import kcenter_core as kc
from kcenter_core.model.orders import OrderLines
from kcenter_core.model.rate_card import RateCard
from tests.roads import towns

TRIPS = ("grid", "globe", "estimate", "road km", "road minutes", "table km", "table minutes")
ON_THE_GLOBE = TRIPS[1:5]
PLACE = ["name", "x", "y"]
DETOUR, SPEED = 1.3, 50.0
AVENUES, STREETS = (0.0, 0.9, 2.0, 3.4), (0.0, 1.2, 1.9)
JUNCTIONS = towns.degrees([(x, y) for x in AVENUES for y in STREETS])


@cache
def town():
    """Twelve junctions, with a one-way street and a fast road."""
    tags = [{"highway": "primary", "maxspeed": "90"}, {"oneway": "yes"}, {}]
    across = [
        towns.way(*((x, y) for x in AVENUES), **own) for y, own in zip(STREETS, tags, strict=True)
    ]
    return towns.town(*across, *(towns.way(*((x, y) for y in STREETS)) for x in AVENUES))


class Card(NamedTuple):
    up_to_km: np.ndarray
    up_to_weight: tuple
    prices: np.ndarray


@dataclass(frozen=True)
class Case:
    """Places are frames with `name`, `x`, `y` and their amounts. NaN stands for none stated."""

    goal: str
    placement: str
    trips: str
    stores: pd.DataFrame
    sites: pd.DataFrame | None
    """None where the stores or the junctions are the sites, or there are none."""
    existing: pd.DataFrame
    sources: pd.DataFrame
    k: int
    prices: dict | None = None
    table: pd.DataFrame | None = None
    """Rows of `from`, `to` and `figure`: the trips, or with `lanes` their prices."""
    lanes: str | None = None
    capacity: float | None = None
    split: bool = False
    limit: float | None = None
    share: float | None = None
    area: shapely.Geometry | None = None
    avoid: shapely.Geometry | None = None
    lines: pd.DataFrame | None = None
    """Order lines: rows of `store` (its position), `amount` and `product`."""
    promises: tuple = ()
    unserved_cost: float | None = None
    card: Card | None = None

    @property
    def listed(self):
        if self.placement != "candidates":
            return None
        return self.stores if self.sites is None else self.sites

    def with_listed(self, listed):
        return replace(self, **{"stores" if self.sites is None else "sites": listed})

    @property
    def has_capacity(self):
        return self.capacity is not None or _states("capacity", self.listed, self.existing)

    @property
    def has_minimums(self):
        return _states("site_minimum", self.listed, self.existing)

    @property
    def has_groups(self):
        return _states("site_group", self.listed)

    @property
    def has_supply_limits(self):
        return _states("supply_limit", self.sources)

    @property
    def has_inbound_prices(self):
        if self.lanes != "cost-per-unit":
            return False
        return np.isfinite(self.table.figure[self.table["from"].isin(self.sources.name)]).any()

    @property
    def has_inbound_flows(self):
        has_products = "product" in self.sources and (self.sources["product"] != "").any()
        return has_products or self.has_supply_limits or self.has_inbound_prices

    @property
    def has_company_rules(self):
        is_given = any(rule is not None for rule in (self.lines, self.unserved_cost, self.card))
        by_site = self.has_minimums or self.has_groups
        return bool(is_given or by_site or self.promises or self.has_inbound_flows)

    @property
    def may_fall_short(self):
        """Whether demand may go unserved at no price, should no plan serve everyone."""
        is_limited = self.has_capacity or self.has_supply_limits
        return self.goal == "coverage" and is_limited and self.unserved_cost is None

    @property
    def tiers(self):
        return (*self.promises, *([(self.limit, self.share)] if self.share else []))

    @property
    def order_lines(self):
        if self.lines is not None:
            return self.lines
        demand = self.stores.demand.to_numpy(float)
        return pd.DataFrame({"store": range(len(demand)), "amount": demand, "product": ""})

    @property
    def products(self):
        return sorted(self.order_lines["product"].unique())

    @property
    def mix(self):
        """Products × stores: each product's share of the store's demand."""
        amounts = self.order_lines.groupby(["product", "store"]).amount.sum().unstack()
        amounts = amounts.reindex(index=self.products, columns=range(len(self.stores)))
        return (amounts / amounts.sum()).fillna(0).to_numpy(float)

    @property
    def makes(self):
        """Sources × products."""
        labels = self.sources.get("product", [""] * len(self.sources))
        return np.array([[label in ("", name) for name in self.products] for label in labels])

    def problem(self):
        trips = {
            "estimate": {"detour": DETOUR, "speed": SPEED, "travel": "time"},
            "road km": {"roads": town()},
            "road minutes": {"roads": town(), "travel": "time"},
        }.get(self.trips, {})
        if self.table is not None:
            unit = self.lanes or {"table km": "km", "table minutes": "min"}[self.trips]
            trips["table"] = kc.read_distance_table(self.table, unit=unit, columns=[*self.table])
        lines = None
        if self.lines is not None:
            lines = OrderLines.of(self.lines.store, self.lines.amount, self.lines["product"])
        return kc.Problem(
            self._locations(self.stores, lines=lines),
            self.placement,
            self.goal,
            candidates=self._locations(self.sites),
            existing=self._locations(self.existing),
            sources=self._locations(self.sources),
            costs=kc.CostModel(**self.prices),
            capacity=self.capacity,
            split=self.split,
            service_limit=self.limit,
            service_share=self.share,
            area=self.area,
            avoid=self.avoid,
            promises=self.promises,
            unserved_cost=self.unserved_cost,
            rate_card=self.card and RateCard.of(*self.card),
            **trips,
        )

    def _locations(self, places, **more):
        if places is None or places.empty:
            return None
        amounts = places.drop(columns=["name", "x", "y"]).to_dict("series") | more
        plane = None if self.on_globe else "km"
        return kc.Locations.of(places[["x", "y"]], names=places.name, plane=plane, **amounts)

    @property
    def on_globe(self):
        return self.trips in ON_THE_GLOBE


def _states(column, *frames):
    return any(
        each is not None and column in each and each[column].notna().any() for each in frames
    )


def draw(seed):
    return Dice(seed).case()


class Dice:
    """Draws one case. Figures are whole multiples of a step, so that ties are common."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.goal = self.one_of("max", "mean", "coverage", "cost", "cost", "cost")
        self.placement = self.one_of("free", "road", "candidates", "candidates", "candidates")
        possible = {"free": TRIPS[:3], "road": TRIPS[3:5], "candidates": TRIPS}[self.placement]
        self.trips = self.one_of(*possible)
        self.by_table = self.trips.startswith("table")
        # The length of a trip across the map, in the trips' unit.
        self.across = {"road km": 4, "road minutes": 8, "estimate": 150}.get(self.trips, 100)
        self.size = 3 if self.placement != "free" and self.chance(0.15) else 1
        self.spots = self.rng.integers(0, 80, (self.one_of(5, 12) * self.size, 2)).astype(float)
        if self.trips.startswith("road"):
            self.spots = JUNCTIONS
        elif self.trips in ON_THE_GLOBE:
            self.spots = self.spots / 80 + (10, 50)

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def case(self):
        stores = self.stores()
        self.total = int(stores.demand.sum())
        sites, existing = None, self.with_figures(self.places("Depot", self.one_of(0, 0, 1, 1, 2)))
        if self.placement == "candidates" and (self.by_table or self.chance(0.75)):
            sites = self.with_figures(self.places("Site", self.rng.integers(2, 8) * self.size))
        elif self.placement == "candidates":
            stores = self.with_figures(stores)
        if self.placement == "candidates" and len(existing) and self.chance(0.6):
            # An existing warehouse stands on a listed site, and may be that very site.
            listed, same = stores if sites is None else sites, self.one_of(["x", "y"], PLACE)
            existing.loc[0, same] = listed.loc[self.rng.integers(len(listed)), same]
        sources = self.places("Plant", self.one_of(0, 0, 1, 2, 3))
        if self.chance(0.4):
            sources["supply"] = self.rng.integers(0, 4, len(sources)) + (sources.index == 0)
        new = self.rng.integers(0 if len(existing) else 1, 3 + self.size)
        if self.placement == "free":
            new = min(new, len(stores.drop_duplicates(["x", "y"])))
        places = stores, sites, existing, sources
        case = Case(self.goal, self.placement, self.trips, *places, len(existing) + int(new))
        return self.with_rules(self.with_table(replace(case, prices=self.prices(sources))))

    def places(self, kind, count):
        x, y = self.spots[self.rng.integers(len(self.spots), size=count)].T
        return pd.DataFrame({"name": [f"{kind} {at}" for at in range(count)], "x": x, "y": y})

    def stores(self):
        stores = self.places("Store", self.rng.integers(3, 10) * self.size)
        has_demand = self.rng.random(len(stores)) < self.one_of(0.7, 1)
        stores["demand"] = self.rng.integers(1, 10, len(stores)) * has_demand + (stores.index == 0)
        if self.goal == "max" and self.chance(0.3):
            stores["priority"] = self.rng.integers(1, 4, len(stores))
        return stores

    def with_figures(self, sites):
        def column(low, high, *, probability):
            is_stated = self.rng.random(len(sites)) < self.chance(probability) * self.one_of(0.7, 1)
            return np.where(is_stated, self.rng.integers(low, high + 1, len(sites)), np.nan)

        return sites.assign(
            capacity=column(self.total // 4, self.total, probability=0.25),
            cost=column(0, 6, probability=0.5) * self.total * self.across / 20,
            handling=column(0, 4, probability=0.35) * self.across / 10,
        )

    def prices(self, sources):
        is_in_km = self.trips != "table minutes"
        return {
            "operating_cost": self.one_of(1, 5) * self.total * self.across / 20,
            "setup_cost": self.one_of(0, self.total * self.across),
            "transport_cost": self.one_of(0, 0.5, 1, 1, 2) if is_in_km else 0,
            "inbound_cost": self.one_of(0, 0.3, 1.5) if len(sources) else 0,
            "handling_cost": self.one_of(0, self.across / 10),
        }

    def with_table(self, case):
        if case.sites is None or not (self.by_table or self.chance(0.3)):
            return case
        lanes = None if self.by_table else self.one_of("cost", "cost-per-unit")
        warehouses = pd.concat([case.sites.name, case.existing.name]).unique()
        parts = [self.table(warehouses, case.stores.name)]
        if self.trips == "table km":
            known = case.sources.name[self.rng.random(len(case.sources)) < 0.7]
            parts.append(self.table(known, warehouses))
        return replace(case, table=pd.concat(parts, ignore_index=True), lanes=lanes)

    def table(self, starts, ends):
        """Every place is listed, but a trip may be blank or have no way."""
        rows = pd.MultiIndex.from_product([starts, ends], names=["from", "to"]).to_frame(False)
        figures = self.rng.integers(1, 21, len(rows)) * self.across / 20
        closed = self.rng.random(len(rows)) < self.one_of(0, 0.1, 0.3)
        figures[closed] = self.rng.choice([np.nan, np.inf], closed.sum())
        return rows.assign(figure=figures)

    def with_rules(self, case):
        if self.chance(0.25):
            case = replace(case, capacity=np.ceil(self.total / case.k * self.one_of(1, 1.2, 1.6)))
        if self.goal == "coverage" or (self.goal != "max" and self.chance(0.45)):
            share = None if self.goal == "coverage" else self.one_of(1, 1, 0.5, 0.8)
            case = replace(case, limit=self.across * self.rng.uniform(0.15, 0.7), share=share)
        split = case.has_capacity and self.chance(0.4)
        return replace(case, split=split, area=self.polygon(0.45), avoid=self.polygon(0.2))

    def polygon(self, share_of_the_map):
        if not self.chance(0.15):
            return None
        radius = share_of_the_map * np.ptp(self.spots, axis=0).max() * self.rng.uniform(0.8, 1.2)
        middle = self.spots.mean(axis=0) + self.rng.uniform(-0.5, 0.5, 2) * radius
        return shapely.Point(middle).buffer(radius, 2)
