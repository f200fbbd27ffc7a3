"""The Lagrangian bound: relax each store's assignment, and open the k places that gain most.

For any multipliers up to the ceilings, their sum less the k largest gains is a lower bound. The
volume algorithm (Barahona and Anbil) looks for good ones.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.control import Control
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.cover import Sets
from kcenter_core.solvers.median.pairs import Pairs, cheaper_than, gains
from kcenter_core.solvers.median.parameters import MEDIAN


class Ascent(NamedTuple):
    """`bound` holds for plans on the places of the pairs."""

    multipliers: Floats
    bound: float
    shares: Floats
    """How often each place was among the k best, lately."""
    step_size: float
    work: float


def bound_of(multipliers: Floats, gained: Floats, k: int) -> float:
    return float(multipliers.sum() - np.partition(gained, -k)[-k:].sum())


def volume_ascent(
    pairs: Pairs,
    k: int,
    multipliers: Floats,
    scale: Floats,
    *,
    target: float,
    step_size: float,
    budget: float,
    control: Control,
    unbounded: bool = False,
) -> Ascent:
    """Improve `multipliers` towards a bound of `target`. `scale` sizes each store's steps.

    `unbounded` multipliers may have to pass that scale many times over, so it grows with them.
    """
    m, n = len(pairs.opening), len(multipliers)
    multipliers, bound, work = np.minimum(multipliers, pairs.ceiling), -np.inf, 0.0
    shares, subgradient, direction = np.zeros(m), np.empty(n), np.zeros(n)
    steps = failures = 0
    trial, memory = multipliers, 0.1
    while (
        work < budget
        and step_size > MEDIAN.least_step
        and target - bound > 1e-10 * target
        and not control.expired
    ):
        if steps % MEDIAN.steps_per_filter == 0:
            if unbounded:
                scale = np.maximum(scale, MEDIAN.scale_growth * multipliers)
            # Multipliers stay below a cap for a while, so that most pairs can be set aside.
            cap = np.minimum(pairs.ceiling, multipliers + MEDIAN.headroom * scale)
            near = cheaper_than(pairs, np.arange(m), cap)
            work += estimate.pair_filter(len(pairs.terms))
        if steps:
            blocked = ((multipliers >= near.ceiling) & (direction > 0)) | (
                (multipliers <= 0) & (direction < 0)
            )
            push = np.where(blocked, 0.0, scale * direction)
            size = float((push * direction).sum()) + 1e-3 * float(scale.mean())
            trial = np.clip(
                multipliers + step_size * (target - bound) / size * push, 0.0, near.ceiling
            )
        gained = gains(near, trial)
        best = np.argpartition(gained, -k)[-k:]
        value = float(trial.sum() - gained[best].sum())
        _subgradient(near.sets, near.terms, best, trial, subgradient)
        weight = max(memory, 1 / (steps + 1))
        direction += weight * (subgradient - direction)
        shares *= 1 - max(0.02, 1 / (steps + 1))
        shares[best] += max(0.02, 1 / (steps + 1))
        if value > bound:
            step_size = (
                min(2.0, step_size * MEDIAN.step_growth)
                if (scale * subgradient * direction).sum() > 0
                else step_size
            )
            multipliers, bound, failures = trial, value, 0
        elif (failures := failures + 1) >= MEDIAN.patience:
            step_size, failures, memory = step_size * MEDIAN.step_decay, 0, max(0.02, memory * 0.9)
        steps += 1
        work += estimate.ascent_step(len(near.terms), m, n)
    return Ascent(multipliers, bound, shares, step_size, work)


@kernel
def _subgradient(sets: Sets, terms: Floats, best: Ints, multipliers: Floats, out: Floats) -> None:
    """For each store, 1 less the number of chosen places that would serve it at its multiplier."""
    for store in range(len(out)):
        out[store] = 1.0
    for place in best:
        for at in range(sets.start[place], sets.start[place + 1]):
            out[sets.items[at]] -= terms[at] < multipliers[sets.items[at]]
