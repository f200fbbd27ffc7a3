"""Which stores may take a cheaper warehouse beyond the limit, when only a share is promised."""

import numpy as np
from scipy import sparse

from kcenter_core.arrays import Bools, Floats
from kcenter_core.control import Control
from kcenter_core.solvers.promise.parameters import PROMISE
from kcenter_core.solvers.shared.mip import Program, run_program


def released(saving: Floats, weight: Floats, room: float, *, exact: bool) -> tuple[Bools, float]:
    """The stores to release, and a total saving that no choice can beat.

    `saving` is for each unit of weight, and the weights of those released add up to at most `room`.
    """
    items = np.flatnonzero((saving > 0) & (weight <= room))
    items = items[np.argsort(-saving[items], kind="stable")]
    weights, values = weight[items], (weight * saving)[items]
    fitting = int(np.searchsorted(np.cumsum(weights), room, "right"))
    taken, most = np.arange(len(items)) < fitting, float(values[:fitting].sum())
    if fitting < len(items):
        left = room - float(weights[taken].sum())
        most += left * float(saving[items[fitting]])
        for at in fitting + np.flatnonzero(weights[fitting:] <= left):
            if weights[at] <= left:
                taken[at], left = True, left - weights[at]
        if exact:
            taken, most = _settled(weights, values, room, taken, fitting, most)
    chosen = np.zeros(len(saving), dtype=np.bool_)
    chosen[items[taken]] = True
    return chosen, most


def _settled(
    weights: Floats, values: Floats, room: float, greedy: Bools, margin: int, most: float
) -> tuple[Bools, float]:
    """The greedy choice, with the items round its `margin` chosen by an integer program."""
    low = max(0, min(margin - PROMISE.knapsack_items // 2, len(weights) - PROMISE.knapsack_items))
    core, scale = slice(low, low + PROMISE.knapsack_items), 1e6 / most
    row = sparse.coo_matrix(1e6 / room * weights[None, core])
    left = 1e6 * (1 - weights[:low].sum() / room)
    program = Program(-scale * values[core], row, -np.inf, left, True)
    outcome = run_program(program, Control(), node_limit=PROMISE.knapsack_nodes)
    if len(weights) <= PROMISE.knapsack_items:
        most = min(most, -outcome.bound / scale)
    taken = np.arange(len(weights)) < low
    if outcome.x is not None:
        taken[core] = outcome.x > 0.5
    better = weights[taken].sum() <= room and values[taken].sum() > values[greedy].sum()
    return taken if better else greedy, most
