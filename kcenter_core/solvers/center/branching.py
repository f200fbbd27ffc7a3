"""Settles a set-cover problem by branch and bound, in steps that the caller can count and stop.

Every node is reduced afresh, split into independent parts and bounded by the relaxation.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.cover import Cover, Sets, members, reduced, selected, sizes
from kcenter_core.solvers.center.parameters import CENTER
from kcenter_core.solvers.center.relaxation import MARGIN, relax, sum_over

Steps = Generator[float, None, list[int] | None]
"""Yields the work of each step, and returns the column ids of a cover, or None if there is none."""
_DEEPEST = 250


class TooDeepError(Exception):
    """The tree outgrew the call stack, long after any hope of finishing it."""


class Node(NamedTuple):
    cover: Cover
    duals: Floats
    shares: Floats


class Branching:
    """`done` estimates the share of the tree that is behind."""

    def __init__(self, cover: Cover, k: int, duals: Floats) -> None:
        self.done = 0.0
        root = Node(cover, duals, np.zeros(len(cover.column_ids)))
        self.steps = self._cover(root, k, 1.0, 0)

    def _cover(self, node: Node | None, k: int, share: float, depth: int) -> Steps:
        """A cover of at most k columns. `share` is this node's part of the whole tree."""
        if depth > _DEEPEST:
            raise TooDeepError
        done_after = self.done + share
        taken: list[int] = []
        while node is not None and len(taken) <= k:
            cover, left = node.cover, k - len(taken)
            yield estimate.branching_node(len(cover.rows.items))
            if len(cover.row_ids) == 0:
                return taken
            forced = np.unique(cover.rows.items[cover.rows.start[:-1][sizes(cover.rows) == 1]])
            if len(forced):
                taken += cover.column_ids[forced].tolist()
                node = _taking(node, forced.tolist(), np.ones(len(node.shares), dtype=np.bool_))
                continue
            rounds = CENTER.node_rounds if depth else CENTER.root_rounds
            relaxed = relax(cover, left, node.duals, node.shares, rounds=rounds)
            yield relaxed.work
            spare = left + MARGIN - relaxed.duals.sum()
            if spare < 0:
                break
            node = Node(cover, relaxed.guess, relaxed.shares)
            # A cover that uses a column needs the duals' sum plus that column's reduced cost.
            room = spare - (1.0 - relaxed.loads)
            if (room < 0).mean() > CENTER.fixing_share:
                node = _taking(node, [], room >= 0)
                continue
            parts = _parts(cover)
            if parts.any():
                rest = yield from self._by_parts(node, parts, relaxed.duals, left, share, depth)
            else:
                rest = yield from self._by_row(node, room / (spare or 1.0), left, share, depth)
            if rest is not None:
                return taken + rest
            break
        self.done = done_after
        return None

    def _by_row(self, node: Node, room: Floats, k: int, share: float, depth: int) -> Steps:
        """Try each column of the row with the least choice, ruling out those tried before."""
        allowed, choice = room >= 0, np.empty(len(node.duals))
        sum_over(node.cover.rows, np.where(allowed, 0.3 + room**2, 0.0), choice)
        options = members(node.cover.rows, int((choice / (0.3 + node.duals)).argmin()))
        options = options[allowed[options]]
        options = options[np.argsort(-node.shares[options], kind="stable")]
        for column in options.tolist():
            child = _taking(node, [column], allowed)
            rest = yield from self._cover(child, k - 1, share / len(options), depth + 1)
            if rest is not None:
                return [int(node.cover.column_ids[column]), *rest]
            allowed[column] = False
        return None

    def _by_parts(
        self, node: Node, parts: Ints, duals: Floats, k: int, share: float, depth: int
    ) -> Steps:
        """Cover each part with its fewest columns, and the largest with what is left."""
        least = np.ceil(np.bincount(parts, duals) - MARGIN).astype(np.int64)
        spare, taken = k - int(least.sum()), []
        order = np.argsort(np.bincount(parts), kind="stable").tolist()
        for part in order:
            last, found = part == order[-1], None
            piece = _within(node, np.arange(len(node.shares)), np.flatnonzero(parts == part))
            count = int(least[part]) + (spare if last else 0)
            while found is None:
                if spare < 0 or count > least[part] + spare:
                    return None
                found = yield from self._cover(piece, count, share if last else 0.0, depth + 1)
                count += 1
            spare -= len(found) - int(least[part])
            taken += found
        return taken


def _taking(node: Node, columns: list[int], allowed: Bools) -> Node | None:
    """What is left to cover, with the allowed columns, once `columns` are open."""
    waiting = np.ones(len(node.duals), dtype=np.bool_)
    for column in columns:
        waiting[members(node.cover.columns, column)] = False
    return _within(node, np.flatnonzero(allowed), np.flatnonzero(waiting))


def _within(node: Node, columns: Ints, rows: Ints) -> Node | None:
    cover = node.cover
    part = reduced(selected(cover.columns, columns, rows, len(node.duals)), columns, rows)
    if part is None:
        return None
    columns, rows = part.column_ids, part.row_ids
    part = part._replace(column_ids=cover.column_ids[columns], row_ids=cover.row_ids[rows])
    return Node(part, node.duals[rows], node.shares[columns])


def _parts(cover: Cover) -> Ints:
    """Number the groups of rows that no column joins."""
    parts = np.full(len(cover.row_ids), -1)
    seen = np.zeros(len(cover.column_ids), dtype=np.bool_)
    _flood(cover.columns, cover.rows, parts, seen, np.empty_like(parts))
    return parts


@kernel
def _flood(columns: Sets, rows: Sets, parts: Ints, seen: Bools, stack: Ints) -> None:
    count = 0
    for first in range(len(parts)):
        if parts[first] >= 0:
            continue
        parts[first], stack[0], top = count, first, 1
        while top:
            top -= 1
            row = stack[top]
            for entry in range(rows.start[row], rows.start[row + 1]):
                column = rows.items[entry]
                if seen[column]:
                    continue
                seen[column] = True
                for at in range(columns.start[column], columns.start[column + 1]):
                    if parts[columns.items[at]] < 0:
                        parts[columns.items[at]], stack[top] = count, columns.items[at]
                        top += 1
        count += 1
