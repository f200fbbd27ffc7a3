"""Choose the stores: upload, paste or pick a sample, and check how they were read."""

import streamlit as st

from kcenter_ui import frame, upload_page

frame.enter()
st.header("Stores")
upload_page.show()
