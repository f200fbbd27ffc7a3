"""Turns warehouses and an assignment into a `Plan`. It measures afresh, and never searches."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from kcenter_core.arrays import Floats, Ints, frozen
from kcenter_core.errors import InfeasibleError, name_some
from kcenter_core.model.objectives import Served, lenient
from kcenter_core.model.plan import Flows, Plan, minimums_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import UNSERVED, Assignment, Trips, Warehouses, joined, one_at_a_time
from kcenter_core.network.resolved import network_of
from kcenter_core.places.lookup.precision import precision_note
from kcenter_core.solving.inbound import average_km, inbound_flows


def measure(problem: Problem, new: Warehouses, assignment: Assignment, *, algorithm: str) -> Plan:
    """The plan of the existing warehouses followed by the `new` ones.

    Raises an InfeasibleError if `assignment` has a trip with no way, or breaks a rule other than a
    promise. Routed supply is priced at the cheapest flows for the loads that `assignment` gives.
    """
    network = network_of(problem)
    travel, supply, warehouses = network.travel, network.supply, joined(network.existing, new)
    main, flows = _main_and_flows(problem, warehouses, assignment)
    trips = network.trips(warehouses, main.clip(0))
    notes = travel.notes + travel.remarks(warehouses, main.clip(0))
    notes += () if supply is None else supply.notes
    if trips.km is not None and (coarse := precision_note(problem.stores, trips.km)):
        notes += (coarse,)
    sites = np.concatenate([network.existing_sites, new.origins])

    def of_served(figures: Floats | None) -> Any:
        return None if figures is None else frozen(np.where(main == UNSERVED, np.nan, figures))

    plan = Plan(
        problem=problem,
        coordinates=frozen(warehouses.coordinates),
        origins=frozen(warehouses.origins, np.int64),
        sites=None if problem.placement == "free" else frozen(sites, np.int64),
        assignment=frozen(main, np.int64),
        distances=of_served(trips.costs),
        km=of_served(trips.km),
        minutes=of_served(trips.minutes),
        lane_prices=of_served(trips.prices),
        split_flows=flows,
        value=np.nan,
        unit=travel.unit,
        travel_label=travel.label,
        estimated=travel.estimated,
        algorithm=algorithm,
        notes=notes,
    )
    _check(plan)
    if supply is not None and supply.is_routed:
        routed = inbound_flows(plan)
        plan = replace(plan, inbound_flows=routed, inbound_km=average_km(routed, plan.k))
    elif supply is not None:
        plan = replace(plan, inbound_km=frozen(supply.average_km(warehouses)))
        _check_fed(plan)
    return replace(plan, value=_objective_value(plan))


def assignment_of(plan: Plan) -> Assignment:
    """What `measure` was given for this plan."""
    return plan.assignment if plan.split_flows is None else shares_of(plan)


def shares_of(plan: Plan) -> Floats:
    """The share of each store (columns) that each warehouse serves."""
    shares = np.zeros((plan.k, len(plan.assignment)))
    shares[plan.flows.warehouses, plan.flows.stores] = plan.flows.shares
    return shares


def _main_and_flows(
    problem: Problem, warehouses: Warehouses, assignment: Assignment
) -> tuple[Ints, Flows | None]:
    """Each store's largest supplier. There are flows only if a store is split or falls short."""
    if assignment.ndim == 1 and (assignment != UNSERVED).all():
        return assignment.astype(np.int64), None
    shares = assignment
    if assignment.ndim == 1:
        shares = (assignment == np.arange(len(warehouses.origins))[:, None]).astype(np.float64)
    served = shares.sum(axis=0)
    if (shares < 0).any() or (served > lenient(1.0)).any():
        raise AssertionError("Each store's shares must add up to at most 1.")
    if (lenient(served) < 1).any() and problem.unserved_cost is None and not problem.goal.is_share:
        raise InfeasibleError("Some demand is not served, which the problem does not allow.")
    main = np.where(served > 0, shares.argmax(axis=0), UNSERVED)
    stores, slots = np.nonzero(shares.T)
    is_whole = lenient(shares[slots, stores]) >= 1
    if not (is_whole.all() or problem.split):
        raise AssertionError("A store was split, which the problem does not allow.")
    if is_whole.all() and len(stores) == len(served):
        return main, None
    rank, assignments = one_at_a_time(stores, slots, shares.shape[1])
    rounds = [network_of(problem).trips(warehouses, chosen) for chosen in assignments]
    columns: list[Any] = [
        None if each[0] is None else frozen(np.array(each)[rank, stores])
        for each in zip(*rounds, strict=True)
    ]
    indices = frozen(stores, np.int64), frozen(slots, np.int64)
    return main, Flows(*indices, frozen(shares[slots, stores]), Trips(*columns))


def _check(plan: Plan) -> None:
    cut_off = np.flatnonzero(np.isinf(plan.longest_trips))
    if len(cut_off):
        names = name_some(plan.problem.stores.names[cut_off], len(cut_off))
        raise InfeasibleError(f"None of these warehouses can reach {names}.")
    if (plan.loads > plan.capacities * lenient(1.0)).any():
        raise InfeasibleError("No assignment was found that keeps every warehouse within capacity.")
    if (short := lenient(plan.loads) < minimums_at(plan.problem, plan.origins)).any():
        names = name_some(np.array(plan.names)[short], int(short.sum()))
        raise InfeasibleError(f"{names} would handle less than the minimum.")
    network, kept = network_of(plan.problem), plan.problem.existing_count
    for slot in range(kept, plan.k if plan.problem.has_groups else 0):
        if network.shares_a_group(plan.origins[:slot])[plan.origins[slot]]:
            raise InfeasibleError(f"{plan.names[slot]} is in one group with another warehouse.")


def _check_fed(plan: Plan) -> None:
    assert plan.inbound_km is not None
    if (unfed := np.isinf(plan.inbound_km) & (plan.loads > 0)).any():
        names = name_some(np.array(plan.names)[unfed], int(unfed.sum()))
        raise InfeasibleError(f"There is no way from the sources to {names}.")


def _objective_value(plan: Plan) -> float:
    problem, flows = plan.problem, plan.flows
    limit = math.inf if problem.service_limit is None else problem.service_limit

    def yearly_cost() -> float:
        assert problem.costs is not None
        return plan.yearly_cost(problem.costs).total

    priority = problem.stores.priority[flows.stores]
    served = Served(
        flows.trips.costs, plan.flow_demand, priority, limit, yearly_cost, plan.unserved_demand
    )
    return problem.goal.value(served)
