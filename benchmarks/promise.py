"""A service promise and the whole cost: against HiGHS on the plain formulation, and at scale.

`python -m benchmarks.promise [part ...]` runs only the named parts.
"""

import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import kcenter_core as kc
from benchmarks.harness import ROOT, clocked, heading, row
from kcenter_core.places import gazetteer
from tests.solvers.optima import haversine_km
from tests.solvers.plain_program import cheapest

GERMANY = kc.read_locations(ROOT / "data" / "german_towns.csv", demand="population")
PRICES = kc.CostModel(operating_cost=7e5, transport_cost=0.002)
PEER_SECONDS = 60
CASES = [
    # Country, stores, k, share, the limit as a multiple of the best longest trip, whole cost.
    ("FR", 150, 8, 1, 1.0, False),
    ("ES", 300, 12, 1, 1.05, False),
    ("IT", 300, 6, 1, 1.15, True),
    ("PL", 200, 15, 1, 1.1, True),
    ("DE", 300, 8, None, None, True),
    ("GB", 200, 5, 0.95, 0.77, False),
    ("FR", 150, 8, 0.9, 0.75, True),
    ("DE", 300, 10, 0.95, 0.85, False),
]


def largest_towns(country: str, count: int) -> kc.Locations:
    towns = gazetteer.towns().query("country == @country").nlargest(count, "population")
    return kc.Locations.of(gazetteer.coordinates_of(towns), demand=towns["population"])


def case(country, count, k, share, stretch, whole_cost):
    """The problem, and a call that solves it by the plain program."""
    stores, rng = largest_towns(country, count), np.random.default_rng(count + k)
    at, demand = stores.coordinates, stores.demand
    trips, problem = haversine_km(at, at), kc.Problem(stores, "candidates")
    limit = None if share is None else stretch * kc.solve(problem, k).value
    problem = replace(problem, objective="mean", service_limit=limit, service_share=share)
    costs, opening = trips / demand.sum(), None
    if whole_cost:
        opening, handling = rng.uniform(5e5, 9e5, count), rng.uniform(0.05, 0.15, count)
        sites = kc.Locations.of(at, cost=opening, handling=handling)
        prices, sources = replace(PRICES, inbound_cost=0.0008), stores.take([1, 5, 20])
        problem = replace(
            problem, objective="cost", candidates=sites, sources=sources, costs=prices
        )
        costs = 0.002 * trips + (0.0008 * trips[:, [1, 5, 20]].min(axis=1) + handling)[:, None]
    rules = {"beyond": trips > (limit or np.inf) * (1 + 1e-9), "share": share or 1}
    return problem, lambda: cheapest(
        costs, demand, k, opening=opening, time_limit=PEER_SECONDS, **rules
    )


def program() -> None:
    for settings in CASES:
        (problem, peer), (country, count, k, share, _, whole_cost) = case(*settings), settings
        plan, _, ours = clocked(lambda problem=problem, k=k: kc.solve(problem, k))
        optimum, _, theirs = clocked(peer)
        above = "no optimum to compare" if np.isnan(optimum) else f"{plan.value / optimum - 1:+.3%}"
        what = ("no promise" if share is None else f"share {share}") + ", whole cost" * whole_cost
        met = plan.gap <= 0.02 and not plan.value > 1.001 * optimum
        row(
            f"{count} towns of {country}, k={k}, {what}",
            f"{above}, proven within {plan.gap:.2%} in {ours}; HiGHS {theirs}",
            "0.1%; 2%",
            met and not plan.lower_bound > optimum * (1 + 1e-7),
        )


def one_k() -> None:
    for placement in ("candidates", "free"):
        longest = kc.solve(kc.Problem(GERMANY, placement), 12).value
        for share, stretch in ((1, 1.0), (1, 1.1), (0.95, 0.8)):
            settings = {"service_limit": stretch * longest, "service_share": share}
            problem = kc.Problem(GERMANY, placement, "mean", **settings)
            plan, seconds, took = clocked(lambda problem=problem: kc.solve(problem, 12))
            row(
                f"German towns, {placement}, k=12, share {share} within {stretch * longest:.1f} km",
                f"{plan.value:.2f} km, proven within {plan.gap:.2%}, in {took}",
                "5 s",
                seconds < 5,
            )


def many_plans() -> None:
    for placement in ("candidates", "free"):
        problem = kc.Problem(GERMANY, placement, "cost", costs=PRICES)
        for share, limit in ((1, 160), (0.95, 120)):
            promised = replace(problem, service_limit=limit, service_share=share)
            swept, seconds, took = clocked(lambda p=promised: kc.sweep(p, range(1, 21)))
            gaps = [plan.gap for plan in swept.plans.values()]
            row(
                f"German towns, {placement}, k=1..20, share {share} within {limit} km",
                f"{len(gaps)} plans, proven within {max(gaps):.2%}, in {took}",
                "40 s",
                seconds < 40,
            )
        _, seconds, took = clocked(lambda problem=problem: kc.tradeoff(problem, 8))
        row(f"German towns, {placement}, trade-off at k=8", took, "30 s", seconds < 30)


PARTS: list[Callable[[], None]] = [program, one_k, many_plans]


def main() -> None:
    few = GERMANY.take(np.arange(0, len(GERMANY), 20))
    for placement in ("candidates", "free"):
        kc.solve(kc.Problem(few, placement, "mean", service_limit=150, service_share=0.9), 7)
        kc.solve(kc.Problem(few, placement, "mean", service_limit=200, service_share=1), 7)
    heading("Promises and the whole cost")
    for part in PARTS:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()


if __name__ == "__main__":
    main()
