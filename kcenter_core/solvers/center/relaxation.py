"""The linear relaxation of a covering question, and the proof that it yields.

Give each row a price so that no column's rows cost more than 1 together. Every cover then needs
at least as many columns as the prices sum to. The prices come from primal-dual iterations
(Chambolle and Pock), but the proof rests only on that last check, not on their converging.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.compiled import kernel
from kcenter_core.solvers.center.cover import Cover, Sets, selected, sizes

MARGIN = 1e-7
"""Prices must pass k by this much, which is far beyond the rounding in their sum."""
_BALANCE = 12.0
"""Long steps for the shares and short ones for the prices keep the prices nearly valid."""
_STEPS = 40


class Relaxed(NamedTuple):
    """`prices` and their `loads` per column are a valid proof of `prices.sum()` columns."""

    prices: Floats
    loads: Floats
    shares: Floats
    """How far each column is open in a nearly feasible fractional cover."""
    guess: Floats
    """Prices to start the next, similar question from."""
    estimate: float
    """Of the relaxation's value."""
    work: float


def relax(
    cover: Cover, k: int, guess: Floats, shares: Floats | None = None, *, rounds: int
) -> Relaxed:
    """Iterate until more than k columns are proven, that is out of reach, or `rounds` are done."""
    row_count, column_count = len(cover.row_ids), len(cover.column_ids)
    x = np.zeros(column_count) if shares is None else shares.copy()
    y, loads, every_row = guess.copy(), np.empty(column_count), np.arange(row_count)
    best, work = (y * 0.0, np.zeros(column_count)), 0.0
    if row_count == 0:
        return Relaxed(*best, x, y, 0.0, 1e4)
    sum_over(cover.columns, y, loads)
    active = np.zeros(column_count, dtype=np.bool_)
    for done in range(rounds):
        # Only columns that are open or nearly pay their way take part in the iterations.
        active = (x > 0) | (active & (loads > 0.997))
        _add_dearest(cover.rows, loads, active)
        which = np.flatnonzero(active)
        columns = selected(cover.columns, which, every_row, row_count)
        degrees = np.bincount(columns.items, minlength=row_count).astype(np.float64)
        some = x[which]
        room = np.zeros((3, max(row_count, len(which))))
        _iterate(columns, some, y, _BALANCE / sizes(columns), 1 / _BALANCE / degrees, room)
        x[which] = some
        sum_over(cover.columns, y, loads)
        work += _STEPS * (1.2 * len(columns.items) + 6 * len(which))
        work += 2.0 * len(cover.rows.items) + 6e4
        estimate = float(y.sum() + x @ (1 - loads))
        doubt = 2 * abs(x.sum() - y.sum()) + 0.002 * k
        settled = done >= 3 and estimate + doubt < k and loads.max() < 1.03
        if (y.sum() > k and done > 0) or settled or done == rounds - 1:
            prices, held = y.copy(), loads.copy()
            _make_valid(cover.columns, cover.rows, prices, held)
            work += 4.0 * len(cover.rows.items)
            best = max(best, (prices, held), key=lambda proof: proof[0].sum())
            if best[0].sum() > k + MARGIN or settled:
                break
    return Relaxed(*best, x, y, estimate, work)


@kernel
def sum_over(sets: Sets, values: Floats, sums: Floats) -> None:
    start, items = sets
    for j in range(len(sums)):
        total = 0.0
        for at in range(start[j], start[j + 1]):
            total += values[items[at]]
        sums[j] = total


@kernel
def _add_dearest(rows: Sets, loads: Floats, active: Bools) -> None:
    """Take in each row's most loaded idle column, if overloaded or the row has no other."""
    start, items = rows
    for row in range(len(start) - 1):
        best, most, served = items[start[row]], -1.0, False
        for at in range(start[row], start[row + 1]):
            if active[items[at]]:
                served = True
            elif loads[items[at]] > most:
                best, most = items[at], loads[items[at]]
        if most > 1.0 or not served:
            active[best] = True


@kernel
def _iterate(
    columns: Sets, x: Floats, y: Floats, x_steps: Floats, y_steps: Floats, room: Floats
) -> None:
    """Take the steps, and leave their averages in `x` and `y`."""
    start, items = columns
    covered, x_sum, y_sum = room[0], room[1], room[2]
    for _ in range(_STEPS):
        for j in range(len(x)):
            load = 0.0
            for at in range(start[j], start[j + 1]):
                load += y[items[at]]
            moved = max(0.0, x[j] + x_steps[j] * (load - 1.0))
            ahead, x[j] = 2.0 * moved - x[j], moved
            x_sum[j] += moved
            if ahead != 0.0:
                for at in range(start[j], start[j + 1]):
                    covered[items[at]] += ahead
        for i in range(len(y)):
            y[i] = max(0.0, y[i] + y_steps[i] * (1.0 - covered[i]))
            y_sum[i] += y[i]
            covered[i] = 0.0
    for j in range(len(x)):
        x[j] = x_sum[j] / _STEPS if x[j] > 0.0 else 0.0
    for i in range(len(y)):
        y[i] = y_sum[i] / _STEPS


@kernel
def _make_valid(columns: Sets, rows: Sets, prices: Floats, loads: Floats) -> None:
    """Scale each price down by its most loaded column, then raise it as far as all allow."""
    start, items = rows
    for row in range(len(prices)):
        most = 1.0
        for at in range(start[row], start[row + 1]):
            most = max(most, loads[items[at]])
        prices[row] /= most
    sum_over(columns, prices, loads)
    for row in range(len(prices)):
        most = 0.0
        for at in range(start[row], start[row + 1]):
            most = max(most, loads[items[at]])
        if most < 1.0:
            prices[row] += 1.0 - most
            for at in range(start[row], start[row + 1]):
                loads[items[at]] += 1.0 - most
