"""CSV and its relatives: find the delimiter, then split the text into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute
from pyarrow import csv as arrow_csv

from kcenter_core.arrays import Ints
from kcenter_core.errors import InputError
from kcenter_core.reading import headers, limits
from kcenter_core.reading.table import Table, text_frame

# Earlier ones win ties: commas also turn up inside numbers and addresses.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_ONE_COLUMN = "\x1f"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_FRACTION = r"[-+−]?\d+[.,]\d+"
_NUMERIC_CELL = re.compile(rf"[\s(]*({_FRACTION})(?:[,;\s]+({_FRACTION}))?[\s)]*")
_CHUNK_ROWS, _MARGIN_ROWS, _SAMPLE_CHARACTERS = 2_000, 100, 200_000


def read_delimited(text: str | bytes) -> Table:
    """Bytes must be UTF-8. The work is done on those, since a string may take twice the room."""
    data = text if isinstance(text, bytes) else text.encode()
    del text
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data.endswith(b"\n"):
        data += b"\n"
    declared = _DECLARED.match(_top(data))
    if declared and declared[1] != '"':
        data, delimiter, first_row = data[len(declared[0].encode()) :], declared[1], 2
    else:
        delimiter, first_row = _find_delimiter(_top(data)), 1
    lines = data.count(b"\n")
    if b'"' not in data or lines > 5 * limits.MAX_ROWS:
        limits.check_shape(lines)
    cells, widths = _split_regular(data, delimiter, lines) or _split_ragged(
        data.decode(), delimiter
    )
    for at, column in cells.items():
        cells[at] = _unguarded(column)
    separated = f" separated by {_DELIMITERS[delimiter]}" if delimiter in _DELIMITERS else ""
    rows = np.arange(len(cells)) + first_row
    return Table(cells, rows, f"text{separated}", delimiter=delimiter, widths=widths)


def _top(data: bytes) -> str:
    return data[:_SAMPLE_CHARACTERS].decode(errors="ignore")


def _unguarded(cells: "pd.Series[str]") -> "pd.Series[str]":
    if cells.str.startswith('="').any():
        # ="01234" is how exports stop Excel from dropping leading zeros.
        cells = cells.str.replace(r'^="(.*)"$', r"\1", regex=True)
    if (guarded := cells.str.startswith("'")).any() and cells[guarded].str.match("'[-=+@]").any():
        # And an apostrophe is how they, ours included, stop it from running text as a formula.
        cells = cells.str.replace("^'([-=+@])", r"\1", regex=True)
    return cells


def _find_delimiter(text: str) -> str:
    """The delimiter that fits a header, else leaves numbers whole, else gives regular rows."""
    lines = [line for line in text.split("\n")[:300] if line.strip()]
    scores = {mark: score for mark in _DELIMITERS if (score := _score(lines, mark))}
    if not scores:
        spaced = _score(lines, " ")
        return " " if spaced and spaced[1:] >= (2, 1.0) else _ONE_COLUMN
    best = max(scores, key=lambda mark: scores[mark])
    # Under three headers, 1,101,17.4 is three numbers, and not two with a decimal comma.
    widths = [line.count(best) for line in lines]
    usual = Counter(widths).most_common(1)[0][0]
    if usual > 1 and re.search(r"[^\W\d]|^,", lines[widths.index(usual)]):
        return best
    pairs = sum(_whole_numbers([line]) == 2 for line in lines)
    return _ONE_COLUMN if scores[best][:2] < (False, 2) and pairs >= len(lines) / 2 else best


def _score(lines: list[str], delimiter: str) -> tuple[bool, int, float] | None:
    records = list(_records(lines, delimiter))
    widths = Counter(len(record) for record in records if len(record) > 1)
    numbers = sorted(min(_whole_numbers(record), 2) for record in records if len(record) > 1)
    # Titles and footnotes may outnumber the rows of a short list.
    if not widths or (widths.total() < len(records) / 2 and numbers[len(numbers) // 2] < 2):
        return None
    if widths.total() < len(records) / 10:
        return None
    usual, count = widths.most_common(1)[0]
    headed = count > 1 and any(len(each) == usual and _is_header(each) for each in records[:30])
    return headed, numbers[len(numbers) * 3 // 4], count / len(records)


def _is_header(record: list[str]) -> bool:
    labels = [cell for cell in record[:300] if not re.search(r"[;|\t]|\d[.,]\d", cell)]
    all_worded = len(labels) > 2 and all(re.search(r"[^\W\d]{2}", label) for label in labels)
    return len(labels) == len(record[:300]) and (
        all_worded or any(headers.axis(label) or headers.names_both(label) for label in labels)
    )


def _whole_numbers(record: list[str]) -> int:
    matches = (_NUMERIC_CELL.fullmatch(cell) for cell in record if len(cell) < 80)
    return sum(match.lastindex or 0 for match in matches if match)


def _split_regular(data: bytes, delimiter: str, lines: int) -> tuple[pd.DataFrame, Ints] | None:
    """The quick way, for sound quoting and equally many cells in all but a few rows."""
    if not lines or delimiter == " " or not delimiter.isascii():
        return None
    top = _top(data).split("\n")[:_MARGIN_ROWS]
    width = max(1, *(len(_split_line(line, delimiter)) for line in top))
    limits.check_shape(0, width)
    if lines * width > limits.MAX_CELLS:
        return None
    names = [str(at) for at in range(width)]
    odd: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        if row.text.count('"') % 2 or "\n" in row.text or len(odd) > _MARGIN_ROWS:
            return "error"
        odd[row.number - 1] = row.text
        return "skip"

    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    # Arrow does not see a quote that follows a space.
    spaced = (compute.any(compute.starts_with(column, ' "')).as_py() for column in table.columns)
    if any(spaced) or (table.num_rows + len(odd) != lines and _may_hide_rows(table, delimiter)):
        return None
    return _with_odd_rows(table, {at: _split_line(line, delimiter) for at, line in odd.items()})


def _may_hide_rows(table: pa.Table, delimiter: str) -> bool:
    """Whether a cell of several lines has enough delimiters to be a row swallowed by a quote."""
    for column in (chunk for each in table.columns for chunk in each.chunks):
        if not (np.frombuffer(column.buffers()[2] or b"", np.uint8) == ord("\n")).any():
            continue
        cells = column.filter(compute.match_substring(column, "\n"))
        if (
            compute.max(compute.count_substring(cells, delimiter)).as_py() or 0
        ) >= table.num_columns - 1:
            return True
    return False


def _with_odd_rows(table: pa.Table, odd: dict[int, list[str]]) -> tuple[pd.DataFrame, Ints]:
    """Put the rows of another width back in their places."""
    widths = np.full(table.num_rows + len(odd), table.num_columns)
    widths[list(odd)] = [len(cells) for cells in odd.values()]
    width = max(table.num_columns, int(widths.max()))
    limits.check_shape(len(widths), width)
    for at in range(table.num_columns, width):
        table = table.append_column(
            str(at), pa.repeat(pa.scalar("", pa.large_string()), len(table))
        )
    pieces, start = [], 0
    for before, (at, cells) in enumerate(odd.items()):
        filled = [[cell] for cell in cells + [""] * (width - len(cells))]
        pieces += [table[start : at - before], pa.table(filled, schema=table.schema)]
        start = at - before
    return text_frame(pa.concat_tables([*pieces, table[start:]]).columns, len(widths)), widths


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
