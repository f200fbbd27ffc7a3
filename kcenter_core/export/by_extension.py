"""`export`: writes the file that a name's extension asks for."""

import os
from collections.abc import Iterable
from pathlib import Path

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.errors import InputError
from kcenter_core.export.briefing import Briefing, data_file_prices
from kcenter_core.files import write_file
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan

EXTENSIONS = (".geojson", ".csv", ".xlsx", ".gpkg")


def export(
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    sweep: Sweep | None = None,
    costs: CostModel | None = None,
    firmness: Firmness | None = None,
) -> None:
    """Write a plan to a file, in the format that its name ends in.

    Args:
        plan: The plan to write.
        path: Ends in .geojson, .gpkg, .xlsx or .csv. A CSV holds the assignments, or the
            warehouses if its name ends in warehouses.csv.
        sweep: Adds the cost against k to a workbook.
        costs: The prices to show costs at. By default the problem's, or else the sweep's.
        firmness: Adds the zones to a map file, and its tables to a workbook.

    Raises:
        KCenterError: The format is unknown or cannot hold the plan, or the file cannot be written.
            An earlier file of that name is then unchanged.

    Example:
        >>> kc.export(kc.solve(problem, k=3), "plan.geojson")
    """
    if not isinstance(plan, Plan):
        raise InputError("Give a Plan to export, such as the result of solve().")
    write_file(path, file_pieces(Path(path).name, Briefing(plan, sweep, costs, firmness=firmness)))


def file_pieces(filename: str, briefing: Briefing) -> Iterable[bytes]:
    """The contents of the file of that name."""
    from kcenter_core.export import frames, geojson, spreadsheet_csv, tables, workbook

    name, plan, miles = filename.lower(), briefing.plan, briefing.miles
    if name.endswith(".xlsx"):
        return [workbook.briefing_workbook(briefing)]
    if name.endswith(".gpkg"):
        return [frames.geopackage(briefing)]
    costs = data_file_prices(briefing)
    if name.endswith(".geojson"):
        return geojson.geojson_pieces(plan, costs, briefing.firmness)
    if name.endswith("warehouses.csv"):
        return [spreadsheet_csv.to_csv(tables.warehouse_table(plan, costs, miles=miles))]
    if name.endswith(".csv"):
        return [spreadsheet_csv.to_csv(tables.assignment_table(plan, miles=miles))]
    raise InputError(f"Cannot tell what to write to {filename}. End it in {', '.join(EXTENSIONS)}.")
