"""The rules that a problem's settings must keep. Nothing given is silently ignored."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from kcenter_core.arrays import Floats, frozen
from kcenter_core.errors import InputError, name_some
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import LARGEST, Locations
from kcenter_core.model.objectives import OBJECTIVES
from kcenter_core.model.problem_view import Settings

PLACEMENTS = ("free", "road", "candidates")
TRAVELS = ("straight", "distance", "time")


def amount(name: str, value: object) -> float | None:
    """An optional setting as a finite number above 0. A service limit and a price may be 0."""
    if value is None:
        return None
    number = float(value) if isinstance(value, Real) else math.nan
    if not (0 < number < math.inf or (number == 0 and name in ("service_limit", "unserved_cost"))):
        raise InputError(f"The {name.replace('_', ' ')} must be a number above 0, not {value!r}.")
    return number


def split_capacity(capacity: ArrayLike | None) -> tuple[float | None, ArrayLike | None]:
    """One capacity for all, or one per site."""
    if capacity is None or np.ndim(capacity) > 0:
        return None, capacity
    return amount("capacity", np.asarray(capacity).item()), None


def cost_matrix(costs: ArrayLike) -> Floats:
    try:
        matrix = frozen(costs)
    except (TypeError, ValueError) as error:
        raise InputError(f"The cost matrix must be a table of numbers: {error}.") from error
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"The cost matrix needs rows and columns, not shape {matrix.shape}.")
    usable = (matrix >= 0) & ((matrix < LARGEST) | np.isinf(matrix))
    if not usable.all():
        row, column = np.argwhere(~usable)[0]
        raise InputError(
            f"The cost at row {row}, column {column} is {matrix[row, column]:g}. "
            "Use a number of 0 or more, or infinity where there is no way."
        )
    return matrix


def column_numbers(existing: Sequence[int] | None, columns: int) -> tuple[int, ...]:
    given = [] if existing is None else list(existing)
    valid = all(isinstance(at, Integral) and 0 <= int(at) < columns for at in given)
    if not valid or len(set(given)) < len(given):
        raise InputError(f"Existing warehouses must be distinct columns from 0 to {columns - 1}.")
    return tuple(int(at) for at in given)


def check_kinds(problem: Settings) -> None:
    """Each setting is the right kind of thing."""
    for name, allowed in (("placement", PLACEMENTS), ("objective", (*OBJECTIVES,))):
        _check_choice(name, getattr(problem, name), allowed)
    if problem.travel is not None:
        _check_choice("travel", problem.travel, TRAVELS)
    for name in ("stores", "candidates", "existing", "sources"):
        places = getattr(problem, name)
        if places is None and name != "stores":
            continue
        if not isinstance(places, Locations):
            raise InputError(f"Give {name} as the result of read_locations().")
        if problem.geographic:
            _check_degrees(name, places)
    for name, reader in (("roads", "read_roads"), ("table", "read_distance_table")):
        given = getattr(problem, name)
        if given is not None and not hasattr(given, "fingerprint"):
            raise InputError(f"Give {name} as the result of {reader}().")
    if problem.costs is not None and not isinstance(problem.costs, CostModel):
        raise InputError("Give costs as a CostModel.")


def check_settings(problem: Settings) -> None:
    """The settings make sense together."""
    if problem.candidates is not None and problem.placement != "candidates":
        raise InputError(
            f"Candidate sites were given, but the placement is {problem.placement}. "
            "Choose candidates placement, or leave them out."
        )
    if problem.placement == "road" and problem.roads is None:
        raise InputError("Road placement needs roads. Give a road file or download the area.")
    _check_positions(problem)
    _check_travel(problem)
    _check_objective(problem)
    _check_promise(problem)
    _check_supply(problem)


def _check_choice(name: str, given: object, allowed: tuple[str, ...]) -> None:
    if given not in allowed:
        raise InputError(f"Unknown {name} {given!r}. Choose one of: {', '.join(allowed)}.")


def _check_degrees(name: str, places: Locations) -> None:
    outside = (np.abs(places.coordinates) > (180.0, 90.0)).any(axis=1)
    if outside.any():
        at = int(outside.argmax())
        lon, lat = places.coordinates[at]
        raise InputError(
            f"Row {places.rows[at]} of the {name}: longitude {lon:g}, latitude {lat:g} is not on "
            "the globe. Are the two swapped?"
        )


def _check_travel(problem: Settings) -> None:
    sources = {"roads": problem.roads, "a table": problem.table, "a detour factor": problem.detour}
    if problem.has_lane_prices:
        _check_lanes(problem)
        del sources["a table"]
    given = [name for name, source in sources.items() if source is not None]
    if len(given) > 1:
        raise InputError(f"Trips can come from one source only, not {' and '.join(given)}.")
    takes_speed = problem.detour is not None or (problem.roads and problem.roads.takes_speed)
    if problem.speed is not None and not takes_speed:
        raise InputError("An average speed is for estimates, and needs a detour factor too.")
    if problem.travel == "straight":
        if given and problem.placement != "road":
            raise InputError(
                f"Straight-line travel does not use {given[0]}. Choose travel by distance or time."
            )
        return
    if not given:
        raise InputError(
            f"Travel by {problem.travel} needs roads, your own distance table, or a detour factor "
            "and an average speed for an estimate."
        )
    if problem.detour is not None:
        if problem.detour < 1:
            raise InputError(f"The detour factor must be 1 or more, not {problem.detour:g}.")
        if problem.travel == "time" and problem.speed is None:
            raise InputError("An estimate of drive time needs an average speed.")
    elif problem.placement == "free":
        raise InputError(
            f"Free placement cannot take its trips from {given[0]}. Choose "
            f"{'road or ' if problem.roads is not None else ''}candidates placement, or estimate "
            "with a detour factor."
        )
    table = None if problem.has_lane_prices else problem.table
    if table is not None and (table.unit == "min") != (problem.travel == "time"):
        raise InputError(f"The table is in {table.unit}, so it gives no {problem.travel}.")


def _check_lanes(problem: Settings) -> None:
    if problem.placement != "candidates":
        raise InputError("Lane prices are for listed sites. Choose candidates placement.")
    about_trips = problem.service_limit is not None or problem.detour is not None
    if not problem.has_positions and (about_trips or not OBJECTIVES[problem.objective].is_money):
        raise InputError(
            "The table gives prices and the places have no coordinates, so no trip has a known "
            "length. Choose the cost objective, with no service limit."
        )


def _check_positions(problem: Settings) -> None:
    lists = {
        "stores": problem.stores,
        "candidate sites": problem.candidates,
        "existing warehouses": problem.existing,
        "sources": problem.sources,
    }
    given = {role: places for role, places in lists.items() if places is not None}
    for role, places in given.items():
        if not places.has_positions and problem.table is None:
            lost = np.flatnonzero(np.isnan(places.coordinates[:, 0]))
            raise InputError(
                f"The {role} {name_some(places.names[lost], len(lost), 3)} have no coordinates. "
                "Give coordinates, postcodes or towns for them, or a table of the trips."
            )
    planes = {role: places.plane for role, places in given.items() if places.has_positions}
    if len(set(planes.values())) > 1:
        kinds = (f"the {role} in {plane or 'degrees'}" for role, plane in planes.items())
        raise InputError(f"All places must be in the same coordinates, not {', '.join(kinds)}.")
    if problem.roads is not None and not problem.geographic:
        raise InputError("Roads need places with longitudes and latitudes, not a flat grid.")
    if not problem.has_positions and (problem.area is not None or problem.avoid is not None):
        raise InputError("An area needs coordinates for the stores and the sites.")


def _check_promise(problem: Settings) -> None:
    if problem.service_share is None:
        return
    if problem.service_share > 1:
        raise InputError(
            f"The share of demand must be above 0 and at most 1, not {problem.service_share:g}."
        )
    if problem.service_limit is None:
        raise InputError("A promised share of demand needs a service limit.")
    if not OBJECTIVES[problem.objective].sums_trips:
        raise InputError(
            f"A promised share goes with the mean or the cost objective, not {problem.objective}."
        )


def _check_supply(problem: Settings) -> None:
    sources = problem.sources
    if sources is not None and not np.isnan(sources.supply).all():
        if len(blank := np.flatnonzero(np.isnan(sources.supply))):
            names = name_some(sources.names[blank], len(blank))
            raise InputError(f"No supply is stated for {names}. Give one for each source, or none.")
        if not sources.supply.any():
            raise InputError("Every source has a supply of 0.")
    if not isinstance(problem.split, bool | np.bool_):
        raise InputError(f"Give split as True or False, not {problem.split!r}.")
    can_bind = problem.has_capacity or problem.has_minimums or problem.has_supply_limits
    if problem.split and not can_bind:
        raise InputError(
            "Split supply matters only when warehouses can be full. "
            "Give capacities, or leave it out."
        )


def _check_objective(problem: Settings) -> None:
    goal = OBJECTIVES[problem.objective]
    if goal.is_share and problem.service_limit is None:
        raise InputError("The coverage objective needs a service limit.")
    if goal.is_sum:
        if problem.stores.has_priorities:
            raise InputError(
                f"Priorities apply to the max objective only, not to {problem.objective}. "
                "Leave the priority column out, or weight the stores by demand."
            )
        if problem.stores.demand.sum() == 0:
            raise InputError(
                f"Every demand is 0, and the {problem.objective} objective needs some."
            )
    if goal.is_money and not problem.has_lane_prices:
        _check_prices(problem)


def _check_prices(problem: Settings) -> None:
    costs = problem.costs or CostModel()
    prices = (price for name, price in costs.prices.items() if name != "write_off_years")
    by_site = problem.has_site_costs or problem.has_site_handling
    if not (any(prices) or by_site or problem.has_own_prices):
        raise InputError(
            "The cost objective needs costs. Give a transport cost, or what warehouses cost."
        )
    if costs.inbound_cost > 0 and problem.sources is None:
        raise InputError("An inbound cost needs sources: the plants or ports that goods leave.")
    if costs.transport_cost > 0 and problem.travel == "time" and problem.table is not None:
        raise InputError(
            "Transport is priced per km, so the cost objective cannot use a table of times. Use a "
            "table of distances, or a transport cost of 0 to weigh the warehouses' costs alone."
        )
