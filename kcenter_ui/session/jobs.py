"""Long work in a background thread, which keeps and saves its result whichever page is open."""

import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, TypeVar

from kcenter_core.control import Control, Progress
from kcenter_ui.session import autosave, presence, state
from kcenter_ui.session.state import Session
from kcenter_ui.session.turns import TURNS

Result = TypeVar("Result")

_PATIENCE = 0.3
"""Seconds that a page waits, so that quick work shows its result with no progress bar."""
ABANDONED_AFTER = 20.0
"""Seconds without its browser tab after which a job stops, if it is in the way or of no use."""
LONGEST_ALONE = 3600.0
"""Seconds without its browser tab after which any job stops."""


class Job:
    """One piece of work. Neither `work` nor `keep` may call Streamlit: they have no page.

    `keep` puts the result into the session. It is called once while the session is held, by this
    job's thread or by a run of a page, whichever is first.
    """

    def __init__(
        self,
        session: Session,
        work: Callable[[Control], Any],
        keep: Callable[[Any], None],
        label: str,
        *,
        light: bool = False,
    ) -> None:
        self.session, self.label, self._keep, self._light = session, label, keep, light
        self.began = time.monotonic()
        self.progress = Progress(0.0, "")
        self.control = Control(self._note)
        self._result: Any = None
        self.error: Exception | None = None
        self.done = threading.Event()
        self.is_collected = self.is_cancelled = False
        self.thread = threading.Thread(target=self._run, args=(work,), name="job", daemon=True)
        self.thread.start()
        threading.Thread(target=self._stop_if_abandoned, daemon=True).start()

    @property
    def place_in_line(self) -> int:
        return TURNS.place_of(self.control)

    def collect(self) -> None:
        """Keep the result, if it has come and is still wanted. The session must be held."""
        if not self.done.is_set() or self.is_collected or self.is_cancelled:
            return
        self.is_collected = True
        if self.error is None:
            try:
                self._keep(self._result)
            except Exception as error:
                self.error = error

    def _stop_if_abandoned(self) -> None:
        seen = time.monotonic()
        while not self.done.wait(ABANDONED_AFTER / 10):
            if presence.is_connected(self.session.tab.id):
                seen = time.monotonic()
            may_go_on = autosave.saving(self.session).address and not TURNS.has_line
            if time.monotonic() - seen > (LONGEST_ALONE if may_go_on else ABANDONED_AFTER):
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
                self._result = work(self.control)
        except Exception as error:
            self.error = error
        self.done.set()
        with state.held(self.session) as session:
            # If another tab has just taken this job over, that tab collects it.
            if session is self.session and not (self.is_collected or self.is_cancelled):
                self.collect()
                autosave.save()


@dataclass
class Jobs:
    named: dict[str, Job] = field(default_factory=dict)
    """Each stays until a page has been drawn with its result, or has shown its error."""


def _mine() -> dict[str, Job]:
    return state.tab_state(Jobs).named


def start(
    name: str,
    work: Callable[[Control], Result],
    keep: Callable[[Result], None],
    label: str,
    *,
    light: bool = False,
) -> Job:
    """Begin `work`, in place of any job of that name. Unless it is `light`, it waits its turn."""
    with state.held() as session:
        cancel(name)
        job = _mine()[name] = Job(session, work, keep, label, light=light)
        if job.done.wait(_PATIENCE):
            _collect(name)
    return job


def collect() -> None:
    """Keep the result of every job that has ended."""
    for name in list(_mine()):
        _collect(name)


def _collect(name: str) -> None:
    job = _mine()[name]
    job.collect()
    if job.is_collected and job.error is None:
        forget(name)


def cancel(name: str) -> None:
    """Stop the job and drop whatever it finds."""
    job = _mine().pop(name, None)
    if job is not None:
        job.is_cancelled = True
        job.control.stop()


def cancel_all() -> None:
    for name in list(_mine()):
        cancel(name)


def take_over(other: Session) -> None:
    """Go on with the jobs of a tab that has closed. Both sessions must be held."""
    theirs = state.tab_state(Jobs, other).named
    while theirs:
        name, job = theirs.popitem()
        job.session, _mine()[name] = state.session(), job


def running(name: str) -> bool:
    """Until its result is in the session."""
    job = named(name)
    return job is not None and not job.is_collected


def all_running() -> list[Job]:
    return [job for job in _mine().values() if not job.is_collected]


def named(name: str) -> Job | None:
    return _mine().get(name)


def forget(name: str) -> None:
    _mine().pop(name, None)
