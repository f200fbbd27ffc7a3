"""Each store's nearest and second-nearest warehouse, which every interchange search keeps."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from kcenter_core.arrays import Floats
from kcenter_core.compiled import inner


class TwoNearest(NamedTuple):
    """Slots and their costs, with `first_cost` ≤ `second_cost`.

    A slot that is no warehouse of the search stands for what serves the store otherwise.
    """

    first: NDArray[Any]
    first_cost: Floats
    second: NDArray[Any]
    second_cost: Floats


def unserved(costs: Floats, nobody: int, slot_type: DTypeLike = np.int64) -> TwoNearest:
    """Every store with the slot `nobody`, at these costs."""
    slots = np.full(len(costs), nobody, slot_type)
    return TwoNearest(slots, costs.copy(), slots.copy(), costs.copy())


@inner
def forget(near: TwoNearest, store: int, nobody: int, first: float, second: float) -> None:
    near.first[store], near.first_cost[store] = nobody, first
    near.second[store], near.second_cost[store] = nobody, second


@inner
def offer(near: TwoNearest, store: int, slot: int, cost: float) -> None:
    """Take in one more warehouse. Of equals, the one offered earlier stays ahead."""
    if cost < near.first_cost[store]:
        near.second[store], near.second_cost[store] = near.first[store], near.first_cost[store]
        near.first[store], near.first_cost[store] = slot, cost
    elif cost < near.second_cost[store]:
        near.second[store], near.second_cost[store] = slot, cost
