"""`export`: writes the file that a name's extension asks for."""

import os
from pathlib import Path

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.errors import InputError
from kcenter_core.files import write_file
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan

EXTENSIONS = (".geojson", ".csv", ".xlsx")


def export(
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    sweep: Sweep | None = None,
    costs: CostModel | None = None,
) -> None:
    """Write .geojson, .xlsx or .csv. A CSV holds the assignments, unless named *warehouses.csv."""
    from kcenter_core.export import geojson, spreadsheet_csv, tables, workbook

    if not isinstance(plan, Plan):
        raise InputError("Give a Plan to export, such as the result of solve().")
    name = Path(path).name.lower()
    costs = costs or plan.problem.costs or (None if sweep is None else sweep.costs)
    if name.endswith(".geojson"):
        write_file(path, geojson.geojson_pieces(plan, costs))
    elif name.endswith(".xlsx"):
        write_file(path, workbook.plan_workbook(plan, sweep, costs))
    elif name.endswith("warehouses.csv"):
        write_file(path, spreadsheet_csv.to_csv(tables.warehouse_table(plan, costs)))
    elif name.endswith(".csv"):
        write_file(path, spreadsheet_csv.to_csv(tables.assignment_table(plan)))
    else:
        raise InputError(f"Cannot tell what to write to {path}. End it in {', '.join(EXTENSIONS)}.")
