"""Tell a file's format from its content, never its name, and hand it to that format's reader."""

import codecs
import os
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa

from kcenter_core.errors import InputError
from kcenter_core.reading import limits
from kcenter_core.reading.formats import shapefile
from kcenter_core.reading.formats.archive import Archive, gunzip, too_much
from kcenter_core.reading.formats.delimited import read_delimited
from kcenter_core.reading.formats.encoding import decode
from kcenter_core.reading.formats.frames import read_frame
from kcenter_core.reading.formats.geojson import read_json
from kcenter_core.reading.formats.geopackage import read_geopackage
from kcenter_core.reading.formats.kml import OnlyLinks, read_kml
from kcenter_core.reading.formats.workbook import read_workbook
from kcenter_core.reading.table import Table

Source = str | os.PathLike[str] | bytes | pd.DataFrame

_ZIP, _GZIP, _OLD_EXCEL, _SQLITE = b"PK\3\4", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"SQLite format 3\0"
_LARGE_BYTES = 2**20
_PACKED = {".csv", ".tsv", ".txt", ".geojson", ".json", ".kml", ".gpkg", ".xlsx", ".xls", ".ods"}
_JSON = re.compile(r'(//.*\n)?[\s\x1e]*(\{\s*["}]|\[\s*[{\]]|\[\s*\[)')
_XML = re.compile(r"\s*<(\?xml|!|(\w+:)?kml\b|html\b|table\b|OGRVRT|Document\b|gpx\b)", re.I)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", re.I)


_UNSAVED = (
    "edits that are still in the -wal file beside it were not read. Close the GeoPackage in your "
    "GIS program, which saves them, and read it again."
)


