"""From flags to the options of the readers, and from their questions back to flags."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from kcenter_core.errors import InputError
from kcenter_core.reading.choices import SITE_COLUMNS, NeedsChoice
from kcenter_core.reading.distance_table import read_distance_table
from kcenter_core.reading.formats.source import split_sheet
from kcenter_core.reading.trips.units import UNITS
from kcenter_core.travel.named_table import DistanceTable
from kcenter_ui.cli.flags.groups import given
from kcenter_ui.cli.flags.inputs import ProblemFlags, ReadFlags

_REPEATED = ("where", "join", "place")
_NUMBERS = ("header_row", "block", "periods_per_year")
_SWITCHES = ("swap", "to_year", "no_look_up")
_OF_AUTO = ("auto", "sheet_role")
_OF_STORES = ("demand", "priority", *_OF_AUTO)
_OF_TABLES = ("sheet", "block", "where", "keys", "encoding")
LIST_OPTIONS = (
    *(field.name for field in fields(ReadFlags) if field.name not in _OF_STORES),
    *SITE_COLUMNS,
    "supply_limit",
    "costs_from",
)
OWN_FLAGS = {name: f"--site-{name.removeprefix('site_')}" for name in SITE_COLUMNS}
OWN_FLAGS |= {
    it: f"--{it.replace('_', '-')}" for it in ("supply", "supply_limit", "plane", "country")
}
"""The reader's options that have one flag for all the lists which they suit."""


def real_paths(paths: Iterable[Path | None]) -> list[Path | None]:
    """Without any "#SHEET"."""
    return [None if path is None else split_sheet(path)[0] for path in paths]


def files_in_options(*groups: list[str] | None) -> list[Path]:
    options = (text.partition("=") for group in groups for text in group or [])
    return [Path(value) for name, _, value in options if name.strip().endswith(("from", "through"))]


def store_options(reading: ReadFlags) -> dict[str, Any]:
    return _for_the_reader(
        {name: it for name, it in given(reading).items() if name not in _OF_AUTO}
    )


def list_options(flags: ProblemFlags, role: str) -> dict[str, Any]:
    return named_options(f"--{role}-option", getattr(flags, f"{role}_option"), LIST_OPTIONS)


def named_columns(flags: ProblemFlags, options: Iterable[str]) -> dict[str, str]:
    """Those of these options of the reader whose own flag is given."""
    named = {it: getattr(flags, OWN_FLAGS[it][2:].replace("-", "_")) for it in options}
    return {option: column for option, column in named.items() if column is not None}


def promises(texts: list[str]) -> list[tuple[float, float]]:
    pairs = []
    for text in texts:
        limit, _, share = text.strip().partition(":")
        try:
            over = 100 if share.endswith("%") else 1
            pairs.append((float(limit), float(share.removesuffix("%")) / over))
        except ValueError:
            raise InputError(
                f'Give --promise as LIMIT:SHARE, such as 100:0.6 or 100:60%, not "{text}". The '
                "limit is a plain number, in km or minutes as the trips are."
            ) from None
    return pairs


def named_options(flag: str, texts: list[str] | None, allowed: Iterable[str]) -> dict[str, Any]:
    """From "crs=EPSG:27700", "where=type=Depot", "swap" and the like."""
    options: dict[str, Any] = {}
    for text in texts or []:
        written, _, value = text.partition("=")
        name = written.strip().lstrip("-").replace("-", "_")
        if name not in allowed or not (value or name in _SWITCHES):
            known = ", ".join(each.replace("_", "-") for each in allowed)
            raise InputError(f'{flag} takes NAME=VALUE, not "{text}". The names are: {known}.')
        if name in _REPEATED:
            options.setdefault(name, []).append(value)
        elif name in _NUMBERS:
            options[name] = _number(f"{flag} {written}", value)
        else:
            options[name] = (
                value.lower() not in ("no", "false", "0") if name in _SWITCHES else value
            )
    return _for_the_reader(options)


def _for_the_reader(options: dict[str, Any]) -> dict[str, Any]:
    if options.pop("no_look_up", False):
        options["look_up"] = False
    if "where" in options:
        where: dict[str, list[str]] = {}
        for column, value in _pairs("--where", "COL=VALUE", options["where"]):
            spelled = next((each for each in where if each.casefold() == column.casefold()), column)
            where.setdefault(spelled, []).append(value)
        options["where"] = where
    if "place" in options:
        rows = _pairs("--place", "ROW=PLACE", options["place"])
        options["place"] = {_number("--place", row): text for row, text in rows}
    if "join" in options:
        options["join"] = [text if "=" in text else f"{text}={text}" for text in options["join"]]
    return options


def _pairs(flag: str, form: str, texts: list[str]) -> list[tuple[str, str]]:
    if faulty := [text for text in texts if "=" not in text]:
        raise InputError(f'Give {flag} as {form}, not "{faulty[0]}".')
    return [(name.strip(), value) for name, _, value in (text.partition("=") for text in texts)]


def _number(flag: str, text: str) -> int:
    if not text.strip().isdecimal():
        raise InputError(f'{flag} needs a whole number, not "{text}".')
    return int(text)


@contextmanager
def speaking_of(path: Path, role: str) -> Iterator[None]:
    """Errors name the file, and the flags that are for that file."""
    try:
        yield
    except NeedsChoice as error:
        named = (
            OWN_FLAGS.get(option) or f"--{role}-option {option.replace('_', '-')}=..."
            for option in error.options
        )
        raise InputError(f"{path}: {error.question} (Use {error.link.join(named)}.)") from error
    except InputError as error:
        if path.name in str(error):
            raise
        raise InputError(f"{path}: {error}") from error


def table(flags: ProblemFlags) -> DistanceTable | None:
    path, unit = flags.table, flags.table_unit
    if path is None:
        if any((unit, flags.table_columns, flags.table_decimal, flags.table_option)):
            raise InputError("The --table-... flags describe a table. Give that with --table.")
        return None
    if unit is None:
        raise InputError(f"Say what {path.name} is in, with --table-unit: {', '.join(UNITS)}.")
    with speaking_of_the_table():
        return read_distance_table(path, **table_options(flags))


def table_options(flags: ProblemFlags) -> dict[str, Any]:
    options = named_options("--table-option", flags.table_option, _OF_TABLES)
    options |= _listed({"columns": flags.table_columns, "keys": options.get("keys")})
    return options | {"unit": flags.table_unit, "decimal": flags.table_decimal}


@contextmanager
def speaking_of_the_table() -> Iterator[None]:
    try:
        yield
    except NeedsChoice as error:
        named = (
            f"--table-option {option}=..." if option in _OF_TABLES else f"--table-{option}"
            for option in error.options
        )
        raise InputError(f"{error.question} (Use {error.link.join(named)}.)") from error


def _listed(texts: Mapping[str, str | None]) -> dict[str, list[str]]:
    return {
        name: [each.strip() for each in text.split(",")]
        for name, text in texts.items()
        if text is not None
    }
