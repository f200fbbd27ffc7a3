"""What a map shows, as plain data for `plan.js`."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.arrays import Bools, Floats, Ints, digest
from kcenter_core.export.flows import product_label, product_names
from kcenter_core.export.key_figures import problem_limits
from kcenter_core.export.unserved import NOBODY
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import Plan, minimums_at
from kcenter_core.model.travel import UNSERVED
from kcenter_core.network.plans import routes_of
from kcenter_core.places.naming import warehouse_whereabouts
from kcenter_core.travel.roads.background import background_lines
from kcenter_core.travel.sources import source_of
from kcenter_ui import text
from kcenter_ui.maps.colours import PALETTE, territory_colours
from kcenter_ui.maps.ground import ground
from kcenter_ui.maps.sheet import Sheet, flat
from kcenter_ui.maps.supply import cut, sources_drawing
from kcenter_ui.maps.thinning import (
    MOST_STORES,
    distinct_stretches,
    thinned,
)

Drawing = dict[str, Any]
Area = tuple[float, float, float, float]
"""West, south, east and north."""

_MOST_CANDIDATES = 3_000
_MOST_OUTLINE_POINTS, _MOST_STREET_POINTS = 20_000, 60_000


def places_drawing(places: Locations, area: Area | None = None) -> Drawing:
    """Places with no plan yet, and optionally a box around them."""
    sheet = Sheet.of(places.coordinates, places.plane)
    coordinates = sheet.drawn(places.coordinates)
    drawing = _stores(places, coordinates, thinned(coordinates))
    drawing["colours"] = PALETTE[:1]
    if area is not None:
        corners = sheet.drawn(np.reshape(area, (2, 2)))
        corners[1, 0] += 360 * (corners[1, 0] < corners[0, 0])
        drawing["area"] = flat(corners)
        coordinates = np.vstack([coordinates, corners])
    return drawing | _view(sheet, coordinates, digest(places.fingerprint, area))


def sheet_of(plan: Plan) -> Sheet:
    problem = plan.problem
    if problem.geographic:
        return Sheet.of(np.vstack([problem.stores.coordinates, plan.coordinates]), None)
    return Sheet.of(problem.stores.coordinates, problem.stores.plane or "")


def plan_drawing(plan: Plan, miles: bool = False) -> Drawing:
    problem, stores, sheet = plan.problem, plan.problem.stores, sheet_of(plan)
    coordinates, warehouses = sheet.drawn(stores.coordinates), sheet.drawn(plan.coordinates)
    flows, reach = plan.flows, plan.reach
    longest = int(flows.trips.costs.argmax()) if len(flows.stores) else None
    farthest = np.flatnonzero(flows.trips.costs == reach[flows.warehouses])
    farthest = farthest[np.unique(flows.warehouses[farthest], return_index=True)[1]]
    short = np.flatnonzero(plan.unserved)
    short = short[thinned(coordinates[short], most=2 * MOST_STORES // 3)]
    shown = thinned(coordinates, np.append(flows.stores[farthest], short))
    served_by, drawn = plan.assignment[shown], np.isin(flows.stores, shown)
    is_served = served_by != UNSERVED

    def trip(amount: float) -> str:
        return text.length(amount, plan.unit, miles) + (" (estimate)" if plan.estimated else "")

    def pair(flow: int) -> list[int]:
        return [int(np.searchsorted(shown, flows.stores[flow])), int(flows.warehouses[flow])]

    factor, unit = text.shown_unit(plan.unit, miles)
    lesser = np.flatnonzero(drawn & (flows.warehouses != plan.assignment[flows.stores]))
    drawing: dict[str, Any] = _stores(stores, coordinates, shown) | {
        "servedBy": _or_none(served_by, is_served),
        "alsoServed": [[*pair(flow), text.share(flows.shares[flow])] for flow in lesser.tolist()],
        "trips": _or_none(np.round(plan.distances[shown] * factor, 6), is_served),
        "unit": unit + (" (estimate)" if plan.estimated else ""),
        "colours": territory_colours(
            warehouses, coordinates[shown[is_served]], served_by[is_served]
        ),
        "warehouses": _warehouses(plan, warehouses, [trip(amount) for amount in reach], miles),
    }
    if longest is not None:
        drawing["longest"] = {"pair": pair(longest), "trip": trip(reach.max())}
    if len(short):
        drawing["unserved"] = _unserved(plan, shown)
    if problem.products:
        mix = stores.order_lines.mix(len(stores))[:, shown] * stores.demand[shown]
        drawing["takes"] = _by_product(plan, mix.T)
    if problem.candidates is not None:
        offered = sheet.drawn(problem.candidates.coordinates)
        picked = thinned(offered, most=_MOST_CANDIDATES)
        drawing["candidates"] = _places(problem.candidates, offered, picked)
    drawing |= _beyond(plan, shown, miles)
    if longest is not None and (routes := routes_of(plan)) is not None:
        own = (np.flatnonzero(drawn & (flows.warehouses == slot)) for slot in range(plan.k))
        stretches = (distinct_stretches([routes[at] for at in each]) for each in own)
        drawing["routes"] = [_lines(sheet, each) for each in stretches]
        drawing["longest"]["route"] = _lines(sheet, [routes[longest]])[0]
    if (roads := source_of(problem).roads) is not None:
        drawing["streets"] = _lines(
            sheet, background_lines(roads, stores.coordinates, _MOST_STREET_POINTS)
        )
    framed = [coordinates, warehouses]
    if problem.sources is not None and problem.sources.has_positions:
        framed.append(sheet.drawn(problem.sources.coordinates))
        drawing["sources"] = sources_drawing(plan, framed[-1], miles)
    limits = [part for area in problem.areas if area for part in (area.allowed, area.excluded)]
    drawing["limits"] = _lines(sheet, _outlines(limits))
    given = (stores, problem.candidates, problem.existing, problem.sources, roads)
    drawing["credits"] = sorted({each.credit for each in given if each and each.credit})
    return drawing | _view(sheet, np.vstack(framed), digest(stores.fingerprint, sheet.edge))


def _or_none(values: Floats | Ints, is_known: Bools) -> list[Any]:
    return [it if known else None for it, known in zip(values.tolist(), is_known, strict=True)]


def _unserved(plan: Plan, shown: Ints) -> Drawing:
    """The stores drawn that go short, each with a line for its tooltip."""
    left = plan.unserved[shown]
    lines = [
        NOBODY if share == 1 else f"Only {text.share(1 - share)} served" for share in left[left > 0]
    ]
    return {"stores": np.flatnonzero(left).tolist(), "lines": lines}


def _beyond(plan: Plan, shown: Ints, miles: bool) -> Drawing:
    """Beyond the service limit, or else beyond the widest promise that some store lies outside."""
    problem, trips = plan.problem, plan.longest_trips[shown]
    limits = problem_limits(problem) if problem.service_limit is None else [problem.service_limit]
    if not limits:
        return {}
    limit = max((it for it in limits if (trips > lenient(it)).any()), default=limits[0])
    words = text.length(limit, plan.unit, miles) if problem.promises else "the limit"
    return {"beyond": np.flatnonzero(trips > lenient(limit)).tolist(), "limit": words}


def _by_product(plan: Plan, amounts: Floats) -> list[list[str]]:
    """For each place (rows), a line for each product that it has."""
    labels = [product_label(name) for name in product_names(plan.problem)]
    return [
        cut([f"{labels[at]}: {text.amount(own[at])}" for at in np.flatnonzero(own)])
        for own in amounts
    ]


def zones_drawing(firmness: Firmness) -> Drawing:
    """To add to the plan's drawing: rings, or for road placement the junctions as dots."""
    sheet, zones = sheet_of(firmness.plan), []
    for slot, zone in firmness.zones.items():
        dots = np.empty((0, 2)) if zone.area else sheet.drawn(shapely.get_coordinates(zone))
        dots = dots[thinned(dots, most=_MOST_CANDIDATES)]
        zones.append({"of": slot, "rings": _lines(sheet, _outlines([zone])), "dots": flat(dots)})
    return {"zones": zones, "tolerance": f"{firmness.tolerance * 100:g}%"}


