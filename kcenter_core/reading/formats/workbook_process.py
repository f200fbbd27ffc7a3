"""A script: a workbook on standard input, its sheets as text on standard output.

The parser allocates a whole rectangle for a sheet and aborts when it cannot, so one far-off cell
or one damaged byte could end the app. Here it ends only this process. To start quickly, this
imports nothing from the package.
"""

import contextlib
import datetime
import io
import marshal
import re
import sys
import zipfile
from typing import Any

from defusedxml import ElementTree
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MEMORY_BYTES = 4 * 2**30
# A cell of an xlsx sheet that has a formula or an error, with its attributes and its content.
_COMPUTED = re.compile(
    rb"<(?:\w+:)?c (?=[^<>]*t=.e\b|[^<>]*>\s*<(?:\w+:)?f\b)"
    rb"([^<>]*)(?<!/)>(.{0,20000}?)</(?:\w+:)?c>",
    re.DOTALL,
)
Cells = dict[tuple[int, int], str]


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        # Degrees, minutes and seconds typed as 52:31:12 are stored as a duration.
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        sign = "-" if value < datetime.timedelta(0) else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(
            ".000"
        )
    return str(value)


def _valueless(data: bytes, no_value: str) -> dict[str, Cells]:
    """By sheet, errors and formulas with no stored value, which the parser gives as blanks."""
    if not data.startswith(b"PK"):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= parts.keys():
        return {}
    book = ElementTree.fromstring(archive.read(parts["xl/workbook.xml"]))
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    stale = any(it.get("fullCalcOnLoad") in ("1", "true") for it in book.iterfind("{*}calcPr"))
    found = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
        if path in parts:
            found[sheet.get("name")] = _valueless_in(archive.read(parts[path]), no_value, stale)
    return found


def _valueless_in(xml: bytes, no_value: str, stale: bool) -> Cells:
    """Some programs store 0 for every formula, and mark the workbook as `stale` instead."""
    found: Cells = {}
    zeros: Cells = {}
    if not re.search(rb"[<:]f[ >/]|t=.e[\"']", xml):
        return found
    for cell in _COMPUTED.finditer(xml):
        stated = dict(re.findall(rb"""(\w+)=["']([^"']*)""", cell[1]))
        stored = re.search(rb"<(?:\w+:)?(?:v|is)\b[^>]*>([^<]*)", cell[2])
        kind, value = stated.get(b"t", b"n"), stored[1].strip() if stored else b""
        if not (place := re.fullmatch(rb"([A-Z]{1,3})(\d{1,7})", stated.get(b"r", b""))):
            continue
        column = sum((letter - 64) * 26**at for at, letter in enumerate(reversed(place[1])))
        at = int(place[2]) - 1, column - 1
        if kind == b"e" and value:
            found[at] = value.decode(errors="replace")
        elif not value and (kind in (b"n", b"e") or not stored):
            found[at] = no_value
        elif value == b"0":
            zeros[at] = no_value
        else:
            stale = False
    return found | zeros if stale else found


def _sheet(sheet: Any, valueless: Cells, caps: list[int]) -> dict[str, Any]:
    corners = [*valueless, *([sheet.start, sheet.end] if sheet.start else [])]
    rows, places = zip(*corners or [(0, 0)], strict=True)
    top, left = min(rows), min(places)
    height, width = (max(rows) - top + 1, max(places) - left + 1) if corners else (0, 0)
    fits = height <= caps[0] and width <= caps[1] and height * width <= caps[2]
    columns: list[list[object]] = [[""] * height for _ in range(width if fits else 0)]
    if fits and sheet.start:
        down, across = sheet.start[0] - top, sheet.start[1] - left
        for at, cells in enumerate(zip(*sheet.to_python(), strict=True), across):
            columns[at][down : down + len(cells)] = cells
    for (row, place), text in valueless.items() if fits else ():
        columns[place - left][row - top] = text
    return {
        "shape": (height, width),
        "first_row": top + 1,
        "columns": [list(map(_text, column)) for column in columns],
        "typed": b"".join(bytes(type(cell) in (int, float) for cell in each) for each in columns),
        "merged": [
            (first + 1, last + 1, place - left)
            for (first, place), (last, _) in sheet.merged_cell_ranges or ()
            if last > first and place >= left
        ],
    }


def main(no_value: str, caps: list[int]) -> None:
    """`caps` are the most rows, columns and cells of a sheet whose content is passed on."""
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    data = sys.stdin.buffer.read()
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    valueless = _valueless(data, no_value)
    sheets = [
        {"name": about.name, "hidden": about.visible != SheetVisibleEnum.Visible}
        | _sheet(book.get_sheet_by_name(about.name), valueless.get(about.name, {}), caps)
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet
    ]
    sys.stdout.buffer.write(marshal.dumps(sheets))


if __name__ == "__main__":
    main(sys.argv[1], list(map(int, sys.argv[2:])))
