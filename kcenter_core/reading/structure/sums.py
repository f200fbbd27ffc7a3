"""Whether a row's figure is the sum of the rows above it, or of those below it."""

from collections.abc import Iterator

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints

_LEVELS = 4


def rows_summed(
    values: Floats, marked: Bools, slack: Floats | float, *, mean: bool = False
) -> Ints:
    """For each marked row in turn, how many unmarked rows add up to its value, or 0.

    A block reaches to the next marked row, or for a total of subtotals to the next such total, or
    to the end of the table. `slack` allows for rounding, in each marked row.
    """
    slacks = np.broadcast_to(slack, int(marked.sum()))
    above = _summed_above(values, marked, slacks, mean)
    below = _summed_above(values[::-1], marked[::-1], slacks[::-1], mean)[::-1]
    return np.maximum(above, below)


def _summed_above(values: Floats, marked: Bools, slack: Floats, mean: bool) -> Ints:
    at = np.flatnonzero(marked)
    # Zeros are not counted, since a value and a zero would pass for a block of two.
    counted = ~marked & ~np.isnan(values) & ((values != 0) | mean)
    sums, counts = np.cumsum(np.where(counted, values, 0))[at], np.cumsum(counted)[at]
    sizes = np.zeros(len(at), dtype=np.int64)
    for open_, total, size in _blocks(sums, counts, sizes):
        figure = total / np.maximum(size, 1) if mean else total
        fits = np.abs(figure - values[at[open_]]) <= slack[open_] + 1e-12 * np.abs(sums[open_])
        sizes[open_[fits]] = size[fits]
    return sizes


def _blocks(sums: Floats, counts: Ints, sizes: Ints) -> Iterator[tuple[Ints, Floats, Ints]]:
    """Level by level, the rows that the caller has not yet given a size, with their blocks."""
    for _ in range(_LEVELS):
        open_ = np.flatnonzero(sizes == 0)
        yield open_, np.diff(sums[open_], prepend=0), np.diff(counts[open_], prepend=0)
    open_ = np.flatnonzero(sizes == 0)
    yield open_, sums[open_], counts[open_]
