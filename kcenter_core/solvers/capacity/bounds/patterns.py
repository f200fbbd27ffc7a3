"""Capacitated covering as set covering over patterns: the sets of stores that fill a warehouse.

Where a warehouse holds only a few stores these can be listed, and the program over them is far
tighter than the compact one.
"""

import math

import numpy as np
from scipy import sparse

from kcenter_core.arrays import Bools, Floats
from kcenter_core.solvers.shared.mip import Program

Pattern = tuple[int, tuple[int, ...]]
"""A site and its stores."""

_STEPS_PER_PATTERN = 20


def maximal_patterns(
    allowed: Bools, demand: Floats, capacity: Floats, most: int
) -> list[Pattern] | None:
    """Every set that fits a site and has no room for one more. None if there are too many."""
    found: list[Pattern] = []
    steps, by_size = 0, np.argsort(-demand, kind="stable")
    for site, room in enumerate(capacity.tolist()):
        near = by_size[allowed[by_size, site]]
        stores, sizes = near.tolist(), demand[near].tolist()
        rest = [*np.cumsum(sizes[::-1])[::-1].tolist(), 0.0]
        waiting: list[tuple[int, float, float, tuple[int, ...]]] = [(0, room, math.inf, ())]
        while waiting:
            at, spare, smallest_left_out, taken = waiting.pop()
            steps += 1
            if len(found) > most or steps > _STEPS_PER_PATTERN * most:
                return None
            if rest[at] <= spare:
                if spare - rest[at] < smallest_left_out:
                    found.append((site, (*taken, *stores[at:])))
                continue
            waiting.append((at + 1, spare, sizes[at], taken))
            if sizes[at] <= spare:
                waiting.append((at + 1, spare - sizes[at], smallest_left_out, (*taken, stores[at])))
    return found


def pattern_program(
    patterns: list[Pattern], shape: tuple[int, ...], fixed: int, to_open: int
) -> Program:
    """Cover every store with at most one pattern a site, and `to_open` on sites not fixed."""
    n, m = shape
    entries = [(*stores, n + site, n + m) for site, stores in patterns]
    is_new = np.array([site >= fixed for site, _ in patterns], dtype=np.float64)
    starts = np.cumsum([0, *map(len, entries)])
    values = np.ones(starts[-1])
    values[starts[1:] - 1] = is_new
    rows = sparse.csc_matrix((values, np.concatenate(entries), starts), (n + m + 1, len(patterns)))
    rows.eliminate_zeros()
    lower, upper = (
        np.r_[np.ones(n), np.zeros(m + 1)],
        np.r_[np.full(n, np.inf), np.ones(m), to_open],
    )
    return Program(is_new, rows, lower, upper, True)
