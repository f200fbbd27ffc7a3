"""Keeps costly results in memory, within a bound, for all threads and browser sessions."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

from kcenter_core.control import Control

Value = TypeVar("Value")


class Kept(Generic[Value]):
    """The most recently used values whose sizes sum to `room` at most."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._values: OrderedDict[str, tuple[Value, int]] = OrderedDict()
        self._under_way: dict[str, int] = {}
        self._changed = threading.Condition()

    def peek(self, key: str) -> Value | None:
        with self._changed:
            if key not in self._values:
                return None
            self._values.move_to_end(key)
            return self._values[key][0]

    def get(self, key: str, size: int, make: Callable[[], Value], control: Control) -> Value:
        """The kept value, or a new one. Threads that want the same one make it once.

        Room is cleared beforehand, so that the old and the new are never in memory together.
        """
        with self._changed:
            while (value := self.peek(key)) is None and self._must_wait(key, size):
                control.check()
                self._changed.wait(0.1)
            if value is not None:
                return value
            self._under_way[key] = size
            while self._values and self._taken() > self._room:
                self._values.popitem(last=False)
        try:
            value = make()
            return value
        finally:
            with self._changed:
                del self._under_way[key]
                if value is not None:
                    self._values[key] = value, size
                self._changed.notify_all()

    def clear(self) -> None:
        with self._changed:
            self._values.clear()

    def _must_wait(self, key: str, size: int) -> bool:
        busy = sum(self._under_way.values())
        return key in self._under_way or (busy > 0 and busy + size > self._room)

    def _taken(self) -> int:
        return sum(self._under_way.values()) + sum(size for _, size in self._values.values())
