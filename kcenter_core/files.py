"""Writes a file whole or not at all, so that a failure never costs the earlier version."""

import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from kcenter_core.errors import InputError


def check_writable(path: Path) -> None:
    """Worth calling before long work, whose result would otherwise have nowhere to go."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder is read-only. Choose another.")


def write_file(path: str | os.PathLike[str], content: bytes | Iterable[bytes]) -> None:
    check_writable(Path(path))
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as out:
            out.writelines([content] if isinstance(content, bytes) else content)
            out.flush()
            os.fsync(out.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Is it open in another program?"
        ) from error
    finally:
        draft.unlink(missing_ok=True)
