"""What the reader understood of a file."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Reading:
    rows: int
    warnings: tuple[str, ...] = ()
