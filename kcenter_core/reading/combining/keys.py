"""Which two columns tie one table to another, and which rows they pair."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from kcenter_core.arrays import Ints
from kcenter_core.reading import headers, meanings
from kcenter_core.reading.table import Table

_MOST_COLUMNS = 40
# How much speaks for a pair of columns, from least to most: small whole numbers overlap; values
# agree that would not by chance; the headers are the same; the header of the referring column
# names the other table's rows, as "customer no" does; both of the last two hold; or it names the
# receiver of the goods, who need not be the customer that pays.
_NUMBERING, _VALUES, _SAME_HEADER, _NAMES_THE_ROWS, _BOTH, _RECEIVES = range(1, 7)
_DATED = r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}"


class Key(NamedTuple):
    """`one` lists each thing once, and `share` of the rows of `many` refer to it."""

    one: str
    many: str
    share: float
    evidence: int

    @property
    def is_by_numbering(self) -> bool:
        """Any two tables may number their rows from 1, so this may be a coincidence."""
        return self.evidence == _NUMBERING

    @property
    def is_telling(self) -> bool:
        """Enough to join a table that nobody named. A few shared phone numbers are not."""
        return self.evidence >= _NAMES_THE_ROWS or (not self.is_by_numbering and self.share >= 0.3)

    @property
    def is_sure(self) -> bool:
        """It tells the things themselves apart, and not just the towns that they are in."""
        return self.is_telling and not headers.names_address(self.one)


def folded(cells: "pd.Series[str]") -> "pd.Series[str]":
    """In one case, with single spaces and one way to write each letter."""
    text = cells if cells.str.isascii().all() else cells.str.normalize("NFKC")
    return text.str.lower().str.replace(r"\s\s+", " ", regex=True)


def loosely(cells: "pd.Series[str]") -> "pd.Series[str]":
    """Without what spreadsheets change: case, spacing, and the zeros around a number."""
    return folded(cells).str.replace(r"^0*(\d+?)(\.0*)?$", r"\1", regex=True)


def _index_in(wanted: "pd.Series[str]", listed: "pd.Series[str]") -> Ints:
    found = compute.index_in(
        pa.array(wanted, pa.large_string()), value_set=pa.array(listed, pa.large_string())
    )
    return np.array(found.fill_null(-1), dtype=np.int64)


def positions(wanted: "pd.Series[str]", listed: "pd.Series[str]") -> Ints:
    """Where each key is first listed, or -1. A loose match counts only if it is the only one."""
    codes, distinct = pd.factorize(wanted)
    keys = pd.Series(distinct, dtype="str")
    found = _index_in(keys, listed)
    if (missing := found < 0).any():
        loose = loosely(listed).where(~listed.duplicated(), "")
        found[missing] = _index_in(loosely(keys[missing]), loose.mask(loose.duplicated(False), ""))
    found[(keys == "").to_numpy(bool)] = -1
    return found[codes]


def likely_keys(
    one: Table, many: Table, role: str | None, merged: Table | None = None
) -> list[Key]:
    """The best pair of columns, then any as good that pair the rows otherwise.

    `role` is what the rows of `one` are, if known. Where its rows are to be `merged`, a column
    that tells the merged rows apart will do as well.
    """
    samples = {column: loosely(many.sample(column)) for column in _possible(many)}
    if not samples:
        return []
    asked = pd.concat(samples.values(), ignore_index=True)
    ends = np.cumsum([len(sample) for sample in samples.values()])
    keys = []
    for column in _possible(one):
        if not any(_tells_apart(table, column) for table in (one, merged) if table is not None):
            continue
        hits = np.split(_index_in(asked, loosely(one.cells[column])) >= 0, ends[:-1])
        for (other, sample), hit in zip(samples.items(), hits, strict=True):
            evidence = hit.any() and _evidence(one, column, other, role, sample[hit])
            if evidence and hit.mean() >= (0.001 if evidence >= _SAME_HEADER else 0.2):
                keys.append(Key(column, other, float(hit.mean()), evidence))
    fullest = max((key.share for key in keys if not key.is_by_numbering), default=0)
    keys = [key for key in keys if key.share >= fullest / 2]
    keys.sort(key=lambda key: (-key.evidence, -key.share))
    return keys[:1] + [
        key
        for key in keys[1:]
        if key.evidence == keys[0].evidence and _disagree(one, many, (keys[0], key))
    ]


def leads_through(stores: Table, middle: Table, lines: Table) -> bool:
    """Whether each line names a row of `middle`, such as an order, which names a store."""
    to_middle = likely_keys(middle, lines, None)
    if not to_middle or not to_middle[0].is_sure or to_middle[0].share < 0.5:
        return False
    to_store = [key for key in likely_keys(stores, middle, "stores") if key.is_telling]
    return bool(to_store) and to_store[0].many != to_middle[0].one


def _tells_apart(table: Table, column: str) -> bool:
    if column not in table.headers:
        return False
    return table.sample(column).nunique() > len(table.sample(column)) / 2


def _possible(table: Table) -> list[str]:
    return [
        column
        for column in table.headers[:_MOST_COLUMNS]
        if len(sample := table.sample(column))
        and not sample.str.match(_DATED).all()
        and not (_names_figures(column) and meanings.holds_numbers(table, column))
    ]


def _names_figures(header: str) -> bool:
    # The N of "N° client" is no northing, and a "Sales order" is no sales figure.
    if headers.axis(header) and not (
        meanings.role_named(header) or headers.says(header, meanings.ORDERS)
    ):
        return True
    return meanings.names_amount(header) and not headers.says(header, "sales (order|doc\\w*)")


def short_name(name: str) -> str:
    """Of a sheet or file, without any folder or extension."""
    return re.sub(r"(?i)^.*/|\.(csv|tsv|txt|xlsx?|ods|geojson|json|gpkg|kml|zip|gz)$", "", name)


def _subject(text: str) -> str:
    """What a header or a sheet is about: "order" for "OrderID", "Order no" and "Orders"."""
    said = "".join(it for it in headers.words(text) if not headers.is_generic(it))
    return re.sub(r"(?<=...)(s|id|nr|nummer)$", "", said)


def _evidence(table: Table, one: str, many: str, role: str | None, shared: "pd.Series[str]") -> int:
    """For the column `one` of that table, and the column `many`, which have `shared` values."""
    alike = "".join(headers.words(one)) == "".join(headers.words(many))
    same_header, distinctive = alike and not headers.is_generic(one), _are_distinctive(shared)

    def names_the_rows(header: str) -> bool:
        named = meanings.role_named(header)
        named = role if named == "sites" and role in ("candidates", "existing") else named
        to_place = role is None and headers.says(header, "location|place|node")
        is_table = _subject(header) == _subject(short_name(table.name.rpartition(", ")[2])) != ""
        return to_place or is_table or (named is not None and named == role)

    is_label = headers.names_identifier(one) or headers.name_column([one]) is not None
    # A customer's "SalesRepID" is a label too, but of something else.
    is_own_label = names_the_rows(one) or (is_label and not _subject(one))
    # "Customer age" speaks of the customer, but does not say which one.
    last = " ".join(headers.words(many)[-1:])
    refers = names_the_rows(many) and (
        distinctive or headers.names_identifier(many) or names_the_rows(last) or not _subject(last)
    )
    if refers and (same_header or distinctive or is_own_label):
        if headers.says(many, r"ship ?to|deliver\w*|consignee|warenempfanger"):
            return _RECEIVES
        return _BOTH if same_header else _NAMES_THE_ROWS
    # Two columns headed "Discount" share their values too, without being a key.
    is_whole = shared.str.fullmatch(r"\d+").all()
    is_key = is_whole and (one == table.headers[0] or shared.str.len().min() >= 4)
    if same_header and (is_label or distinctive or is_key):
        return _SAME_HEADER
    if distinctive:
        return _VALUES
    if refers and is_label:
        return _VALUES
    both_ids = headers.names_identifier(one) and headers.names_identifier(many)
    unrelated = meanings.role_named(many) is not None or meanings.names_other_things(many)
    return _NUMBERING if (alike and is_whole) or (both_ids and not unrelated) else 0


def _are_distinctive(shared: "pd.Series[str]") -> bool:
    """Words, or long numbers with gaps between them, which two tables do not share by chance."""
    if shared.str.contains(r"[^\d.,-]").mean() > 0.5:
        return True
    numbers = np.unique(shared[shared.str.fullmatch(r"\d{5,18}")].to_numpy(np.int64))
    is_most = len(numbers) >= max(3, shared.nunique() / 2)
    return is_most and bool(np.median(np.diff(numbers)) > 50)


def _disagree(one: Table, many: Table, keys: Sequence[Key]) -> bool:
    some = many.cells.iloc[:: len(many.cells) // 2000 + 1]
    first, second = (positions(some[key.many], one.cells[key.one]) for key in keys)
    both = (first >= 0) & (second >= 0)
    return not both.any() or bool((first != second)[both].mean() > 0.05)
