"""The folder in which visitors' work is kept, and the thread that writes to it."""

import logging
import os
import re
import secrets
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import platformdirs

from kcenter_core.errors import InputError, KCenterError
from kcenter_core.files import write_file
from kcenter_core.study import Study, open_study, study_bytes

_KEY = re.compile(r"[0-9a-f]{32}")
_DAY, _MEGABYTE = 86_400, 2**20
_LARGEST_SHARE = 0.25
"""Of the folder's size, what one piece of work may take."""

_writer = ThreadPoolExecutor(1, "autosave")
_latest: dict[str, "Future[str]"] = {}
_lock = threading.Lock()


class Kept(NamedTuple):
    key: str
    label: str
    changed: float


def folder() -> Path:
    return (
        Path(os.environ.get("KCENTER_DATA_DIR") or platformdirs.user_data_dir("kcenter")) / "work"
    )


def is_on() -> bool:
    return os.environ.get("KCENTER_AUTOSAVE", "").lower() not in ("0", "no", "off", "false")


def days_kept() -> float:
    return _setting("KCENTER_AUTOSAVE_DAYS", 30)


def most_megabytes() -> float:
    return _setting("KCENTER_AUTOSAVE_MB", 2_000)


def new_key() -> str:
    """128 random bits. Whoever has the key has the work."""
    return secrets.token_hex(16)


def load(key: str) -> Study | None:
    """None if nothing is kept under that key. Opening it starts its days afresh."""
    if not _KEY.fullmatch(key):
        return None
    _settled(key)
    path = _file(key)
    try:
        if _is_expired(path):
            return None
    except OSError:
        return None
    with suppress(OSError):
        os.utime(path)
    return open_study(path)


def save(key: str, study: Study, label: str) -> "Future[str]":
    """The future gives why it failed, or "". A save that has not begun yields to a later one."""
    with _lock:
        if key in _latest:
            _latest[key].cancel()
        for other in [other for other, future in _latest.items() if future.done()]:
            del _latest[other]
        future = _latest[key] = _writer.submit(_write, key, study, label)
    return future


def delete(key: str) -> None:
    _settled(key)
    try:
        for path in (_file(key), _file(key).with_suffix(".txt")):
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"The saved work could not be deleted: {error.strerror}.") from error


def recent() -> list[Kept]:
    """Everything that is kept, newest first. For the planner's own machine only."""
    found = []
    for path in _files("*.json"):
        with suppress(OSError):
            if _KEY.fullmatch(path.stem) and not _is_expired(path):
                label = path.with_suffix(".txt").read_text(encoding="utf-8")
                found.append(Kept(path.stem, label, path.stat().st_mtime))
    return sorted(found, key=lambda kept: -kept.changed)


def tidy() -> None:
    """Delete what has expired, and drafts that a killed server left."""
    for path in _files("*.json"):
        with suppress(OSError):
            if _KEY.fullmatch(path.stem) and _is_expired(path):
                path.unlink()
                path.with_suffix(".txt").unlink()
    for draft in _files(".*.part"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _DAY:
                draft.unlink()


def _write(key: str, study: Study, label: str) -> str:
    try:
        content, room = study_bytes(study), most_megabytes() * _MEGABYTE
        if len(content) > _LARGEST_SHARE * room:
            return f"It is larger than the {_LARGEST_SHARE * most_megabytes():,.0f} MB allowed."
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        tidy()
        used = sum(path.stat().st_size for path in _files("*.json") if path.stem != key)
        if used + len(content) > room:
            return f"The {most_megabytes():,.0f} MB set aside for saved work are used up."
        write_file(_file(key).with_suffix(".txt"), label.encode(errors="replace"))
        write_file(_file(key), content)
    except (OSError, KCenterError) as error:
        # The message of a failed write holds its path, which is not for every visitor's eyes.
        cause = getattr(error.__cause__ or error, "strerror", None)
        return f"The disk cannot be written to{f' ({cause})' if cause else ''}."
    except Exception as error:  # Nothing may end the saving without a word.
        logging.getLogger("kcenter").exception("Could not save a visitor's work")
        return f"Saving failed ({type(error).__name__})."
    return ""


def _settled(key: str) -> None:
    """Wait for any save of that key."""
    if (pending := _latest.get(key)) is not None:
        wait([pending])


def _file(key: str) -> Path:
    return folder() / f"{key}.json"


def _files(pattern: str) -> list[Path]:
    try:
        return list(folder().glob(pattern))
    except OSError:
        return []


def _is_expired(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > days_kept() * _DAY


def _setting(name: str, usual: float) -> float:
    try:
        number = float(os.environ.get(name, usual))
    except ValueError:
        number = 0.0
    if not number > 0:
        raise InputError(f"The host has set {name} to something other than a number above 0.")
    return number
