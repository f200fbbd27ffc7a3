"""The download buttons for a plan. A file is built only when its button is clicked."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.export.briefing import Briefing
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_ui.report.files import file_pieces

_FILES = {
    "GeoJSON": "plan.geojson",
    "GeoPackage": "plan.gpkg",
    "Warehouses CSV": "warehouses.csv",
    "Assignments CSV": "assignments.csv",
    "Excel": "plan.xlsx",
    "Report": "report.html",
}
_TYPES = {
    "geojson": "application/geo+json",
    "gpkg": "application/geopackage+sqlite3",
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
    firmness: Firmness | None = None,
) -> None:
    briefing = Briefing(plan, sweep, costs, miles, firmness=firmness)
    possible = {"GeoJSON": plan.problem.geographic, "GeoPackage": plan.problem.has_positions}
    with st.container(horizontal=True):
        for label, filename in _FILES.items():
            if possible.get(label, True):
                download_button(label, filename, partial(_built, filename, briefing), key=key)
    if plan.problem.has_positions and not plan.problem.geographic:
        st.caption("There is no GeoJSON, which holds only longitudes and latitudes.")


def _built(filename: str, briefing: Briefing) -> bytes:
    return b"".join(file_pieces(filename, briefing))
