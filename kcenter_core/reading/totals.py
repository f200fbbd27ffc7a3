"""Rows that sum up other rows, told by their label, their shape and their arithmetic together.

None of these is enough alone. Total is also a brand of fuel, a store may lack its address, and 30
follows 10 and 20 by chance.
"""

from collections.abc import Iterator

import numpy as np

from kcenter_core.arrays import Bools, Ints
from kcenter_core.model.ledger import TOTAL
from kcenter_core.model.provenance import name_rows
from kcenter_core.reading.structure.total_evidence import Evidence
from kcenter_core.reading.structure.total_words import BARE, KEYED, NONE, PLAIN
from kcenter_core.reading.table import Table

_MOST_COLUMNS = 60
# The last row is doubted, whatever it is called, if it is the sum of this many.
_LONG_BLOCK = 5


def without_totals(table: Table) -> Table:
    """A proven total leaves with a note. A row that may be a total or data gets a warning."""
    if len(table.rows) < 2:
        return table
    proven, likely, possible = _judged(Evidence(table.only(table.headers[:_MOST_COLUMNS])))
    if (proven | likely).all():
        return table
    rows, table = table.rows, table.without(proven | likely, TOTAL)
    if proven.any():
        table = table.noted(f"Left out as a total: {name_rows(rows[proven].tolist())}.")
    if likely.any():
        table = table.warned(
            f"Left out as a total, though the figures do not prove it: "
            f"{name_rows(rows[likely].tolist())}. If it is data, give it another name. If it is "
            "a total, check that none of its rows is missing."
        )
    if possible.any():
        table = table.warned(
            f"Kept as data, though it may be a total: {name_rows(rows[possible].tolist())}. "
            "If it is one, delete it, or its amounts count twice."
        )
    return table


def _judged(rows: Evidence) -> tuple[Bools, Bools, Bools]:
    """The rows that are proven totals, those that are likely ones, and those that may be."""
    proven, likely, possible = _by_label(rows)
    for kind, needed in _unlabelled_kinds(rows):
        if not (kind := kind & ~proven & ~likely).any():
            continue
        sizes = rows.summed(kind | proven | likely)
        if needed and _is_pattern(kind, sizes, needed):
            proven |= kind & (sizes > 0)
        elif (sizes[kind] > 1).mean() >= 1 / 3:
            possible |= kind & (sizes >= (2 if needed else _LONG_BLOCK))
    return proven, likely, possible & ~proven & ~likely


def _by_label(rows: Evidence) -> tuple[Bools, Bools, Bools]:
    label, gapped, own = rows.label, rows.gapped, rows.own
    # A complete row with an address or a position of its own is a customer, whatever its name.
    partial = (label > NONE) & (gapped | ~own)
    called = (label == PLAIN) & partial
    called |= (label >= BARE) & gapped & ~own & ~rows.shares_name_with(own & ~gapped)
    marked = partial | (label == PLAIN)
    # A customer among the marked rows would spoil the sums, so the surer ones are tried alone too.
    surer = (called, called | (gapped & ~own), marked & (label >= BARE))
    sizes = rows.summed(*surer, marked, label > NONE) * (label > NONE)
    # Any row may equal the one before it, so a block of one row needs a plainer label.
    enough = sizes > np.where(called | (label >= KEYED), 0, 1)
    unmistaken = called | (label == PLAIN) | (~own & (gapped | ((label >= BARE) & ~rows.echoing)))
    proven = enough & unmistaken
    # Subtotals come in series, all labelled and shaped alike.
    styles = np.where(marked, 2 * label + gapped, 0)
    for style in np.unique(styles[marked]):
        if _is_pattern(styles == style, sizes, 2):
            proven |= (styles == style) & (sizes > 0)
    with_amount = rows.have_amounts(marked)
    proven |= called & ~with_amount
    worded = (label >= BARE) & ~own & ~proven & ~called
    suspect = (~own & gapped) | (worded & (sizes > 0)) | rows.exceed_previous(worded)
    return proven, called & ~proven, (sizes > 1) | (suspect & with_amount)


def _unlabelled_kinds(rows: Evidence) -> Iterator[tuple[Bools, int]]:
    """Groups of rows of one shape, each with the number of sums that would prove them totals.

    The more such rows say of their own, the more it takes. With 0 they are only ever doubted.
    """
    nameless = rows.gapped & ~rows.own & (rows.label == NONE)
    yield nameless & rows.echoing, 2
    yield nameless & ~rows.echoing, 1
    for shape in rows.sparse_shapes():
        yield shape, 3
    if len(nameless) > _LONG_BLOCK:
        yield np.arange(len(nameless)) == len(nameless) - 1, 0


def _is_pattern(kind: Bools, sizes: Ints, needed: int) -> bool:
    """Whether nearly all such rows add up, and enough of them over more than one row."""
    return bool((sizes[kind] > 1).sum() >= needed and (sizes[kind] > 0).mean() >= 0.75)
