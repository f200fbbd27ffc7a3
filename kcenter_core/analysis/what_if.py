"""Edits to a plan. Each gives a new, measured plan, so keeping the old one is the undo.

A warehouse is named by its position in the plan, from 0. A place is a pair of coordinates
(longitude first), or the number of a listed site.
An edit that cannot be made raises a KCenterError.

Example:
    >>> moved = kc.what_if.pin(kc.what_if.move(plan, 1, (10.02, 50.03)), 1)
    >>> kc.what_if.reoptimise(moved).coordinates[1].tolist()
    [10.02, 50.03]
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from kcenter_core.analysis.restating import still_stands
from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, InputError
from kcenter_core.model.geometry import to_points
from kcenter_core.model.objectives import ROUNDING_TOLERANCE
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Warehouses, at_coordinates, joined, picked
from kcenter_core.network.resolved import network_of
from kcenter_core.places.region import region_of
from kcenter_core.solvers.registry import DEFAULT_ALGORITHM
from kcenter_core.solving.allocate import plan_for
from kcenter_core.solving.measure import assignment_of, measure
from kcenter_core.solving.modelling import newly_falls_short
from kcenter_core.solving.notes import position_notes
from kcenter_core.solving.search import search

__all__ = ["add", "move", "pin", "remove", "reoptimise", "unpin"]

EDITED = "edited"
"""Stands for the algorithm in a plan that was changed by hand."""

Place = Sequence[float] | Floats | int


def add(plan: Plan, place: Place, *, control: Control | None = None) -> Plan:
    """One more warehouse, last in the plan, on the nearest allowed point or free site."""
    added = _warehouse_at(plan, place, np.arange(plan.k))
    return _edited(plan, joined(plan.warehouses, added), plan.pinned, control)


def move(plan: Plan, warehouse: int, place: Place, *, control: Control | None = None) -> Plan:
    """The warehouse at another place, as for `add`. It keeps its number and its pin."""
    _check_new(plan, warehouse, "moved")
    order = np.arange(plan.k)
    moved = _warehouse_at(plan, place, np.delete(order, warehouse))
    order[warehouse] = plan.k
    return _edited(plan, picked(joined(plan.warehouses, moved), order), plan.pinned, control)


def remove(plan: Plan, warehouse: int, *, control: Control | None = None) -> Plan:
    """The plan without the warehouse. Those after it move up one number."""
    _check_new(plan, warehouse, "removed")
    if plan.k == 1:
        raise InputError("A plan needs at least one warehouse. Add another before removing this.")
    rest = picked(plan.warehouses, np.delete(np.arange(plan.k), warehouse))
    pins = [at - int(at > warehouse) for at in plan.pinned if at != warehouse]
    return _edited(plan, rest, pins, control)


def pin(plan: Plan, warehouse: int) -> Plan:
    """Hold the warehouse in place when re-optimising. A bound still holds with one more pin."""
    _check_new(plan, warehouse, "pinned")
    return replace(plan, pinned=tuple(sorted({*plan.pinned, int(warehouse)})))


def unpin(plan: Plan, warehouse: int) -> Plan:
    """Let the warehouse move again. The bound goes, as it may have relied on the pin."""
    _check_new(plan, warehouse, "unpinned")
    if warehouse not in plan.pinned:
        return plan
    pins = tuple(at for at in plan.pinned if at != warehouse)
    return replace(plan, pinned=pins, lower_bound=None, dragoon_value=None)


def reoptimise(
    plan: Plan,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    time_limit: float | None = None,
    *,
    control: Control | None = None,
    effort: float = 1.0,
) -> Plan:
    """Place anew the warehouses that are neither existing nor pinned.

    The result is never worse than `plan`, unless that breaks a promise, or needlessly leaves
    demand unserved.
    """
    problem, pins = plan.problem, np.array(plan.pinned, dtype=np.int64)
    found = around_pins(plan, problem, plan.k, (algorithm, seed, time_limit), control, effort, plan)
    gains = found.value < plan.value * (1 - ROUNDING_TOLERANCE)
    # A tie is worth moving for only if it shortens trips, or may be on cheaper sites.
    breaks_tie = problem.has_site_costs or found.figures.mean < plan.figures.mean
    better = gains or (found.value <= plan.value and breaks_tie) or not still_stands(plan)
    if newly_falls_short(found, plan):
        return replace(_numbered_as_before(found, pins), lower_bound=found.lower_bound)
    best = _numbered_as_before(found, pins) if better else plan
    # Both bounds are for the same k and pins, so searching again never weakens a proof.
    bounds = [bound for bound in (found.lower_bound, plan.lower_bound) if bound is not None]
    return replace(
        best,
        lower_bound=min(max(bounds), best.value) if bounds else None,
        dragoon_value=plan.dragoon_value if found.dragoon_value is None else found.dragoon_value,
    )


def around_pins(
    plan: Plan,
    problem: Problem,
    k: int,
    settings: tuple[str, int, float | None],
    control: Control | None,
    effort: float = 1.0,
    start: Plan | None = None,
) -> Plan:
    """Search by this algorithm, seed and time limit, with the pinned warehouses of `plan` kept."""
    held = picked(plan.warehouses, np.array(plan.pinned, dtype=np.int64))
    try:
        return search(
            problem, k, *settings, control=control, effort=effort, start=start, pinned=held
        )
    except InfeasibleError as error:
        if plan.pinned:
            error.args = (f"{error} All this is with the pinned warehouses kept in place.",)
        raise


def _numbered_as_before(found: Plan, pins: Ints) -> Plan:
    """A search lists the pinned warehouses first. This gives them their own numbers back."""
    problem, kept = found.problem, found.problem.existing_count
    numbers = np.concatenate([np.arange(kept), pins, np.setdiff1d(np.arange(kept, found.k), pins)])
    new = picked(found.warehouses, np.argsort(numbers)[kept:])
    served = assignment_of(found)
    served = numbers[served] if served.ndim == 1 else served[np.argsort(numbers)]
    ordered = measure(problem, new, served, algorithm=found.algorithm)
    misnumbered = position_notes(found)
    return replace(
        ordered,
        seed=found.seed,
        pinned=tuple(pins.tolist()),
        notes=(
            *(note for note in found.notes if note not in misnumbered),
            *position_notes(ordered),
        ),
        seconds=found.seconds,
    )


def _edited(
    plan: Plan, warehouses: Warehouses, pins: Iterable[int], control: Control | None
) -> Plan:
    """Measured afresh, so no bound or note of the earlier search carries over."""
    new = picked(warehouses, slice(plan.problem.existing_count, None))
    edited = plan_for(plan.problem, new, algorithm=EDITED, control=control)
    return replace(
        edited, pinned=tuple(pins), seed=plan.seed, notes=(*edited.notes, *position_notes(edited))
    )


def _check_new(plan: Plan, warehouse: int, action: str) -> None:
    if not isinstance(warehouse, Integral) or not 0 <= warehouse < plan.k:
        raise InputError(
            f"There is no warehouse at position {warehouse!r}: the plan's {plan.k} count from 0."
        )
    if plan.is_existing[warehouse]:
        raise InputError(
            f"{plan.names[warehouse]} is an existing warehouse, so it stays where it is and cannot "
            f"be {action}. To plan without it, take it off the list of existing warehouses."
        )


def _warehouse_at(plan: Plan, place: Place, others: Ints) -> Warehouses:
    """A new warehouse at `place`, on a site that none of the `others` has taken."""
    problem = plan.problem
    if isinstance(place, int | np.integer):
        return _on_listed_site(plan, int(place), others)
    point = _checked_point(problem, place)
    if problem.placement == "free":
        region = region_of(problem)
        return at_coordinates(point if region is None else region.nearest(point[None]))
    travel = network_of(problem).travel
    offered = to_points(travel.coordinates[: travel.site_count], on_globe=problem.geographic)
    apart = np.linalg.norm(offered - to_points(point, on_globe=problem.geographic), axis=1)
    apart[~network_of(problem).vacant_sites(plan.origins[others])] = np.inf
    if np.isinf(apart).all():
        raise InputError("Every allowed site already has a warehouse.")
    return network_of(problem).on_sites(np.array([apart.argmin()]))


def _on_listed_site(plan: Plan, site: int, others: Ints) -> Warehouses:
    listed = plan.problem.listed_sites
    if listed is None:
        raise InputError("Only candidate sites have numbers. Give a longitude and a latitude.")
    if not 0 <= site < len(listed):
        raise InputError(f"There is no site {site}: the {len(listed):,} sites count from 0.")
    network, standing = network_of(plan.problem), plan.origins[others]
    if not network.in_area[site]:
        raise InputError(f"{listed.names[site]} is outside the area. Choose another site.")
    if network.unsupplied[site]:
        raise InputError(f"The sources cannot reach {listed.names[site]}. Choose another site.")
    if network.shares_a_group(standing)[site] and not network.taken_by(standing)[site]:
        raise InputError(
            f"Only one site of the group {listed.site_group[site]} may open, and the plan has one. "
            f"Move that warehouse to {listed.names[site]} instead, or choose another site."
        )
    if not network.vacant_sites(standing)[site]:
        raise InputError(f"{listed.names[site]} already has a warehouse. Choose another site.")
    return network.on_sites(np.array([site]))


def _checked_point(problem: Problem, place: Place) -> Floats:
    if not problem.has_positions:
        raise InputError("These places have no coordinates. Give a listed site instead.")
    try:
        point = np.array(place, dtype=np.float64)
    except (TypeError, ValueError):
        point = np.empty(0)
    if point.shape != (2,) or not np.isfinite(point).all():
        raise InputError(f"A place is two numbers, longitude then latitude, not {place!r}.")
    if problem.geographic and abs(point[1]) > 90:
        raise InputError(f"Latitude {point[1]:g} is outside ±90. Longitude comes first.")
    if problem.geographic and abs(point[0]) > 180:
        # A map panned round the globe goes on counting past 180°.
        point[0] = (point[0] + 180) % 360 - 180
    return point
