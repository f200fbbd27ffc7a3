"""Capacities: quality against an independent integer program, and time at 3,000 stores."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import kcenter_core as kc
from benchmarks.harness import data_file, heading, row, timed

PROGRAM_SECONDS = 20
SIZES = ((30, 30, 4), (50, 50, 5), (60, 20, 8), (80, 25, 6), (100, 20, 5), (100, 30, 10))
"""Stores, sites and k."""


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


def _cheapest(prices, allowed, demand, capacity, k):
    """The textbook model, sharing no code with the solver. Gives SciPy's result."""
    n, m = prices.shape
    each_site, zeros = sparse.identity(m), sparse.csr_matrix((n, m))
    served_once = sparse.hstack([sparse.kron(sparse.identity(n), np.ones((1, m))), zeros])
    loads = sparse.hstack([sparse.kron(demand[None], each_site), -sparse.diags(capacity)])
    if_open = sparse.hstack([sparse.identity(n * m), -sparse.kron(np.ones((n, 1)), each_site)])
    rules = [
        LinearConstraint(served_once, 1, 1),
        LinearConstraint(sparse.vstack([loads, if_open]), ub=0),
        LinearConstraint(np.r_[np.zeros(n * m), np.ones(m)], k, k),
    ]
    return milp(
        np.r_[prices.ravel(), np.zeros(m)],
        constraints=rules,
        integrality=1,
        bounds=Bounds(0, np.r_[allowed.ravel(), np.ones(m)]),
        options={"time_limit": PROGRAM_SECONDS, "mip_rel_gap": 0},
    )


def program_value(problem, k, costs, known):
    """The program's best value, and whether it is proven. `known` is a value that can be met."""
    demand, capacity = problem.stores.demand, problem.candidates.capacity
    if problem.objective != "max":
        trips = costs if problem.objective == "mean" else costs > problem.service_limit
        result = _cheapest(demand[:, None] * trips, np.ones(costs.shape), demand, capacity, k)
        return (known if result.x is None else result.fun / demand.sum()), result.status == 0
    while True:
        result = _cheapest(np.zeros(costs.shape), costs < known * (1 - 1e-9), demand, capacity, k)
        if result.x is None:
            return known, result.status == 2
        known = costs[result.x[: costs.size].reshape(costs.shape) > 0.5].max()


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


def large_cases():
    """The Walmart stores, with seeded demand and 10% spare capacity at k=25."""
    stores = kc.read_locations(data_file("stores/us_walmart_openings.csv"))
    demand = np.random.default_rng(0).integers(1, 21, len(stores)).astype(float)
    stores = replace(stores, demand=demand)
    for placement, objective in itertools.product(
        ("candidates", "free"), ("max", "mean", "coverage")
    ):
        capacity = round(1.1 * demand.sum() / 25)
        yield kc.Problem(stores, placement, objective, capacity=capacity, service_limit=250)


def main():
    heading("Capacities")
    for objective in ("max", "mean"):
        problem, k, _ = next(small_cases(objective))
        kc.solve(problem, k)  # Compiles the kernels, which is not what is timed.
    for objective in ("max", "mean", "coverage"):
        quality(objective)
    for problem in large_cases():
        plan, seconds = timed(partial(kc.solve, problem, 25))
        row(
            f"{len(problem.stores):,} stores, k=25, {problem.placement}, {problem.objective}",
            f"{seconds:.1f} s; value {plan.value:.4g}, proven gap {plan.gap:.1%}",
            "under 30 s",
            seconds < 30,
        )


if __name__ == "__main__":
    main()
