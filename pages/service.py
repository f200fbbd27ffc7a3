"""The fewest warehouses that bring the stores within a limit."""

import streamlit as st

from kcenter_ui.session import state, work
from kcenter_ui.views.service import fewest
from kcenter_ui.widgets import frame, inputs, sidebar

frame.enter()
session = state.session()
problem = sidebar.ask(objective=False, prices=False)

with st.container(horizontal=True, vertical_alignment="bottom"):
    with st.container(width=190):
        limit = inputs.limit_input("Service limit", "The longest trip that counts as served.")
    percent = st.number_input(
        "Demand to serve (%)",
        min_value=0.1,
        max_value=100.0,
        step=1.0,
        format="%g",
        key=state.kept("service_percent", 100.0),
        persist_state="session",
        width=190,
        help="100 means every store. Leaving out a few remote stores often saves warehouses.",
    )
    target = None
    if problem is not None and limit is not None:
        target = fewest.Target(problem, limit, percent / 100, state.settings().algorithm)
    if st.button("Find the fewest warehouses", type="primary", disabled=target is None) and target:
        fewest.start(target)

with st.container(gap="xsmall"):
    answer = fewest.collect(target)

if answer is not None:
    fewest.show(answer)
elif session.plan is not None and work.is_for_these_stores(session.plan):
    fewest.show_current(session.plan, limit)
