from streamlit.testing.v1 import AppTest


def test_a_press_outlasts_a_run_that_is_cut_short_and_counts_once():
    def page():
        import streamlit as st

        from kcenter_ui.widgets import progress

        if st.session_state.pop("cut short", False):
            st.stop()
        st.text(progress.start_button("Go", disabled=False))

    app = AppTest.from_function(page, default_timeout=60).run()
    app.session_state["cut short"] = True
    assert not app.button[0].click().run().text
    assert [app.run().text[0].value for _ in range(2)] == ["True", "False"]
