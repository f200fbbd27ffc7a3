"""The download buttons for a plan. A file is built only when its button is clicked."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import streamlit as st

from kcenter_core.costs import CostModel
from kcenter_core.io.export.geojson import plan_geojson
from kcenter_core.io.export.spreadsheet_csv import to_csv
from kcenter_core.io.export.tables import assignment_table, warehouse_table
from kcenter_core.plan import Plan

if TYPE_CHECKING:
    from kcenter_core.analysis.sweep import Sweep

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
    sweep: "Sweep | None" = None,
    costs: CostModel | None = None,
    *,
    miles: bool = False,
    key: str = "plan",
) -> None:
    files: dict[str, tuple[str, Callable[[], bytes]]] = {
        "GeoJSON": ("plan.geojson", lambda: plan_geojson(plan, costs)),
        "Warehouses CSV": (
            "warehouses.csv",
            lambda: to_csv(warehouse_table(plan, costs, miles=miles)),
        ),
        "Assignments CSV": ("assignments.csv", lambda: to_csv(assignment_table(plan, miles=miles))),
    }
    with st.container(horizontal=True):
        for label, (filename, build) in files.items():
            download_button(label, filename, build, key=key)
