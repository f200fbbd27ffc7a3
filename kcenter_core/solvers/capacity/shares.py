"""From optimal flows to a table of shares in which few stores are split."""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.capacity.refusals import ROUNDING
from kcenter_core.solvers.capacity.transportation import Flows


def share_table(flows: Flows, demand: Floats, capacity: Floats, distances: Floats) -> Floats:
    """Warehouses × stores. A basic solution, so fewer stores are split than there are warehouses.

    No store gains a supplier. `flows` must be optimal, so that a cycle in them costs nothing.
    """
    amounts = np.zeros((len(capacity), len(demand)))
    amounts[flows.warehouses, flows.stores] = np.round(flows.shares * demand[flows.stores])
    _cancel_cycles(amounts)
    spare = capacity - amounts.sum(axis=1)
    for store in np.flatnonzero(np.count_nonzero(amounts, axis=0) > 1):
        _merge_parts(amounts[:, store], spare, capacity, distances[store])
    idle = demand[flows.stores] == 0
    amounts[flows.warehouses[idle], flows.stores[idle]] = 1.0
    shares: Floats = amounts / amounts.sum(axis=0)
    return shares


def _cancel_cycles(amounts: Floats) -> None:
    """Push flow round each cycle until an arc of it is empty. Every load stays as it is."""
    count = len(amounts)
    forest: dict[int, set[int]] = {}  # Warehouses are nodes from 0, and stores follow them.
    for store in np.flatnonzero(np.count_nonzero(amounts, axis=0) > 1).tolist():
        for warehouse in np.flatnonzero(amounts[:, store]).tolist():
            path = np.array(_path(forest, warehouse, count + store), dtype=np.int64)
            forest.setdefault(warehouse, set()).add(count + store)
            forest.setdefault(count + store, set()).add(warehouse)
            if not len(path):
                continue
            rows, columns = path[::2], path[1::2] - count
            pushed = amounts[rows, columns].min()
            amounts[rows, columns] -= pushed
            amounts[rows, np.roll(columns, 1)] += pushed
            for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
                if amounts[row, column] == 0:
                    forest[row].remove(count + column)
                    forest[count + column].remove(row)


def _path(forest: dict[int, set[int]], start: int, end: int) -> list[int]:
    """The nodes from `start` to `end`, or none if they lie in different trees."""
    onward, waiting = {end: end}, [end]
    while waiting and start not in onward:
        node = waiting.pop()
        for other in forest.get(node, set()) - onward.keys():
            onward[other] = node
            waiting.append(other)
    path = [start] if start in onward else []
    while path and path[-1] != end:
        path.append(onward[path[-1]])
    return path


def _merge_parts(parts: Floats, spare: Floats, capacity: Floats, distances: Floats) -> None:
    """Join one store's parts where a supplier as near has room, or a part is only rounding."""
    for giver in sorted(np.flatnonzero(parts), key=lambda warehouse: parts[warehouse]):
        amount = parts[giver]
        dust = (amount <= 1e-6 * parts.sum()) & (amount <= spare + 5 * ROUNDING * capacity)
        able = (parts > 0) & (dust | ((amount <= spare) & (distances <= distances[giver])))
        able[giver] = False
        if able.any():
            taker = int((parts * able).argmax())
            parts[giver], parts[taker] = 0.0, parts[taker] + amount
            spare[giver], spare[taker] = spare[giver] + amount, spare[taker] - amount
