"""Long work in a background thread that can be stopped."""

import threading
import time
import weakref
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import streamlit as st

from kcenter_core.control import Control, Progress
from kcenter_ui.session import presence
from kcenter_ui.session.turns import TURNS

_PATIENCE = 0.3
"""Seconds that a page waits, so that quick work shows its result with no progress bar."""
ABANDONED_AFTER = 20.0
"""Seconds without its browser tab after which a job stops."""


class Job:
    """One piece of work. It must not call Streamlit: it has no page."""

    def __init__(self, work: Callable[[Control], Any], label: str, *, light: bool = False) -> None:
        self.label, self._light, self._tab = label, light, presence.this_tab()
        self.began = time.monotonic()
        self.progress = Progress(0.0, "")
        self.control = Control(self._note)
        self.result: Any = None
        self.error: Exception | None = None
        self.done = threading.Event()
        threading.Thread(target=self._run, args=(work,), daemon=True).start()
        threading.Thread(target=self._stop_if_abandoned, daemon=True).start()

    @property
    def place_in_line(self) -> int:
        return TURNS.place_of(self.control)

    def _stop_if_abandoned(self) -> None:
        seen = time.monotonic()
        while not self.done.wait(ABANDONED_AFTER / 10):
            if presence.is_connected(self._tab):
                seen = time.monotonic()
            elif time.monotonic() - seen > ABANDONED_AFTER:
                self.control.stop()
                return

    def _note(self, step: Progress) -> None:
        # A report with no figures must not blank the best ones so far.
        value = self.progress.value if step.value is None else step.value
        bound = self.progress.lower_bound if step.lower_bound is None else step.lower_bound
        self.progress = Progress(step.fraction, step.message, value, bound)

    def _run(self, work: Callable[[Control], Any]) -> None:
        try:
            with nullcontext() if self._light else TURNS.turn(self.control):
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


def start(name: str, work: Callable[[Control], Any], label: str, *, light: bool = False) -> None:
    """Begin `work`, in place of any job of that name. Unless it is `light`, it waits its turn."""
    cancel(name)
    job = _mine()[name] = Job(work, label, light=light)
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
