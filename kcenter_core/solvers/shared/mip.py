"""The only code that talks to HiGHS."""

import itertools
import math
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.control import Control

_LEAN: dict[str, object] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Program(NamedTuple):
    """Minimise `costs`·x with `lower` ≤ `rows`·x ≤ `upper` and 0 ≤ x ≤ `ceiling`."""

    costs: Floats
    rows: Any
    """A SciPy sparse matrix."""
    lower: ArrayLike
    upper: ArrayLike
    integer: Bools | bool
    ceiling: ArrayLike = 1.0


class Outcome(NamedTuple):
    """`bound` is proven whatever ended the run, and infinite if there is no solution."""

    x: Floats | None
    bound: float
    duals: Floats | None = None
    """Of the rows, for a solved program with no integer variables."""


class Limits(NamedTuple):
    """How much work one integer program may take. None means no limit."""

    pairs: int = 0
    """The most pairs of a store and a site for which the caller tries it at all."""
    nodes: int | None = None
    checks: int | None = None
    """How often HiGHS may ask whether to stop, which also counts its work at the root."""
    patterns: int = 20_000
    """The most columns of a set covering program."""
    costless_share: float = 1.0
    """Of `pairs`, the most for a program without costs, where nothing guides the simplex."""
    lean: bool = False
    """Without HiGHS's own heuristics and strong branching. No limit counts their work, and they
    gain little once a good plan is known."""
    gap: float = 0.0

    def run(
        self, program: Program, control: Control, start: Floats | None = None, **options: object
    ) -> Outcome:
        if start is not None:
            options["mip_detect_symmetry"] = False
        return run_program(
            program, control, start=start, node_limit=self.nodes, check_limit=self.checks,
            gap=self.gap, options=(_LEAN if self.lean else {}) | options,
        )  # fmt: skip


def run_program(
    program: Program,
    control: Control,
    *,
    start: Floats | None = None,
    node_limit: int | None = None,
    check_limit: int | None = None,
    gap: float = 0.0,
    options: Mapping[str, object] | None = None,
) -> Outcome:
    """Solve until proof, `node_limit`, the relative `gap`, or the end of `control`.

    `check_limit` is how often HiGHS may ask whether to stop. That count of work bounds the root's
    rounds of cuts too, as a node limit does not. `options` are HiGHS's own.
    """
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    settings: dict[str, Any] = {"output_flag": False, "threads": 1}
    settings |= {"mip_rel_gap": gap, "mip_abs_gap": 0.0}
    if math.isfinite(control.seconds_left):
        settings["time_limit"] = max(control.seconds_left, 1e-3)
    if node_limit is not None:
        settings["mip_max_nodes"] = node_limit
    for name, setting in {**settings, **(options or {})}.items():
        highs.setOptionValue(name, setting)
    integer = np.broadcast_to(program.integer, len(program.costs))
    highs.passModel(_model(program, integer))
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    abandoned, checks = threading.Event(), itertools.count()

    def interrupt_if_stopped(event: Any) -> None:
        spent = check_limit is not None and next(checks) >= check_limit
        if spent or control.stopped or abandoned.is_set():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(interrupt_if_stopped)
    # HiGHS ties a scheduler to each thread that runs it, and then refuses any other `threads`
    # there. A thread of our own leaves the calling program free to use HiGHS as it likes.
    with ThreadPoolExecutor(1) as own_thread:
        running = own_thread.submit(highs.run)
        try:
            running.result()
        finally:
            abandoned.set()
    return _outcome(highs, bool(integer.any()))


def smallest_cover(covers: Bools, control: Control) -> Ints:
    """The fewest rows of `covers` that have a True in every column between them."""
    needs = sparse.csc_matrix(np.unique(covers.T, axis=0), dtype=np.float64)
    untimed = Control() if not control.stopped else control
    outcome = run_program(Program(np.ones(len(covers)), needs, 1.0, np.inf, True), untimed)
    control.check()
    assert outcome.x is not None
    return np.flatnonzero(outcome.x > 0.5)


def _model(program: Program, integer: Bools) -> Any:
    rows = sparse.csc_matrix(program.rows)
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = rows.shape
    model.col_cost_ = program.costs
    model.col_lower_ = np.zeros(rows.shape[1])
    model.col_upper_ = np.full(rows.shape[1], program.ceiling, dtype=np.float64)
    model.row_lower_ = np.full(rows.shape[0], program.lower, dtype=np.float64)
    model.row_upper_ = np.full(rows.shape[0], program.upper, dtype=np.float64)
    model.a_matrix_.start_ = rows.indptr
    model.a_matrix_.index_ = rows.indices
    model.a_matrix_.value_ = rows.data.astype(np.float64)
    if integer.any():
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        model.integrality_ = [kinds[flag] for flag in integer.tolist()]
    return model


def _outcome(highs: Any, has_integers: bool) -> Outcome:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Outcome(None, math.inf)
    solution = highs.getSolution()
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    x = np.array(solution.col_value) if feasible else None
    if has_integers:
        proven = info.valid and math.isfinite(info.mip_dual_bound) and info.mip_node_count >= 0
        return Outcome(x, float(info.mip_dual_bound) if proven else -math.inf)
    if status != highspy.HighsModelStatus.kOptimal:
        return Outcome(x, -math.inf)
    return Outcome(x, float(info.objective_function_value), np.array(solution.row_dual))
