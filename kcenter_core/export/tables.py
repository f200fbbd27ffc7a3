"""A plan's warehouses and assignments as tables. Every export is built from these two."""

from typing import Any

import numpy as np
import pandas as pd

from kcenter_core.analysis.changes import Changes
from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.arrays import Floats
from kcenter_core.export.flows import warehouse_columns
from kcenter_core.export.own_columns import with_own_columns
from kcenter_core.export.summary import example_price_caveats
from kcenter_core.export.unserved import NOBODY, with_unserved
from kcenter_core.model.columns import STORE_FIGURES
from kcenter_core.model.costs import CostModel
from kcenter_core.model.geometry import KM_PER_MILE
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import Flows, Plan, minimums_at
from kcenter_core.model.travel import UNSERVED, Trips
from kcenter_core.network.resolved import network_of
from kcenter_core.places.naming import warehouse_whereabouts

_OF_THE_STORE = ("name", "longitude", "latitude", "x", "y", "demand", "priority")


def warehouse_table(
    plan: Plan, costs: CostModel | None = None, *, miles: bool = False
) -> pd.DataFrame:
    """A row for each warehouse, then the columns of the file that its site came from."""
    return with_own_columns(warehouse_figures(plan, costs, miles=miles), site_columns(plan))


def assignment_table(plan: Plan, *, miles: bool = False) -> pd.DataFrame:
    """A row for each store and warehouse that serves it, then the planner's own columns.

    What a store does not get has a row too, with no warehouse.
    """
    own = plan.problem.stores.columns
    flows = _with_shortfalls(plan)
    if plan.split_flows is not None:
        own = own.iloc[flows.stores].reset_index(drop=True)
    return with_own_columns(_flow_figures(plan, flows, miles), own)


def _with_shortfalls(plan: Plan) -> Flows:
    """The plan's flows, and among them one from `UNSERVED` for what each store does not get."""
    flows, short = plan.flows, np.flatnonzero(plan.unserved)
    if not len(short):
        return flows
    order = np.argsort(np.concatenate([flows.stores, short]), kind="stable")

    def merged(served: Any, rest: Any) -> Any:
        if served is None:
            return None
        return np.concatenate([served, np.broadcast_to(rest, short.shape)])[order]

    return Flows(
        merged(flows.stores, short),
        merged(flows.warehouses, UNSERVED),
        merged(flows.shares, plan.unserved[short]),
        Trips._make(merged(figures, np.nan) for figures in flows.trips),
    )


def warehouse_figures(
    plan: Plan, costs: CostModel | None = None, *, miles: bool = False
) -> pd.DataFrame:
    costs = costs or plan.problem.costs
    status = np.where(plan.is_existing, "existing", "new").astype(object)
    status[list(plan.pinned)] = "pinned"
    columns: dict[str, Any] = {
        "warehouse": np.arange(1, plan.k + 1),
        "name": pd.array(plan.names, dtype="str"),
        "status": pd.array(status, dtype="str"),
        **_position(plan, plan.coordinates),
        "stores": plan.store_counts,
        "demand": plan.loads,
    }
    if plan.problem.has_capacity:
        columns["capacity"] = np.where(np.isfinite(plan.capacities), plan.capacities, np.nan)
    if plan.problem.has_minimums:
        minimums = minimums_at(plan.problem, plan.origins)
        columns["minimum"] = np.where(minimums > 0, minimums, np.nan)
    if plan.problem.has_groups:
        labels = network_of(plan.problem).group_labels
        columns["group"] = pd.array([labels[at] or None for at in plan.origins], dtype="str")
    for name, trips in _trips(plan, plan.flows.trips, miles).items():
        unit = name.removeprefix("distance_")
        longest = np.full(plan.k, np.nan)
        np.fmax.at(longest, plan.flows.warehouses, trips)
        columns[f"longest_{unit}"] = longest
        columns[f"mean_{unit}"] = _mean_by_warehouse(plan, trips)
    if costs is not None:
        columns["yearly_cost"] = plan.warehouse_costs(costs)
        if caveats := example_price_caveats(plan.problem, costs):
            columns["price_note"] = caveats[0]
    if plan.estimated:
        columns["estimated"] = True
    if plan.inbound_km is not None:
        columns["inbound_km"] = np.where(np.isfinite(plan.inbound_km), plan.inbound_km, np.nan)
    if (places := warehouse_whereabouts(plan)) is not None:
        for name in ("town", "region", "country"):
            columns[name] = pd.array([getattr(place, name) for place in places], dtype="str")
        columns["town_km"] = [place.km for place in places]
    return pd.DataFrame(columns)


def store_figures(plan: Plan, *, miles: bool = False) -> pd.DataFrame:
    """A row for each store. One whose supply is split has its largest supplier."""
    trips = Trips(plan.distances, plan.km, plan.minutes, plan.lane_prices)
    count = len(plan.assignment)
    whole = Flows(np.arange(count), plan.assignment, np.ones(count), trips)
    return _figures(plan, whole, plan.unserved, miles)


