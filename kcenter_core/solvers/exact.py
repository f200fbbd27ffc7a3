"""`exact`: the search of Dragoon Plus, kept going until its bound meets its plan."""

from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.dragoon_plus import best_placement
from kcenter_core.solvers.instance import Instance


def exact(instance: Instance, k: int, run: Run) -> Solution:
    return best_placement(instance, k, run, prove=True)
