"""CSV and its relatives: find the delimiter, then split the text into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa

from kcenter_core.arrays import Ints
from kcenter_core.errors import InputError
from kcenter_core.io import limits
from kcenter_core.io.table import Table, text_frame

# Earlier ones win ties: commas also turn up inside numbers and addresses.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_ONE_COLUMN = "\x1f"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_FRACTION = r"[-+−]?\d+[.,]\d+"
_NUMERIC_CELL = re.compile(rf"[\s(]*({_FRACTION})(?:[,;\s]+({_FRACTION}))?[\s)]*")
_CHUNK_ROWS = 2_000


def read_delimited(text: str) -> Table:
    if "\r" in text:
        text = re.sub(r"\r\r\n|\r", "\n", text.replace("\r\r\n", "\n").replace("\r\n", "\n"))
    text = text.rstrip("\n") + "\n"
    declared = _DECLARED.match(text)
    if declared and declared[1] != '"':
        text, delimiter, first_row = text[declared.end() :], declared[1], 2
    else:
        delimiter, first_row = _find_delimiter(text), 1
    lines = text.count("\n")
    if '"' not in text or lines > 5 * limits.MAX_ROWS:
        limits.check_shape(lines)
    cells, widths = _split_regular(text, delimiter, lines) or _split_ragged(text, delimiter)
    if '="' in text:
        # ="01234" is how exports stop Excel from dropping leading zeros.
        cells = cells.apply(lambda column: column.str.replace(r'^="(.*)"$', r"\1", regex=True))
    if re.search("'[-=+@]", text):
        # And an apostrophe is how they, ours included, stop it from running text as a formula.
        cells = cells.apply(lambda column: column.str.replace("^'([-=+@])", r"\1", regex=True))
    separated = f" separated by {_DELIMITERS[delimiter]}" if delimiter in _DELIMITERS else ""
    rows = np.arange(len(cells)) + first_row
    return Table(cells, rows, f"text{separated}", delimiter=delimiter, widths=widths)


def _find_delimiter(text: str) -> str:
    """The delimiter that leaves the most numbers whole, then gives the most regular rows."""
    lines = [line for line in text[:200_000].split("\n")[:300] if line.strip()]
    scores = {mark: score for mark in _DELIMITERS if (score := _score(lines, mark))}
    if not scores:
        spaced = _score(lines, " ")
        return " " if spaced and spaced >= (2, 1.0) else _ONE_COLUMN
    best = max(scores, key=lambda mark: scores[mark])
    pairs = sum(_whole_numbers([line]) == 2 for line in lines)
    return _ONE_COLUMN if scores[best][0] < 2 and pairs >= len(lines) / 2 else best


def _score(lines: list[str], delimiter: str) -> tuple[int, float] | None:
    records = list(_records(lines, delimiter))
    widths = Counter(len(record) for record in records if len(record) > 1)
    numbers = sorted(min(_whole_numbers(record), 2) for record in records if len(record) > 1)
    # Titles and footnotes may outnumber the rows of a short list.
    if not widths or (widths.total() < len(records) / 2 and numbers[len(numbers) // 2] < 2):
        return None
    if widths.total() < len(records) / 10:
        return None
    return numbers[len(numbers) * 3 // 4], max(widths.values()) / len(records)


def _whole_numbers(record: list[str]) -> int:
    matches = (_NUMERIC_CELL.fullmatch(cell) for cell in record if len(cell) < 80)
    return sum(match.lastindex or 0 for match in matches if match)


def _split_regular(text: str, delimiter: str, lines: int) -> tuple[pd.DataFrame, Ints] | None:
    """The quick way, for one record a line and equally many cells in each."""
    from pyarrow import csv as arrow_csv

    if not lines or delimiter == " " or not delimiter.isascii() or f'{delimiter} "' in text:
        return None
    width = len(_split_line(text[: text.index("\n")], delimiter)) or 1
    limits.check_shape(0, width)
    if lines * width > limits.MAX_CELLS:
        return None
    names = [str(at) for at in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != lines:
        return None
    limits.check_shape(lines, width)
    return text_frame(table.columns, lines), np.full(lines, width)


def _split_ragged(text: str, delimiter: str) -> tuple[pd.DataFrame, Ints]:
    records = _records(text.split("\n")[:-1], delimiter)
    columns: list[list[pa.Array]] = []
    widths: list[int] = []
    while chunk := list(islice(records, _CHUNK_ROWS)):
        before = len(widths)
        widths.extend(map(len, chunk))
        width = max(len(columns), *widths[before:])
        limits.check_shape(len(widths), width)
        columns.extend([pa.repeat("", before)] for _ in range(width - len(columns)))
        for column, cells in zip_longest(columns, zip_longest(*chunk, fillvalue="")):
            column.append(pa.array(cells, pa.string()) if cells else pa.repeat("", len(chunk)))
    frame = text_frame(map(pa.chunked_array, columns), len(widths))
    return frame, np.array(widths, dtype=np.int64)


def _records(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    """Each record's cells. A stray quote spoils its own line and swallows no others."""
    at = 0
    while at < len(lines):
        line, span = lines[at], 1
        if '"' not in line and delimiter != " ":
            yield line.split(delimiter)
        else:
            record, span = _quoted_record(lines, at, delimiter)
            yield record
        at += span


def _quoted_record(lines: list[str], start: int, delimiter: str) -> tuple[list[str], int]:
    following = (lines[at] + "\n" for at in range(start, min(len(lines), start + 1000)))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        record = next(reader)
    except csv.Error:
        return _split_line(lines[start], delimiter), 1
    span = reader.line_num
    if span > 1 and _are_rows(lines[start : start + span], delimiter):
        return _split_line(lines[start], delimiter), 1
    return record, span


def _are_rows(lines: list[str], delimiter: str) -> bool:
    """Whether the lines between two quotes are places, not the lines of one cell."""
    split = [line.split(delimiter) for line in lines]
    return len(set(map(len, split))) == 1 and all(_whole_numbers(each) >= 2 for each in split)


def _split_line(line: str, delimiter: str) -> list[str]:
    try:
        record = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        if '"' not in line:
            return line.split(delimiter)
        raise InputError(
            f"A quoted line holds a cell of over {csv.field_size_limit():,} characters. "
            "Remove that column, or save outlines as GeoJSON or GeoPackage."
        ) from error
    never_closed = bool(record) and record[-1].endswith("\n")
    return [*record[:-1], *('"' + record[-1]).split(delimiter)] if never_closed else record
