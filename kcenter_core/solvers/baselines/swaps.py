"""Adding a warehouse and exchanging one for another: the steps of greedy, GRASP and annealing."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel, whole
from kcenter_core.control import Control
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.two_nearest import TwoNearest, forget, offer, unserved
from kcenter_core.solvers.space import MAX, MEAN, Space, fill_costs, score_costs

_TRIPS_BETWEEN_POLLS = 4_000_000
_ROUNDING = 1e-11


class Served(NamedTuple):
    """Each store's two nearest warehouses. Slot -1 stands for those that stay put."""

    rows: Floats
    """The costs from each slot to every store; infinite while a slot is empty."""
    near: TwoNearest


def empty_slots(instance: Instance, k: int) -> Served:
    base = instance.space.base
    return Served(np.full((k, len(base)), np.inf), unserved(base, -1))


@kernel
def put(served: Served, base: Floats, slot: int, row: Floats) -> None:
    """Give `slot` the warehouse whose costs are `row`, in place of any that it held."""
    rows, near = served
    for i in range(len(row)):
        rows[slot, i] = row[i]
        if near.first[i] == slot or near.second[i] == slot:
            forget(near, i, whole(-1), base[i], base[i])
            for other in range(len(rows)):
                offer(near, i, other, rows[other, i])
        else:
            offer(near, i, slot, row[i])


@kernel
def _score_additions(space: Space, spots: Floats, costs: Floats, scores: Floats) -> None:
    row = np.empty(len(costs))
    for at in range(len(spots)):
        fill_costs(space, spots[at], row)
        for i in range(len(row)):
            row[i] = min(row[i], costs[i])
        scores[at, 0], scores[at, 1] = score_costs(space, row)


@kernel
def _best_exchange(
    space: Space, served: Served, row: Floats, losses: Floats
) -> tuple[int, float, float]:
    """The slot best given up for the warehouse whose costs are `row`, and the score then.

    One walk over the stores evaluates every slot: `losses` gathers, for each, the longest trip,
    the added mean and the added share beyond the limit among the stores that it would let go.
    """
    first, first_cost, _, second_cost = served.near
    weight, priority, limit = space.weight, space.priority, space.limit
    losses[:] = 0.0
    longest = mean = beyond = 0.0
    for i in range(len(row)):
        kept, let_go = min(row[i], first_cost[i]), min(row[i], second_cost[i])
        longest = max(longest, priority[i] * kept)
        mean += weight[i] * kept
        slot = first[i]
        if slot >= 0:
            losses[slot, 0] = max(losses[slot, 0], priority[i] * let_go)
            losses[slot, 1] += weight[i] * (let_go - kept)
        if kept > limit:
            beyond += weight[i]
        elif let_go > limit:
            losses[slot, 2] += weight[i]
    best, value, tie = 0, np.inf, np.inf
    for slot in range(len(losses)):
        worst, average = max(longest, losses[slot, 0]), mean + losses[slot, 1]
        if space.objective == MAX:
            one, two = worst, average
        elif space.objective == MEAN:
            one, two = average, worst
        else:
            one, two = beyond + losses[slot, 2], average
        if one < value or (one == value and two < tie):
            best, value, tie = slot, one, two
    return best, value, tie


@kernel
def _try_exchanges(space: Space, spots: Floats, batch: Ints, chosen: Ints, served: Served) -> int:
    """Make each exchange that helps. Gives the last place in `batch` where one did, or -1."""
    row, losses = np.empty(len(space.base)), np.empty((len(chosen), 3))
    value, tie = score_costs(space, served.near.first_cost)
    last = -1
    for at in range(len(batch)):
        if batch[at] in chosen:
            continue
        fill_costs(space, spots[batch[at]], row)
        slot, one, two = _best_exchange(space, served, row, losses)
        level = one <= value * (1 + 1e-3 * _ROUNDING)
        if one < value * (1 - _ROUNDING) or (level and two < tie * (1 - _ROUNDING)):
            chosen[slot], last = batch[at], at
            put(served, space.base, slot, row)
            value, tie = score_costs(space, served.near.first_cost)
    return last


def ranked_additions(instance: Instance, sites: Ints, served: Served, control: Control) -> Ints:
    """`sites`, the most useful addition first. If time runs out, only those tried by then."""
    step = max(1, _TRIPS_BETWEEN_POLLS // instance.store_count)
    scores = np.empty((len(sites), 2))
    end = 0
    while end < len(sites) and not (end and control.expired):
        part = slice(end, end + step)
        spots = instance.sites[sites[part]]
        _score_additions(instance.space, spots, served.near.first_cost, scores[part])
        end += step
    return sites[np.lexsort(scores[:end].T[::-1])]


def exchange_until_stable(
    instance: Instance, chosen: Ints, served: Served, order: Ints, control: Control
) -> None:
    """Improve `chosen` in place until no exchange of one site helps, trying sites in `order`."""
    step = max(1, _TRIPS_BETWEEN_POLLS // instance.store_count)
    at, untried = 0, len(order)
    while untried > 0 and not control.expired:
        batch = order[at : at + min(step, untried)]
        last = _try_exchanges(instance.space, instance.sites, batch, chosen, served)
        untried = untried - len(batch) if last < 0 else len(order) - (len(batch) - last)
        at = (at + len(batch)) % len(order)
