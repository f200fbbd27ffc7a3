"""Starts for a large model with capacities, from the special search.

Where warehouses are full, a better plan often needs several of them to move at once, which single
swaps do not find. The special search does, on a table that has the other rules' prices in it.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Floats, Ints, largest_finite
from kcenter_core.errors import InfeasibleError
from kcenter_core.solvers.capacity.search import capacitated
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.program.model import Model
from kcenter_core.solvers.program.parameters import PROGRAM
from kcenter_core.solvers.program.relaxation import best_sites, dearest_plan, relaxed
from kcenter_core.solvers.space import MEAN, TABLE, Space

_TIER_FACTORS = (1.0, 2.0)
"""On the tiers' prices, as whole warehouses keep a share less easily than fractions of them."""
_EFFORT = 0.3


def capacitated_starts(model: Model, demand: Floats, run: Run) -> list[Ints]:
    """None where the general search does well enough alone. A start may lack a few sites."""
    if not model.to_open or model.costs.size < PROGRAM.few_pairs:
        return []
    relaxation = relaxed(model)
    terms, stores, kept = relaxation.terms, len(model.weight), model.kept
    if (terms.room >= 1).all():
        return []
    ascent = relaxation.ascend_from(None, dearest_plan(model), run)
    sites, starts = best_sites(-ascent.opened[kept:], terms.groups[kept:], model.to_open), []
    for factor in _TIER_FACTORS if terms.tiers[:, 1].any() else _TIER_FACTORS[:1]:
        prices = np.append(np.zeros(stores), ascent.prices[stores:])
        prices[stores : stores + len(terms.tiers)] *= factor
        instance = _instance(model, relaxation.reduced_costs(prices), terms.room, demand)
        own = replace(run, effort=run.effort * _EFFORT, start=Solution.on(instance, sites))
        with suppress(InfeasibleError):
            found = capacitated(instance, model.to_open, own, bounds=False).sites
            assert found is not None
            sites = found
            allowed = found[
                best_sites(-terms.room[kept + found], terms.groups[kept + found], len(found))
            ]
            starts.append(np.append(np.arange(kept), kept + allowed))
    return starts


def _instance(model: Model, costs: Floats, room: Floats, demand: Floats) -> Instance:
    """Of the stores that have demand, with costs for a unit of it."""
    kept, taking = model.kept, np.flatnonzero(demand > 0)
    table = np.ascontiguousarray(costs[:, taking] / model.weight[taking])
    far = 1e4 * (largest_finite(table) or 1.0) + 2 * float(model.opening.sum())
    base = table[:kept].min(axis=0, initial=far)
    points, priority = np.zeros((len(taking), 3)), np.ones(len(taking))
    spots, capacity = np.zeros((len(table), 3)), room * demand.sum()
    spots[:, 0] = np.arange(len(table))
    return Instance(
        space=Space(
            TABLE, points, table, 1.0, far, model.weight[taking], priority, base, MEAN, np.inf
        ),
        free=False,
        sites=spots[kept:],
        origins=np.arange(kept, len(table)),
        store_points=None,
        site_points=None,
        on_globe=False,
        fixed=spots[:kept],
        demand=demand[taking],
        opening=model.opening[kept:] - model.opening[kept:].min(),
        capacity=capacity[kept:],
        fixed_capacity=capacity[:kept],
        split=model.split,
    )
