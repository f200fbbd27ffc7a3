"""Capacitated instances, and the plain integer program that shares no code with the solver."""

import csv
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import kcenter_core as kc
from benchmarks.harness import ROOT, data_file
from kcenter_core.arrays import Floats
from kcenter_core.travel.named_table import DistanceTable


class Plain(NamedTuple):
    """`costs` is stores × sites, for a store's whole demand, and infinite where not allowed."""

    costs: Floats
    demand: Floats
    capacity: Floats
    k: int
    opening: Floats | float = 0.0
    split: bool = False
    minimax: bool = False

    def solve(self, seconds):
        """SciPy's result. The variables are the allowed pairs, the sites, and the longest trip."""
        (n, m), (stores, sites) = self.costs.shape, np.nonzero(np.isfinite(self.costs))
        costs, pairs = self.costs[stores, sites], np.arange(len(stores))

        def by(rows, values, height):
            return sparse.csr_matrix(
                (values * np.ones(len(pairs)), (rows, pairs)), (height, len(pairs))
            )

        fills = self.demand[stores] / self.capacity[sites]
        blocks = [
            ([by(stores, 1, n), None, None], 1, 1),
            ([by(sites, fills, m), -sparse.identity(m), None], -np.inf, 0),
            ([sparse.identity(len(pairs)), -by(sites, 1, m).T, None], -np.inf, 0),
            ([None, sparse.csr_matrix(np.ones((1, m))), None], self.k, self.k),
            ([by(stores, costs * self.minimax, n), None, -np.ones((n, 1))], -np.inf, 0),
        ]  # fmt: skip
        rows, lower, upper = zip(*blocks, strict=True)
        heights = [n, m, len(pairs), 1, n]
        return milp(
            np.r_[costs * (not self.minimax), self.opening * np.ones(m), 1.0],
            constraints=LinearConstraint(
                sparse.bmat(rows), *np.repeat([lower, upper], heights, axis=1)
            ),
            integrality=np.r_[np.full(len(pairs), not self.split), np.ones(m), 0],
            bounds=Bounds(0, np.r_[np.ones(len(pairs) + m), np.inf]),
            options={"time_limit": seconds, "mip_rel_gap": 0},
        )


def published(folder):
    """The file, k and the optimum of each instance in the folder."""
    with (folder / "optima.csv").open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    return [(folder / f"{name}.txt", int(k), float(value)) for name, k, value in rows]


def orlib_cap(path, k):
    """From three bare tables: stores, sites and lane prices, with no coordinates."""
    numbers = np.array(path.read_text().split(), dtype=float)
    m, n = numbers[:2].astype(int)
    capacity, rent = numbers[2 : 2 + 2 * m].reshape(m, 2).T
    rows = numbers[2 + 2 * m :].reshape(n, m + 1)
    ends, starts = tuple(f"Store {i}" for i in range(n)), tuple(f"Site {j}" for j in range(m))
    problem = kc.Problem(
        kc.Locations.of(np.full((n, 2), np.nan), names=ends, demand=rows[:, 0], unplaced=True),
        "candidates",
        "cost",
        candidates=kc.Locations.of(
            np.full((m, 2), np.nan), names=starts, capacity=capacity, cost=rent, unplaced=True
        ),
        table=DistanceTable(starts=starts, ends=ends, values=rows[:, 1:].T, unit="cost"),
        split=True,
    )
    return problem, Plain(rows[:, 1:], rows[:, 0], capacity, k, rent, split=True)


def cpcp(path, k):
    numbers = np.array(path.read_text().split(), dtype=float)
    n = int(numbers[0])
    rows = numbers[2:].reshape(n + 2, n)
    problem = kc.Problem.from_matrix(rows[:n], "max", rows[n], capacity=rows[n + 1])
    return problem, Plain(rows[:n], rows[n], rows[n + 1], k, minimax=True)


def promised(n, m, k, seed, *, spare=0.15, looser=1.1):
    """Lowest cost for German towns on a plane, with each site's rent and capacity, and a promise.

    The limit is `looser` times the shortest that k such warehouses were found to keep.
    """
    rng = np.random.default_rng(seed)
    towns = kc.read_locations(ROOT / "data" / "german_towns.csv", demand="population")
    towns = towns.take(rng.choice(len(towns), n, replace=False))
    xy = towns.coordinates * (70.0, 111.0)
    demand = np.ceil(np.minimum(towns.demand, np.quantile(towns.demand, 0.97)) / 1000)
    capacity = np.ceil(demand.sum() / k * (1 + spare) * rng.uniform(0.8, 1.2, m))
    rent, trips = demand.sum() * rng.uniform(2, 8, m), cdist(xy, xy[:m])
    limit = (
        looser * kc.solve(kc.Problem.from_matrix(trips, "max", demand, capacity=capacity), k).value
    )
    problem = kc.Problem(
        kc.Locations.of(xy, demand=demand), "candidates", "cost",
        candidates=kc.Locations.of(xy[:m], capacity=capacity, cost=rent),
        costs=kc.CostModel(transport_cost=1.0), service_limit=limit, service_share=1,
        on_globe=False,
    )  # fmt: skip
    costs = np.where(trips <= limit, demand[:, None] * trips, np.inf)
    return problem, Plain(costs, demand, capacity, k, rent)


def real_stores(name, count, k, objective, placement="candidates"):
    """At most `count` stores of a public file, with seeded demand and 10% spare capacity."""
    rng, stores = np.random.default_rng(0), kc.read_locations(data_file(f"stores/{name}"))
    if len(stores) > count:
        stores = stores.take(np.sort(rng.choice(len(stores), count, replace=False)))
    demand = rng.integers(1, 21, len(stores)).astype(float)
    return kc.Problem(
        replace(stores, demand=demand), placement, objective,
        capacity=round(1.1 * demand.sum() / k), service_limit=250,
    )  # fmt: skip