def flow_figures(plan: Plan, *, miles: bool = False) -> pd.DataFrame:
    """The same for each trip. With split supply, `demand` is the `share` that the trip carries."""
    return _flow_figures(plan, plan.flows, miles)


def _flow_figures(plan: Plan, flows: Flows, miles: bool) -> pd.DataFrame:
    table = _figures(plan, flows, flows.shares * (flows.warehouses == UNSERVED), miles)
    if plan.problem.split:
        table.insert(list(table.columns).index("warehouse_name") + 1, "share", flows.shares)
    return table


def _figures(plan: Plan, flows: Flows, unserved: Floats, miles: bool) -> pd.DataFrame:
    problem, stores, served = plan.problem, plan.problem.stores, flows.stores
    columns: dict[str, Any] = {
        "name": pd.array(stores.names[served], dtype="str"),
        "source_row": stores.rows[served],
        **_position(plan, stores.coordinates[served]),
        "demand": stores.demand[served] * flows.shares,
    }
    if problem.has_priorities:
        columns["priority"] = stores.priority[served]
    columns |= warehouse_columns(plan, flows.warehouses)
    if plan.unserved.any():
        columns["unserved_demand"] = stores.demand[served] * unserved
    columns |= _trips(plan, flows.trips, miles)
    if flows.trips.prices is not None:
        columns["lane_price"] = flows.trips.prices
    if (access := network_of(problem).travel.access_km) is not None:
        columns["off_road_km"] = access[served]
    if problem.service_limit is not None:
        columns["within_limit"] = flows.trips.costs <= lenient(problem.service_limit)
    if plan.estimated:
        columns["estimated"] = True
    assert columns.keys() <= {*_OF_THE_STORE, *STORE_FIGURES}, "the reader must know each figure"
    return pd.DataFrame(columns)


def site_columns(plan: Plan) -> pd.DataFrame:
    """For each warehouse, its row of the existing or the candidate file."""
    problem = plan.problem
    parts = [] if problem.existing is None else [problem.existing.columns]
    if problem.listed_sites is not None:
        parts.append(problem.listed_sites.columns.iloc[plan.origins[problem.existing_count :]])
    rows = [record for part in parts for record in _records(part)]
    return pd.DataFrame(rows + [{}] * (plan.k - len(rows)), index=range(plan.k), dtype=object)


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.to_dict("records") if len(table.columns) else [{}] * len(table)


def _position(plan: Plan, coordinates: Floats) -> dict[str, Floats]:
    if not plan.problem.has_positions:
        return {}
    names = ("longitude", "latitude") if plan.problem.geographic else ("x", "y")
    return dict(zip(names, coordinates.T, strict=True))


def _trips(plan: Plan, trips: Trips, miles: bool) -> dict[str, Floats]:
    if not plan.problem.has_trips:
        return {}
    if trips.km is None and trips.minutes is None:
        return {"distance": trips.costs}
    km = np.full(len(trips.costs), np.nan) if trips.km is None else trips.km
    columns = {"distance_km": km}
    if trips.km is not None and (miles or plan.unit == "mi"):
        columns["distance_miles"] = km / KM_PER_MILE
    if trips.minutes is not None:
        columns["minutes"] = trips.minutes
    return columns


def _mean_by_warehouse(plan: Plan, trips: Floats) -> Floats:
    """Weighted by demand, or plain for a warehouse whose stores have none."""
    slots = plan.flows.warehouses
    weights = np.where(plan.loads[slots] > 0, plan.flow_demand, 1.0)
    totals = np.bincount(slots, weights, minlength=plan.k)
    sums = np.bincount(slots, weights * trips, minlength=plan.k)
    return np.asarray(sums / np.where(totals > 0, totals, np.nan), dtype=np.float64)


def with_units(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """A table of trip figures, whose headers then say what those are in."""
    unit = {"km": "_km", "min": "_minutes", "mi": "_miles", "m": "_metres"}.get(plan.unit, "")
    table = table.rename(columns={name: name + unit for name in plan.figures._fields})
    return table.assign(estimated=True) if plan.estimated else table


def sweep_table(sweep: Sweep) -> pd.DataFrame:
    return with_units(
        with_unserved(sweep.table(), sweep.plans.values()), next(iter(sweep.plans.values()))
    )


def changed_stores(found: Changes, *, miles: bool = False) -> pd.DataFrame:
    """A row for each store that changes warehouse."""
    before, after = (
        store_figures(plan, miles=miles).iloc[found.moved] for plan in (found.before, found.after)
    )
    before, after = (each.fillna({"warehouse_name": NOBODY}) for each in (before, after))
    table = after[[name for name in ("name", "source_row", "demand", "estimated") if name in after]]
    for name in ("warehouse_name", *_trips(found.after, found.after.flows.trips, miles)):
        table = table.assign(**{f"{name}_before": before[name], f"{name}_after": after[name]})
    return table.reset_index(drop=True)
