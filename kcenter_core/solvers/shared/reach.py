"""Islands and other places that only some sites can reach at all."""

from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Bools, Ints
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, name_some
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.mip import smallest_cover

_FEW_PATTERNS = 200


def few_patterns(instance: Instance) -> bool:
    """Whether the sites reach few distinct sets of stores, so that `sites_needed` is quick."""
    waiting = np.flatnonzero(instance.exposed)
    return not len(waiting) or len(_reach_patterns(instance, waiting)[0]) <= _FEW_PATTERNS


def sites_needed(problem: Problem, instance: Instance, k: int, control: Control) -> Ints:
    """At most k sites that reach every store; empty if any site does. Raises if there are none."""
    space, names = instance.space, problem.stores.names
    waiting = np.flatnonzero(space.base >= space.far)
    if not instance.tabulated or not len(waiting) or np.isfinite(space.table.max()):
        return np.empty(0, dtype=np.int64)
    sites, reaches = _reach_patterns(instance, waiting)
    lost = waiting[~reaches.any(axis=0)]
    if len(lost):
        raise InfeasibleError(
            f"No allowed site can reach {name_some(names[lost], len(lost))}. "
            "Add a site that can, or leave those stores out."
        )
    cover = smallest_cover(reaches, control)
    if len(cover) > k:
        left = np.ones(len(waiting), dtype=np.bool_)
        for _ in range(k):
            left &= ~reaches[max(cover, key=lambda row: reaches[row][left].sum())]
        fixed = len(instance.fixed)
        raise InfeasibleError(
            f"At least {len(cover) + fixed} warehouses are needed, because no route joins all the "
            f"stores. With {k + fixed}, {left.sum():,} of them are cut off: "
            f"{name_some(names[waiting[left]], int(left.sum()))}."
        )
    return sites[cover]


def reaching_all(instance: Instance, solution: Solution, needed: Ints) -> Solution:
    """The solution if it reaches every store, else the best mend of it with `needed` sites."""
    if not len(needed) or solution.sites is None:
        return solution
    sites = solution.sites.copy()
    for site in needed:
        if not instance.cut_off(instance.sites[sites]):
            break
        if site not in sites:
            spare = np.flatnonzero(~np.isin(sites, needed))
            trials = [np.where(np.arange(len(sites)) == slot, site, sites) for slot in spare]
            sites = min(trials, key=lambda trial: _badness(instance, trial))
    if (sites == solution.sites).all():
        return solution
    note = "The algorithm left stores cut off, so warehouses were moved to reach them."
    return replace(
        solution, spots=instance.sites[sites], sites=sites, notes=(*solution.notes, note)
    )


def _badness(instance: Instance, sites: Ints) -> tuple[int, tuple[float, float]]:
    spots = instance.sites[sites]
    return instance.cut_off(spots), instance.score(spots)


def _reach_patterns(instance: Instance, stores: Ints) -> tuple[Ints, Bools]:
    """One site for each distinct set of stores reached, and those sets."""
    found: dict[bytes, int] = {}
    for site, origin in enumerate(instance.origins):
        found.setdefault(np.isfinite(instance.space.table[origin, stores]).tobytes(), site)
    reaches = np.frombuffer(b"".join(found), dtype=np.bool_).reshape(len(found), len(stores))
    return np.array(list(found.values()), dtype=np.int64), reaches
