"""True optima of small problems by enumeration, written without any of the product's code."""

from itertools import combinations, product

import numpy as np
from scipy.optimize import brentq, minimize


def value_of(trips, objective, demand, priority, limit=None):
    if np.isinf(trips).any():
        return np.inf
    if objective == "max":
        return (priority * trips).max()
    return np.average(trips if objective == "mean" else trips > limit * (1 + 1e-9), weights=demand)


def best_on_sites(costs, k, objective, demand, priority, existing=(), limit=None):
    """`costs` has a row per store; `existing` are columns that are open and count in k."""
    others = [column for column in range(costs.shape[1]) if column not in existing]
    return min(
        value_of(costs[:, [*existing, *new]].min(axis=1), objective, demand, priority, limit)
        for new in combinations(others, k - len(existing))
    )


def haversine_km(a, b):
    """From each of `a` (rows) to each of `b` (columns), given as longitude and latitude."""
    (lon1, lat1), (lon2, lat2) = np.radians(a).T[:, :, None], np.radians(b).T[:, None, :]
    h = (
        np.sin((lat2 - lat1) / 2) ** 2
        + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * 6371.0088 * np.arcsin(np.sqrt(np.clip(h, 0, 1)))


def _discs_meet(points, radii):
    """Positive if up to three discs share a point: one's centre, or where two circles cross."""
    places = list(points)
    for (a, ra), (b, rb) in combinations(zip(points, radii, strict=True), 2):
        apart = np.linalg.norm(b - a)
        if apart > 0:
            along = (apart**2 + ra**2 - rb**2) / (2 * apart)
            side = np.sqrt(max(0.0, ra**2 - along**2)) * np.array([a[1] - b[1], b[0] - a[0]])
            places += [a + (along * (b - a) + sign * side) / apart for sign in (1, -1)]
    slack = [(radii * (1 + 1e-10) - np.linalg.norm(points - at, axis=1)).min() for at in places]
    return 1.0 if max(slack) >= 0 else -1.0


def group_radii(points, priority):
    """The weighted 1-centre radius of each group of stores on a plane. Three decide it (Helly)."""
    top = 2 * np.ptp(points, axis=0).sum() * priority.max() + 1
    small = {}
    for size in (1, 2, 3):
        for group in combinations(range(len(points)), size):
            at = list(group)

            def meet(radius, at=at):
                return _discs_meet(points[at], radius / priority[at])

            small[group] = 0.0 if meet(0.0) > 0 else brentq(meet, 0, top, xtol=1e-12, maxiter=500)
    return lambda group: max(small[part] for part in combinations(group, min(3, len(group))))


def group_sums(distances_to, points, demand):
    """The Weber sum of a group of stores, never below the true one."""

    def least(group):
        def total(at):
            return demand[list(group)] @ distances_to(points[list(group)], at[None])[:, 0]

        start = np.average(points[list(group)], axis=0)
        found = minimize(
            total, start, method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10}
        )
        return min(found.fun, *(total(points[store]) for store in group))

    return least


def best_partition(count, k, group_value, combine, fixed_value=None):
    """Over all ways to share the stores among k free warehouses and, if given, the fixed ones."""
    known = {(): 0.0}
    best = np.inf
    for labels in product(range(-1 if fixed_value else 0, k), repeat=count):
        groups = [tuple(i for i in range(count) if labels[i] == slot) for slot in range(k)]
        for group in groups:
            if group not in known:
                known[group] = group_value(group)
        parts = [known[group] for group in groups]
        parts += [fixed_value(i) for i in range(count) if labels[i] < 0]
        best = min(best, combine(parts))
    return best
