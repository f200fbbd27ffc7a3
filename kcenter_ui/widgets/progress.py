"""A background job's start button, progress bar and stop button."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import streamlit as st

from kcenter_core.control import Progress
from kcenter_ui.session import jobs, state
from kcenter_ui.session.compiling import is_compiling
from kcenter_ui.text import plain
from kcenter_ui.widgets import notices

_POLL, _POLL_IN_LINE = 0.4, 2.0
"""Seconds between two looks at a job. A crowd that looked often would slow every page."""
_CLOCK_FROM = 3.0
"""Seconds after which a clock shows that the work goes on, even while its bar stands still."""
_COMPILING = "Preparing the solver for its first use, which can take a minute"


@dataclass
class _Presses:
    waiting: set[str] = field(default_factory=set)


def start_button(label: str, *, disabled: bool) -> bool:
    """Its press lasts until it is seen, even if another click cuts the page's run short."""
    waiting = state.page_state(_Presses).waiting
    st.button(label, type="primary", disabled=disabled, on_click=waiting.add, args=(label,))
    return was_pressed(label)


def was_pressed(label: str) -> bool:
    """True once for each press of that `start_button`."""
    waiting = state.page_state(_Presses).waiting
    pressed = label in waiting
    waiting.discard(label)
    return pressed


def watch(name: str, describe: Callable[[Progress], str] | None = None) -> BaseException | None:
    """Draw the job's progress, with `describe`'s words. Then show and give any error, once."""
    job = jobs.named(name)
    if job is not None and not job.is_collected:
        seconds = _POLL_IN_LINE if job.place_in_line else _POLL
        st.fragment(_progress, run_every=seconds)(name, job, describe)
    elif job is not None and job.error is not None:
        notices.error(job.error)
        jobs.forget(name)
        return job.error
    return None


def _progress(name: str, job: jobs.Job, describe: Callable[[Progress], str] | None) -> None:
    # Starting again in the middle of a page's run would drop a click further down the page.
    if job.done.is_set() and not state.is_held():
        st.rerun()
    step, stopping = job.progress, job.control.stopped
    details = (describe and describe(step)) or step.message
    if place := job.place_in_line:
        details = f"Other searches are running, and yours is number {place} in line"
    elif is_compiling():
        details = "Stopping once the solver is prepared" if stopping else _COMPILING
    elif stopping:
        details = "Stopping"
    seconds = time.monotonic() - job.began
    label = f"{job.label} ({seconds:.0f} s)" if seconds >= _CLOCK_FROM else job.label
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.progress(step.fraction, plain(f"{label}. {details}" if details else label))
        st.button(
            "Stop",
            key=f"stop_{name}",
            icon=":material/stop_circle:",
            on_click=job.control.stop,
            disabled=stopping,
        )
