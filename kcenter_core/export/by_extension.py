"""`export`: writes the file that a name's extension asks for."""

import os
from collections.abc import Iterable
from pathlib import Path

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.errors import InputError
from kcenter_core.export.briefing import Briefing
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
    """Write a plan to a file, in the format that its name ends in.

    Args:
        plan: The plan to write.
        path: Ends in .geojson, .xlsx or .csv. A CSV holds the assignments, or the warehouses if
            its name ends in warehouses.csv.
        sweep: Adds the cost against k to a workbook.
        costs: The prices to show costs at. By default the problem's, or else the sweep's.

    Raises:
        KCenterError: The format is unknown or cannot hold the plan, or the file cannot be written.
            An earlier file of that name is then unchanged.

    Example:
        >>> kc.export(kc.solve(problem, k=3), "plan.geojson")
    """
    if not isinstance(plan, Plan):
        raise InputError("Give a Plan to export, such as the result of solve().")
    write_file(path, file_pieces(Path(path).name, Briefing(plan, sweep, costs)))


def file_pieces(filename: str, briefing: Briefing) -> Iterable[bytes]:
    """The contents of the file of that name."""
    from kcenter_core.export import geojson, spreadsheet_csv, tables, workbook

    name, plan, miles = filename.lower(), briefing.plan, briefing.miles
    if name.endswith(".xlsx"):
        return [workbook.briefing_workbook(briefing)]
    costs = briefing.prices
    # Other programs read these files and would miss a note, so example prices are left out. A
    # plan that was chosen by them keeps them, with the note.
    if costs is not None and costs.example_names and plan.problem.costs is None:
        costs = None
    if name.endswith(".geojson"):
        return geojson.geojson_pieces(plan, costs)
    if name.endswith("warehouses.csv"):
        return [spreadsheet_csv.to_csv(tables.warehouse_table(plan, costs, miles=miles))]
    if name.endswith(".csv"):
        return [spreadsheet_csv.to_csv(tables.assignment_table(plan, miles=miles))]
    raise InputError(f"Cannot tell what to write to {filename}. End it in {', '.join(EXTENSIONS)}.")
