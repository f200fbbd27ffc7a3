"""Runs independent tasks on this machine's cores, or on any `concurrent.futures.Executor`."""

import math
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import TypeVar

from kcenter_core.compiled import core_count
from kcenter_core.control import Control, Progress
from kcenter_core.errors import InputError, StoppedError

Task = TypeVar("Task")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1


def run_all(
    function: Callable[[Task, Control], Result],
    tasks: Iterable[Task],
    executor: Executor | None = None,
    control: Control | None = None,
) -> list[Result | None]:
    """`function(task, control)` of each task, in order; None for those that a stop left undone.

    Threads report progress and hear a stop while they work. Other processes can do neither, so
    their tasks count when they finish, and a stop abandons those still running. For them,
    `function` and the tasks must be picklable. An executor that is passed in is left open.
    """
    work, control = list(tasks), control or Control()
    if executor is None:
        with ThreadPoolExecutor(max(1, min(len(work), core_count()))) as threads:
            return run_all(function, work, threads, control)
    if not callable(getattr(executor, "submit", None)):
        raise InputError("Give executor as a concurrent.futures.Executor, or leave it out.")

    tally = _Tally(len(work), control)
    in_threads = isinstance(executor, ThreadPoolExecutor)
    futures: list[Future[Result | None]] = []
    try:
        for at, task in enumerate(work):
            if in_threads:
                own = control.redirect(partial(tally.update, at))
                futures.append(executor.submit(_run_here, function, task, own))
            else:
                seconds = control.seconds_left
                futures.append(executor.submit(_run_elsewhere, function, task, seconds))
        return _collect(futures, tally, control, abandon=not in_threads)
    except KeyboardInterrupt:
        # Only this thread hears Ctrl-C, and it would have to wait for the others.
        control.stop()
        raise
    finally:
        for future in futures:
            future.cancel()


class _Tally:
    """Adds the tasks' progress into one fraction that never falls."""

    def __init__(self, count: int, control: Control) -> None:
        self._fractions = [0.0] * count
        self._finished = 0
        self._control = control
        self._lock = threading.Lock()

    def update(self, at: int, step: Progress) -> None:
        with self._lock:
            self._fractions[at] = max(self._fractions[at], step.fraction)
            self._control.report(sum(self._fractions) / len(self._fractions), step.message)

    def finish(self, at: int) -> None:
        self._finished += 1
        self.update(at, Progress(1.0, f"Finished {self._finished} of {len(self._fractions)} parts"))


def _collect(
    futures: list[Future[Result | None]], tally: _Tally, control: Control, *, abandon: bool
) -> list[Result | None]:
    results: list[Result | None] = [None] * len(futures)
    waiting = {future: at for at, future in enumerate(futures)}
    while waiting:
        for future in wait(waiting, _POLL_SECONDS, FIRST_COMPLETED).done:
            at = waiting.pop(future)
            results[at] = future.result()
            if not control.stopped:
                tally.finish(at)
        if abandon and control.stopped:
            break
    return results


def _run_here(
    function: Callable[[Task, Control], Result], task: Task, control: Control
) -> Result | None:
    try:
        control.check()
        return function(task, control)
    except StoppedError:
        return None


def _run_elsewhere(
    function: Callable[[Task, Control], Result], task: Task, seconds: float
) -> Result | None:
    return function(task, Control().part(time_limit=None if math.isinf(seconds) else seconds))
