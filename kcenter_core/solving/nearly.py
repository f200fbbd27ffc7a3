"""Allocating by the general program to warehouses that may be unable to keep every promise."""

import math
from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.control import Control
from kcenter_core.errors import NotFoundError
from kcenter_core.model.plan import capacities_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Warehouses
from kcenter_core.solvers.capacity.refusals import check_fit
from kcenter_core.solvers.contract import Run
from kcenter_core.solvers.program.conflicts import least_breach
from kcenter_core.solvers.program.model import Model
from kcenter_core.solvers.program.parameters import PROGRAM
from kcenter_core.solvers.program.relaxation import dearest_plan
from kcenter_core.solvers.program.rules import Minimum, Tier
from kcenter_core.solvers.program.search import minimise
from kcenter_core.solving.modelling import Modeller, Reach
from kcenter_core.solving.on_pool import Pool, first_on, with_short_trips

_OUTAGE_FINE, _OUTAGE_TOLERANCE = 10.0, 2e-3


def allocate_by_program(
    problem: Problem, warehouses: Warehouses, control: Control, *, falls_short: bool = False
) -> Floats:
    """The best table of shares that keeps every rule, and the promises as nearly as it can."""
    if problem.unserved_cost is None and not falls_short:
        stores, capacities = problem.stores, capacities_at(problem, warehouses.origins)
        check_fit(stores.demand, capacities, stores.names, split=problem.split)
    modeller = Modeller(problem, len(warehouses.origins), 0, falls_short)
    run = Run(control=control.redirect(None))
    return _best_shares(_with_tiers_lowered(modeller, warehouses, run), warehouses, run)


def allocate_without(
    problem: Problem, warehouses: Warehouses, slot: int, control: Control
) -> Floats:
    """The shares while one warehouse is out. Minimums and promises lapse, and limits hold.

    As much is served as can be, unless the cost objective finds it cheaper to leave some out.
    """
    is_priced = problem.goal.is_money and problem.unserved_cost is not None

    def with_outage(model: Model, reach: Reach) -> Model:
        rules = tuple(rule for rule in model.rules if not isinstance(rule, Minimum | Tier))
        model = replace(model, rules=rules).within((np.arange(model.kept) != slot)[:, None])
        if is_priced:
            return model
        # No trip is beyond an infinite limit, so this tier counts the unserved demand alone.
        serving_all = Tier(trips=reach.trips, limit=math.inf, excess=0.0)
        dearest = model.costs.max(axis=0, initial=0.0, where=np.isfinite(model.costs))
        return replace(model, leaving=dearest, rules=(*rules, serving_all))

    modeller = Modeller(problem, len(warehouses.origins), 0, amend=with_outage)
    run = Run(control=control.redirect(None))
    model = modeller.model(modeller.reach(warehouses))
    if model.costs.size <= PROGRAM.tiny_pairs:
        return _best_shares(_with_tiers_lowered(modeller, warehouses, run), warehouses, run)
    if not is_priced:
        # The others are often full, and packing them is slow. So any other plan gets one short
        # search, in which leaving a store out costs more than any chain of moves that makes room.
        fine = _OUTAGE_FINE * model.kept * dearest_plan(model)
        counts = np.maximum(model.weight, 1e-3 / len(model.weight))
        model = replace(model, rules=model.rules[:-1], leaving=model.leaving + fine * counts)
    choice = minimise(model, run, tolerance=_OUTAGE_TOLERANCE).choice
    control.check()
    if choice is None:
        raise NotFoundError("The search found no way to share out the stores during an outage.")
    return choice.shares


def _best_shares(modeller: Modeller, warehouses: Warehouses, run: Run) -> Floats:
    pool = Pool(warehouses, [])
    return with_short_trips(modeller, pool, first_on(modeller, pool, run), run).shares


def _with_tiers_lowered(modeller: Modeller, warehouses: Warehouses, run: Run) -> Modeller:
    """To the most that these warehouses can keep."""
    model = modeller.model(modeller.reach(warehouses))
    tiers = [rule for rule in model.rules if isinstance(rule, Tier)]
    nearest = least_breach(model, tiers, run).choice if tiers else None
    if tiers and (nearest is None or math.isinf(model.value_of(nearest))):
        earlier = modeller.amend

        def lowered(model: Model, reach: Reach) -> Model:
            model = earlier(model, reach)
            rules = (
                rule.lowered(nearest, model.weight) if isinstance(rule, Tier) else rule
                for rule in model.rules
            )
            return replace(model, rules=tuple(filter(None, rules)))

        modeller = replace(modeller, amend=lowered)
    return modeller
