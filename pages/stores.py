"""Choose the stores: upload, paste or pick a sample, and check how they were read."""

import streamlit as st

from kcenter_ui.views.stores import page
from kcenter_ui.widgets import frame

frame.enter()
st.header("Stores")
page.show()
