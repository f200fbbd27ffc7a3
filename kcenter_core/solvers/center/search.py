"""The search for the shortest longest trip: two workers that share their finds at fixed counts.

They meet after set amounts of work, never after set times, so the result does not depend on the
machine or on how many cores it has.
"""

from dataclasses import replace
from operator import methodcaller

import numpy as np

from kcenter_core.compiled import in_threads
from kcenter_core.solvers.center.prover import Prover
from kcenter_core.solvers.center.question import Questions
from kcenter_core.solvers.center.seeker import Found, Seeker, polish
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.farthest import farthest_first

_FIRST_MEETING = 2e6
_LONGEST_APART = 6e7


def shortest_longest_trip(
    instance: Instance, starts: list[Solution], run: Run, budget: float
) -> Solution:
    """The best solution found from `starts` within `budget`, with a bound. Sites may repeat."""
    k, chosen = len(starts[0].spots), np.zeros(instance.store_count, dtype=np.bool_)
    found = [polish(instance, start, 0.0, chosen)[0] for start in starts]
    best, bound = min(found, key=_radius), simple_bound(instance, k)
    questions = Questions(instance)
    seekers = [Seeker(questions, best, chosen, (run.seed, number)) for number in range(2)]
    prover = Prover(questions, seekers[1], k, budget)
    workers: list[Seeker | Prover] = [seekers[0], prover]
    clock, finest = 0.0, _finest_radius(instance)
    while True:
        best = min((seeker.best for seeker in seekers), key=_radius)
        bound = max(bound, *(seeker.bound for seeker in seekers))
        chosen = seekers[0].chosen | seekers[1].chosen
        for seeker in seekers:
            seeker.learn(best, bound, chosen)
        done = clock / budget if np.isfinite(budget) else bound / (best.radius or 1.0)
        run.control.report(
            done, "Searching for a better plan", best.radius, min(bound, best.radius)
        )
        if best.radius < finest:
            budget = min(budget, _LONGEST_APART)
        if seekers[0].proven or clock + prover.last_step / 2 >= budget or run.control.expired:
            return replace(best.solution, lower_bound=min(bound, best.radius))
        # A step of the proof cannot be split, so the other worker is given as much to do meanwhile.
        share = max(min(_FIRST_MEETING + 0.2 * clock, _LONGEST_APART), 1.1 * prover.last_step)
        clock += max(in_threads(methodcaller("advance", share), workers))


def _finest_radius(instance: Instance) -> float:
    """Below this, rounding in the coordinates may put a proof out of reach for ever."""
    space = instance.space
    extent = 0.0 if instance.tabulated else float(np.abs(space.stores).max())
    return 1e-9 * extent * space.scale * float(space.priority.max())


def _radius(found: Found) -> float:
    return found.radius


def simple_bound(instance: Instance, k: int) -> float:
    """A bound that takes no search, for when there is no time for one."""
    space = instance.space
    if instance.tabulated:
        return float((space.priority * np.minimum(space.table.min(axis=0), space.base)).max())
    if instance.store_count <= k or k > 2000:
        return 0.0
    # Of k + 1 stores, one is served by a fixed warehouse or two share a new one.
    spread = replace(instance, free=True, sites=space.stores)
    stores = farthest_first(spread, k + 1, space.base)
    apart, priority = spread.block(space.stores[stores], stores), space.priority[stores]
    shared = apart * np.outer(priority, priority) / np.add.outer(priority, priority)
    np.fill_diagonal(shared, np.inf)
    return float(min(shared.min(), (priority * space.base[stores]).min())) * (1 - 1e-12)
