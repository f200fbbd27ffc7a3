"""Writes sheets as the bytes of a workbook, a text file or a zip of text files."""

import csv
import io
import zipfile
from datetime import date, datetime

import xlsxwriter

from benchmarks.generated.author import Author
from benchmarks.generated.notation import Notation
from benchmarks.generated.table import Cell, Sheet

DELIMITERS = {"semicolons": ";", "tabs": "\t", "bars": "|", "commas": ","}
ENCODINGS = {"UTF-8": "utf-8", "UTF-8 with a mark": "utf-8-sig", "UTF-16": "utf-16"}


def as_workbook(sheets: list[Sheet]) -> bytes:
    data = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd", "strings_to_formulas": False}
    with xlsxwriter.Workbook(data, options) as book:
        # A fixed date makes the bytes depend on the seed alone.
        book.set_properties({"created": datetime(2026, 1, 5)})
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            for corners in sheet.merged:
                page.merge_range(*corners, None)
            for at, row in enumerate(sheet.rows):
                page.write_row(at, 0, row)
    return data.getvalue()


def as_zip(author: Author, sheets: list[Sheet], notation: Notation) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for sheet, text in zip(sheets, as_texts(author, sheets, notation), strict=True):
            archive.writestr(zipfile.ZipInfo(f"{sheet.name}.csv"), text)
    return data.getvalue()


def as_texts(author: Author, sheets: list[Sheet], notation: Notation) -> list[bytes]:
    """One text file for each sheet, all with the same delimiter and encoding."""
    weights = (8, 2, 1, 0.5) if notation.decimal == "," else (1, 2, 1, 8)
    delimiter = DELIMITERS[author.picks(dict(zip(DELIMITERS, weights, strict=True)))]
    quote_all = author.does("every cell quoted", 0.12)
    ragged = author.does("short rows not padded", 0.4)
    ending = author.one_of(["\r\n", "\n"])
    dates = author.one_of(["%Y-%m-%d", "%d.%m.%Y" if notation.decimal == "," else "%m/%d/%Y"])

    def text_of(cell: Cell) -> str:
        if isinstance(cell, float):
            return notation.number(cell)
        if isinstance(cell, date):
            return cell.strftime(dates)
        return "" if cell is None else str(cell)

    texts = []
    for sheet in sheets:
        text, width = io.StringIO(), 0 if ragged else max(map(len, sheet.rows))
        writer = csv.writer(
            text,
            delimiter=delimiter,
            lineterminator=ending,
            quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL,
        )
        writer.writerows([*map(text_of, row), *[""] * (width - len(row))] for row in sheet.rows)
        texts.append(text.getvalue())
    encoding = _encoding(author, "".join(texts))
    return [text.encode(encoding) for text in texts]


def _encoding(author: Author, text: str) -> str:
    code_page = author.word("code_page")
    fits = text.encode(code_page, "replace").decode(code_page) == text
    if fits and not text.isascii() and author.does("old code page", 0.3):
        return code_page
    return ENCODINGS[author.picks(dict(zip(ENCODINGS, (5, 3, 1), strict=True)))]
