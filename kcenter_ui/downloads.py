"""The download buttons for a plan. A file is built only when its button is clicked."""

from collections.abc import Callable

import streamlit as st

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.export.briefing import Briefing, example_price_caveats
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.export.tables import assignment_table
from kcenter_core.export.workbook import plan_workbook
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_ui import data_files, inputs
from kcenter_ui.report import plan_report

_TYPES = {
    "geojson": "application/geo+json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html",
    "json": "application/json",
}


def download_button(label: str, filename: str, build: Callable[[], bytes], *, key: str) -> None:
    """`build` runs on another thread after the click, so it cannot use session state."""
    st.download_button(
        label,
        build,
        file_name=filename,
        mime=_TYPES[filename.rpartition(".")[2]],
        key=f"download {key} {label}",
        on_click="ignore",
        icon=":material/download:",
    )


def plan_downloads(
    plan: Plan,
    sweep: Sweep | None = None,
    costs: CostModel | None = None,
    *,
    miles: bool = False,
    key: str = "plan",
) -> None:
    """Prices that are only examples are named as such wherever a file has them."""
    priced = Briefing(plan, sweep, costs).prices is not None
    caveats = example_price_caveats(inputs.unentered_prices(plan)) if priced else ()
    files: dict[str, tuple[str, Callable[[], bytes]]] = {
        "GeoJSON": ("plan.geojson", lambda: data_files.geojson(plan, costs, caveats)),
        "Warehouses CSV": (
            "warehouses.csv",
            lambda: data_files.warehouses_csv(plan, costs, caveats, miles=miles),
        ),
        "Assignments CSV": ("assignments.csv", lambda: to_csv(assignment_table(plan, miles=miles))),
        "Excel": (
            "plan.xlsx",
            lambda: plan_workbook(plan, sweep, costs, miles=miles, caveats=caveats),
        ),
        "Report": (
            "report.html",
            lambda: plan_report(plan, sweep, costs, miles=miles, caveats=caveats),
        ),
    }
    with st.container(horizontal=True):
        for label, (filename, build) in files.items():
            download_button(label, filename, build, key=key)
