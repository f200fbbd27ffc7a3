"""A plan's warehouses and assignments as tables. Every export is built from these two."""

from typing import Any

import numpy as np
import pandas as pd

from kcenter_core.analysis.changes import Changes
from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.arrays import Floats
from kcenter_core.export.own_columns import with_own_columns
from kcenter_core.export.summary import example_price_caveats
from kcenter_core.model.columns import STORE_FIGURES
from kcenter_core.model.costs import CostModel
from kcenter_core.model.geometry import KM_PER_MILE
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import Plan
from kcenter_core.travel.sources import travel_of

_OF_THE_STORE = ("name", "longitude", "latitude", "x", "y", "demand", "priority")


def warehouse_table(
    plan: Plan, costs: CostModel | None = None, *, miles: bool = False
) -> pd.DataFrame:
    """A row for each warehouse, then the columns of the file that its site came from."""
    return with_own_columns(warehouse_figures(plan, costs, miles=miles), site_columns(plan))


def assignment_table(plan: Plan, *, miles: bool = False) -> pd.DataFrame:
    """A row for each store, in input order, then the planner's own columns."""
    return with_own_columns(store_figures(plan, miles=miles), plan.problem.stores.columns)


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
    for name, trips in _trips(plan, miles).items():
        unit = name.removeprefix("distance_")
        longest = np.full(plan.k, np.nan)
        np.fmax.at(longest, plan.assignment, trips)
        columns[f"longest_{unit}"] = longest
        columns[f"mean_{unit}"] = _mean_by_warehouse(plan, trips)
    if costs is not None:
        columns["yearly_cost"] = plan.warehouse_costs(costs)
        if caveats := example_price_caveats(costs, plan.problem.costs):
            columns["price_note"] = caveats[0]
    if plan.estimated:
        columns["estimated"] = True
    return pd.DataFrame(columns)


def store_figures(plan: Plan, *, miles: bool = False) -> pd.DataFrame:
    problem, stores = plan.problem, plan.problem.stores
    columns: dict[str, Any] = {
        "name": pd.array(stores.names, dtype="str"),
        "source_row": stores.rows,
        **_position(plan, stores.coordinates),
        "demand": stores.demand,
    }
    if problem.has_priorities:
        columns["priority"] = stores.priority
    columns["warehouse"] = plan.assignment + 1
    columns["warehouse_name"] = pd.array(plan.names, dtype="str").take(plan.assignment)
    columns |= _trips(plan, miles)
    if (access := travel_of(problem).access_km) is not None:
        columns["off_road_km"] = access
    if problem.service_limit is not None:
        columns["within_limit"] = plan.distances <= lenient(problem.service_limit)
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


def _trips(plan: Plan, miles: bool) -> dict[str, Floats]:
    if plan.km is None and plan.minutes is None:
        return {"distance": plan.distances}
    km = np.full(len(plan.distances), np.nan) if plan.km is None else plan.km
    trips = {"distance_km": km}
    if miles and plan.km is not None:
        trips["distance_miles"] = km / KM_PER_MILE
    if plan.minutes is not None:
        trips["minutes"] = plan.minutes
    return trips


def _mean_by_warehouse(plan: Plan, trips: Floats) -> Floats:
    """Weighted by demand, or plain for a warehouse whose stores have none."""
    weights = np.where(plan.loads[plan.assignment] > 0, plan.problem.stores.demand, 1.0)
    totals = np.bincount(plan.assignment, weights, minlength=plan.k)
    sums = np.bincount(plan.assignment, weights * trips, minlength=plan.k)
    return np.asarray(sums / np.where(totals > 0, totals, np.nan), dtype=np.float64)


def sweep_table(sweep: Sweep) -> pd.DataFrame:
    """A row for each k, whose headers say what the figures are in."""
    plan = next(iter(sweep.plans.values()))
    unit = {"km": "_km", "min": "_minutes"}.get(plan.unit, "")
    table = sweep.table().rename(columns={name: name + unit for name in plan.figures._fields})
    return table.assign(estimated=True) if plan.estimated else table


def changed_stores(found: Changes, *, miles: bool = False) -> pd.DataFrame:
    """A row for each store that changes warehouse."""
    before, after = (
        store_figures(plan, miles=miles).iloc[found.moved] for plan in (found.before, found.after)
    )
    table = after[[name for name in ("name", "source_row", "demand", "estimated") if name in after]]
    for name in ("warehouse_name", *_trips(found.after, miles)):
        table = table.assign(**{f"{name}_before": before[name], f"{name}_after": after[name]})
    return table.reset_index(drop=True)
