"""Progress reports, the stop button and time limits, for any long piece of work."""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from kcenter_core.errors import StoppedError


class Progress(NamedTuple):
    """How far the work is (0 to 1) and, during a search, the best figures so far."""

    fraction: float
    message: str
    value: float | None = None
    lower_bound: float | None = None


class Control:
    """Carries reports out of running work, and a stop request or deadline into it.

    Work that has a result to give polls `expired` and returns its best so far. Work that has
    none calls `check`. Any thread may call `stop`, and reports may come from any thread.
    """

    def __init__(self, on_progress: Callable[[Progress], None] | None = None) -> None:
        self._on_progress = on_progress
        self._stop = threading.Event()
        self._deadline = math.inf

    def stop(self) -> None:
        self._stop.set()

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.stopped else max(0.0, self._deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        """Stopped, or out of time."""
        return self.seconds_left <= 0.0

    def check(self) -> None:
        if self.stopped:
            raise StoppedError("Stopped before there was a result.")

    def report(
        self,
        fraction: float,
        message: str,
        value: float | None = None,
        lower_bound: float | None = None,
    ) -> None:
        if self._on_progress is not None:
            self._on_progress(Progress(min(1.0, max(0.0, fraction)), message, value, lower_bound))

    def untimed(self) -> "Control":
        """For a short step that must finish even when the time is up, or there is no result."""
        return Control(self._on_progress)

    def part(
        self, start: float = 0.0, end: float = 1.0, *, time_limit: float | None = None
    ) -> "Control":
        """A control for one stage, whose 0 to 1 fills `start` to `end` of this one."""

        def forward(step: Progress) -> None:
            self.report(start + step.fraction * (end - start), *step[1:])

        return self.redirect(forward, time_limit=time_limit)

    def redirect(
        self, on_progress: Callable[[Progress], None] | None, *, time_limit: float | None = None
    ) -> "Control":
        """A control that stops with this one but reports elsewhere, or nowhere."""
        child = Control(on_progress)
        child._stop = self._stop
        child._deadline = self._deadline
        if time_limit is not None:
            child._deadline = min(self._deadline, time.monotonic() + time_limit)
        return child
