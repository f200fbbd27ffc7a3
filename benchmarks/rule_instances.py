"""Instances with a company's own rules: real towns, seeded figures, and one published study."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pyproj import Transformer

import kcenter_core as kc
from benchmarks.harness import data_file
from benchmarks.promise import largest_towns
from kcenter_core.model.orders import OrderLines
from tests.combinations import truth
from tests.combinations.cases import Card, Case

MIXES = [
    # Country, stores, sites, k, products, goal, rules.
    ("FR", 100, 20, 5, 2, "cost", "limits"),
    ("ES", 150, 30, 6, 1, "cost", "sizes minimums"),
    ("DE", 200, 25, 7, 1, "cost", "tiers card"),
    ("IT", 200, 30, 6, 1, "cost", "short unserved"),
    ("PL", 300, 40, 8, 4, "cost", "limits capacities"),
    ("DE", 300, 40, 8, 4, "cost", "limits sizes minimums tiers card"),
    ("GB", 250, 30, 6, 3, "cost", "limits capacities minimums tiers split"),
    ("FR", 300, 40, 10, 4, "cost", "scarce unserved sizes card split"),
    ("IT", 150, 24, 6, 3, "cost", "capacities minimums tiers unserved existing"),
    ("DE", 200, 30, 7, 1, "mean", "sizes minimums tiers"),
    ("ES", 200, 30, 6, 2, "coverage", "short limits minimums"),
    ("PL", 120, 24, 6, 1, "max", "sizes minimums tiers"),
]
TIERS = {5: (-0.04, 1.25), 9: (-0.04, 1.15), 11: (0.03, 1.25)}
"""For the mixes whose tiers need their own figures to bind and yet be kept: what is added to the
share that the shortest mean trip gives, and the outer limit as a multiple of the best longest trip.
"""
SCOT_PRICES = {"cheap": 0.000185, "dear": 0.002}
"""For a kg and a mile, on both legs."""
KM_PER_MILE = 1.609344
FREE_GOALS = ("cost", "max", "mean", "coverage")


def mixed(number):
    """One of `MIXES` as a `Case`. The solver gets its `problem()`, and HiGHS `plain(case)`."""
    country, count, site_count, k, products, goal, words = MIXES[number]
    rng, rules = np.random.default_rng(number), set(words.split())
    towns = _towns(country, count)
    stores = _frame("Store", towns.coordinates).assign(demand=towns.demand)
    sites = _sites(rng, towns, site_count, k, rules)
    lines = _lines(rng, towns.demand, products)
    existing = sites[: 2 * ("existing" in rules)]
    sources = _sources(rng, towns, lines, rules)
    prices = {"operating_cost": 0, "setup_cost": 0, "handling_cost": 0}
    prices |= {"transport_cost": 1, "inbound_cost": 0.4 * bool(len(sources))}
    case = Case(goal, "candidates", "globe", stores, sites, existing, sources, k, prices)

    # Limits and prices follow the trips that the sites give under no rule at all.
    bare = kc.Problem(towns, "candidates", candidates=kc.Locations.of(sites[["x", "y"]]))
    longest, typical = kc.solve(bare, k).value, kc.solve(replace(bare, objective="mean"), k)
    near = round(typical.value)
    extra, stretch = TIERS.get(number, (-0.01, 1.1))
    tiers = ((near, round(typical.share_within(near) + extra, 2)), (round(stretch * longest), 1))
    if "unserved" in rules:
        tiers = (tiers[0], (round(longest), 0.85))
    return replace(
        case,
        lines=lines if products > 1 or "card" in rules else None,
        promises=tiers if "tiers" in rules else (),
        unserved_cost=3.0 * near if "unserved" in rules else None,
        card=_card(longest, towns.demand) if "card" in rules else None,
        limit=1.5 * near if goal == "coverage" else None,
        split="split" in rules,
    )


def plain(case):
    """The plain formulation. Under coverage, each of `MIXES` has too little room for everyone."""
    network = truth.Network(case, truth.offered(case, None))
    return replace(network.program(), unserved=network.unserved)


def _towns(country, count):
    """Demand is in thousands of people, and capped so that the capital fits into a warehouse."""
    towns = largest_towns(country, count)
    demand = np.ceil(np.minimum(towns.demand, np.quantile(towns.demand, 0.97)) / 1000)
    return kc.Locations.of(towns.coordinates, demand=demand)


def _frame(kind, coordinates):
    x, y = coordinates.T
    return pd.DataFrame({"name": [f"{kind} {at}" for at in range(len(x))], "x": x, "y": y})


def _sites(rng, towns, count, k, rules):
    """With "sizes", each place has a small and a large site, which is cheaper by the unit."""
    sizes = (0.8, 1.4) if "sizes" in rules else (1.0,)
    places = rng.choice(len(towns), count // len(sizes), replace=False).repeat(len(sizes))
    size, even = np.resize(sizes, count), towns.demand.sum() / k
    room = even * size * rng.uniform(0.9, 1.1, count) * (0.85 if "short" in rules else 1.15)
    return _frame("Site", towns.coordinates[places]).assign(
        cost=np.round(even * size**0.7 * rng.uniform(30, 50, count)),
        handling=np.nan,
        capacity=np.ceil(room) if rules & {"sizes", "capacities", "short"} else np.nan,
        site_minimum=np.floor(0.75 * room) if "minimums" in rules else np.nan,
        site_group=1.0 * places if "sizes" in rules else np.nan,
    )


def _lines(rng, demand, products):
    """Up to eight order lines for each store."""
    amounts = np.array(
        [rng.multinomial(it, rng.dirichlet(np.ones(8))) for it in demand.astype(int)]
    )
    store, _ = np.nonzero(amounts)
    names = [f"Product {at}" for at in range(products)] if products > 1 else [""]
    columns = {"amount": amounts[amounts > 0], "product": rng.choice(names, len(store))}
    return pd.DataFrame({"store": store, **columns})


def _sources(rng, towns, lines, rules):
    """Three plants for each product, if there are several products."""
    wanted = lines.groupby("product").amount.sum()
    if len(wanted) == 1:
        return _frame("Plant", np.empty((0, 2)))
    places = towns.coordinates[rng.choice(len(towns), 3 * len(wanted), replace=False)]
    sources = _frame("Plant", places).assign(product=wanted.index.repeat(3))
    if not rules & {"limits", "scarce"}:
        return sources
    shares = rng.dirichlet(np.full(3, 4.0), len(wanted)) * (0.9 if "scarce" in rules else 1.1)
    return sources.assign(supply_limit=np.ceil(shares * wanted.to_numpy()[:, None]).ravel())


def _card(longest, demand):
    """A price that grows more slowly than both the distance and the weight."""
    km = np.round(longest * np.array([0.15, 0.3, 0.5, 0.75, 1.0, 1.6]))
    weights = np.ceil(np.median(demand) * np.array([0.05, 0.15, 0.4]))
    prices = np.outer(
        longest * 0.7 * (km / longest) ** 0.8, weights * (weights / weights[1]) ** -0.3
    )
    return Card(km, tuple(weights), np.round(prices))


def scot(price="cheap", *, capacities=True):
    """440 sites, 4 products and 53 limited suppliers. It takes six sites to hold the demand."""
    districts, sites, demand, suppliers = (
        pd.read_csv(data_file(f"planners/scot_{name}.csv"))
        for name in ("districts", "candidates", "demand", "suppliers")
    )
    to_degrees = Transformer.from_crs("EPSG:27700", "EPSG:4326", always_xy=True).transform

    def placed(rows, names, **figures):
        at = np.column_stack(to_degrees(rows["X (Easting)"], rows["Y (Northing)"]))
        return kc.Locations.of(at, names=names, **figures)

    names = districts["Postal District"]
    miles = pd.read_csv(data_file("planners/scot_miles.csv"), index_col=0).to_numpy()
    trips = pd.MultiIndex.from_product([names, names], names=["from", "to"]).to_frame(False)
    lines = OrderLines.of(demand.Customer - 1, demand.Demand, demand.Product)
    per_km = SCOT_PRICES[price] / KM_PER_MILE
    return kc.Problem(
        placed(districts, names, demand=np.bincount(lines.stores, lines.amounts), lines=lines),
        "candidates",
        "cost",
        candidates=placed(
            sites,
            sites["Postal District"],
            cost=sites.Operating,
            capacity=sites.Capacity if capacities else None,
        ),
        sources=placed(
            suppliers,
            [f"Supplier {number}" for number in suppliers.ID],
            product=suppliers["Product group"],
            supply_limit=suppliers.Capacity,
        ),
        table=kc.read_distance_table(
            trips.assign(miles=miles.ravel()), unit="mi", columns=["from", "to", "miles"]
        ),
        costs=kc.CostModel(transport_cost=per_km, inbound_cost=per_km),
    )


def many_towns(k=15):
    """2,000 German towns and 200 sites, with capacities, minimums and two tiers."""
    towns = _towns("DE", 2000)
    sites = _sites(np.random.default_rng(0), towns, 200, k, {"capacities", "minimums"})
    figures = {name: sites[name] for name in ("cost", "capacity", "site_minimum")}
    return kc.Problem(
        towns,
        "candidates",
        "cost",
        candidates=kc.Locations.of(sites[["x", "y"]], **figures),
        costs=kc.CostModel(transport_cost=1),
        promises=[(60, 0.66), (150, 1)],
    )


def placed_freely(goal, k=15):
    """The same towns, with 10% of room to spare. The cost goal has a promise."""
    towns = _towns("DE", 2000)
    even = towns.demand.sum() / k
    prices = kc.CostModel(operating_cost=round(10 * even), transport_cost=1)
    settings = {
        "cost": {"costs": prices, "service_limit": 100, "service_share": 0.94},
        "coverage": {"service_limit": 60},
    }
    return kc.Problem(towns, "free", goal, capacity=round(1.1 * even), **settings.get(goal, {}))
