"""Reads one field of many protobuf messages at once. A malformed message raises ValueError."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Ints
from kcenter_core.compiled import kernel

Bytes = NDArray[np.uint8]

VARINT, FIXED_64, SIZED, FIXED_32 = 0, 1, 2, 5


class Message(NamedTuple):
    """Any number of protobuf messages of one type, as spans of `data`."""

    data: Bytes
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, data: bytes) -> "Message":
        return cls(np.frombuffer(data, dtype=np.uint8), np.array([0]), np.array([len(data)]))

    def parts(self, number: int) -> "Message":
        return Message(self.data, *_fields(*self, number)[:2])

    def numbers(self, number: int) -> tuple[Ints, Ints]:
        """The field's integers, packed or not, and the message that each is in."""
        return _integers(self.data, *_fields(*self, number))

    def number(self, number: int, default: int = 0) -> int:
        return int(next(iter(self.numbers(number)[0]), default))

    def sums(self, number: int) -> tuple[Ints, Ints]:
        """`numbers`, for signed steps that start afresh in each message."""
        return _summed(*self.numbers(number))

    def item(self, at: int) -> bytes:
        return self.data[self.starts[at] : self.ends[at]].tobytes()

    def texts(self) -> list[str]:
        return [self.item(at).decode(errors="replace") for at in range(len(self.starts))]


@kernel
def _varint(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """The integer at `at`, and the position after it."""
    value = shift = 0
    while at < end and shift < 64:
        byte = int(data[at])
        value, at, shift = value | (byte & 127) << shift, at + 1, shift + 7
        if byte < 128:
            return value, at
    raise ValueError("a number is cut short")


@kernel
def _fields(data: Bytes, starts: Ints, ends: Ints, number: int) -> tuple[Ints, Ints, Ints]:
    """Where each value of that field starts and ends, and the message that it is in."""
    # No field is shorter than two bytes. Memory that is never written to costs nothing.
    room = 1
    for message in range(len(starts)):
        room += (ends[message] - starts[message]) // 2
    firsts, lasts = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64)
    owners, count = np.empty(room, dtype=np.int64), 0
    for message in range(len(starts)):
        at, end = starts[message], ends[message]
        while at < end:
            key, at = _varint(data, at, end)
            if key & 7 == SIZED:
                size, at = _varint(data, at, end)
            elif key & 7 == VARINT:
                size = _varint(data, at, end)[1] - at
            else:
                size = 8 if key & 7 == FIXED_64 else 4 if key & 7 == FIXED_32 else -1
            if key >> 3 == 0:
                raise ValueError("it has zeros where a field should begin")
            if size < 0 or size > end - at:
                raise ValueError("a field is cut short")
            if key >> 3 == number:
                firsts[count], lasts[count], owners[count] = at, at + size, message
                count += 1
            at += size
    return firsts[:count].copy(), lasts[:count].copy(), owners[:count].copy()


@kernel
def _integers(data: Bytes, starts: Ints, ends: Ints, messages: Ints) -> tuple[Ints, Ints]:
    room = 0
    for span in range(len(starts)):
        room += ends[span] - starts[span]
    values, owners, count = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64), 0
    for span in range(len(starts)):
        at = starts[span]
        while at < ends[span]:
            values[count], at = _varint(data, at, ends[span])
            owners[count] = messages[span]
            count += 1
    return values[:count], owners[:count]


@kernel
def _summed(steps: Ints, owners: Ints) -> tuple[Ints, Ints]:
    """Undo the zigzag and delta coding, in place."""
    for at in range(len(steps)):
        steps[at] = (steps[at] >> 1) ^ -(steps[at] & 1)
        if at > 0 and owners[at] == owners[at - 1]:
            steps[at] += steps[at - 1]
    return steps, owners
