"""Place the warehouses, and see them on the map."""

import streamlit as st

from kcenter_core.analysis.again import can_search_longer
from kcenter_ui.maps.on_page import preview_map
from kcenter_ui.session import state, work
from kcenter_ui.views.plan import editing, result, searching, welcome
from kcenter_ui.widgets import figures, frame, notices, progress, sidebar

frame.enter()
session = state.session()
problem = sidebar.ask()
with st.container():
    welcome.introduction()
controls = st.container(horizontal=True, vertical_alignment="bottom")
status = st.container(gap="xsmall")

with status:
    editing.apply_click()
    pressed = progress.was_pressed("Place warehouses")
    if problem is not None and (session.wants_plan or pressed):
        searching.place(problem, state.settings().k)
    searching.show_progress()
plan, busy = session.plan, searching.busy()
stale = plan is not None and searching.is_stale(plan, problem)

with controls:
    st.number_input(
        "Number of warehouses",
        step=1,
        key=state.kept("k"),
        persist_state="session",
        width=190,
        help="Known as k. Existing warehouses count too.",
    )
    progress.start_button("Place warehouses", disabled=problem is None)
    if plan is not None and not (stale or busy) and can_search_longer(plan):
        st.button(
            "Search longer",
            on_click=searching.search_longer,
            args=(plan,),
            help="Looks for a better plan and a tighter proof. The plan never gets worse.",
        )
    st.space("stretch")
    what_if = st.toggle(
        "What if",
        key=state.kept("what_if", False),
        persist_state="session",
        disabled=plan is not None and not plan.problem.has_positions,
        help="Add, move, remove or pin warehouses by clicking on the map.",
    )

if plan is not None and busy and not work.is_for_these_stores(plan):
    plan = None
if plan is None:
    preview_map(session.stores, "plan_preview", height=500)
else:
    with status:
        if stale and busy:
            st.caption("Until the search ends, the figures and the map are of the last plan.")
        elif problem is None:
            st.caption("The figures and the map are of the last plan, made with other settings.")
        elif stale:
            notices.warning(
                "The settings have changed since this plan was made. "
                "Press Place warehouses to bring it up to date."
            )
        elif not busy:
            figures.verdict(plan)
    result.show(plan, what_if)
