"""Capacities: published optima, an independent integer program, and thousands of real stores.

`python -m benchmarks.capacity [PART ...]` runs the named parts, or all.
"""

import itertools
import sys
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

import kcenter_core as kc
from benchmarks.capacity_instances import Plain, cpcp, orlib_cap, promised, published, real_stores
from benchmarks.harness import data_file, heading, row, timed
from kcenter_core.control import Control
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.capacity.allocator import Allocator
from kcenter_core.solvers.capacity.bounds.decision import Decision
from kcenter_core.solvers.capacity.bounds.sum_relaxation import SumRelaxation
from kcenter_core.solvers.capacity.construction import construct
from kcenter_core.solvers.capacity.facilities import Facilities
from kcenter_core.solvers.capacity.local_search import IteratedLocalSearch
from kcenter_core.solvers.contract import Solution
from kcenter_core.solving.prepare import prepare

PROGRAM_SECONDS = 15
SIZES = ((30, 30, 4), (50, 50, 5), (60, 20, 8), (80, 25, 6), (100, 20, 5), (100, 30, 10))
PROMISED = ((60, 60, 5), (100, 25, 6), (150, 30, 8), (200, 20, 5), (300, 30, 6), (300, 40, 10))
PROMISED += ((300, 300, 8), (100, 100, 12))
"""Stores, sites and k."""
REAL = (("us_walmart_openings.csv", 3000, 25), ("de_db_stations.csv", 2000, 20))
"""The file, the most stores taken from it, and k."""


def small_cases(objective, sizes=SIZES, first_seed=0):
    """Uniform and clustered stores, with one capacity or each site's own, and 3 to 20% spare."""
    for seed, ((n, m, k), own) in enumerate(itertools.product(sizes, (False, True)), first_seed):
        rng = np.random.default_rng(seed)
        stores = rng.uniform(0, 100, (n, 2))
        if rng.random() < 0.5:
            stores = stores[rng.integers(0, 4, n)] + rng.normal(0, 12, (n, 2))
        demand = rng.integers(1, 21, n).astype(float)
        capacity = np.full(m, demand.sum() / k * rng.choice([1.03, 1.1, 1.2]))
        capacity = np.ceil(capacity * (rng.uniform(0.6, 1.3, m) if own else 1.0))
        costs = cdist(stores, stores[:m])
        problem = kc.Problem.from_points(
            stores,
            "candidates",
            objective,
            demand=demand,
            candidates=stores[:m],
            capacity=capacity,
            service_limit=float(np.quantile(costs, 0.9 / k)),
        )
        yield problem, k, costs


def program_value(problem, k, costs, known):
    """The program's best value, and whether it is proven. `known` is a value that can be met."""
    demand, capacity = problem.stores.demand, problem.candidates.capacity
    if problem.objective != "max":
        trips = costs if problem.objective == "mean" else costs > problem.service_limit
        result = Plain(demand[:, None] * trips, demand, capacity, k).solve(PROGRAM_SECONDS)
        return (known if result.x is None else result.fun / demand.sum()), result.status == 0
    while True:
        allowed = costs < known * (1 - 1e-9)
        result = Plain(np.where(allowed, 0, np.inf), demand, capacity, k).solve(PROGRAM_SECONDS)
        if result.x is None:
            return known, result.status == 2
        known = costs[allowed][result.x[: allowed.sum()] > 0.5].max()


def quality(objective):
    """Where the program runs out of time its best plan stands in, and the row says how often."""
    gaps, proven, ours, theirs = [], [], 0.0, 0.0
    for problem, k, costs in small_cases(objective):
        plan, seconds = timed(partial(kc.solve, problem, k))
        (best, sure), took = timed(partial(program_value, problem, k, costs, plan.value))
        assert plan.lower_bound <= best * (1 + 1e-6), "a bound is above a value that can be met"
        # A share beyond the limit may be 0, so coverage compares the shares within it.
        gaps.append(max(0.0, plan.value - best) / (1 - best if objective == "coverage" else best))
        proven.append(sure)
        ours, theirs = ours + seconds, theirs + took
    gaps, proven = np.array(gaps), np.array(proven)
    row(
        f"{objective}: {proven.sum()} cases of 30 to 100 stores with a proven optimum",
        f"mean gap {gaps[proven].mean():.2%}, worst {gaps[proven].max():.2%}",
        "mean gap ≤ 1%",
        bool(gaps[proven].mean() <= 0.01),
    )
    row(
        f"{objective}: all {len(gaps)}, against the program's best in {PROGRAM_SECONDS} s",
        f"mean gap {gaps.mean():.2%}; {ours:.0f} s in all, against its {theirs:.0f} s",
    )


def small():
    for objective in ("max", "mean", "coverage"):
        quality(objective)


