"""Best-first branch and bound on which sites open, with Lagrangian bounds."""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.solvers.program.lagrangian import CLOSED, OPEN, UNDECIDED
from kcenter_core.solvers.program.parameters import PROGRAM
from kcenter_core.solvers.program.relaxation import best_sites
from kcenter_core.solvers.program.standing import Standing


class _Node(NamedTuple):
    bound: float
    order: int
    """Falls with each node, so that among equal bounds the search goes deep."""
    states: Ints
    prices: Floats


def branch(standing: Standing) -> None:
    order, floor = count(-1, -1), math.inf
    nodes = [_Node(standing.bound, 0, standing.relaxation.undecided, standing.root.prices)]
    while nodes and standing.goes_on(_share_of_work(standing)):
        bound, children, prices = _explored(standing, heapq.heappop(nodes))
        for states in children:
            heapq.heappush(nodes, _Node(bound, next(order), states, prices))
        floor = floor if children else min(floor, bound)
        # Sites were closed on the grounds that they cannot beat the cutoff, and no more is known.
        proven = min(floor, standing.cutoff, *(node.bound for node in nodes[:1]))
        standing.bound = max(standing.bound, proven)


def _share_of_work(standing: Standing) -> float:
    """A gap that is already narrow is not worth the whole budget."""
    if standing.prove:
        return math.inf
    is_narrow = standing.bound >= standing.best.value * (1 - PROGRAM.narrow_gap)
    return PROGRAM.narrow_share if is_narrow else 1.0


def _explored(standing: Standing, node: _Node) -> tuple[float, list[Ints], Floats]:
    """The node's bound, the states of its children, and the prices for them to start from."""
    relaxation, states, cutoff = standing.relaxation, node.states.copy(), standing.cutoff
    waiting = standing.count - int((states == OPEN).sum())
    standing.work += 3e5
    if node.bound >= cutoff:
        return node.bound, [], node.prices
    if waiting == 0:
        found = standing.tried(np.flatnonzero(states == OPEN), node.prices, cutoff)
        if standing.prove and standing.best.choice is None:
            standing.settle(found)
        bound = found.bound if found.bound >= cutoff else standing.settle(found)
        return max(node.bound, bound), [], node.prices
    target, control = 1.002 * standing.target, standing.run.control
    ascent = relaxation.ascend(node.prices, states, PROGRAM.node_steps, target, control, cutoff)
    bound = max(node.bound, ascent.bound)
    if bound >= cutoff:
        return bound, [], ascent.prices
    values = np.where(states == UNDECIDED, relaxation.site_values(ascent.prices), np.inf)
    # A site that opens displaces one of those chosen, at best the one of highest value.
    displaced = values[best_sites(values, standing.groups, waiting)].max()
    states[(states == UNDECIDED) & (ascent.bound + values - displaced >= cutoff)] = CLOSED
    opened = np.where(states == UNDECIDED, ascent.opened, -1.0)
    doubt = np.minimum(opened, 3 * (1 - opened))
    site = doubt.argmax() if doubt.max() > 0.05 else opened.argmax()
    without = states.copy()
    without[site] = CLOSED
    states[standing.barred(np.array([site]))], states[site] = CLOSED, OPEN
    return bound, [without, states], ascent.prices
