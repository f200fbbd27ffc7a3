"""The Lagrangian bound: let each store name a price, and open the k places that gain most.

For any prices up to the ceilings, their sum less the k largest gains is a lower bound. The volume
algorithm (Barahona and Anbil) looks for good ones.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.control import Control
from kcenter_core.solvers.center.cover import Sets
from kcenter_core.solvers.median.pairs import Pairs, cheaper_than, gains

_STEPS_PER_FILTER = 30
_PATIENCE = 8
"""Steps with no better bound before the pace slows."""


class Priced(NamedTuple):
    """`bound` holds for plans on the places of the pairs."""

    prices: Floats
    bound: float
    shares: Floats
    """How often each place was among the k best, lately."""
    pace: float
    work: float


def bound_of(prices: Floats, gained: Floats, k: int) -> float:
    return float(prices.sum() - np.partition(gained, -k)[-k:].sum())


def raise_prices(
    pairs: Pairs,
    k: int,
    prices: Floats,
    scale: Floats,
    *,
    target: float,
    pace: float,
    budget: float,
    control: Control,
) -> Priced:
    """Improve `prices` towards a bound of `target`. `scale` is the size of each store's steps."""
    m, n = len(pairs.opening), len(prices)
    prices, bound, work = np.minimum(prices, pairs.ceiling), -np.inf, 0.0
    shares, shortfall, direction = np.zeros(m), np.empty(n), np.zeros(n)
    steps = failures = 0
    trial, memory = prices, 0.1
    while work < budget and pace > 2e-4 and target - bound > 1e-10 * target and not control.expired:
        if steps % _STEPS_PER_FILTER == 0:
            # Prices stay below a cap for a while, so that most pairs can be set aside.
            cap = np.minimum(pairs.ceiling, prices + 0.15 * scale)
            near = cheaper_than(pairs, np.arange(m), cap)
            work += 1.5 * len(pairs.terms)
        if steps:
            blocked = ((prices >= near.ceiling) & (direction > 0)) | (
                (prices <= 0) & (direction < 0)
            )
            push = np.where(blocked, 0.0, scale * direction)
            size = float((push * direction).sum()) + 1e-3 * float(scale.mean())
            trial = np.clip(prices + pace * (target - bound) / size * push, 0.0, near.ceiling)
        gained = gains(near, trial)
        best = np.argpartition(gained, -k)[-k:]
        value = float(trial.sum() - gained[best].sum())
        _shortfall(near.sets, near.terms, best, trial, shortfall)
        weight = max(memory, 1 / (steps + 1))
        direction += weight * (shortfall - direction)
        shares *= 1 - max(0.02, 1 / (steps + 1))
        shares[best] += max(0.02, 1 / (steps + 1))
        if value > bound:
            pace = min(2.0, pace * 1.15) if (scale * shortfall * direction).sum() > 0 else pace
            prices, bound, failures = trial, value, 0
        elif (failures := failures + 1) >= _PATIENCE:
            pace, failures, memory = pace * 0.67, 0, max(0.02, memory * 0.9)
        steps += 1
        work += 0.8 * len(near.terms) + 15.0 * m + 15.0 * n + 5e4
    return Priced(prices, bound, shares, pace, work)


@kernel
def _shortfall(sets: Sets, terms: Floats, best: Ints, prices: Floats, out: Floats) -> None:
    """For each store, 1 less the number of chosen places that would serve it at its price."""
    for store in range(len(out)):
        out[store] = 1.0
    for place in best:
        for at in range(sets.start[place], sets.start[place + 1]):
            out[sets.items[at]] -= terms[at] < prices[sets.items[at]]
