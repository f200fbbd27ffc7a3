"""Every algorithm. An entry here shows on the pages, on the command line and in comparisons."""

from kcenter_core.errors import InputError
from kcenter_core.solvers.baselines import BASELINES
from kcenter_core.solvers.contract import Algorithm
from kcenter_core.solvers.dragoon import dragoon
from kcenter_core.solvers.two_approx import two_approx

DEFAULT_ALGORITHM = "dragoon"

_ENTRIES = (
    Algorithm(
        name="dragoon",
        label="Dragoon",
        summary="The published method: a farthest-first start, then one move at a time.",
        solve=dragoon,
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
