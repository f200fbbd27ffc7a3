"""The transportation problem, by successive shortest paths between warehouses.

Each capacity has a dual per unit of demand. All demand always sits where cost plus dual is least,
and duals rise until no warehouse is overfull. Unused capacity is a dummy store that costs nothing
anywhere, so any duals are a valid start, and those of a similar configuration are a quick one.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel

_UNKNOWN, _NOBODY = -1, -2


class _Network(NamedTuple):
    unit_costs: Floats
    """Stores × warehouses: the cost per unit of demand. The last row is the unused capacity."""
    members: Ints
    amounts: Floats
    counts: Ints
    """Warehouse `a` holds `amounts[a, at]` of store `members[a, at]`, for `at < counts[a]`."""
    via: Ints
    step: Floats
    """The store that is cheapest to hand from one warehouse to another, and its change in cost."""
    excess: Floats


class _Paths(NamedTuple):
    length: Floats
    parent: Ints
    store: Ints
    """The store handed over from `parent`."""
    settled: Ints


class Flows(NamedTuple):
    """An entry for each store and warehouse that serves it, in order of the warehouses."""

    stores: Ints
    warehouses: Ints
    shares: Floats


class Transport(NamedTuple):
    assignment: Ints
    """Where most of each store goes."""
    bound: float
    """On the cost of any assignment, split or not."""
    work: int
    network: _Network

    def flows(self, demand: Floats) -> Flows | None:
        """The solution itself, or None if the step limit left a warehouse overfull."""
        network = self.network
        if (network.excess > 0).any():
            return None
        warehouses, at = np.nonzero(np.arange(network.counts.max()) < network.counts[:, None])
        real = network.members[warehouses, at] < len(demand)
        warehouses, at = warehouses[real], at[real]
        stores, idle = network.members[warehouses, at], np.flatnonzero(demand == 0)
        shares = np.concatenate(
            [network.amounts[warehouses, at] / demand[stores], demand[idle] + 1]
        )
        warehouses = np.concatenate([warehouses, self.assignment[idle]])
        order = np.argsort(warehouses, kind="stable")
        return Flows(np.concatenate([stores, idle])[order], warehouses[order], shares[order])


def solve_transportation(
    costs: Floats, demand: Floats, capacity: Floats, duals: Floats
) -> Transport:
    """`costs` is stores × warehouses, for each store's whole demand.

    `duals` are read as the start, and overwritten. Demand and capacity are whole numbers, and
    the capacity must hold the demand in total.
    """
    n, k = costs.shape
    network = _Network(
        np.empty((n + 1, k)),
        np.empty((k, n + 1), dtype=np.int64),
        np.empty((k, n + 1)),
        np.zeros(k, dtype=np.int64),
        np.full((k, k), _UNKNOWN),
        np.empty((k, k)),
        -capacity,
    )
    paths = _Paths(np.empty(k), *np.empty((3, k), dtype=np.int64))
    assignment = np.empty(n, dtype=np.int64)
    _start(network, costs, demand, duals, assignment)
    work = _balance(network, paths, duals)
    bound = _finish(network, costs, demand, capacity, duals, assignment, np.zeros(n))
    return Transport(assignment, bound, work + 3 * n * k, network)


@kernel
def _start(
    network: _Network, costs: Floats, demand: Floats, duals: Floats, assignment: Ints
) -> None:
    n, k = costs.shape
    for i in range(n):
        best, least = 0, np.inf
        per_unit = 1.0 / demand[i] if demand[i] > 0 else 0.0
        for j in range(k):
            network.unit_costs[i, j] = costs[i, j] * per_unit
            if costs[i, j] + duals[j] * demand[i] < least:
                best, least = j, costs[i, j] + duals[j] * demand[i]
        assignment[i] = best
        if demand[i] > 0:
            at = network.counts[best]
            network.members[best, at], network.amounts[best, at] = i, demand[i]
            network.counts[best] += 1
            network.excess[best] += demand[i]
    unused, lowest, last = 0.0, np.inf, 0
    for j in range(k):
        network.unit_costs[n, j] = 0.0
        unused -= network.excess[j]
        if duals[j] <= lowest:
            lowest, last = duals[j], j
    for j in range(k):
        amount = unused if j == last else min(unused, -network.excess[j])
        if duals[j] == lowest and amount > 0:
            _add(network, j, n, amount)
            unused -= amount


@kernel
def _add(network: _Network, a: int, store: int, amount: float) -> None:
    """Change how much of `store` is at `a`, and keep `via` true or unknown."""
    network.excess[a] += amount
    at = 0
    while at < network.counts[a] and network.members[a, at] != store:
        at += 1
    if at == network.counts[a]:
        network.members[a, at], network.amounts[a, at] = store, 0.0
        network.counts[a] += 1
        for b in range(len(network.counts)):
            step = network.unit_costs[store, b] - network.unit_costs[store, a]
            if network.via[a, b] != _UNKNOWN and step < network.step[a, b]:
                network.via[a, b], network.step[a, b] = store, step
    network.amounts[a, at] += amount
    if network.amounts[a, at] <= 0:
        last = network.counts[a] = network.counts[a] - 1
        network.members[a, at], network.amounts[a, at] = (
            network.members[a, last],
            network.amounts[a, last],
        )
        for b in range(len(network.counts)):
            if network.via[a, b] == store:
                network.via[a, b] = _UNKNOWN


@kernel
def _shortest_path(network: _Network, paths: _Paths, duals: Floats, source: int) -> tuple[int, int]:
    """Dijkstra from `source` to a warehouse that is short, or -1. Duals then make the path free."""
    k, work = len(duals), 0
    unit_costs, members, via, steps = network.unit_costs, network.members, network.via, network.step
    length, parent, handed, settled = paths
    for b in range(k):
        length[b], settled[b] = np.inf, 0
    length[source], handed[source], a = 0.0, _NOBODY, source
    while a >= 0 and network.excess[a] >= 0:
        settled[a], nearest, least = 1, -1, np.inf
        work += k
        for b in range(k):
            if settled[b]:
                continue
            if via[a, b] == _UNKNOWN:
                work += network.counts[a]
                cheapest, step = _NOBODY, np.inf
                for at in range(network.counts[a]):
                    i = members[a, at]
                    if unit_costs[i, b] - unit_costs[i, a] < step:
                        cheapest, step = i, unit_costs[i, b] - unit_costs[i, a]
                via[a, b], steps[a, b] = cheapest, step
            through = length[a] + max(0.0, steps[a, b] + duals[b] - duals[a])
            if through < length[b]:
                # A store that only passes through `a` goes straight there.
                parent[b] = parent[a] if via[a, b] == handed[a] else a
                length[b], handed[b] = through, via[a, b]
            if length[b] < least:
                nearest, least = b, length[b]
        a = nearest
    for b in range(k):
        if a >= 0 and settled[b]:
            duals[b] += length[a] - length[b]
    return a, work


@kernel
def _balance(network: _Network, paths: _Paths, duals: Floats) -> int:
    work, steps_left = 0, 50 * (len(network.unit_costs) + len(duals))
    for source in range(len(duals)):
        while network.excess[source] > 0 and steps_left > 0:
            target, searched = _shortest_path(network, paths, duals, source)
            if target < 0:
                break
            work, steps_left = work + searched, steps_left - 1
            amount, b = min(network.excess[source], -network.excess[target]), target
            while b != source:
                a, at = paths.parent[b], 0
                while network.members[a, at] != paths.store[b]:
                    at += 1
                amount, b = min(amount, network.amounts[a, at]), a
            b = target
            while b != source:
                _add(network, b, paths.store[b], amount)
                _add(network, paths.parent[b], paths.store[b], -amount)
                work += 2 * (network.counts[b] + len(duals))
                b = paths.parent[b]
    return work


@kernel
def _finish(
    network: _Network,
    costs: Floats,
    demand: Floats,
    capacity: Floats,
    duals: Floats,
    assignment: Ints,
    largest: Floats,
) -> float:
    """The bound comes from the duals alone, so it holds whatever rounding did to the flow."""
    n, k = costs.shape
    lowest, bound = np.inf, 0.0
    for a in range(k):
        lowest = min(lowest, duals[a])
    for a in range(k):
        duals[a] -= lowest
        for at in range(network.counts[a]):
            i = network.members[a, at]
            if i == n:
                duals[a] = 0.0
            elif network.amounts[a, at] > largest[i]:
                assignment[i], largest[i] = a, network.amounts[a, at]
        bound -= duals[a] * capacity[a]
    for i in range(n):
        least = np.inf
        for a in range(k):
            least = min(least, costs[i, a] + duals[a] * demand[i])
        bound += least
    return bound
