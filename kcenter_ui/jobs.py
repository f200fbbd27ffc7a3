"""Long work in a background thread, with a progress bar and a stop button."""

import threading
import time
import weakref
from collections.abc import Callable
from typing import Any

import streamlit as st

from kcenter_core.control import Control, Progress
from kcenter_ui import notices
from kcenter_ui.compiling import is_compiling
from kcenter_ui.text import plain

_PATIENCE = 0.3
"""Seconds that a page waits, so that quick work shows its result with no progress bar."""
_CLOCK_FROM = 3.0
"""Seconds after which a clock shows that the work goes on, even while its bar stands still."""
_COMPILING = "Preparing the solver for its first use, which can take a minute"


class Job:
    """One piece of work. It must not call Streamlit: it has no page."""

    def __init__(self, work: Callable[[Control], Any], label: str) -> None:
        self.label = label
        self.began = time.monotonic()
        self.progress = Progress(0.0, "")
        self.control = Control(self._note)
        self.result: Any = None
        self.error: Exception | None = None
        self.done = threading.Event()
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def _note(self, step: Progress) -> None:
        # A report with no figures must not blank the best ones so far.
        value = self.progress.value if step.value is None else step.value
        bound = self.progress.lower_bound if step.lower_bound is None else step.lower_bound
        self.progress = Progress(step.fraction, step.message, value, bound)

    def _run(self, work: Callable[[Control], Any]) -> None:
        try:
            self.result = work(self.control)
        except Exception as error:
            self.error = error
        finally:
            self.done.set()


class Jobs:
    """One visitor's jobs by name. They stop when that visitor's session is discarded."""

    def __init__(self) -> None:
        self.named: dict[str, Job] = {}
        weakref.finalize(self, _stop_all, self.named)


def _stop_all(named: dict[str, Job]) -> None:
    for job in named.values():
        job.control.stop()


def _mine() -> dict[str, Job]:
    if "jobs" not in st.session_state:
        st.session_state["jobs"] = Jobs()
    mine: Jobs = st.session_state["jobs"]
    return mine.named


def start(name: str, work: Callable[[Control], Any], label: str) -> None:
    """Begin `work`, in place of any job of the same name."""
    cancel(name)
    job = _mine()[name] = Job(work, label)
    job.done.wait(_PATIENCE)


def cancel(name: str) -> None:
    """Stop the job and drop whatever it finds."""
    job = _mine().pop(name, None)
    if job is not None:
        job.control.stop()


def running(name: str) -> bool:
    job = _mine().get(name)
    return job is not None and not job.done.is_set()


def watch(name: str, describe: Callable[[Progress], str] | None = None) -> Any:
    """The job's result, once, on the run after it ends. Otherwise None.

    Until then this draws the progress, with `describe`'s words, and afterwards any error.
    """
    job = _mine().get(name)
    if job is None:
        return None
    if not job.done.is_set():
        _progress(name, describe)
        return None
    del _mine()[name]
    if job.error is not None:
        notices.error(job.error)
    return job.result


@st.fragment(run_every=0.4)
def _progress(name: str, describe: Callable[[Progress], str] | None) -> None:
    job = _mine().get(name)
    if job is None or job.done.is_set():
        st.rerun()
    step, stopping = job.progress, job.control.stopped
    details = (describe and describe(step)) or step.message
    if is_compiling():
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
