"""The relaxation of capacitated covering for many stores, with continuous knapsacks.

Where no trip costs anything, every site ranks the stores alike, by multiplier per unit of demand.
One sort and one sweep then fill all knapsacks, and bit sets skip the sites that are full.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.solvers.capacity.bounds.relaxation import Relaxation

_DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)
_BIT_NUMBER = np.argsort((_DE_BRUIJN << np.arange(64, dtype=np.uint64)) >> np.uint64(58))


class CoveringRelaxation(Relaxation):
    homogeneous = True

    def __init__(
        self, allowed: Bools, demand: Floats, capacity: Floats, fixed: int, to_open: int
    ) -> None:
        """`allowed` is stores × sites."""
        super().__init__(demand, capacity, fixed, to_open)
        padded = np.pad(allowed, ((0, 0), (0, -len(capacity) % 64)))
        self._bits = np.packbits(padded, axis=1, bitorder="little").view("<u8")
        self._by_site = np.ascontiguousarray(allowed.T).view(np.uint8)
        self._ranks = np.empty(len(demand), dtype=np.int32)
        self._critical = np.empty(len(capacity), dtype=np.int32)

    def _gains(self, multipliers: Floats, bonus: Floats, temperature: float) -> tuple[Floats, Ints]:
        ratios = np.divide(
            multipliers, self.demand, out=np.full(len(multipliers), np.inf), where=self.demand > 0
        )
        order = np.argsort(-ratios, kind="stable")
        self._ranks[order], self._critical[:] = np.arange(len(order)), len(order)
        gains = bonus.copy()
        unfilled = np.full(self._bits.shape[1], ~np.uint64(0))
        self.operations += 100 * len(order) + _sweep(
            self._bits, order, multipliers, self.demand, self.capacity.copy(), unfilled, gains,
            self._critical,
        )  # fmt: skip
        return gains, np.arange(len(gains))

    def _served(self, opened: Floats) -> Floats:
        served, sites = np.zeros(len(self.demand), np.float32), np.flatnonzero(opened > 1e-5)
        _add_served(self._by_site, self._ranks, self._critical, sites, opened, served)
        self.operations += len(sites) * len(served) // 4
        return served.astype(np.float64)


@kernel
def _sweep(
    bits: NDArray[Any],
    order: Ints,
    multipliers: Floats,
    demand: Floats,
    spare: Floats,
    unfilled: NDArray[Any],
    gains: Floats,
    critical: NDArray[Any],
) -> int:
    """Offer each store in `order` to the sites in reach. `critical` is the rank that fills each."""
    pairs = 0
    for rank in range(len(order)):
        store = order[rank]
        profit, size = multipliers[store], demand[store]
        for word in range(len(unfilled) if profit > 0 else 0):
            sites = bits[store, word] & unfilled[word]
            while sites:
                bit = sites & (~sites + np.uint64(1))
                sites ^= bit
                site = np.uint64(64 * word + _BIT_NUMBER[(bit * _DE_BRUIJN) >> np.uint64(58)])
                pairs += 1
                if size <= spare[site]:
                    gains[site] += profit
                    spare[site] -= size
                else:
                    gains[site] += profit * spare[site] / size
                    unfilled[word] ^= bit
                    critical[site] = rank
    return 4 * pairs + bits.size


@kernel
def _add_served(
    by_site: NDArray[Any],
    ranks: NDArray[Any],
    critical: NDArray[Any],
    sites: Ints,
    opened: Floats,
    served: NDArray[Any],
) -> None:
    """The critical store counts in full, which only steers the steps."""
    for site in sites:
        reach, last, share = by_site[site], critical[site], np.float32(opened[site])
        for store in range(len(served)):
            served[store] += share * np.float32(reach[store] & np.uint8(ranks[store] <= last))