def _against_published(folder, read):
    """Prints HiGHS's row. Gives ours, the shares optimal and proven, and the longest time."""
    ours, theirs = [], []
    for path, k, optimum in published(data_file(folder)):
        problem, plain = read(path, k)
        plan, seconds = timed(partial(kc.solve, problem, k))
        assert plan.lower_bound <= optimum * (1 + 1e-8), f"{path.stem}: a false bound"
        ours.append((plan.value <= optimum * (1 + 1e-8), plan.optimal, seconds))
        result, seconds = timed(partial(plain.solve, PROGRAM_SECONDS))
        theirs.append(((result.fun or np.inf) <= optimum * (1 + 1e-6), result.status == 0, seconds))

    def summary(outcomes):
        found, proven, seconds = np.array(outcomes).T
        return (
            f"{found.sum():.0f} of {len(found)} at the optimum, {proven.sum():.0f} proven; "
            f"median {np.median(seconds):.1f} s, longest {seconds.max():.1f} s"
        )

    found, proven, seconds = np.array(ours).T
    row(f"{folder}: HiGHS, plain formulation, at most {PROGRAM_SECONDS} s", summary(theirs))
    return summary(ours), found.mean(), proven.mean(), seconds.max()


def orlib():
    text, found, _, longest = _against_published("orlib_cap", orlib_cap)
    row("orlib_cap", text, "all at the optimum, under 5 s each", found == 1 and longest < 5)
    problem = orlib_cap(*published(data_file("orlib_cap"))[2][:2])[0]
    plans, seconds = timed(lambda: [kc.solve(problem, k) for k in range(4, 21)])
    proven = sum(plan.optimal for plan in plans)
    row("orlib_cap: one of 50 sites, k=4 to 20", f"{proven} of 17 proven; {seconds:.1f} s in all")


def centers():
    text, found, proven, longest = _against_published("cpcp", cpcp)
    met = found >= 0.9 and proven > 0.5 and longest < 15
    row("cpcp", text, "90% at the optimum, over half proven, under 15 s each", met)


def promises():
    for seed, (n, m, k) in enumerate(PROMISED):
        problem, plain = promised(n, m, k, seed)
        plan, ours = timed(partial(kc.solve, problem, k))
        result, theirs = timed(partial(plain.solve, PROGRAM_SECONDS))
        best, kind = result.fun or np.inf, "optimum" if result.status == 0 else "best"
        assert plan.lower_bound <= best * (1 + 1e-6), "a bound is above a value that can be met"
        compared = f"{plan.value / best - 1:+.3%} on HiGHS's {kind}"
        compared = compared if result.fun else "HiGHS found no plan"
        row(
            f"{n} towns, {m} sites, k={k}, lowest cost with a promise",
            f"{compared}, proven gap {plan.gap:.2%}; {ours:.1f} s against {theirs:.1f} s",
            "within 0.1%, bound within 2%",
            plan.value <= 1.001 * best and plan.gap <= 0.02,
        )


def _large(name, count, k, objective, placement, most_gap=1.0):
    problem = real_stores(name, count, k, objective, placement)
    plan, seconds = timed(partial(kc.solve, problem, k))
    row(
        f"{name}, {len(problem.stores):,} stores, k={k}, {placement}, {objective}",
        f"{seconds:.1f} s; value {plan.value:.4g}, proven gap {plan.gap:.1%}",
        "under 30 s" + (f", within {most_gap:.0%}" if most_gap < 1 else ""),
        seconds < 30 and plan.gap <= most_gap,
    )


def large():
    """HiGHS is left out: the plain formulation has millions of variables."""
    for stores in REAL:
        _large(*stores, "max", "candidates", 0.1)
        _large(*stores, "mean", "candidates", 0.02)


def others():
    _large(*REAL[0], "coverage", "candidates")
    for objective in ("max", "mean", "coverage"):
        _large(*REAL[0], objective, "free")


def capacity_steps(stores, k):
    """For `benchmarks.work`: each kind of step, and a call that gives the work that it counted."""
    stores = stores.take(np.arange(len(stores) - 300, len(stores)))
    problem = kc.Problem(stores, "candidates", "mean", capacity=1.1 * stores.demand.sum() / k)
    instance, control = prepare(problem, network_of(problem).existing, Control()), Control()
    allocator = Allocator(instance, seed=0)
    first = construct(allocator, Solution.on(instance, np.arange(k)), control, prove=False)
    search, facilities = (
        IteratedLocalSearch(allocator, first, 0.0, control),
        Facilities.of(allocator, k),
    )
    relaxation, radii = SumRelaxation(search, facilities), facilities.radii(allocator)
    # Too short to be met, so that the covering search spends all it is given.
    decision = Decision(allocator, facilities, radii, np.quantile(radii, 0.5 / k), control)

    def counted(counter, step):
        before = counter.work
        step()
        return counter.work - before

    yield "allocation", partial(counted, allocator, lambda: search.explore(1e8))
    multipliers = 1.5 * relaxation.multipliers_of(search.best)
    yield "knapsacks", partial(counted, relaxation, lambda: relaxation.evaluate(multipliers, 0.005))
    yield "cover_search", partial(counted, allocator, lambda: decision.search(search.best, 1e8))


PARTS = {part.__name__: part for part in (orlib, centers, promises, large, others, small)}


def main(parts=PARTS):
    heading("Capacities")
    # Compiles the kernels, which is not what is timed.
    for objective, placement in itertools.product(("max", "mean"), ("candidates", "free")):
        xy = np.random.default_rng(0).random((520 if objective == "max" else 40, 2)) ** 2
        kc.solve(kc.Problem.from_points(xy, placement, objective, capacity=len(xy) / 2.8), 3)
    kc.solve(*next(small_cases("max"))[:2])
    for name in parts:
        PARTS[name]()


if __name__ == "__main__":
    main(sys.argv[1:] or PARTS)
