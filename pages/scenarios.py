"""Keep and compare plans, save and open the study, and hand a plan over."""

import streamlit as st

from kcenter_ui.views.scenarios import named, study
from kcenter_ui.widgets import frame, saved_work

frame.enter()
left, right = st.columns([3, 2], gap="large")
with right:
    st.subheader("Study", anchor=False)
    study.save_and_open()
    saved_work.section()
with left:
    st.subheader("Scenarios", anchor=False)
    named.keep()
    named.kept()
named.hand_over()
named.compare()
