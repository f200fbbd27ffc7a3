"""A whole study as one versioned JSON file. docs/formats.md describes the format.

Every release must open every earlier version. To change what is stored, raise `FORMAT_VERSION`,
add a reader for it beside the old ones, and keep a file of it among the tests.
"""

import hashlib
import json
import os
import zlib
from pathlib import Path
from typing import Any

import kcenter_core.study.version_1 as version_1
import kcenter_core.study.version_2 as version_2
import kcenter_core.study.version_3 as version_3
from kcenter_core.errors import InputError, KCenterError
from kcenter_core.files import write_file
from kcenter_core.study.contents import Study
from kcenter_core.study.writing import study_record

__all__ = ["Study", "is_study", "open_study", "save_study", "study_bytes"]

FORMAT = "kcenter-study"
FORMAT_VERSION = 3
_READERS = {1: version_1.read, 2: version_2.read, 3: version_3.read}
_MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, zlib.error)
_REMEDY = "Open another copy, or save the study again."


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Write a study as one file, which needs none of the files that it was made from.

    Args:
        study: What to keep.
        path: By custom it ends in .json. An earlier file is replaced whole or not at all.

    Raises:
        KCenterError: The file cannot be written.

    Example:
        >>> kc.save_study(kc.Study(plan=plan), "study.json")
    """
    write_file(path, study_bytes(study))


def study_bytes(study: Study) -> bytes:
    if not isinstance(study, Study):
        raise InputError("Give a Study, such as Study(plan=plan).")
    record = study_record(study)
    envelope = {"format": FORMAT, "format_version": FORMAT_VERSION, "checksum": checksum(record)}
    return json.dumps(envelope | {"study": record}, allow_nan=False, separators=(",", ":")).encode()


def open_study(source: str | os.PathLike[str] | bytes) -> Study:
    """Read a study of this or any earlier release. Nothing is solved.

    Args:
        source: A path, or the file's bytes.

    Returns:
        The study, with the figures that it was saved with.

    Raises:
        KCenterError: The file is no study, is damaged, or comes from a later release.

    Example:
        >>> kc.save_study(kc.Study(plan=plan), "study.json")
        >>> kc.open_study("study.json").plan.value == plan.value
        True
    """
    label = "This file" if isinstance(source, bytes) else Path(source).name
    envelope = _envelope(source if isinstance(source, bytes) else _content(Path(source)), label)
    version = envelope.get("format_version")
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(
            f"{label} was saved by a newer release (format version {version}; this one reads up "
            f"to {FORMAT_VERSION}). Update kcenter to open it."
        )
    try:
        if checksum(envelope["study"]) != envelope["checksum"]:
            raise InputError("its contents have changed since it was saved")
        return _READERS[envelope["format_version"]](envelope["study"])
    except KCenterError as error:
        raise InputError(f"{label} is damaged: {str(error).rstrip('.')}. {_REMEDY}") from error
    except (*_MALFORMED, RecursionError) as error:
        raise InputError(f"{label} is damaged: a part is missing or wrong. {_REMEDY}") from error


def is_study(path: Path) -> bool:
    """Whether a file claims to be a study, even a damaged or reformatted one."""
    try:
        with path.open("rb") as file:
            return _claims_format(file.read(4096))
    except OSError:
        return False


def checksum(record: object) -> str:
    """The same however the file's keys are ordered or its lines are laid out."""
    canonical = json.dumps(record, sort_keys=True, allow_nan=False, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def _claims_format(start: bytes) -> bool:
    return f'"format":"{FORMAT}"'.encode() in b"".join(start.split())


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from error


def _envelope(content: bytes, label: str) -> dict[str, Any]:
    try:
        envelope = json.loads(content)
    except (ValueError, RecursionError) as error:
        if _claims_format(content[:4096]):
            raise InputError(
                f"{label} is damaged: it is cut short or garbled. {_REMEDY}"
            ) from error
        envelope = None
    if not isinstance(envelope, dict) or envelope.get("format") != FORMAT:
        raise InputError(
            f"{label} is not a saved study, or is damaged at its start. Choose a .json file that "
            "kcenter saved as a study."
        )
    return envelope
