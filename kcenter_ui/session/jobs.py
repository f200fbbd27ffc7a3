"""Long work in a background thread that can be stopped."""

import threading
import time
import weakref
from collections.abc import Callable
from typing import Any

import streamlit as st

from kcenter_core.control import Control, Progress

_PATIENCE = 0.3
"""Seconds that a page waits, so that quick work shows its result with no progress bar."""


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


def named(name: str) -> Job | None:
    return _mine().get(name)


def forget(name: str) -> None:
    del _mine()[name]
