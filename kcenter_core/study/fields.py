"""Plain values of a study, each checked as it is read."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

from numpy.typing import NDArray

from kcenter_core.errors import InputError

Record = dict[str, Any]
Thing = TypeVar("Thing")


def item(things: Sequence[Thing], position: int) -> Thing:
    require(type(position) is int and position >= 0)
    return things[position]


def maybe_item(things: Sequence[Thing], position: int | None) -> Thing | None:
    return None if position is None else item(things, position)


def are_positions(numbers: NDArray[Any], count: int) -> bool:
    """Whether these are whole numbers from 0 to below `count`, in a flat list."""
    is_whole = numbers.ndim == 1 and numbers.dtype.kind in "iu"
    return is_whole and bool(((numbers >= 0) & (numbers < count)).all())


def texts(entries: list[str]) -> tuple[str, ...]:
    require(isinstance(entries, list) and all(isinstance(entry, str) for entry in entries))
    return tuple(entries)


def figure(number: float) -> float:
    require(math.isfinite(number))
    return float(number)


def require(condition: object, fault: str = "a part is missing or wrong") -> None:
    if not condition:
        raise InputError(fault)
