"""Which two columns tie one table to another, and which rows they pair."""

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
# How much the headers and the kind of value say for a pair of columns.
_PLAIN_IDS, _TEXT, _NAMED = 1, 2, 3


class Key(NamedTuple):
    """`one` lists each thing once, and `share` of the rows of `many` refer to it."""

    one: str
    many: str
    share: float
    evidence: int

    @property
    def is_sure(self) -> bool:
        """Fit for a join that nobody asked for. Any two tables may number their rows from 1."""
        return self.evidence > _PLAIN_IDS and not headers.names_address(self.one)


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


def likely_keys(one: Table, many: Table, role: str | None) -> list[Key]:
    """The best pair of columns, then any as good that pair the rows otherwise.

    `role` is what the rows of `one` are, if known: "customer no" refers to stores.
    """
    samples = {column: loosely(many.sample(column)) for column in _possible(many)}
    if not samples:
        return []
    asked = pd.concat(samples.values(), ignore_index=True)
    ends = np.cumsum([len(sample) for sample in samples.values()])
    keys = []
    for column in _possible(one):
        if (own := one.sample(column)).nunique() <= len(own) / 2:
            continue
        hits = np.split(_index_in(asked, loosely(one.cells[column])) >= 0, ends[:-1])
        for (other, sample), hit in zip(samples.items(), hits, strict=True):
            worded = hit.any() and sample[hit].str.contains(r"[^\d.,-]").mean() > 0.5
            evidence = _evidence(column, other, role, bool(worded))
            if evidence and hit.mean() >= (0.001 if evidence >= _NAMED else 0.2):
                keys.append(Key(column, other, float(hit.mean()), evidence))
    fullest = max((key.share for key in keys if key.evidence > _PLAIN_IDS), default=0)
    keys = [key for key in keys if key.share >= fullest / 2]
    keys.sort(key=lambda key: (-key.evidence, -key.share))
    return keys[:1] + [
        key
        for key in keys[1:]
        if key.evidence == keys[0].evidence and _disagree(one, many, (keys[0], key))
    ]


def _possible(table: Table) -> list[str]:
    return [
        column
        for column in table.headers[:_MOST_COLUMNS]
        if len(table.sample(column))
        and not (
            (meanings.names_amount(column) or headers.axis(column))
            and meanings.holds_numbers(table, column)
        )
    ]


def _evidence(one: str, many: str, role: str | None, worded: bool) -> int:
    alike = "".join(headers.words(one)) == "".join(headers.words(many))
    referred = meanings.role_named(many)
    if referred == "sites" and role in ("candidates", "existing"):
        referred = role
    to_place = role is None and headers.says(many, "location|place|node")
    is_label = worded or headers.names_identifier(one) or headers.name_column([one])
    if (alike and not headers.is_generic(one)) or (
        is_label and (to_place or (referred is not None and referred == role))
    ):
        return _NAMED
    if worded:
        return _TEXT
    both_ids = headers.names_identifier(one) and headers.names_identifier(many)
    return _PLAIN_IDS if alike or (both_ids and referred is None) else 0


def _disagree(one: Table, many: Table, keys: Sequence[Key]) -> bool:
    some = many.cells.iloc[:: len(many.cells) // 2000 + 1]
    first, second = (positions(some[key.many], one.cells[key.one]) for key in keys)
    both = (first >= 0) & (second >= 0)
    return not both.any() or bool((first != second)[both].mean() > 0.05)
