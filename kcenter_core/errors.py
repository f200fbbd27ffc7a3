"""The product's errors. Each message says what is wrong, where, and what to do."""

from collections.abc import Iterable
from itertools import islice


class KCenterError(Exception):
    """Base of every error raised on purpose. Its text is plain and fit to show a planner."""


class InputError(KCenterError, ValueError):
    """A file, value or combination of settings that cannot be used."""


class UnsupportedError(InputError):
    """An algorithm was asked for something that it cannot honour."""


class InfeasibleError(InputError):
    """No plan meets the request: stores are out of reach, or capacity is short."""


class NotFoundError(InfeasibleError):
    """The search found no plan that keeps the rules, but did not prove that there is none."""


class StoppedError(KCenterError):
    """The work was stopped before it had any result to give."""


def name_some(names: Iterable[object], total: int, most: int = 8) -> str:
    """The first few of `total` names, for a message: "A, B and 12 more"."""
    shown = [str(name) for name in islice(names, most)]
    rest = total - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest > 0 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
