"""A lower bound by Lagrangian relaxation of the assignment rows, with subgradient steps.

What remains is a continuous knapsack for each site. Any multipliers give a valid bound.
"""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.compiled import kernel
from kcenter_core.control import Control
from kcenter_core.solvers.capacity.allocator import Allocator
from kcenter_core.solvers.capacity.formulation import Facilities

_PATIENCE = 12


def lagrangian_bound(
    allocator: Allocator,
    facilities: Facilities,
    costs: Floats,
    opening: Floats,
    multipliers: Floats,
    goal: float,
    steps: int,
    control: Control,
) -> float:
    """A bound on `solve_formulation`. It starts from `multipliers` and aims at `goal`."""
    by_site, fixed = np.ascontiguousarray(costs.T), allocator.fixed
    gains, duals = np.empty(len(by_site)), np.empty(len(by_site))
    best, stride, idle, direction = 0.0, 1.0, 0, np.zeros(len(multipliers))
    # Steps are in proportion to size, or small stores would swing as widely as large ones.
    size = multipliers + 0.1 * (multipliers.mean() or goal / len(multipliers))
    for _ in range(steps):
        _fill_gains(by_site, multipliers, allocator.demand, facilities.capacity, gains, duals)
        gains[fixed:] -= opening
        chosen = fixed + np.argsort(-gains[fixed:], kind="stable")[: facilities.to_open]
        opened = np.concatenate([np.arange(fixed), chosen])
        rounding = 1e-12 * float(np.abs(multipliers).sum() + np.abs(gains[opened]).sum())
        bound = float(multipliers.sum() - gains[opened].sum()) - rounding
        best, idle = (bound, 0) if bound > best else (best, idle + 1)
        if idle >= _PATIENCE:
            stride, idle = stride / 2, 0
        served = _times_served(
            by_site[opened],
            multipliers,
            allocator.demand,
            facilities.capacity[opened],
            duals[opened],
        )
        direction = 0.5 * direction + (1.0 - served)
        slope = float(size @ (1.0 - served) ** 2)
        steepness = max(slope, float(size @ direction**2))
        if (
            best >= goal * (1 - 1e-9)
            or slope <= 1e-12 * size.sum()
            or stride < 1e-3
            or control.expired
        ):
            break
        multipliers = multipliers + stride * (goal - bound) / steepness * size * direction
    return best


def _times_served(
    costs: Floats, multipliers: Floats, demand: Floats, capacity: Floats, duals: Floats
) -> Floats:
    """Stores that pay more than the dual are in, and those that just pay it share what is left."""
    margin = multipliers - costs
    inside = margin > duals[:, None] * demand * (1 + 1e-9)
    edge = ~inside & (margin > duals[:, None] * demand * (1 - 1e-9))
    share = (capacity - (inside * demand).sum(axis=1)) / np.maximum(
        (edge * demand).sum(axis=1), 1.0
    )
    return np.asarray((inside + edge * share.clip(0, 1)[:, None]).sum(axis=0), dtype=np.float64)


@kernel
def _fill_gains(
    costs: Floats,
    multipliers: Floats,
    demand: Floats,
    capacity: Floats,
    gains: Floats,
    duals: Floats,
) -> None:
    """The most each site can gain, by the dual of its knapsack: no dual can understate it."""
    margins, sizes = np.empty(len(multipliers)), np.empty(len(multipliers))
    for site in range(len(costs)):
        count = 0
        for i in range(len(multipliers)):
            if multipliers[i] > costs[site, i]:
                margins[count], sizes[count] = multipliers[i] - costs[site, i], demand[i]
                count += 1
        dual = duals[site] = _clearing_dual(margins, sizes, count, capacity[site])
        gains[site] = dual * capacity[site]
        for at in range(count):
            gains[site] += max(0.0, margins[at] - dual * sizes[at])


@kernel
def _clearing_dual(margins: Floats, sizes: Floats, count: int, capacity: float) -> float:
    """The margin per unit at which the capacity runs out, or 0. A weighted quickselect."""
    low, high, dual = 0, count, 0.0
    while low < high:
        middle = (low + high) // 2
        pivot = margins[middle] / sizes[middle]
        split, above, equal = low, 0.0, 0.0
        for at in range(low, high):
            rate = margins[at] / sizes[at]
            above += sizes[at] if rate > pivot else 0.0
            equal += sizes[at] if rate == pivot else 0.0
        if above <= capacity < above + equal:
            return float(pivot)
        upwards = above > capacity
        capacity -= 0.0 if upwards else above + equal
        for at in range(low, high):
            rate = margins[at] / sizes[at]
            if rate > pivot if upwards else rate < pivot:
                margins[at], margins[split] = margins[split], margins[at]
                sizes[at], sizes[split] = sizes[split], sizes[at]
                split += 1
        high = split
    return dual
