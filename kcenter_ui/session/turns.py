"""The queue in which all visitors' searches wait for a core and for memory."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kcenter_core.compiled import core_count
from kcenter_core.control import Control

MEMORY_FOR_A_SEARCH = 2e9
"""What a search by road, or of some hundred thousand stores, can take."""
_POLL_SECONDS = 0.2


def free_memory() -> float:
    """In bytes, within a container's limit too. Infinite where the system does not say."""
    free = math.inf
    with suppress(OSError, ValueError, IndexError):
        free = 1024.0 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
    with suppress(OSError, ValueError):
        limit, used = (
            int(Path(f"/sys/fs/cgroup/memory.{it}").read_text()) for it in ("max", "current")
        )
        free = min(free, limit - used)
    return free


class Turns:
    """First come, first served. One search may always run, however little memory is left."""

    def __init__(self, slots: int, memory: Callable[[], float] = free_memory) -> None:
        self._slots, self._memory = slots, memory
        self._waiting: list[Control] = []
        self._running = 0
        self._changed = threading.Condition()

    def place_of(self, control: Control) -> int:
        """From 1 for the next to start, or 0 for one that is not waiting."""
        with self._changed:
            return self._waiting.index(control) + 1 if control in self._waiting else 0

    @property
    def has_line(self) -> bool:
        with self._changed:
            return bool(self._waiting)

    @contextmanager
    def turn(self, control: Control) -> Iterator[None]:
        """Wait, unless `control` is stopped first, which raises a StoppedError."""
        with self._changed:
            self._waiting.append(control)
            try:
                while self._waiting[0] is not control or not self._has_room():
                    control.check()
                    self._changed.wait(_POLL_SECONDS)
            finally:
                self._waiting.remove(control)
                self._changed.notify_all()
            self._running += 1
        try:
            yield
        finally:
            with self._changed:
                self._running -= 1
                self._changed.notify_all()

    def _has_room(self) -> bool:
        if self._running == 0:
            return True
        # Those that are running may not have taken their memory yet.
        return self._running < self._slots and self._memory() > MEMORY_FOR_A_SEARCH * self._running


TURNS = Turns(core_count())
