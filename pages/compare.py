"""Algorithms side by side, and what a restriction on placement costs."""

import streamlit as st

from kcenter_ui import compare_page, frame, sidebar, state

frame.enter()

QUESTIONS = {
    "Algorithms side by side": compare_page.algorithms,
    "What a restriction costs": compare_page.restriction,
}

problem = sidebar.question(algorithm=False)
question = st.segmented_control(
    "What to compare",
    QUESTIONS,
    required=True,
    key=state.kept("compare_question", next(iter(QUESTIONS))),
    persist_state="session",
    label_visibility="collapsed",
)
QUESTIONS[str(question)](problem)
