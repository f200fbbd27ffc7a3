"""A script: a workbook on standard input, its sheets as text on standard output.

The parser allocates a whole rectangle for a sheet and aborts when it cannot, so one far-off cell
or one damaged byte could end the app. Here it ends only this process. To start quickly, this
imports nothing from the package.
"""

import contextlib
import datetime
import io
import marshal
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MEMORY_BYTES = 4 * 2**30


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


def main(most_rows: int, most_columns: int, most_cells: int) -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        height, width = sheet.height, sheet.width
        fits = height <= most_rows and width <= most_columns and height * width <= most_cells
        columns = list(zip(*sheet.to_python(), strict=True)) if fits else []
        sheets.append(
            {
                "name": about.name,
                "hidden": about.visible != SheetVisibleEnum.Visible,
                "shape": (height, width),
                "first_row": (sheet.start or (0, 0))[0] + 1,
                "columns": [list(map(_text, column)) for column in columns],
                "typed": b"".join(
                    bytes(type(cell) in (int, float) for cell in column) for column in columns
                ),
            }
        )
    sys.stdout.buffer.write(marshal.dumps(sheets))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
