"""Zip and gzip, unpacked in memory and within limits. A member's name is only ever a label."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from kcenter_core.errors import InputError
from kcenter_core.reading import limits

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


class Archive:
    def __init__(self, data: bytes) -> None:
        with _unpacking():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        members = self._zip.infolist()
        self.unpacked_bytes = sum(member.file_size for member in members)
        if (
            len(members) > limits.MAX_ARCHIVE_MEMBERS
            or self.unpacked_bytes > limits.MAX_UNPACKED_BYTES
        ):
            raise too_much()
        if any(
            each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in members
        ):
            # Other methods cannot be unpacked a bounded piece at a time.
            raise InputError("The archive uses an unusual compression. Zip the files again.")
        self.names = [
            name
            for name in dict.fromkeys(self._zip.namelist())
            if not name.startswith("__MACOSX/") and not name.rpartition("/")[2].startswith("._")
        ]

    @property
    def is_workbook(self) -> bool:
        return not _WORKBOOK_PARTS.isdisjoint(name.replace("\\", "/") for name in self.names)

    def read(self, name: str) -> bytes:
        size = self._zip.getinfo(name).file_size
        limits.check_size(size)
        with _unpacking(), self._zip.open(name) as member:
            return member.read(size + 1)

    def verify(self) -> None:
        """Hold every member to its stated size and checksum, before another parser trusts them."""
        with _unpacking():
            if self._zip.testzip() is not None:
                raise zipfile.BadZipFile


def gunzip(data: bytes) -> bytes:
    with _unpacking(), gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
        unpacked = packed.read(limits.MAX_BYTES + 1)
    limits.check_size(len(unpacked))
    return unpacked


def too_much() -> InputError:
    return InputError(
        f"The archive unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES // 2**20:,} MB "
        f"or {limits.MAX_ARCHIVE_MEMBERS:,} files. Pack only the file with the places."
    )


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(
            "The file is damaged or has a password, and cannot be unpacked. Save it again."
        ) from error
