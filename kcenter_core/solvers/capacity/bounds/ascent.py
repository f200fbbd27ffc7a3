"""Maximises a Lagrangian bound by gradient steps on its smoothed form.

The choice of sites is smoothed by a temperature, so that near-best sites share in the gradient,
and each multiplier moves in proportion to its size, by Adam's rule (Kingma and Ba). Temperature
and step shrink geometrically. The bound itself always comes from the unsmoothed choice.
"""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.control import Control
from kcenter_core.solvers.capacity.bounds.relaxation import Relaxation


class Schedule(NamedTuple):
    """Pairs are for the first step and the last."""

    steps: int
    step: tuple[float, float]
    """As a share of each multiplier."""
    smoothing: tuple[float, float]
    """The temperature, as a share of one warehouse's multipliers."""
    work: float = math.inf
    """The schedule runs faster if it would otherwise take more than this."""
    momentum: float = 0.9
    floor: float = 0.3
    """A multiplier of 0 moves like one of this share of the usual for its demand."""
    full_pairs: int = 2_500
    """A problem with fewer pairs of a store and a site takes fewer steps, down to `least_steps`."""
    least_steps: int = 20

    def for_size(self, pairs: int, effort: float = 1.0) -> "Schedule":
        effort = min(max(effort, 0.1), 4.0)
        steps = self.steps * effort * min(1.0, math.sqrt(pairs / self.full_pairs))
        return self._replace(steps=max(self.least_steps, int(steps)), work=self.work * effort)


class Ascent(NamedTuple):
    bound: float
    multipliers: Floats
    opened: Floats
    """How far each site was open over the last steps: nearly a solution of the linear program."""


def ascend(
    relaxation: Relaxation, multipliers: Floats, goal: float, schedule: Schedule, control: Control
) -> Ascent:
    """The best bound found, which ends the search once it is above `goal`."""
    demand, began, extra = relaxation.demand, relaxation.work, len(relaxation.rows.needs)
    usual = demand / (demand.sum() or 1.0) + 0.05 / len(demand)
    usual = schedule.floor * np.r_[usual, np.full(extra, 1 / relaxation.count)]
    ceiling = np.r_[relaxation.ceiling, np.full(extra, np.inf)]
    opened, (drift, spread) = np.zeros(len(relaxation.capacity)), np.zeros((2, len(usual)))
    best, least_total = Ascent(-math.inf, multipliers, opened), 1e-3 * multipliers.sum()
    for turn in range(1, schedule.steps + 1):
        done = max(turn / schedule.steps, (relaxation.work - began) / schedule.work)
        found = relaxation.evaluate(multipliers, _between(schedule.smoothing, done))
        opened += (found.opened - opened) * min(1.0, 6 / turn)
        if found.bound > best.bound:
            best = Ascent(found.bound, multipliers, opened)
        if found.bound > goal or done >= 1 or control.expired:
            break
        drift += (1 - schedule.momentum) * (found.shortfall - drift)
        spread += max(0.01, 1 / turn) * (found.shortfall**2 - spread)
        step, total = (
            _between(schedule.step, done) * drift / np.sqrt(spread + 1e-4),
            multipliers.sum(),
        )
        multipliers = multipliers + step * (multipliers + usual * max(total, least_total))
        multipliers = np.minimum(np.maximum(multipliers, 0.0), ceiling)
        if relaxation.homogeneous:
            if not multipliers.any():
                break
            multipliers *= total / multipliers.sum()
    return best


def _between(ends: tuple[float, float], done: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** min(done, 1.0))
