"""Every algorithm. An entry here shows on the pages, on the command line and in comparisons."""

from dataclasses import replace

from kcenter_core.errors import InputError
from kcenter_core.model.objectives import OBJECTIVES
from kcenter_core.solvers.baselines.entries import BASELINES
from kcenter_core.solvers.baselines.two_approx import two_approx
from kcenter_core.solvers.contract import Algorithm
from kcenter_core.solvers.dragoon import dragoon

DEFAULT_ALGORITHM = "dragoon-plus"

_DRAGOON_PLUS = Algorithm(
    name="dragoon-plus",
    label="Dragoon Plus",
    summary="Dragoon's plan, improved by a deeper search, with proof of how good it is.",
    solve=None,
    objectives=tuple(OBJECTIVES),
    random=True,
    fixed=True,
    priorities=True,
    capacity=True,
    promise=True,
    rules=True,
    area=True,
    warm_start=True,
)

_ENTRIES = (
    _DRAGOON_PLUS,
    replace(
        _DRAGOON_PLUS,
        name="exact",
        label="Exact",
        summary="Goes on until the plan is proven best, or until its time limit.",
        proves=True,
    ),
    Algorithm(
        name="dragoon",
        label="Dragoon",
        summary="The published method: a farthest-first start, then one move at a time.",
        solve=dragoon,
        area=True,
        fixed=True,
        priorities=True,
    ),
    Algorithm(
        name="two-approx",
        label="2-Approx",
        summary="Always adds the farthest store. The paper's reference.",
        solve=two_approx,
        steers_by=("max",),
        free=False,
        random=True,
        fixed=True,
        priorities=True,
    ),
    *BASELINES,
)

ALGORITHMS = {entry.name: entry for entry in _ENTRIES}


def algorithm_named(name: str) -> Algorithm:
    if name not in ALGORITHMS:
        raise InputError(f"Unknown algorithm {name!r}. Choose one of: {', '.join(ALGORITHMS)}.")
    return ALGORITHMS[name]