def split_sheet(path: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file and the sheet in "FILE#SHEET". A real file of that whole name wins."""
    text = os.fspath(path)
    cuts = [] if os.path.lexists(text) else [at for at, mark in enumerate(text) if mark == "#"]
    for at in reversed(cuts):
        if os.path.isfile(text[:at]):  # noqa: PTH113 (Path raises on a name that is too long)
            return Path(text[:at]), text[at + 1 :] or None
    return Path(text), None


def resolved(source: Source, sheet: str | None = None) -> tuple[Source, str | None, str]:
    """The source without any "#SHEET", the sheet that is wanted, and a name for messages."""
    if isinstance(source, bytes | pd.DataFrame):
        return source, sheet, ""
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Give a path, a file's bytes or a DataFrame, not {type(source).__name__}."
        )
    path, named = split_sheet(source)
    if None not in (sheet, named) and str(sheet).casefold() != str(named).casefold():
        raise InputError(f"Two sheets are named for {path.name}: {named} and {sheet}. Give one.")
    return path, named or sheet, path.name + (f"#{named}" if named else "")


def open_sheets(
    source: Source, filename: str | None = None, encoding: str | None = None
) -> list[Table]:
    """Every sheet, layer or packed file in `source` that has any rows."""
    tables = [read_frame(source)] if isinstance(source, pd.DataFrame) else _file(source, encoding)
    tables = [table for table in tables if len(table.rows)]
    if not tables:
        raise empty_file(filename)
    return tables


def _file(source: str | os.PathLike[str] | bytes, encoding: str | None) -> list[Table]:
    data = source if isinstance(source, bytes) else _load(Path(source))
    limits.check_size(len(data))
    if data.startswith(shapefile.MAGIC) and not isinstance(source, bytes):
        return [_loose_shapefile(Path(source), encoding)]
    tables = _open(gunzip(data) if data.startswith(_GZIP) else data, encoding)
    if not data.startswith(_SQLITE):
        return tables
    if isinstance(source, bytes):
        # An upload comes alone, so all that shows is that the database keeps such a log.
        return _warned(tables, f"Any {_UNSAVED}") if data[18] == 2 else tables
    log = Path(f"{os.fspath(source)}-wal")
    return _warned(tables, f"The {_UNSAVED}") if log.is_file() and log.stat().st_size else tables


def _warned(tables: list[Table], warning: str) -> list[Table]:
    return [replace(table, warnings=(*table.warnings, warning)) for table in tables]


def empty_file(filename: str | None = None) -> InputError:
    return InputError(
        f"{filename or 'The file'} is empty. "
        "It needs one row for each place, with a latitude and a longitude."
    )


def _load(path: Path) -> bytes:
    try:
        limits.check_size(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(limits.MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from error


def _loose_shapefile(path: Path, encoding: str | None) -> Table:
    parts = {
        suffix: _load(part)
        for suffix in shapefile.PARTS
        for part in (path.with_suffix(suffix.upper()), path.with_suffix(suffix))
        if part.exists()
    }
    return shapefile.read_shapefile(path.stem, parts | {".shp": _load(path)}, encoding)


def _open(data: bytes, encoding: str | None, outer: Archive | None = None) -> list[Table]:
    if data.startswith(_ZIP):
        archive = Archive(data)
        if outer is not None:
            outer.unpacked_bytes += archive.unpacked_bytes
            if outer.unpacked_bytes > limits.MAX_UNPACKED_BYTES:
                raise too_much()
        if archive.is_workbook:
            archive.verify()
            return read_workbook(data)
        if outer is not None:
            raise InputError("The archive holds another archive. Unpack it first.")
        return _members(archive, encoding)
    if data.startswith(_OLD_EXCEL):
        return read_workbook(data)
    if data.startswith(_SQLITE):
        return read_geopackage(data)
    if data.startswith(shapefile.MAGIC):
        raise InputError("A shapefile has several parts. Zip the .shp, .shx, .dbf and .prj files.")
    if data.startswith(b"%PDF"):
        raise InputError("This is a PDF. Copy its table into a spreadsheet, and read that.")
    if len(data) > _LARGE_BYTES and encoding is None and _is_plain_table(data):
        return [read_delimited(data.replace(codecs.BOM_UTF8, b""))]
    declared = _XML_ENCODING.match(data)
    text, warnings = decode(data, encoding or (declared[1].decode() if declared else None))
    return [replace(table, warnings=warnings + table.warnings) for table in _of_text(text)]


def _is_plain_table(data: bytes) -> bool:
    """Sound UTF-8 that opens as no other format does, and so needs no decoding."""
    top = data[:100_000].decode(errors="ignore").lstrip("\ufeff")
    if top.isspace() or _JSON.match(top) or _XML.match(top) or top.startswith("```"):
        return False
    if b"\0" in data or data.endswith(b"\x1a"):
        return False
    offsets = pa.py_buffer(np.array([0, len(data)], dtype=np.int64))
    try:
        pa.LargeStringArray.from_buffers(1, offsets, pa.py_buffer(data)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _of_text(text: str) -> list[Table]:
    if text.startswith("```"):
        # Copied from a chat or a README, with its fence. The lines keep their numbers.
        text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    if not text or text.isspace():
        return []
    if _JSON.match(text):
        return read_json(text)
    if not _XML.match(text):
        return [read_delimited(text)]
    if re.search(r"<(\w+:)?(kml|Placemark)\b", text):
        return [read_kml(text)]
    raise InputError(
        "This is a web page or an XML file other than KML. "
        "Open it in a spreadsheet or GIS program, and save the places as CSV or GeoJSON."
    )


def _members(archive: Archive, encoding: str | None) -> list[Table]:
    by_lower_name = {name.lower(): name for name in archive.names}
    tables: list[Table] = []
    faults: list[InputError] = []
    for name in archive.names:
        suffix = PurePosixPath(name).suffix.lower()
        try:
            if suffix == ".shp":
                wanted = {part: name[:-4].lower() + part for part in shapefile.PARTS}
                parts = {
                    part: archive.read(by_lower_name[member])
                    for part, member in wanted.items()
                    if member in by_lower_name
                }
                tables.append(
                    shapefile.read_shapefile(
                        name[:-4], parts | {".shp": archive.read(name)}, encoding
                    )
                )
            elif suffix in _PACKED:
                packed = _open(archive.read(name), encoding, archive)
                if f"{name}-wal" in archive.names and archive.read(f"{name}-wal"):
                    packed = _warned(packed, f"The {_UNSAVED}")
                for table in packed:
                    tables.append(replace(table, name=f"{name}/{table.name}".rstrip("/")))
        except InputError as error:
            # Notes and metadata travel with data. Any other member may be the one that was meant.
            if suffix not in (".txt", ".json") and not isinstance(error, OnlyLinks):
                raise
            faults.append(error)
    if not tables:
        raise next(iter(faults), None) or InputError(
            "The archive holds no shapefile, CSV, workbook, GeoJSON, GeoPackage or KML file. "
            "If it holds another archive, unpack it first."
        )
    return tables
