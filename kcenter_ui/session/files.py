"""A file given to an upload field, kept across page switches."""

from dataclasses import dataclass
from typing import NamedTuple


class GivenFile(NamedTuple):
    id: str
    name: str
    data: bytes


@dataclass
class FileField:
    """The last file given to an upload field, until the planner replaces or removes it."""

    file: GivenFile | None = None
