"""The p-center search: two workers that share their finds at fixed counts.

They meet after set amounts of work, never after set times, so the result does not depend on the
machine or on how many cores it has.
"""

from dataclasses import replace
from operator import methodcaller

import numpy as np

from kcenter_core.compiled import in_threads
from kcenter_core.solvers.center.bound_worker import BoundWorker
from kcenter_core.solvers.center.parameters import CENTER
from kcenter_core.solvers.center.primal_search import Incumbent, PrimalSearch, polish
from kcenter_core.solvers.center.set_cover import CoverBuilder
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.farthest import farthest_first


def solve_p_center(instance: Instance, starts: list[Solution], run: Run, budget: float) -> Solution:
    """The best solution found from `starts` within `budget`, with a bound. Sites may repeat.

    A bound that comes with a start must hold for this instance.
    """
    k, chosen = len(starts[0].spots), np.zeros(instance.store_count, dtype=np.bool_)
    found = [polish(instance, start, 0.0, chosen)[0] for start in starts]
    best, bound = min(found, key=_radius), simple_bound(instance, k)
    bound = max(bound, *(start.lower_bound or 0.0 for start in starts))
    builder = CoverBuilder(instance, best.radius)
    primals = [PrimalSearch(builder, best, chosen, (run.seed, number)) for number in range(2)]
    bounder = BoundWorker(builder, primals[1], k, budget)
    workers: list[PrimalSearch | BoundWorker] = [primals[0], bounder]
    clock, finest = 0.0, _finest_radius(instance, builder.finder.area_error)
    while True:
        best = min((primal.best for primal in primals), key=_radius)
        bound = max(bound, *(primal.bound for primal in primals))
        chosen = primals[0].chosen | primals[1].chosen
        for primal in primals:
            primal.learn(best, bound, chosen)
        done = clock / budget if np.isfinite(budget) else bound / (best.radius or 1.0)
        run.control.report(
            done, "Searching for a better plan", best.radius, min(bound, best.radius)
        )
        if best.radius < finest:
            budget = min(budget, CENTER.longest_apart)
        decided = primals[0].proven or best.radius <= run.enough or bound > run.hopeless
        if decided or clock + bounder.last_step / 2 >= budget or run.control.expired:
            return replace(best.solution, lower_bound=min(bound, best.radius))
        # A step of the proof cannot be split, so the other worker is given as much to do meanwhile.
        share = max(
            min(CENTER.first_meeting + CENTER.meeting_growth * clock, CENTER.longest_apart),
            1.1 * bounder.last_step,
        )
        clock += max(in_threads(methodcaller("advance", share), workers))


def _finest_radius(instance: Instance, area_error: float) -> float:
    """Below this, rounding in the coordinates may put a proof out of reach for ever."""
    space = instance.space
    extent = 0.0 if instance.tabulated else float(np.abs(space.stores).max())
    return (1e-9 * extent * space.scale + 300 * area_error) * float(space.priority.max())


def _radius(found: Incumbent) -> float:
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
