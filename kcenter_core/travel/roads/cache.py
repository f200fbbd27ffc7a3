"""Downloaded roads, kept in the user's cache folder."""

import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from kcenter_core.arrays import digest
from kcenter_core.errors import InputError
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import RoadNetwork, load_network, save_network
from kcenter_core.travel.roads.overpass.request import Request

KEEP_DAYS = 30
MOST_FILES = 20

_RULES_VERSION = 1
"""Raise this when tags are read differently, so that older downloads are fetched again."""


def folder() -> Path:
    return Path(os.environ.get("KCENTER_CACHE_DIR") or user_cache_path("kcenter")) / "roads"


def cached(request: Request, server: str) -> RoadNetwork | None:
    """The newest download that covers the area at the same level of detail."""
    for path in _fresh_files():
        kind, *sides = path.stem.split("_")
        with suppress(InputError, TypeError, ValueError):
            if kind == _kind(request, server) and Area(*map(float, sides)).covers(request.area):
                return load_network(path)
    return None


def keep(request: Request, server: str, roads: RoadNetwork) -> None:
    """A cache that cannot be written costs only a repeated download, so that is no error."""
    name = "_".join([_kind(request, server), *map(repr, request.area)])
    with suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder()) as scratch:
            save_network(roads, Path(scratch, "roads"))
            Path(scratch, "roads").replace(folder() / f"{name}.npz")
        for path in set(folder().glob("*.npz")) - set(_fresh_files()[:MOST_FILES]):
            path.unlink(missing_ok=True)


def _kind(request: Request, server: str) -> str:
    return digest(server, request.major_only, _RULES_VERSION)[:12]


def _fresh_files() -> list[Path]:
    """Newest first."""
    ages = {}
    for path in folder().glob("*.npz"):
        with suppress(OSError):
            ages[path] = time.time() - path.stat().st_mtime
    return sorted((path for path in ages if ages[path] < KEEP_DAYS * 86_400), key=ages.__getitem__)
