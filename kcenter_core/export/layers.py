"""A plan as map layers: what the GeoJSON, the GeoPackage and the GeoDataFrames have in common."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.arrays import Floats
from kcenter_core.export import flows as goods
from kcenter_core.export import tables
from kcenter_core.export.antimeridian import cut_at_antimeridian
from kcenter_core.export.own_columns import with_own_columns
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_core.network.plans import routes_of

_POSITION = ["longitude", "latitude", "x", "y"]
_ON_LINES = (
    *("name", "source_row", "warehouse", "distance", "distance_km", "minutes"),
    *("estimated", "lane_price", "share"),
)
_RESERVED = ("role", "geometry", "minutes", "estimated", "fid", "geom", "ogc_fid")
"""Besides our own, the names that GDAL gives a feature's number and shape."""
_ALSO_OF_STORES = {"town", "region", "country"}
_ROUTE_DECIMALS = 7
"""About a centimetre, and what OpenStreetMap stores."""


class Layer(NamedTuple):
    """Features with `properties`, and either `points`, lines from them to `ends`, or `shapes`."""

    role: str
    properties: pd.DataFrame
    points: Floats | None = None
    ends: Floats | None = None
    routes: list[Floats] | None = None
    shapes: list[Any] | None = None


def layers(plan: Plan, costs: CostModel | None, firmness: Firmness | None = None) -> list[Layer]:
    stores, sources, flows = plan.problem.stores, plan.problem.sources, plan.flows
    of_warehouses = tables.warehouse_figures(plan, costs).drop(columns=_POSITION, errors="ignore")
    of_stores = tables.store_figures(plan).drop(columns=_POSITION, errors="ignore")
    trips = (
        of_stores
        if plan.split_flows is None and not plan.problem.split
        else tables.flow_figures(plan)
    )
    carried = ["demand"] if plan.problem.split else []
    of_lines = trips[[name for name in (*_ON_LINES, *carried) if name in trips]]
    # A GIS shows all roles in one table, so a name that any role uses is taken for all of them.
    taken = {*_RESERVED, *of_warehouses, *of_stores, *of_lines}
    taken |= {"product"} if plan.problem.products else set()
    of_sites = tables.site_columns(plan).add_prefix("site_")
    of_warehouses = with_own_columns(of_warehouses, of_sites, taken)
    taken = {*taken, *of_warehouses} - _ALSO_OF_STORES.intersection(stores.columns.columns)
    of_stores = with_own_columns(of_stores, stores.columns, taken)

    starts, ends = plan.coordinates[flows.warehouses], stores.coordinates[flows.stores]
    routes = routes_of(plan)
    found = [
        Layer("warehouse", of_warehouses, plan.coordinates),
        Layer("store", of_stores, stores.coordinates),
        Layer("assignment", of_lines, starts, ends, routes),
    ]
    if plan.problem.products:
        sent = goods.outbound_table(plan)
        ways = None if routes is None else [routes[trip] for trip in sent.index]
        found.append(Layer("outbound", sent, starts[sent.index], ends[sent.index], ways))
    if sources is not None and sources.has_positions:
        legs, of_sources = goods.inbound_table(plan, costs), goods.source_table(plan)
        of_sources.insert(1, "warehouse", np.nan)
        starts, ends = sources.coordinates[legs.index], plan.coordinates[legs["warehouse"] - 1]
        found += [
            Layer("source", of_sources, sources.coordinates),
            Layer("inbound", legs, starts, ends),
        ]
    if firmness is not None and firmness.zones:
        of_zones = firmness.zone_table()[["warehouse", "name"]].assign(tolerance=firmness.tolerance)
        found.append(Layer("zone", of_zones, shapes=list(firmness.zones.values())))
    return found


def line_parts(start: Floats, route: Floats | None, end: Floats) -> list[Any]:
    """From the warehouse's own position to the store's, cut where it crosses the antimeridian."""
    path = np.vstack([start, end])
    if route is not None:
        inner = route[(route != start).any(axis=1) & (route != end).any(axis=1)]
        path = np.vstack([start, inner.round(_ROUTE_DECIMALS), end])
    crosses = (np.abs(np.diff(path[:, 0])) > 180).any()
    return cut_at_antimeridian(path) if crosses else [path.tolist()]


def geometries(layer: Layer, *, geographic: bool) -> Any:
    """An array of shapely geometries."""
    if layer.points is None:
        return np.array(layer.shapes, dtype=object)
    if layer.ends is None:
        return shapely.points(layer.points)
    lines = shapely.linestrings(np.stack([layer.points, layer.ends], axis=1))
    crossing = geographic & (np.abs(layer.points[:, 0] - layer.ends[:, 0]) > 180)
    for at in np.flatnonzero(crossing | (layer.routes is not None)):
        route = None if layer.routes is None else layer.routes[at]
        parts = line_parts(layer.points[at], route, layer.ends[at])
        lines[at] = shapely.MultiLineString(parts) if parts[1:] else shapely.LineString(parts[0])
    return lines
