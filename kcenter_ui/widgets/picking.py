"""Charts on which a click opens a plan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import altair as alt
import streamlit as st

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.model.plan import Plan
from kcenter_ui.session import state, work
from kcenter_ui.widgets import charts

Finder = Callable[[Mapping[str, Any]], Plan | None]


@dataclass
class _Clicks:
    count: int = 0


def clickable(chart: alt.LayerChart, name: str, finders: Mapping[str, Finder]) -> None:
    """`finders` gives, for each of the chart's selections, the plan of a point. The first wins."""
    # A new key after each click forgets it, so that coming back does not open the plan again.
    key = f"{name}_{state.page_state(_Clicks).count}"
    event = st.altair_chart(chart, key=key, on_select="rerun", selection_mode=list(finders))
    for selection, find in finders.items():
        for point in event["selection"].get(selection) or []:
            if (plan := find(point)) is not None:
                open_plan(plan)


def by_k(sweep: Sweep) -> Finder:
    return lambda point: sweep.plans.get(point.get("k", 0))


def cost_chart(chart: alt.LayerChart, sweep: Sweep, name: str) -> None:
    finders = {charts.PICK_GOAL: by_k(sweep)} if sweep.by_cost is not None else {}
    finders[charts.PICK] = lambda point: by_k(sweep.cost_line)(point) or by_k(sweep)(point)
    clickable(chart, name, finders)


def open_plan(plan: Plan) -> None:
    state.page_state(_Clicks).count += 1
    work.open_plan(plan)
    st.switch_page("pages/plan.py")
