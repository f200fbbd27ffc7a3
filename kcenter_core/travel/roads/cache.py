"""Roads that were slow to get, kept in the user's cache folder.

A cache that cannot be read or written costs only time, so neither is an error.
"""

import json
import os
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

Thing = TypeVar("Thing")
Arrays = Mapping[str, NDArray[Any]]

VERSION = 3
"""Raise this when tags are read differently, so that what was kept is not used."""


class Storable(Protocol):
    def to_arrays(self) -> dict[str, NDArray[Any]]: ...

    def about(self) -> dict[str, Any]: ...


class Shelf(NamedTuple):
    """A folder of the cache, which holds its newest files for some days."""

    name: str
    most_files: int
    days: float

    @property
    def folder(self) -> Path:
        root = Path(os.environ.get("KCENTER_CACHE_DIR") or user_cache_path("kcenter"))
        return root / "roads" / self.name

    def files(self) -> list[Path]:
        """Those still fresh, the newest first."""
        ages = {}
        for path in self.folder.glob("*.*"):
            with suppress(OSError):
                ages[path] = time.time() - path.stat().st_mtime
        fresh = (path for path in ages if ages[path] < self.days * 86_400)
        return sorted(fresh, key=ages.__getitem__)

    def find(self, name: str) -> Path | None:
        return next((path for path in self.files() if path.name == name), None)

    def keep(self, name: str, write: Callable[[Path], object]) -> None:
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
                write(Path(scratch, name))
                Path(scratch, name).replace(self.folder / name)
            for path in set(self.folder.glob("*.*")) - set(self.files()[: self.most_files]):
                path.unlink(missing_ok=True)


DOWNLOADS = Shelf("", most_files=20, days=30)
REPLIES = Shelf("replies", most_files=64, days=1)
"""The parts of downloads that are not yet complete."""
EXTRACTS = Shelf("extracts", most_files=5, days=30)


def save(thing: Storable, path: Path, *, packed: bool = True) -> None:
    contents: dict[str, Any] = {"about": json.dumps(thing.about()).encode(), **thing.to_arrays()}
    with path.open("wb") as file:
        (np.savez_compressed if packed else np.savez)(file, **contents)


def load(path: Path | None, rebuild: Callable[[Arrays, Any], Thing]) -> Thing | None:
    """None if there is no such file, or if it is damaged."""
    if path is None:
        return None
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            arrays = dict(stored)
        return rebuild(arrays, json.loads(arrays["about"].item()))
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error):
        return None
