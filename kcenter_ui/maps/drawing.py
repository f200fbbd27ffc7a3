"""What a map shows, as plain data for `plan.js`."""

from itertools import pairwise
from typing import Any

import numpy as np

from kcenter_core.arrays import Floats, Ints, digest
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import Plan
from kcenter_core.travel.sources import source_of
from kcenter_core.travel.warehouses import routes_of
from kcenter_ui import text
from kcenter_ui.maps.colours import PALETTE, territory_colours
from kcenter_ui.maps.thinning import (
    background_streets,
    distinct_stretches,
    eastwards_of,
    thinned,
    western_edge,
)

Drawing = dict[str, Any]
Area = tuple[float, float, float, float]
"""West, south, east and north."""

_MOST_CANDIDATES = 3_000


def places_drawing(places: Locations, area: Area | None = None) -> Drawing:
    """Places with no plan yet, and optionally a box around them."""
    edge = western_edge(places.coordinates[:, 0])
    coordinates = eastwards_of(edge, places.coordinates)
    drawing = _stores(places, coordinates, thinned(coordinates))
    drawing["colours"] = PALETTE[:1]
    if area is not None:
        corners = eastwards_of(edge, np.reshape(area, (2, 2)))
        corners[1, 0] += 360 * (corners[1, 0] < corners[0, 0])
        drawing["area"] = _flat(corners)
        coordinates = np.vstack([coordinates, corners])
    return drawing | _view(coordinates, digest(places.fingerprint, area))


def plan_drawing(plan: Plan, miles: bool = False) -> Drawing:
    stores = plan.problem.stores
    edge = western_edge(np.concatenate([stores.coordinates[:, 0], plan.coordinates[:, 0]]))
    coordinates = eastwards_of(edge, stores.coordinates)
    warehouses = eastwards_of(edge, plan.coordinates)
    reach = np.zeros(plan.k)
    np.maximum.at(reach, plan.assignment, plan.distances)
    longest = int(plan.distances.argmax())
    farthest = np.flatnonzero(plan.distances == reach[plan.assignment])
    farthest = farthest[np.unique(plan.assignment[farthest], return_index=True)[1]]
    shown = thinned(coordinates, np.append(farthest, longest))
    served_by = plan.assignment[shown]

    def trip(amount: float) -> str:
        return text.length(amount, plan.unit, miles) + (" (estimate)" if plan.estimated else "")

    factor, unit = text.shown_unit(plan.unit, miles)
    drawing: dict[str, Any] = _stores(stores, coordinates, shown) | {
        "servedBy": served_by.tolist(),
        "trips": np.round(plan.distances[shown] * factor, 6).tolist(),
        "unit": unit + (" (estimate)" if plan.estimated else ""),
        "colours": territory_colours(plan.coordinates, stores.coordinates[shown], served_by),
        "warehouses": _warehouses(plan, warehouses, [trip(amount) for amount in reach]),
        "longest": {"store": int(np.searchsorted(shown, longest)), "trip": trip(reach.max())},
    }
    problem = plan.problem
    if problem.candidates is not None:
        offered = eastwards_of(edge, problem.candidates.coordinates)
        picked = thinned(offered, most=_MOST_CANDIDATES)
        drawing["candidates"] = _places(problem.candidates, offered, picked)
    if problem.service_limit is not None:
        beyond = plan.distances[shown] > lenient(problem.service_limit)
        drawing["beyond"] = np.flatnonzero(beyond).tolist()
    if (routes := routes_of(plan)) is not None:
        drawing["routes"] = [
            _lines(edge, distinct_stretches([routes[at] for at in shown[served_by == own]]))
            for own in range(plan.k)
        ]
        drawing["longest"]["route"] = _lines(edge, [routes[longest]])[0]
    if (roads := source_of(problem).roads) is not None:
        drawing["streets"] = _lines(edge, background_streets(roads))
    sources = (stores, problem.candidates, problem.existing, roads)
    drawing["credits"] = sorted({given.credit for given in sources if given and given.credit})
    return drawing | _view(np.vstack([coordinates, warehouses]), digest(stores.fingerprint, edge))


def _warehouses(plan: Plan, coordinates: Floats, longest_trips: list[str]) -> list[Drawing]:
    counts, loads, capacities = plan.store_counts, plan.loads, plan.capacities
    has_demand = bool((plan.problem.stores.demand != 1).any())
    described = []
    for at, name in enumerate(plan.names):
        existing = at < plan.problem.existing_count
        kind = "existing" if existing else "pinned" if at in plan.pinned else "new"
        lines = [text.count(int(counts[at]), "store"), f"Longest trip {longest_trips[at]}"]
        if np.isfinite(capacities[at]):
            lines.append(f"Demand {text.amount(loads[at])} of {text.amount(capacities[at])}")
        elif has_demand:
            lines.append(f"Demand {text.amount(loads[at])}")
        described.append({"at": _flat(coordinates[at]), "name": name, "kind": kind, "lines": lines})
    return described


def _stores(stores: Locations, coordinates: Floats, shown: Ints) -> Drawing:
    drawing = {"stores": _places(stores, coordinates, shown), "credits": [stores.credit]}
    if (stores.demand != 1).any():
        drawing["demand"] = stores.demand[shown].tolist()
    if len(shown) < len(stores):
        drawing["note"] = (
            f"The map shows {len(shown):,} of {len(stores):,} stores. "
            "Figures and downloads count them all."
        )
    return drawing


def _places(places: Locations, coordinates: Floats, shown: Ints) -> Drawing:
    return {"at": _flat(coordinates[shown]), "names": [str(name) for name in places.names[shown]]}


def _view(coordinates: Floats, identity: str) -> Drawing:
    """The map moves to `bounds` only when `view` changes, so a new plan keeps the planner's pan."""
    corners = np.array([coordinates.min(axis=0), coordinates.max(axis=0)])
    return {"bounds": _flat(corners), "view": identity}


def _lines(edge: float, lines: list[Floats]) -> list[list[float]]:
    if not lines:
        return []
    numbers = _flat(eastwards_of(edge, np.vstack(lines)))
    ends = np.cumsum([0, *(line.size for line in lines)]).tolist()
    return [numbers[start:end] for start, end in pairwise(ends)]


def _flat(coordinates: Floats) -> list[float]:
    """Longitude, latitude, longitude and so on, to about a metre."""
    numbers: list[float] = np.round(coordinates, 5).ravel().tolist()
    return numbers
