"""The plain integer program, a variable for each pair, with a row for the promised share."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.shared.mip import Program, run_program

_TYPICAL = 1e6
"""Costs and shares are scaled to about this, which puts the solver's tolerances far below ours."""
_WITH_A_GOOD_START = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}
"""HiGHS would spend most of its time looking for a plan as good, and on strong branching."""


class Pairings(NamedTuple):
    """Tables of warehouses × stores. The first `kept` warehouses are open in any case."""

    costs: Floats
    """For each unit of weight; infinite for a pair that is not to be used."""
    beyond: Bools
    weight: Floats
    excess: float
    """The most weight that may be beyond the limit."""
    kept: int
    opening: Floats
    room: Floats | None = None
    """Each warehouse's capacity, in units of weight."""
    split: bool = False

    def shares_of(self, assignment: Any) -> Floats:
        """An assignment of either form as a table."""
        if assignment.ndim == 2:
            return np.asarray(assignment, dtype=np.float64)
        return np.asarray(assignment == np.arange(len(self.costs))[:, None], dtype=np.float64)

    def cost_of(self, shares: Floats) -> float:
        return float((shares * np.where(shares > 0, self.costs, 0.0)).sum(axis=0) @ self.weight)

    def beyond_of(self, shares: Floats) -> float:
        return float((shares * self.beyond).sum(axis=0) @ self.weight)

    def only(self, rows: Ints) -> "Pairings":
        """With just these warehouses, all open."""
        return self._replace(
            costs=self.costs[rows],
            beyond=self.beyond[rows],
            kept=len(rows),
            opening=self.opening[rows],
            room=None if self.room is None else self.room[rows],
        )


class Answer(NamedTuple):
    """The open warehouses in rising order, and their shares; None where nothing was found."""

    rows: Ints | None
    shares: Floats | None
    bound: float


def solve_pairings(
    pairings: Pairings,
    k: int,
    control: Control,
    *,
    node_limit: int | None,
    start: Ints | None = None,
    whole_stores: bool = True,
) -> Answer:
    """Open k more. Without `whole_stores` the best shares must be whole of their own accord."""
    costs, beyond, weight, excess, kept, opening, room, split = pairings
    place, store = np.nonzero(np.isfinite(costs))
    (m, n), count = costs.shape, len(place)
    if not np.isfinite(costs.min(axis=0)).all():
        return Answer(None, None, np.inf)
    terms, each, ones = weight[store] * costs[place, store], np.arange(count), np.ones(count)
    # The sites' own costs may dwarf the trips, and must not grow to what HiGHS takes for infinite.
    least_opening = opening[opening > 0].min(initial=opening.max())
    scale = _TYPICAL / (float(weight @ costs.min(axis=0)) + terms.mean() + least_opening or 1.0)

    def on_pairs(values: Floats, rows: Ints, height: int) -> Any:
        return sparse.coo_matrix((values, (rows, each)), (height, count))

    new = np.flatnonzero(place >= kept)
    links = sparse.coo_matrix((-ones[new], (np.arange(len(new)), place[new])), (len(new), m))
    late = _TYPICAL * weight[store] * beyond[place, store]
    blocks = [
        ([sparse.coo_matrix(np.ones((1, m))), None], kept + k, kept + k),
        ([sparse.identity(m, format="csr")[:kept], None], 1.0, 1.0),
        ([None, on_pairs(ones, store, n)], 1.0, 1.0),
        ([links, sparse.identity(count, format="csr")[new]], -np.inf, 0.0),
        ([None, on_pairs(late, 0 * each, 1)], -np.inf, _TYPICAL * excess),
    ]
    whole = beyond[place, store] & whole_stores
    if room is not None:
        loads = on_pairs(_TYPICAL * weight[store], place, m)
        blocks.append(([sparse.diags(-_TYPICAL * np.minimum(room, 1.0)), loads], -np.inf, 0.0))
        whole = np.full(count, not split)
    heights = [next(b for b in block if b is not None).shape[0] for block, _, _ in blocks]
    program = Program(
        costs=scale * np.concatenate([opening, terms]),
        rows=sparse.bmat([block for block, _, _ in blocks]),
        lower=np.repeat([block[1] for block in blocks], heights),
        upper=np.repeat([block[2] for block in blocks], heights),
        integer=np.concatenate([np.ones(m, np.bool_), whole]),
    )
    opened = None if start is None else np.isin(np.arange(m), start).astype(np.float64)
    options = {} if start is None else _WITH_A_GOOD_START
    outcome = run_program(program, control, start=opened, node_limit=node_limit, options=options)
    if outcome.x is None:
        return Answer(None, None, outcome.bound / scale)
    rows, shares = np.flatnonzero(outcome.x[:m] > 0.5), np.zeros((m, n))
    shares[place, store] = np.where(whole, outcome.x[m:].round(), outcome.x[m:])
    shares = np.where(shares[rows] > 1e-12, shares[rows], 0.0)
    return Answer(rows, shares / shares.sum(axis=0), outcome.bound / scale)
