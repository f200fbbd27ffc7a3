"""The other listed or road sites that each warehouse could take."""

from contextlib import suppress

import numpy as np

from kcenter_core.analysis import what_if
from kcenter_core.analysis.firmness.moves import Moves, Tables
from kcenter_core.analysis.firmness.staying import Staying
from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import Plan, capacities_at, yearly_costs_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import TabulatedTravel, joined, picked
from kcenter_core.network.resolved import network_of
from kcenter_core.solving.measure import assignment_of, measure
from kcenter_core.solving.modelling import needs_program, newly_falls_short

NEXT_BEST = 3
_TRIED, _TRIED_WITH_CAPACITIES = 40, 8
_MOST_ENTRIES = 2_000_000
MOST_PAIRS_TO_REASSIGN = 1_000
"""With capacities each reassignment is a search, so in larger plans stores keep their warehouse."""


def site_values(tables: Tables, control: Control) -> tuple[Floats, Floats]:
    """The objective with each warehouse (rows) on each site: one that can be had, and a hope.

    No assignment beats the hope. Both are infinite for a site that is taken or not allowed.
    """
    plan, problem = tables.plan, tables.plan.problem
    if needs_program(problem):
        return _values_under_rules(plan, control)
    travel, kept = network_of(problem).travel, problem.existing_count
    real, hope = np.full((2, plan.k, travel.site_count), np.inf)
    sites, everyone = (
        network_of(problem).distinct_vacant_sites(plan.origins),
        np.arange(len(problem.stores)),
    )
    table = travel.table(control) if isinstance(travel, TabulatedTravel) else None
    moves = {slot: Moves(tables, slot) for slot in range(kept, plan.k)}
    # The best way to keep a share may send some stores to the cheapest, and some to the nearest.
    may_mix = tables.prices is not None and (problem.service_share or 1) < 1
    rows = max(1, _MOST_ENTRIES // len(everyone))
    for at in range(0, len(sites), rows):
        control.check()
        control.report(at / len(sites), "Trying the other sites")
        part = sites[at : at + rows]
        trips = charges = (
            travel.costs(network_of(problem).on_sites(part)) if table is None else table[part]
        )
        every = joined(network_of(problem).existing, network_of(problem).on_sites(part))
        rents, own_rents = np.zeros(len(part)), np.zeros(plan.k)
        if tables.prices is not None:
            charges = network_of(problem).unit_costs(every, tables.prices)[kept:]
            rents = yearly_costs_at(problem, every.origins, tables.prices)[kept:]
            own_rents = plan.warehouse_costs(tables.prices)
        room = capacities_at(problem, every.origins)[kept:]
        for slot, move in moves.items():
            tempted = np.flatnonzero(charges.min(axis=0) <= move.rival_charges)
            staying = move.staying(trips[:, move.own], charges[:, move.own])
            best = np.minimum(
                staying, move.switching(trips[:, tempted], charges[:, tempted], tempted)
            )
            fitting = np.where(room >= plan.loads[slot], staying, np.inf)
            least = move.at_best(trips, charges) if may_mix else best
            hope[slot, part] = least + rents - own_rents[slot]
            real[slot, part] = (fitting if problem.has_capacity else best) + rents - own_rents[slot]
    return real, hope


def _values_under_rules(plan: Plan, control: Control) -> tuple[Floats, Floats]:
    """Each warehouse keeps its stores. A site that cannot take them is tried after the others."""
    network = network_of(plan.problem)
    real, hope = np.full((2, plan.k, network.travel.site_count), np.inf)
    for slot in range(plan.problem.existing_count, plan.k):
        control.report(slot / plan.k, "Trying the other sites")
        sites = network.distinct_vacant_sites(np.delete(plan.origins, slot))
        sites, staying = (
            sites[sites != network.site_numbers[plan.origins[slot]]],
            Staying(plan, slot),
        )
        rows = max(1, _MOST_ENTRIES // len(plan.assignment))
        for part in (sites[at : at + rows] for at in range(0, len(sites), rows)):
            control.check()
            real[slot, part] = staying.values(network.on_sites(part))
        hope[slot, sites] = np.minimum(real[slot, sites], np.finfo(np.float64).max / 2)
    return real, hope


def is_constrained(problem: Problem) -> bool:
    """Whether reassigning the stores takes a search."""
    return problem.has_capacity or needs_program(problem)


def reassigns(plan: Plan) -> bool:
    if needs_program(plan.problem) and not plan.problem.goal.is_sum:
        # The longest trip takes a search for each radius.
        return plan.k * len(plan.assignment) <= MOST_PAIRS_TO_REASSIGN // 10
    return (
        not is_constrained(plan.problem) or plan.k * len(plan.assignment) <= MOST_PAIRS_TO_REASSIGN
    )


def next_best(plan: Plan, slot: int, values: Floats, control: Control) -> list[Plan]:
    """The best few plans with that warehouse on another site, each measured afresh.

    Sites are tried in the order of their `values`, until none can beat those found.
    """
    nearness = _apart(plan, slot)
    tried = _TRIED_WITH_CAPACITIES if is_constrained(plan.problem) else _TRIED
    likely = np.lexsort((nearness, values))[:tried]
    plans: list[Plan] = []
    for site in likely[np.isfinite(values[likely])].tolist():
        is_hopeless = len(plans) == NEXT_BEST and lenient(values[site]) >= plans[-1].value
        # Under the general rules `values` are no bounds, as reassigning may do better.
        if is_hopeless and not (needs_program(plan.problem) and reassigns(plan)):
            break
        control.check()
        with suppress(InputError):
            moved = _moved(plan, slot, site, control)
            if moved.keeps_promise and not newly_falls_short(plan, moved):
                plans = sorted([*plans, moved], key=lambda each: each.value)[:NEXT_BEST]
    return plans


def _apart(plan: Plan, slot: int) -> Floats:
    """Breaks ties in favour of the nearer site."""
    travel = network_of(plan.problem).travel
    offsets = travel.coordinates[: travel.site_count] - plan.coordinates[slot]
    return np.asarray(np.nan_to_num(np.hypot(*offsets.T)), dtype=np.float64)


def _moved(plan: Plan, slot: int, site: int, control: Control) -> Plan:
    if reassigns(plan):
        return what_if.move(plan, slot, site, control=control.redirect(None))
    origins: Ints = plan.origins.copy()
    origins[slot] = site
    new = picked(
        network_of(plan.problem).on_sites(origins), slice(plan.problem.existing_count, None)
    )
    return measure(plan.problem, new, assignment_of(plan), algorithm=what_if.EDITED)
