"""How firm the plan on the map is, worked out when the planner asks."""

import streamlit as st

from kcenter_core.analysis.firmness.assess import USUAL_TOLERANCE, Firmness, firmness
from kcenter_core.export.firmness import firmness_sections
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_ui import text
from kcenter_ui.session import jobs, state, work
from kcenter_ui.widgets import figures, prices, progress

_JOB = "firmness"


def of(plan: Plan, costs: CostModel | None) -> Firmness | None:
    """What was last worked out, if that was for this plan at these prices."""
    found = state.session().answers.firmness
    fits = found is not None and found.plan.fingerprint == plan.fingerprint and found.costs == costs
    return found if fits else None


def section(plan: Plan, costs: CostModel | None) -> None:
    found = of(plan, costs)
    with st.expander("How firm is this plan?", expanded=found is not None or jobs.running(_JOB)):
        st.caption("How far each warehouse can move, and what happens while one is out.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            percent = 100 * USUAL_TOLERANCE
            if plan.problem.placement != "candidates":
                percent = st.number_input(
                    "Allow the goal to worsen by (%)",
                    min_value=0.0,
                    max_value=100.0,
                    step=0.5,
                    format="%g",
                    key=state.kept("tolerance", percent),
                    persist_state="session",
                    width=240,
                )
            if st.button("Work it out"):
                jobs.start(
                    _JOB,
                    lambda control: firmness(plan, percent / 100, costs, control=control),
                    lambda found: work.set_answer("firmness", found),
                    "Trying other places",
                )
                st.rerun()
        progress.watch(_JOB)
        if found is not None:
            _tables(found)


def _tables(found: Firmness) -> None:
    for title, explanation, table in firmness_sections(found, state.miles()):
        st.markdown(f"**{title}.** {text.plain(explanation)}")
        figures.number_table(table)
    if found.costs is not None:
        prices.example_prices_note(found.costs)
    zones = " The zones are on the map, and in the GeoJSON." if found.zones else ""
    st.caption(
        text.plain(" ".join([*found.notes, f"The report and Excel file have these.{zones}"]))
    )
