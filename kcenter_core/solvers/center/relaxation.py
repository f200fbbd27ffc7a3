"""The linear relaxation of a set-cover problem, and the proof that it yields.

Give each row a dual so that no column's rows sum to more than 1. Every cover then needs
at least as many columns as the duals sum to. The duals come from primal-dual iterations
(Chambolle and Pock), but the proof rests only on that last check, not on their converging.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.compiled import kernel
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.cover import Cover, Sets, selected, sizes
from kcenter_core.solvers.center.parameters import CENTER

MARGIN = 1e-7
"""Duals must pass k by this much, which is far beyond the rounding in their sum."""


class Relaxed(NamedTuple):
    """`duals` and their `loads` per column are a valid proof of `duals.sum()` columns."""

    duals: Floats
    loads: Floats
    shares: Floats
    """How far each column is open in a nearly feasible fractional cover."""
    guess: Floats
    """Duals to start the next, similar problem from."""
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
        _add_violated(cover.rows, loads, active)
        which = np.flatnonzero(active)
        columns = selected(cover.columns, which, every_row, row_count)
        degrees = np.bincount(columns.items, minlength=row_count).astype(np.float64)
        some = x[which]
        room = np.zeros((3, max(row_count, len(which))))
        _iterate(
            columns,
            some,
            y,
            CENTER.primal_dual_balance / sizes(columns),
            1 / CENTER.primal_dual_balance / degrees,
            room,
        )
        x[which] = some
        sum_over(cover.columns, y, loads)
        work += estimate.primal_dual_steps(CENTER.primal_dual_steps, len(columns.items), len(which))
        work += estimate.column_loads(len(cover.rows.items))
        value = float(y.sum() + x @ (1 - loads))
        doubt = 2 * abs(x.sum() - y.sum()) + 0.002 * k
        settled = done >= 3 and value + doubt < k and loads.max() < 1.03
        if (y.sum() > k and done > 0) or settled or done == rounds - 1:
            duals, held = y.copy(), loads.copy()
            _make_valid(cover.columns, cover.rows, duals, held)
            work += estimate.dual_repair(len(cover.rows.items))
            best = max(best, (duals, held), key=lambda proof: proof[0].sum())
            if best[0].sum() > k + MARGIN or settled:
                break
    return Relaxed(*best, x, y, value, work)


@kernel
def sum_over(sets: Sets, values: Floats, sums: Floats) -> None:
    start, items = sets
    for j in range(len(sums)):
        total = 0.0
        for at in range(start[j], start[j + 1]):
            total += values[items[at]]
        sums[j] = total


@kernel
def _add_violated(rows: Sets, loads: Floats, active: Bools) -> None:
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
    for _ in range(CENTER.primal_dual_steps):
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
        x[j] = x_sum[j] / CENTER.primal_dual_steps if x[j] > 0.0 else 0.0
    for i in range(len(y)):
        y[i] = y_sum[i] / CENTER.primal_dual_steps


@kernel
def _make_valid(columns: Sets, rows: Sets, duals: Floats, loads: Floats) -> None:
    """Scale each dual down by its most loaded column, then raise it as far as all allow."""
    start, items = rows
    for row in range(len(duals)):
        most = 1.0
        for at in range(start[row], start[row + 1]):
            most = max(most, loads[items[at]])
        duals[row] /= most
    sum_over(columns, duals, loads)
    for row in range(len(duals)):
        most = 0.0
        for at in range(start[row], start[row + 1]):
            most = max(most, loads[items[at]])
        if most < 1.0:
            duals[row] += 1.0 - most
            for at in range(start[row], start[row + 1]):
                loads[items[at]] += 1.0 - most
