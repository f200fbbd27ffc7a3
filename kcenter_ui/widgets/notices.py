"""Messages on a page. Their text is shown as it is, and no traceback reaches the planner."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from kcenter_core.errors import KCenterError, StoppedError, counted
from kcenter_core.model.provenance import without_options
from kcenter_ui.text import plain

_MOST_SHOWN = 4
_FLAG = re.compile(r" \(--[a-z-]+\)")
"""Such as " (--split)", which means nothing on a page."""
_log = logging.getLogger("kcenter")


def error(problem: Exception | str) -> None:
    if isinstance(problem, StoppedError):
        note(str(problem))
        return
    if isinstance(problem, MemoryError):
        problem = "There was not enough memory for this. Try fewer stores, sites or roads."
    elif not isinstance(problem, KCenterError | str):
        _log.error("Unexpected fault", exc_info=problem)
        problem = (
            f"This failed through a fault in the program ({type(problem).__name__}). Your stores "
            "and plans are kept. The details are in the terminal that runs the dashboard."
        )
    st.error(plain(_FLAG.sub("", str(problem))), icon=":material/error:")


def warning(words: str) -> None:
    st.warning(plain(words), icon=":material/warning:")


def warnings(each: Sequence[str]) -> None:
    """The first few in one box, so that a long list does not push the rest of the page away."""
    lines = [plain(without_options(words)) for words in each]
    if lines:
        st.warning("\n\n".join(lines[:_MOST_SHOWN]), icon=":material/warning:")
    if rest := lines[_MOST_SHOWN:]:
        st.expander(counted(len(rest), "more warning")).markdown("\n\n".join(rest))


def question(words: str) -> None:
    """Nothing goes on until it is answered."""
    st.info(f"**A question.** {plain(words)}", icon=":material/help:")


def note(*each: str) -> None:
    """Several share one box, so that they do not push the rest of the page away."""
    if each:
        st.info("\n\n".join(map(plain, each)), icon=":material/info:")


@contextmanager
def shown_errors() -> Iterator[None]:
    """Show any error in the block as a message, and go on after it."""
    try:
        yield
    except Exception as problem:  # Streamlit's own rerun and stop are not Exceptions.
        error(problem)
