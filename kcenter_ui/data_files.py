"""GeoJSON and CSV that never pass example prices off as real ones.

Such prices are left out. A plan that was chosen by them keeps them, and the file says so.
"""

from dataclasses import replace

from kcenter_core.export.geojson import plan_geojson
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.export.tables import warehouse_table
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan


def geojson(plan: Plan, costs: CostModel | None, caveats: tuple[str, ...]) -> bytes:
    if caveats and plan.problem.costs is not None:
        return plan_geojson(replace(plan, notes=(*plan.notes, *caveats)), costs)
    return plan_geojson(plan, None if caveats else costs)


def warehouses_csv(
    plan: Plan, costs: CostModel | None, caveats: tuple[str, ...], *, miles: bool = False
) -> bytes:
    if caveats and plan.problem.costs is not None:
        table = warehouse_table(plan, costs, miles=miles)
        after_cost = list(table.columns).index("yearly_cost") + 1
        table.insert(after_cost, "price_note", " ".join(caveats), allow_duplicates=True)
        return to_csv(table)
    return to_csv(warehouse_table(plan, None if caveats else costs, miles=miles))
