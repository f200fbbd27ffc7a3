"""Keep and compare plans, save and open the study, and hand a plan over."""

import streamlit as st

from kcenter_ui import frame, scenario_list, scenario_study

frame.enter()
left, right = st.columns([3, 2], gap="large")
with right:
    st.subheader("Study", anchor=False)
    scenario_study.save_and_open()
with left:
    st.subheader("Scenarios", anchor=False)
    scenario_list.keep()
    scenario_list.kept()
scenario_list.hand_over()
scenario_list.compare()
