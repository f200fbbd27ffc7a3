"""The dashboard's entry script: `streamlit run app.py`, or `kcenter app`."""

import streamlit as st

from kcenter_ui.session import state
from kcenter_ui.widgets.frame import framed

PAGES = [
    st.Page("pages/stores.py", title="Stores", icon=":material/storefront:"),
    st.Page("pages/plan.py", title="Plan", icon=":material/map:", default=True),
    st.Page("pages/how_many.py", title="How many warehouses", icon=":material/monitoring:"),
    st.Page("pages/service.py", title="Service targets", icon=":material/timer:"),
    st.Page("pages/compare.py", title="Compare", icon=":material/leaderboard:"),
    st.Page("pages/scenarios.py", title="Scenarios", icon=":material/folder_open:"),
]

with framed():
    page = st.navigation(PAGES, position="top")
    state.turn_to(page.title)
    page.run()
