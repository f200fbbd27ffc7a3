"""A lower bound that knows the capacities, by Lagrangian relaxation.

Each store offers a fee for being served, and need no longer be served exactly once. Each site
then takes the stores that pay best per unit of its room, the sites that gain most open, and the
fees less those gains are a bound. Any fees give a valid one; subgradient steps look for the best.
"""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.compiled import kernel
from kcenter_core.control import Control
from kcenter_core.solvers.capacity.layout import Fitter
from kcenter_core.solvers.capacity.program import Choice

_PATIENCE = 12


def fee_bound(
    fitter: Fitter,
    choice: Choice,
    prices: Floats,
    opening: Floats,
    fees: Floats,
    goal: float,
    steps: int,
    control: Control,
) -> float:
    """A bound on `best_fit` of the same arguments. It starts from `fees` and aims at `goal`."""
    by_site, fixed = np.ascontiguousarray(prices.T), fitter.fixed
    gains, tolls = np.empty(len(by_site)), np.empty(len(by_site))
    best, stride, idle, direction = 0.0, 1.0, 0, np.zeros(len(fees))
    # Fees move in proportion to their size, or small stores would swing as widely as large ones.
    size = fees + 0.1 * (fees.mean() or goal / len(fees))
    for _ in range(steps):
        _fill_gains(by_site, fees, fitter.demand, choice.room, gains, tolls)
        gains[fixed:] -= opening
        chosen = fixed + np.argsort(-gains[fixed:], kind="stable")[: choice.to_open]
        opened = np.concatenate([np.arange(fixed), chosen])
        rounding = 1e-12 * float(np.abs(fees).sum() + np.abs(gains[opened]).sum())
        bound = float(fees.sum() - gains[opened].sum()) - rounding
        best, idle = (bound, 0) if bound > best else (best, idle + 1)
        if idle >= _PATIENCE:
            stride, idle = stride / 2, 0
        served = _times_served(
            by_site[opened], fees, fitter.demand, choice.room[opened], tolls[opened]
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
        fees = fees + stride * (goal - bound) / steepness * size * direction
    return best


def _times_served(
    prices: Floats, fees: Floats, demand: Floats, room: Floats, tolls: Floats
) -> Floats:
    """Stores that pay more than the toll are in, and those that just pay it share what is left."""
    margin = fees - prices
    inside = margin > tolls[:, None] * demand * (1 + 1e-9)
    edge = ~inside & (margin > tolls[:, None] * demand * (1 - 1e-9))
    share = (room - (inside * demand).sum(axis=1)) / np.maximum((edge * demand).sum(axis=1), 1.0)
    return np.asarray((inside + edge * share.clip(0, 1)[:, None]).sum(axis=0), dtype=np.float64)


@kernel
def _fill_gains(
    prices: Floats, fees: Floats, demand: Floats, room: Floats, gains: Floats, tolls: Floats
) -> None:
    """The most each site can gain, by the dual of its knapsack: no toll can understate it."""
    margins, sizes = np.empty(len(fees)), np.empty(len(fees))
    for site in range(len(prices)):
        count = 0
        for i in range(len(fees)):
            if fees[i] > prices[site, i]:
                margins[count], sizes[count] = fees[i] - prices[site, i], demand[i]
                count += 1
        toll = tolls[site] = _clearing_toll(margins, sizes, count, room[site])
        gains[site] = toll * room[site]
        for at in range(count):
            gains[site] += max(0.0, margins[at] - toll * sizes[at])


@kernel
def _clearing_toll(margins: Floats, sizes: Floats, count: int, room: float) -> float:
    """The margin per unit at which the room runs out, or 0. A weighted quickselect."""
    low, high, toll = 0, count, 0.0
    while low < high:
        middle = (low + high) // 2
        pivot = margins[middle] / sizes[middle]
        split, above, equal = low, 0.0, 0.0
        for at in range(low, high):
            rate = margins[at] / sizes[at]
            above += sizes[at] if rate > pivot else 0.0
            equal += sizes[at] if rate == pivot else 0.0
        if above <= room < above + equal:
            return float(pivot)
        upwards = above > room
        room -= 0.0 if upwards else above + equal
        for at in range(low, high):
            rate = margins[at] / sizes[at]
            if rate > pivot if upwards else rate < pivot:
                margins[at], margins[split] = margins[split], margins[at]
                sizes[at], sizes[split] = sizes[split], sizes[at]
                split += 1
        high = split
    return toll