def _outlines(shapes: list[Any]) -> list[Floats]:
    rings = shapely.get_rings(shapely.get_parts(np.array(shapes, dtype=object)))
    if shapely.get_num_coordinates(rings).sum() > _MOST_OUTLINE_POINTS:
        west, south, east, north = shapely.total_bounds(rings)
        rings = shapely.simplify(rings, max(east - west, north - south) / 2_000)
    return [shapely.get_coordinates(ring) for ring in rings]


def _warehouses(
    plan: Plan, coordinates: Floats, longest_trips: list[str], miles: bool
) -> list[Drawing]:
    counts, loads, capacities = plan.store_counts, plan.loads, plan.capacities
    minimums = minimums_at(plan.problem, plan.origins)
    handles = _by_product(plan, plan.product_loads) if plan.problem.products else [[]] * plan.k
    places, described = warehouse_whereabouts(plan), []
    for at, name in enumerate(plan.names):
        existing = at < plan.problem.existing_count
        kind = "existing" if existing else "pinned" if at in plan.pinned else "new"
        lines = [] if places is None else [places[at].words(miles)]
        lines += [text.count(int(counts[at]), "store"), f"Longest trip {longest_trips[at]}"]
        if np.isfinite(capacities[at]):
            lines.append(f"Demand {text.amount(loads[at])} of {text.amount(capacities[at])}")
        elif plan.problem.stores.has_demand:
            lines.append(f"Demand {text.amount(loads[at])}")
        if minimums[at] > 0:
            lines.append(f"Minimum {text.amount(minimums[at])}")
        lines += handles[at]
        described.append({"at": flat(coordinates[at]), "name": name, "kind": kind, "lines": lines})
    return described


def _stores(stores: Locations, coordinates: Floats, shown: Ints) -> Drawing:
    drawing = {"stores": _places(stores, coordinates, shown), "credits": [stores.credit]}
    if stores.has_demand:
        drawing["demand"] = stores.demand[shown].tolist()
    if len(shown) < len(stores):
        drawing["note"] = (
            f"The map shows {len(shown):,} of {len(stores):,} stores. "
            "Figures and downloads count them all."
        )
    return drawing


def _places(places: Locations, coordinates: Floats, shown: Ints) -> Drawing:
    return {"at": flat(coordinates[shown]), "names": [str(name) for name in places.names[shown]]}


def _view(sheet: Sheet, coordinates: Floats, identity: str) -> Drawing:
    """The map moves to `bounds` only when `view` changes, so a new plan keeps the planner's pan."""
    corners = np.array([coordinates.min(axis=0), coordinates.max(axis=0)])
    return {"bounds": flat(corners), "view": identity, "ground": ground(sheet, coordinates)}


def _lines(sheet: Sheet, lines: list[Floats]) -> list[list[float]]:
    if not lines:
        return []
    numbers = flat(sheet.drawn(np.vstack(lines)))
    ends = np.cumsum([0, *(line.size for line in lines)]).tolist()
    return [numbers[start:end] for start, end in pairwise(ends)]
