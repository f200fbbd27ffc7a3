"""A set-cover problem: which sets (columns) hold which stores (rows), and how to shrink it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Ints
from kcenter_core.compiled import kernel, whole

Indices = NDArray[np.uint32]
"""Unsigned, which spares the kernels a check for negative indices."""
_MOST_PAIRS_FOR_ROWS = 300_000
"""Past this, looking for rows that are covered for free costs more than it saves."""


class Sets(NamedTuple):
    """Set j holds `items[start[j]:start[j + 1]]`."""

    start: Indices
    items: Indices


class Cover(NamedTuple):
    """The same pairs by column and by row, with the caller's number for each column and row."""

    columns: Sets
    rows: Sets
    column_ids: Ints
    row_ids: Ints


def sizes(sets: Sets) -> Ints:
    return np.subtract(sets.start[1:], sets.start[:-1], dtype=np.int64)


def members(sets: Sets, which: int) -> Indices:
    return sets.items[sets.start[which] : sets.start[which + 1]]


def transposed(sets: Sets, item_count: int) -> Sets:
    """For each item, the sets that hold it, in rising order."""
    flipped = Sets(np.zeros(item_count + 2, np.uint32), np.empty(len(sets.items), np.uint32))
    _transpose(sets, flipped)
    return Sets(flipped.start[:-1], flipped.items)


def selected(sets: Sets, which: Ints, items: Ints, item_count: int) -> Sets:
    """The given sets with only the given items, both numbered afresh in the order given."""
    number = np.full(item_count, -1)
    number[items] = np.arange(len(items))
    room = int(sizes(sets)[which].sum()) + 1
    kept = Sets(np.zeros(len(which) + 1, np.uint32), np.empty(room, np.uint32))
    _select(sets, which, number, kept)
    return Sets(kept.start, kept.items[: kept.start[-1]])


def largest_sets(sets: Sets, item_count: int) -> Ints:
    """The sets that are not empty and lie within no other, and one of each group of equals."""
    counts = sizes(sets)
    order = np.argsort(-counts.astype(np.int32), kind="stable")[: np.count_nonzero(counts)]
    keep = np.zeros(len(counts), dtype=np.bool_)
    holders = np.zeros((item_count, min(64, len(order) // 64 + 1)), dtype=np.uint64)
    done = 0
    while True:
        done += _keep_largest(sets, order[done:], int(keep.sum()), holders, keep)
        if done == len(order):
            return np.flatnonzero(keep)
        holders = np.hstack([holders, np.zeros_like(holders)])


def reduced(columns: Sets, column_ids: Ints, row_ids: Ints) -> Cover | None:
    """The same problem without the columns and rows that cannot matter; None if it is hopeless.

    A column within another is never needed. A row is covered for free if every column of some
    other row holds it too.
    """
    for last_pass in (False, True):
        count = len(row_ids)
        wanted = largest_sets(columns, count)
        columns, column_ids = selected(columns, wanted, np.arange(count), count), column_ids[wanted]
        rows = transposed(columns, count)
        if not sizes(rows).all():
            return None
        if last_pass or len(rows.items) > _MOST_PAIRS_FOR_ROWS:
            break
        implied = np.zeros(count, dtype=np.bool_)
        _mark_implied(columns, rows, _bitmap(rows, len(wanted)), implied)
        if not implied.any():
            break
        needed = np.flatnonzero(~implied)
        columns, row_ids = selected(columns, np.arange(len(wanted)), needed, count), row_ids[needed]
    return Cover(columns, rows, column_ids, row_ids)


def _bitmap(sets: Sets, item_count: int) -> NDArray[np.uint64]:
    bits = np.zeros((len(sets.start) - 1, item_count // 64 + 1), dtype=np.uint64)
    _set_bits(sets, bits)
    return bits


@kernel
def _set_bits(sets: Sets, bits: NDArray[np.uint64]) -> None:
    start, items = sets
    for j in range(len(start) - 1):
        for at in range(start[j], start[j + 1]):
            bits[j, items[at] >> 6] |= np.uint64(1) << np.uint64(items[at] & 63)


@kernel
def _transpose(sets: Sets, flipped: Sets) -> None:
    start, items = sets
    cursor, out = flipped
    for item in items:
        cursor[item + 2] += 1
    for item in range(2, len(cursor)):
        cursor[item] += cursor[item - 1]
    for j in range(len(start) - 1):
        for at in range(start[j], start[j + 1]):
            out[cursor[items[at] + 1]] = j
            cursor[items[at] + 1] += 1


@kernel
def _select(sets: Sets, which: Ints, number: Ints, kept: Sets) -> None:
    start, items = sets
    end = 0
    for slot in range(len(which)):
        for at in range(start[which[slot]], start[which[slot] + 1]):
            kept.items[end] = number[items[at]]
            end += number[items[at]] >= 0
        kept.start[slot + 1] = end


@kernel
def _keep_largest(
    sets: Sets,
    order: Ints,
    kept: int,
    holders: NDArray[np.uint64],
    keep: NDArray[np.bool_],
) -> int:
    """Go through sets from large to small. Returns how many were done before `holders` filled.

    Bit b of `holders[item]` says that the b-th kept set holds the item, so a set lies within a
    kept one exactly when some bit is common to all of its items.
    """
    start, items = sets
    for done in range(len(order)):
        if kept == 64 * holders.shape[1]:
            return done
        low, high = int(start[order[done]]), int(start[order[done] + 1])
        a, b, c = items[low], items[(low + high) // 2], items[high - 1]
        within, low_row, middle_row, high_row = False, holders[a], holders[b], holders[c]
        for word in range((kept + 63) // 64):
            common = low_row[word] & middle_row[word] & high_row[word]
            at = low
            while common and at < high:
                common &= holders[items[at], word]
                at += 1
            if common:
                within = True
                break
        if not within:
            keep[order[done]] = True
            for at in range(low, high):
                holders[items[at], kept >> 6] |= np.uint64(1) << np.uint64(kept & 63)
            kept += 1
    return len(order)


@kernel
def _mark_implied(
    columns: Sets, rows: Sets, bits: NDArray[np.uint64], implied: NDArray[np.bool_]
) -> None:
    for row in range(len(implied)):
        if implied[row]:
            continue
        first, last = rows.items[rows.start[row]], rows.items[rows.start[row + 1] - 1]
        for at in range(columns.start[first], columns.start[first + 1]):
            other = columns.items[at]
            if other == row or implied[other]:
                continue
            holds_all = True
            for word in range(last >> 6, (first >> 6) - 1, -1):
                if bits[row, word] & ~bits[other, word]:
                    holds_all = False
                    break
            implied[other] = holds_all


@kernel
def find_holders(sets: Sets, columns: Sets, rows: Sets, inside: Ints, holders: Ints) -> None:
    """For each set of rows, write a column that holds them all, or failing that most of them.

    Only the columns of the set's rarest row are tried. `inside` starts below zero.
    """
    for slot in range(len(holders)):
        low, high, first, last = sets.start[slot], sets.start[slot + 1], 0, 1 << 40
        for at in range(low, high):
            row = sets.items[at]
            inside[row] = slot
            if rows.start[row + 1] - rows.start[row] < last - first:
                first, last = whole(rows.start[row]), whole(rows.start[row + 1])
        most = 0
        for entry in range(first, last if high > low else 0):
            column, held = rows.items[entry], 0
            for at in range(columns.start[column], columns.start[column + 1]):
                held += inside[columns.items[at]] == slot
            if held > most:
                holders[slot], most = column, held
                if held == high - low:
                    break
