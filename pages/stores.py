"""Choose the stores: upload, paste or pick a sample, and check how they were read."""

import streamlit as st

from kcenter_ui import upload_page

st.header("Stores")
upload_page.show()
