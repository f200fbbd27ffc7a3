"""Choose the stores: upload, paste or pick a sample, and check how they were read."""

import streamlit as st

from kcenter_ui.views.stores import page
from kcenter_ui.widgets import frame, saved_work

frame.enter()
with st.container(horizontal=True, vertical_alignment="center", wrap=False):
    st.header("Stores", width="stretch")
    recent = st.container(width="content")
page.show()
# Last, so that it has the work that an upload has just set aside.
with recent:
    saved_work.offer()
