"""The uploaded files and how they were read, as plain values to save, and back again."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

import numpy as np

from kcenter_core.reading.choices import Choices
from kcenter_core.reading.company.parts import LISTS, Part, parts_of, split
from kcenter_core.reading.company.rules import RATE_CARD
from kcenter_core.reading.distance_table import TableChoices
from kcenter_core.reading.formats.source import open_sheets
from kcenter_ui.session import handover, state
from kcenter_ui.session.company import company, read_rules, share_out
from kcenter_ui.session.files import FileField, GivenFile
from kcenter_ui.session.table import table_file, table_state
from kcenter_ui.session.upload import upload_for

Record = dict[str, Any]
Options = TypeVar("Options", Choices, TableChoices)

_FIELDS = ("table_file", "area_file", "road_file")
"""The keys of the upload fields that take something other than a list of places."""


@dataclass
class _Digests:
    by_identity: dict[int, tuple[bytes, str]] = field(default_factory=dict)
    """Kept, so that a large file is not hashed at every click."""


def files() -> dict[str, bytes]:
    """Every uploaded file, by its digest."""
    known = state.page_state(_Digests)
    known.by_identity = {id(data): (data, _digest(data)) for _, _, data in _given()}
    return {digest: data for data, digest in known.by_identity.values()}


def record() -> Record | None:
    """None if nothing was uploaded. Equal for two moments exactly when nothing changed."""
    if not files():
        return None
    held, table = company(), table_state()
    return {
        "files": [
            {"field": where, "name": name, "digest": _digest(data)}
            for where, name, data in _given()
        ],
        "sheets": [
            {
                "file": part.file,
                "sheet": [sheet is part.sheet for sheet in held.sheets[part.file]].index(True),
                "rows_with": part.values,
                "role": part.role,
                "is_chosen": part.is_chosen,
                "remark": part.remark,
            }
            for part in held.parts
        ],
        "lists": {
            role: _plain_options(upload_for(role).choices)
            for role in LISTS
            if upload_for(role).data is not None
        },
        "table": None
        if table_file().file is None
        else {
            "options": _plain_options(table.choices),
            "ends": list(table.ends),
            "figure": table.figure,
        },
        "is_in_use": state.session().read_from is upload_for("stores").data,
        "handed": sorted(held.handed),
        "is_handed_over": bool(held.asked) and not held.is_changed,
    }


def restore(saved: Mapping[str, Any], contents: Mapping[str, bytes]) -> list[str]:
    """Read the files as they were read before. Gives the names of those that were not saved.

    The session's places and settings are in place already, and they stay as they were saved.
    """
    missing = [file for file in saved["files"] if file["digest"] not in contents]
    incomplete = {file["field"] for file in missing}
    found = [
        (file["field"], GivenFile(file["digest"], file["name"], contents[file["digest"]]))
        for file in saved["files"]
        if file["field"] not in incomplete
    ]
    opened = table_state().table
    _restore_sheets({it.name: it.data for where, it in found if where == "stores"}, saved["sheets"])
    for where, file in found:
        if where in _FIELDS:
            state.page_state(FileField, where).file = file
        elif where != "stores":
            upload_for(where).load(file.data, file.name)
    if not _restore_table(None if "table_file" in incomplete else saved["table"]):
        table_state().clear()
        table_file().file, table_state().table = None, opened
    for role in LISTS:
        _restore_list(role, None if role in incomplete else saved["lists"].get(role))
    if saved["is_in_use"]:
        state.session().read_from = upload_for("stores").data
    read_rules()
    # A card that is switched off is in no saved problem.
    state.session().rate_card = state.session().rate_card or company().stated(RATE_CARD).rate_card
    company().handed = set(saved["handed"])
    if saved["is_handed_over"]:
        handover.take_as_handed_over()
    company().is_changed = False
    return [file["name"] for file in missing]


def _given() -> Iterator[tuple[str, str, bytes]]:
    """Each file's upload field, name and contents."""
    for name, data in company().files.items():
        yield "stores", name, data
    for upload in map(upload_for, LISTS[1:]):
        if upload.data is not None and upload.others is None:
            yield upload.key, upload.filename, upload.data
    for key in _FIELDS:
        # A table that is a sheet of the Stores page's files has no contents of its own.
        if (file := state.page_state(FileField, key).file) is not None and file.data:
            yield key, file.name, file.data


def _digest(data: bytes) -> str:
    known = state.page_state(_Digests).by_identity.get(id(data))
    return hashlib.sha256(data).hexdigest() if known is None else known[1]


def _restore_sheets(given: dict[str, bytes], sheets: list[Record]) -> None:
    if not given:
        return
    held = company()
    held.files, held.sheets = given, {name: open_sheets(data, name) for name, data in given.items()}
    whole = {id(part.sheet): part for part in parts_of(held.sheets)}
    for entry in sheets:
        part = _rows_with(whole[id(held.sheets[entry["file"]][entry["sheet"]])], entry["rows_with"])
        held.parts.append(
            replace(part, role=entry["role"], is_chosen=entry["is_chosen"], remark=entry["remark"])
        )
    share_out()


def _rows_with(part: Part, values: str) -> Part:
    """A sheet may have been split as one of stores or as one of sites, by different columns."""
    if not values:
        return part
    pieces = (each for role in LISTS[:2] for each in split(replace(part, role=role)))
    return {piece.values: piece for piece in pieces}[values]


def _restore_table(saved: Record | None) -> bool:
    held, file = table_state(), table_file().file
    if saved is None or file is None:
        return False
    if file.data:
        held.load(file)
    held.choices = _options(TableChoices(), saved["options"])
    held.ends, held.figure = _tuples(saved["ends"]), saved["figure"]
    held.refresh()
    return True


def _restore_list(role: str, options: Record | None) -> None:
    upload, current = upload_for(role), state.session()
    if options is None or upload.data is None:
        upload.clear()
        return
    upload.choices = _options(Choices(), options)
    if upload.choices.encoding is not None:
        upload.sheets = []
    upload.refresh()
    upload.taken, in_use = upload.places, getattr(current, role)
    if upload.places is not None and in_use and in_use.fingerprint == upload.places.fingerprint:
        # The same places, now with the skipped and flagged rows that a study leaves out.
        setattr(current, role, upload.places)


def _plain_options(options: Choices | TableChoices) -> Record:
    return {each.name: _plain(getattr(options, each.name)) for each in fields(options)}


def _plain(value: Any) -> Any:
    """A mapping becomes a list of pairs, as its keys may be row numbers."""
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _options(usual: Options, saved: Record) -> Options:
    read = {name: _tuples(value) for name, value in saved.items() if hasattr(usual, name)}
    for name in read:
        if isinstance(getattr(usual, name), Mapping):
            read[name] = dict(read[name])
    return replace(usual, **read)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
