"""The folder in which compiled kernels are kept.

numba notices a change to a kernel's own file, but not to a kernel or constant that it takes from
another. So the folder is named after every source file that kernels can reach.
"""

import hashlib
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent
_USES_KERNELS = re.compile(rb"^@(?:kernel|inner)\b", re.MULTILINE)
_IMPORT = re.compile(rb"^from kcenter_core([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_COMPLETE = "complete"
_ROOM_BYTES = 100 * 2**20
_STALE_SECONDS = 30 * 86_400


def source_digest(package: Path = _PACKAGE) -> str:
    """Of the files that define kernels, and of all that those import, directly or not."""
    sources = {path: path.read_bytes() for path in package.rglob("*.py")}
    waiting = [path for path, source in sources.items() if _USES_KERNELS.search(source)]
    reached = set(waiting)
    while waiting:
        for module, names in _IMPORT.findall(sources[waiting.pop()]):
            base = package.joinpath(*module.decode().split("."))
            inside = (base / f"{name.decode()}.py" for name in re.findall(rb"\w+", names))
            fresh = (
                {base.with_suffix(".py"), base / "__init__.py", *inside} & sources.keys()
            ) - reached
            reached |= fresh
            waiting += fresh
    state = hashlib.sha256(f"{version('numba')} {version('numpy')}".encode())
    for path in sorted(reached):
        state.update(sources[path])
    return state.hexdigest()[:16]


@cache
def folder() -> Path | None:
    """None where nothing can be written, so that kernels are compiled anew in each process."""
    prefix = f"kernels-{sys.implementation.cache_tag}-"
    name = prefix + source_digest()
    for base in _bases():
        with suppress(OSError):
            (base / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=base / name).close()
            if (base / name / _COMPLETE).exists() or shutil.disk_usage(base).free > _ROOM_BYTES:
                os.utime(base / name)
                _prune(base.glob(f"{prefix}*"))
                return base / name
    return None


def is_complete() -> bool:
    return (kept := folder()) is not None and (kept / _COMPLETE).exists()


def mark_complete() -> None:
    if (kept := folder()) is not None:
        with suppress(OSError):
            (kept / _COMPLETE).touch()


def _bases() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _PACKAGE / "__pycache__"
    if own := os.environ.get("KCENTER_CACHE_DIR"):
        yield Path(own)
    with suppress(OSError, RuntimeError, KeyError):
        yield Path(platformdirs.user_cache_dir("kcenter"))
    with suppress(OSError):
        # Kept kernels are code, so a folder that another user could have filled will not do.
        user = os.getuid() if hasattr(os, "getuid") else 0
        (private := Path(tempfile.gettempdir()) / f"kcenter-{user}").mkdir(0o700, exist_ok=True)
        found = private.lstat()
        if found.st_uid == user and (os.name == "nt" or not found.st_mode & 0o077):
            yield private


def _prune(folders: Iterator[Path]) -> None:
    """Those of other versions, once nobody has used them for a month."""
    for other in folders:
        if time.time() - other.stat().st_mtime > _STALE_SECONDS:
            shutil.rmtree(other, ignore_errors=True)
