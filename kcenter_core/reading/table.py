"""A sheet, layer or text file as cells of text: what every format is turned into."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.reading import limits
from kcenter_core.reading.choices import NeedsChoice, quote_some, quoted

SAMPLE_ROWS = 400
_PADDING = " \t\r\n\0\u2009\u200b\u202f\u3000\ufeff"
_PADDING_EDGES = np.isin(range(256), [mark.encode()[at] for mark in _PADDING for at in (0, -1)])


class LeftOut(NamedTuple):
    """Rows of a sheet that are no data, by number, and their place in the ledger."""

    fate: str
    rows: Ints


@dataclass(frozen=True, eq=False)
class Table:
    """Trimmed text in `cells`, with each row's number as a spreadsheet would show it in `rows`.

    Until `named`, any header is still among the rows. `typed` marks the cells that the file
    stored as numbers, whose decimal mark is beyond doubt. `widths` counts the cells on each line
    of a text file, and `spilled` marks the rows that have more of them than the header.
    `points` is the file's own geometry in its `crs`: NaN where absent, infinite where broken.
    An `aside` table (a hidden sheet, say) is read only when it is asked for or nothing else fits.
    Under its header, each of the sheet's `filled_rows` is either in `rows` or in `left_out`.
    `merged` has the first row, last row and column of each cell that a sheet merges downwards, and
    `copied` names the columns that were filled from those. `top` keeps the sheet's first rows.
    """

    cells: pd.DataFrame
    rows: Ints
    format: str
    name: str = ""
    named: bool = False
    headerless: bool = False
    aside: bool = False
    delimiter: str = ""
    typed: Bools | None = None
    widths: Ints | None = None
    spilled: Bools | None = None
    points: Floats | None = None
    crs: str | None = None
    credit: str = ""
    warnings: tuple[str, ...] = field(default=())
    notes: tuple[str, ...] = field(default=())
    filled_rows: int | None = None
    left_out: tuple[LeftOut, ...] = ()
    merged: Ints | None = None
    copied: tuple[str, ...] = ()
    top: Mapping[int, Sequence[str]] = field(default_factory=dict)

    @property
    def headers(self) -> list[str]:
        return [str(header) for header in self.cells.columns]

    def take(self, which: Bools | Ints | slice) -> "Table":
        arrays: dict[str, Any] = {
            name: array[which]
            for name in ("rows", "typed", "widths", "spilled", "points")
            if (array := getattr(self, name)) is not None
        }
        return replace(self, cells=self.cells.iloc[which].reset_index(drop=True), **arrays)

    def without(self, which: Bools, fate: str) -> "Table":
        """With those rows left out, and a record of that for the ledger."""
        if not which.any():
            return self
        # Leaving out only the last rows, as is usual, needs no copy of the others.
        first = int(which.argmax())
        rest = self.take(slice(first) if which[first:].all() else ~which)
        return replace(rest, left_out=(*self.left_out, LeftOut(fate, self.rows[which])))

    def noted(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))

    def warned(self, warning: str) -> "Table":
        return replace(self, warnings=(*self.warnings, warning))

    def sample(self, column: str) -> "pd.Series[str]":
        """Filled cells from all over a column, since a file may begin with its worst rows."""
        if column not in self._samples:
            filled = np.flatnonzero((self.cells[column] != "").to_numpy())
            spread = filled[:: len(filled) // SAMPLE_ROWS + 1]
            self._samples[column] = self.cells[column].iloc[spread]
        return self._samples[column]

    @cached_property
    def _samples(self) -> dict[str, "pd.Series[str]"]:
        return {}

    def typed_in(self, column: str) -> Bools | None:
        typed = None if self.typed is None else self.typed[:, self.headers.index(column)]
        return typed if typed is not None and typed.any() else None

    def only(self, columns: Sequence[str]) -> "Table":
        at = [self.headers.index(column) for column in columns]
        typed = None if self.typed is None else self.typed[:, at]
        return replace(self, cells=self.cells[list(columns)], typed=typed)

    def with_column(self, name: str, cells: Any, typed: Bools | bool = False) -> "Table":
        """With a column added, or put in the place of its namesake."""
        frame = self.cells.copy(deep=False)
        frame[name] = pd.array(cells, dtype="str")
        marks = np.zeros(frame.shape, dtype=bool)
        if self.typed is not None:
            marks[:, : self.typed.shape[1]] = self.typed
        marks[:, list(frame.columns).index(name)] = typed
        return replace(self, cells=frame, typed=marks)

    def with_numbers(self, name: str, numbers: Floats) -> "Table":
        return self.with_column(name, numbers_as_text(numbers), typed=True)

    def free_header(self, wanted: str) -> str:
        return distinct_headers([*self.headers, wanted])[-1]

    def find(self, wanted: str) -> str | None:
        """The header that a planner means: as written, in another case, or by its position."""
        if wanted in self.headers:
            return wanted
        spelled = " ".join(str(wanted).casefold().split())
        close = [each for each in self.headers if each.casefold() in (spelled, f"column {spelled}")]
        return close[0] if len(close) == 1 else None

    def column(self, wanted: str, option: str) -> str:
        if (found := self.find(wanted)) is not None:
            return found
        question = (
            f"There is no column {quoted(str(wanted))}. "
            f"Choose one of: {quote_some(self.headers, 30)}."
        )
        spelled = str(wanted).casefold().split()
        for row, cells in self.top.items():
            if spelled and any(cell.casefold().split() == spelled for cell in cells):
                advice = f"It stands in row {row}: if that is the header, choose that header row."
                raise NeedsChoice(f"{question} {advice}", [option, "header_row"])
        raise NeedsChoice(question, [option])


def numbers_as_text(numbers: Any) -> "pd.Series[str]":
    """Each in the fewest digits that read back as the same number, and NaN as a blank."""
    values = np.asarray(numbers, dtype=np.float64)
    cells = pd.Series(pa.array(values, from_pandas=True).cast(pa.large_string()), dtype="str")
    # Long whole numbers are identifiers, which an exponent would disguise.
    long = (np.abs(values) >= 1e10) & (np.abs(values) < 1e18) & (values == np.floor(values))
    if long.any():
        cells[long] = values[long].astype(np.int64).astype(str)
    return cells.fillna("")


def text_frame(columns: Iterable[Any], height: int) -> pd.DataFrame:
    """Columns of strings as trimmed cells, numbered from 0."""
    series = {at: _trimmed(pd.Series(column, dtype="str")) for at, column in enumerate(columns)}
    return pd.DataFrame(series, index=pd.RangeIndex(height))


def _trimmed(cells: "pd.Series[str]") -> "pd.Series[str]":
    whole = pa.array(cells)
    chunks = whole.chunks if isinstance(whole, pa.ChunkedArray) else [whole]
    trimmed = pa.chunked_array(map(_trimmed_chunk, chunks), pa.large_string())
    return pd.Series(trimmed, dtype="str")


def _trimmed_chunk(chunk: Any) -> Any:
    """The bytes show quickly whether there is anything to do, and most often there is not."""
    _, offsets, content = chunk.buffers()
    if not len(chunk) or content is None or not content.size:
        return chunk
    ends = np.frombuffer(offsets, np.int64, len(chunk) + 1, 8 * chunk.offset)
    letters, filled = np.frombuffer(content, np.uint8), ends[1:] > ends[:-1]
    edges = np.r_[letters[ends[:-1][filled]], letters[ends[1:][filled] - 1]]
    own = letters[ends[0] : ends[-1]]
    # A no-break space looks like any other, and must not stop a name from matching.
    if (own[1:][own[:-1] == 0xC2] == 0xA0).any():
        return compute.utf8_trim(compute.replace_substring(chunk, "\xa0", " "), _PADDING)
    if not _PADDING_EDGES[edges].any():
        return chunk
    trimmed = compute.utf8_trim(chunk, _PADDING)
    return chunk if trimmed.equals(chunk) else trimmed


def has_text(cells: pd.DataFrame) -> Bools:
    """For each row, whether any cell is filled."""
    filled = np.zeros(len(cells), dtype=bool)
    for _, column in cells.items():
        filled |= (column != "").to_numpy(bool)
        if filled.all():
            break
    return filled


def distinct_headers(headers: Iterable[str]) -> list[str]:
    """Blank headers become "Column 3" and repeated ones "name (2)"."""
    seen: dict[str, None] = {}
    for position, header in enumerate(headers, 1):
        base = name = " ".join(header.split()) or f"Column {position}"
        copy = 1
        while name in seen:
            copy += 1
            name = f"{base} ({copy})"
        seen[name] = None
    return list(seen)


def table_of_records(records: Sequence[Mapping[str, Any]], format: str, **rest: Any) -> Table:
    """Features' properties as a table. Rows are numbered by feature, from 1."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.check_shape(len(records), len(keys), spare=0)
    typed = np.zeros((len(records), len(keys)), dtype=bool)
    columns = []
    for at, key in enumerate(keys):
        values = [record.get(key) for record in records]
        typed[:, at] = [type(value) in (int, float) for value in values]
        columns.append(pd.array([as_text(value) for value in values], dtype="str"))
    cells = text_frame(columns, len(records))
    cells.columns = pd.Index(distinct_headers(map(as_text, keys)))
    return Table(cells, np.arange(1, len(records) + 1), format, named=True, typed=typed, **rest)


def as_text(value: object) -> str:
    if value is None or isinstance(value, bytes):
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value).removesuffix(".0")
    nested = isinstance(value, dict | list | bool)
    text = json.dumps(value, ensure_ascii=False) if nested else str(value)
    # JSON can spell half of a surrogate pair, which no file can hold.
    return text if text.isascii() else text.encode(errors="replace").decode()
