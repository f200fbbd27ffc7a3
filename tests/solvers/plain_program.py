"""The textbook integer program for a promise, written without any of the product's code."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def cheapest(
    unit_costs,
    demand,
    k,
    *,
    opening=None,
    kept=0,
    beyond=None,
    share=1,
    capacity=None,
    split=False,
    time_limit=None,
):
    """The least total, or infinity. Tables are sites × stores; the first `kept` sites are open.

    With a `time_limit` that runs out, NaN.
    """
    m, n = unit_costs.shape
    beyond = np.zeros((m, n), bool) if beyond is None else beyond
    site, store = np.nonzero(np.isfinite(unit_costs) & ~(beyond & (share == 1)))
    pairs = np.arange(len(site))

    def rows(on_sites, on_pairs, lower, upper):
        return LinearConstraint(sparse.hstack([on_sites, on_pairs]), lower, upper)

    def zeros(height, width):
        return sparse.coo_matrix((height, width))

    ones = np.ones(len(pairs))
    of_site = sparse.coo_matrix((ones, (pairs, site)), (len(pairs), m))
    late = sparse.coo_matrix([demand[store] * beyond[site, store]], shape=(1, len(pairs)))
    constraints = [
        rows(sparse.coo_matrix(np.ones((1, m))), zeros(1, len(pairs)), k, k),
        rows(zeros(n, m), sparse.coo_matrix((ones, (store, pairs)), (n, len(pairs))), 1, 1),
        rows(-of_site, sparse.identity(len(pairs)), -np.inf, 0),
        rows(zeros(1, m), late, -np.inf, (1 - share) * demand.sum() + 1e-9),
    ]
    if capacity is not None:
        loads = of_site.T.multiply(demand[store])
        constraints.append(rows(sparse.diags(-1.0 * capacity), loads, -np.inf, 0))
    opening = np.zeros(m) if opening is None else opening
    whole = (not split) & (beyond[site, store] | (capacity is not None))
    result = milp(
        np.concatenate([opening, demand[store] * unit_costs[site, store]]),
        constraints=constraints,
        integrality=np.concatenate([np.ones(m), whole]),
        bounds=Bounds(np.arange(m + len(pairs)) < kept, 1),
        options={"mip_rel_gap": 1e-9, "time_limit": time_limit},
    )
    return {0: result.fun, 2: np.inf}.get(result.status, np.nan)
