"""Which browser tab is visiting, how it came, and whether it is still there.

Streamlit has no public way to ask any of these, so this file uses its internals.
"""

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx


def this_tab() -> str:
    context = get_script_run_ctx(suppress_warning=True)
    return "" if context is None else context.session_id


def came_by_history() -> bool:
    """Whether the browser's Back or Forward button began this run."""
    return bool(getattr(get_script_run_ctx(suppress_warning=True), "is_history_navigation", False))


def is_connected(tab: str) -> bool:
    """Any thread may ask."""
    return not (tab and runtime.exists()) or bool(runtime.get_instance().is_active_session(tab))
