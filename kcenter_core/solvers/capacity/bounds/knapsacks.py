"""The relaxation for any table of costs, with 0-1 or continuous knapsacks, solved lazily.

A site's last capacity dual bounds its gain in one pass over the pairs whose multiplier exceeds
their cost. Only the sites that this leaves near the top have their knapsack solved.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.solvers.capacity.bounds.relaxation import CLOSED, OPEN, WINDOW, Relaxation
from kcenter_core.solvers.capacity.knapsack import Knapsack, critical_ratio, new_knapsack, pack


class _Table(NamedTuple):
    by_site: Floats
    nearest: NDArray[Any]
    ranked: Floats
    """For each store, the sites in order of cost, and those costs."""
    demand: Floats
    capacity: Floats
    opening: Floats
    duals: Floats
    whole: bool


class _Packed(NamedTuple):
    """Site `j` packs `shares[at]` of `stores[at]`, for `at` from `starts[j]` to `ends[j]`."""

    stores: NDArray[Any]
    shares: NDArray[Any]
    starts: Ints
    ends: Ints


class KnapsackRelaxation(Relaxation):
    def __init__(
        self,
        costs: Floats,
        opening: Floats,
        demand: Floats,
        capacity: Floats,
        to_open: int,
        *,
        whole: bool,
        homogeneous: bool = False,
    ) -> None:
        """`costs` is stores × sites, infinite where not allowed. `opening` omits the fixed ones."""
        fixed = len(capacity) - len(opening)
        super().__init__(demand, capacity, fixed, to_open)
        self.costs, self.opening = costs, np.r_[np.zeros(fixed), opening]
        self.homogeneous = homogeneous
        self.duals = np.zeros(len(capacity))
        nearest = np.argsort(costs, axis=1).astype(np.int32)
        ranked = np.take_along_axis(costs, nearest, axis=1)
        self._table = _Table(
            np.ascontiguousarray(costs.T), nearest, ranked, demand, capacity, self.opening.copy(),
            self.duals, whole,
        )  # fmt: skip
        self._sack = new_knapsack(len(demand))
        self._packed = _Packed(
            np.empty(costs.size, dtype=np.int32),
            np.empty(costs.size, dtype=np.float32),
            *np.zeros((2, len(capacity)), dtype=np.int64),
        )

    def continuous_gains(self, multipliers: Floats) -> Floats:
        """Upper bounds that are linear in the reduced costs at `duals`, as last evaluated."""
        gains: Floats = self.duals * self.capacity - self._table.opening
        self.operations += _add_reduced_profits(self._table, multipliers, gains)
        return gains

    def _gains(self, multipliers: Floats, bonus: Floats, temperature: float) -> tuple[Floats, Ints]:
        self._table.opening[:] = self.opening - bonus
        gains = self.continuous_gains(multipliers)
        order = np.lexsort((-gains, -self.status))
        solved, work = _solve_best(
            self._table, self._sack, self._packed, multipliers, order, self.status,
            np.full(self.to_open, -np.inf), WINDOW * temperature, gains,
        )  # fmt: skip
        self.operations += work + 80 * len(order)
        return gains, order[:solved]

    def _served(self, opened: Floats) -> Floats:
        served = np.zeros(len(self.demand))
        _add_served(self._packed, opened, served)
        return served


@kernel
def _add_reduced_profits(table: _Table, multipliers: Floats, gains: Floats) -> int:
    pairs, duals = 0, table.duals
    for store in range(len(multipliers)):
        multiplier, size = multipliers[store], table.demand[store]
        sites, costs = table.nearest[store], table.ranked[store]
        for at in range(len(sites)):
            if costs[at] >= multiplier:
                break
            site = np.uint32(sites[at])
            gains[site] += max(0.0, multiplier - costs[at] - duals[site] * size)
            pairs += 1
    return 2 * pairs


@kernel
def _solve_best(
    table: _Table,
    sack: Knapsack,
    packed: _Packed,
    multipliers: Floats,
    order: Ints,
    status: Ints,
    best: Floats,
    window: float,
    gains: Floats,
) -> tuple[int, int]:
    """Solve sites in `order` until the rest lie `window` below the `best` undecided gains so far.

    Gives how many were solved, and the work done.
    """
    filled, work, last = 0, 0, 0
    for turn in range(len(order)):
        site = order[turn]
        if status[site] != OPEN and (
            status[site] == CLOSED or len(best) == 0 or gains[site] < best[last] - window
        ):
            return turn, work
        count, costs = 0, table.by_site[site]
        for store in range(len(multipliers)):
            if multipliers[store] > costs[store]:
                sack.stores[count], sack.sizes[count] = store, table.demand[store]
                sack.profits[count] = multipliers[store] - costs[store]
                count += 1
        dual = table.duals[site] = critical_ratio(sack, count, table.capacity[site])
        gains[site] = (
            pack(sack, count, table.capacity[site], dual, table.whole) - table.opening[site]
        )
        work += 2 * len(multipliers) + count * (150 if table.whole and dual > 0 else 25)
        packed.starts[site] = filled
        for at in range(count):
            if sack.taken[at] > 0:
                packed.stores[filled], packed.shares[filled] = sack.stores[at], sack.taken[at]
                filled += 1
        packed.ends[site] = filled
        if status[site] != OPEN and gains[site] > best[last]:
            best[last] = gains[site]
            for at in range(len(best)):
                last = at if best[at] < best[last] else last
    return len(order), work


@kernel
def _add_served(packed: _Packed, opened: Floats, served: Floats) -> None:
    for site in range(len(opened)):
        if opened[site] > 0:
            for at in range(packed.starts[site], packed.ends[site]):
                served[packed.stores[at]] += opened[site] * packed.shares[at]
