"""Greedy with backtracking: add the most useful site, then reconsider those already placed."""

import numpy as np

from kcenter_core.solvers.baselines.swaps import (
    empty_slots,
    exchange_until_stable,
    put,
    ranked_additions,
)
from kcenter_core.solvers.baselines.workload import refuse_if_too_large
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.farthest import extended

_PASSES_PER_WAREHOUSE = 4


def greedy(instance: Instance, k: int, run: Run) -> Solution:
    """After each addition, any warehouse is taken back and placed anew while that helps."""
    trips = _PASSES_PER_WAREHOUSE * k * instance.site_count * instance.store_count
    why = "tries every site against every store for each warehouse"
    refuse_if_too_large("greedy", instance, k, trips, why)
    everywhere = np.arange(instance.site_count)
    chosen, served = np.empty(0, dtype=np.int64), empty_slots(instance, k)
    for slot in range(k):
        site = ranked_additions(instance, np.delete(everywhere, chosen), served, run.control)[0]
        chosen = np.append(chosen, site)
        put(served, instance.space.base, slot, instance.costs(instance.sites[site]))
        exchange_until_stable(instance, chosen, served, everywhere, run.control)
        run.control.report((slot + 1) / k, f"Placed warehouse {slot + 1} of {k}")
        if run.control.expired:
            break
    return extended(instance, Solution.on(instance, chosen), k)
