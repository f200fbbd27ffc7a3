"""Turns warehouses and an assignment into a `Plan`. It measures afresh, and never searches."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from kcenter_core.arrays import Floats, frozen
from kcenter_core.errors import InfeasibleError, name_some
from kcenter_core.model.objectives import Served, lenient
from kcenter_core.model.plan import Flows, Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Assignment, Trips, Warehouses, joined, one_at_a_time
from kcenter_core.network.resolved import network_of
from kcenter_core.places.lookup.precision import precision_note


def measure(problem: Problem, new: Warehouses, assignment: Assignment, *, algorithm: str) -> Plan:
    """The plan of the existing warehouses followed by the `new` ones.

    Raises an InfeasibleError if `assignment` has a trip with no way, or overfills a warehouse.
    """
    travel = network_of(problem).travel
    warehouses = joined(network_of(problem).existing, new)
    main, flows = assignment, None
    if assignment.ndim == 2:
        main, flows = assignment.argmax(axis=0), _flows(problem, warehouses, assignment)
    trips = travel.trips(warehouses, main.astype(np.int64))
    inbound, notes = None, travel.notes + travel.remarks(warehouses, main.astype(np.int64))
    if (supply := network_of(problem).supply) is not None:
        inbound = frozen(supply.average_km(warehouses))
        notes += supply.notes
    if trips.km is not None and (coarse := precision_note(problem.stores, trips.km)):
        notes += (coarse,)
    sites = np.concatenate([network_of(problem).existing_sites, new.origins])
    plan = Plan(
        problem=problem,
        coordinates=frozen(warehouses.coordinates),
        origins=frozen(warehouses.origins, np.int64),
        sites=None if problem.placement == "free" else frozen(sites, np.int64),
        assignment=frozen(main, np.int64),
        distances=frozen(trips.costs),
        km=None if trips.km is None else frozen(trips.km),
        minutes=None if trips.minutes is None else frozen(trips.minutes),
        lane_prices=None if trips.prices is None else frozen(trips.prices),
        inbound_km=inbound,
        split_flows=flows,
        value=np.nan,
        unit=travel.unit,
        travel_label=travel.label,
        estimated=travel.estimated,
        algorithm=algorithm,
        notes=notes,
    )
    _check(plan)
    return replace(plan, value=_objective_value(plan))


def assignment_of(plan: Plan) -> Assignment:
    """What `measure` was given for this plan."""
    if plan.split_flows is None:
        return plan.assignment
    shares = np.zeros((plan.k, len(plan.assignment)))
    shares[plan.flows.warehouses, plan.flows.stores] = plan.flows.shares
    return shares


def _flows(problem: Problem, warehouses: Warehouses, shares: Floats) -> Flows | None:
    """None if no store is split after all."""
    if (shares < 0).any() or not np.allclose(shares.sum(axis=0), 1.0, rtol=0, atol=1e-9):
        raise AssertionError("Each store's shares must add up to 1.")
    stores, slots = np.nonzero(shares.T)
    if len(stores) == shares.shape[1]:
        return None
    if not problem.split:
        raise AssertionError("A store was split, which the problem does not allow.")
    rank, assignments = one_at_a_time(stores, slots, shares.shape[1])
    rounds = [network_of(problem).travel.trips(warehouses, chosen) for chosen in assignments]
    columns: list[Any] = [
        None if each[0] is None else frozen(np.array(each)[rank, stores])
        for each in zip(*rounds, strict=True)
    ]
    indices = frozen(stores, np.int64), frozen(slots, np.int64)
    return Flows(*indices, frozen(shares[slots, stores]), Trips(*columns))


def _check(plan: Plan) -> None:
    cut_off = np.flatnonzero(~np.isfinite(plan.longest_trips))
    if len(cut_off):
        names = name_some(plan.problem.stores.names[cut_off], len(cut_off))
        raise InfeasibleError(f"None of these warehouses can reach {names}.")
    if (plan.loads > plan.capacities * lenient(1.0)).any():
        raise InfeasibleError("No assignment was found that keeps every warehouse within capacity.")
    if (
        plan.inbound_km is not None
        and (unfed := np.isinf(plan.inbound_km) & (plan.loads > 0)).any()
    ):
        names = name_some(np.array(plan.names)[unfed], int(unfed.sum()))
        raise InfeasibleError(f"There is no way from the sources to {names}.")


def _objective_value(plan: Plan) -> float:
    problem, flows = plan.problem, plan.flows
    limit = math.inf if problem.service_limit is None else problem.service_limit

    def yearly_cost() -> float:
        assert problem.costs is not None
        return plan.yearly_cost(problem.costs).total

    priority = problem.stores.priority[flows.stores]
    served = Served(flows.trips.costs, plan.flow_demand, priority, limit, yearly_cost)
    return problem.goal.value(served)
