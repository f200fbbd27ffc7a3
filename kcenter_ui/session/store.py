"""The folder in which visitors' work is kept, and the thread that writes to it.

A piece of work is a study `KEY.json`, a label `KEY.txt`, and a folder `KEY.files` of its uploads.
"""

import logging
import os
import re
import secrets
import shutil
import threading
import time
from collections.abc import Mapping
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
_START_BYTES = 200
"""Enough of a study to hold its checksum."""
_UPLOADS_UP_TO = 0.5
"""Uploads are saved until the folder is this full. The rest is for the work, which matters more."""

_writer = ThreadPoolExecutor(1, "autosave")
_latest: dict[str, "Future[Faults]"] = {}
_lock = threading.Lock()
_starts: dict[str, bytes] = {}
"""By key, how the study began when this server last read or wrote it."""


class Work(NamedTuple):
    study: Study
    files: Mapping[str, bytes]
    """The uploads that the study's desk names, by their digests."""
    label: str


class Faults(NamedTuple):
    """Why the work was not saved, or else why its uploads were not. Empty where all went well."""

    work: str = ""
    files: str = ""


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


def load(key: str) -> Work | None:
    """None if nothing is kept under that key. Opening it starts its days afresh."""
    _settled(key)
    if (kept := described(key)) is None:
        return None
    with suppress(OSError):
        os.utime(_file(key))
    try:
        content = _file(key).read_bytes()
    except OSError as error:
        raise InputError(f"The disk cannot be read ({error.strerror}).") from error
    study, files = open_study(content), {}
    for path in _files(f"{key}.files/[!.]*"):
        with suppress(OSError):
            files[path.name] = path.read_bytes()
    _starts[key] = content[:_START_BYTES]
    return Work(study, files, kept.label)


def save(key: str, work: Work) -> "Future[Faults]":
    """A save that has not begun yields to a later one of the same key."""
    with _lock:
        if key in _latest:
            _latest[key].cancel()
        for other in [other for other, future in _latest.items() if future.done()]:
            del _latest[other]
        future = _latest[key] = _writer.submit(_write, key, work)
    return future


def delete(key: str) -> None:
    _settled(key)
    try:
        _remove(key)
    except OSError as error:
        raise InputError(f"The saved work could not be deleted: {error.strerror}.") from error


def described(key: str) -> Kept | None:
    """None if nothing is kept under that key."""
    label = "Saved work"
    try:
        if not _KEY.fullmatch(key) or _is_expired(_file(key)):
            return None
        with suppress(OSError):
            label = _file(key, "txt").read_text(encoding="utf-8", errors="replace")
        return Kept(key, label, _file(key).stat().st_mtime)
    except OSError:
        return None


def was_changed_elsewhere(key: str) -> bool:
    """Whether another dashboard that uses this folder has written to that key since this one."""
    pending = _latest.get(key)
    if key not in _starts or (pending is not None and not pending.done()):
        return False
    try:
        with _file(key).open("rb") as file:
            return file.read(_START_BYTES) != _starts[key]
    except OSError:
        return False


def every_key() -> list[str]:
    """Of all visitors. Only the planner's own browser may learn them."""
    return [path.stem for path in _files("*.json") if _KEY.fullmatch(path.stem)]


def tidy() -> None:
    """Delete what has expired, and the drafts and uploads that no work is left for."""
    for key in {path.stem for path in _files("*.*") if _KEY.fullmatch(path.stem)}:
        with suppress(OSError):
            if not _file(key).exists() or _is_expired(_file(key)):
                _remove(key)
    for draft in _files("**/.*.part"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _DAY:
                draft.unlink()


def _write(key: str, work: Work) -> Faults:
    try:
        content, room = study_bytes(work.study), most_megabytes() * _MEGABYTE
        if len(content) > _LARGEST_SHARE * room:
            return Faults(f"It is larger than the {_largest()} allowed.")
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        tidy()
        others = _size("*.json") + _size("*.files/*") - _size(f"{key}.json")
        if others + len(content) > room:
            return Faults(f"The {most_megabytes():,g} MB set aside for saved work are used up.")
        write_file(_file(key), content)
        _starts[key] = content[:_START_BYTES]
        write_file(_file(key, "txt"), work.label.encode(errors="replace"))
    except Exception as error:  # Nothing may end the saving without a word.
        return Faults(reason(error))
    try:
        return Faults(files=_write_uploads(key, work.files))
    except Exception as error:
        return Faults(files=reason(error))


def _write_uploads(key: str, files: Mapping[str, bytes]) -> str:
    """Each is written once, as its name is its digest. Gives the reason if some do not fit."""
    own, room, fault = _file(key, "files"), most_megabytes() * _MEGABYTE, ""
    for path in _files(f"{key}.files/*"):
        if path.name not in files:
            path.unlink()
    for name, content in sorted(files.items(), key=lambda file: len(file[1])):
        if (own / name).exists():
            continue
        if _size(f"{key}.json") + _size(f"{key}.files/*") + len(content) > _LARGEST_SHARE * room:
            fault = f"With them it would be larger than the {_largest()} allowed."
        elif _size("*.json") + _size("*.files/*") + len(content) > _UPLOADS_UP_TO * room:
            fault = "The space set aside for uploaded files is used up."
        else:
            own.mkdir(mode=0o700, exist_ok=True)
            write_file(own / name, content)
    return fault


def reason(error: Exception) -> str:
    """Why a save failed. The error's own message may hold a path, which is not for every eye."""
    if isinstance(error, OSError | KCenterError):
        cause = getattr(error.__cause__ or error, "strerror", None)
        return f"The disk cannot be written to{f' ({cause})' if cause else ''}."
    logging.getLogger("kcenter").error("Could not save a visitor's work", exc_info=error)
    return f"Saving failed ({type(error).__name__})."


def _remove(key: str) -> None:
    with suppress(FileNotFoundError):
        shutil.rmtree(_file(key, "files"))
    for suffix in ("json", "txt"):
        _file(key, suffix).unlink(missing_ok=True)


def _largest() -> str:
    return f"{_LARGEST_SHARE * most_megabytes():,g} MB"


def _size(pattern: str) -> int:
    total = 0
    for path in _files(pattern):
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def _settled(key: str) -> None:
    """Wait for any save of that key."""
    if (pending := _latest.get(key)) is not None:
        wait([pending])


def _file(key: str, suffix: str = "json") -> Path:
    return folder() / f"{key}.{suffix}"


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
