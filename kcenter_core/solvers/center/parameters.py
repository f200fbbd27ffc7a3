"""The tuning of the p-center search. No value here can make a bound wrong."""

from typing import NamedTuple


class CenterParameters(NamedTuple):
    """Work is in the units of `solvers.work`, and steps are shares of the best radius."""

    first_meeting: float = 2e6
    meeting_growth: float = 0.2
    longest_apart: float = 6e7
    """The workers meet after `first_meeting` plus a share of the work so far, up to this."""

    longest_step: float = 0.04
    shortest_step: float = 4e-4
    """How far below the best radius the primal search aims. Below this, at any gain at all."""
    step_growth: float = 1.5
    """After a success. A failure halves the step."""
    weight_kept: float = 0.7
    """From one attempt to the next: stores that were hard to cover are likely to be so again."""
    patience_setups: float = 3
    patience_per_warehouse: float = 1e5
    patience_share: float = 0.1
    """An attempt may take that many times its setup and its warehouses' allowance, plus this share
    of the work so far."""
    most_polishes: int = 4
    polish_gain: float = 0.999
    """Recentring goes on while it multiplies the radius by less than this."""
    sampled_columns: int = 50
    """The most columns weighed for one swap."""

    lp_rounds: int = 8
    lp_first_aim: float = 0.75
    lp_precision: float = 1e-3
    lp_safety: float = 0.003
    """Aim where the relaxation should pass k by this share, as its duals fall a little short."""
    lp_exponent: float = 0.55
    """The radius falls with about the square root of the number of warehouses."""
    lp_stalls: int = 6
    """Rounds without progress after which branching takes over."""
    idle_rounds: int = 3
    slack_coverage: float = 1.02
    """A store with no dual that is covered more than this, that many rounds running, is dropped."""
    missed_coverage: float = 0.95
    added_per_warehouse: int = 4
    """Stores covered less than that join the relaxation, up to this many a warehouse."""
    most_inspected: int = 30_000
    primal_dual_steps: int = 40
    primal_dual_balance: float = 12.0
    """Long steps for the columns and short ones for the duals keep the duals nearly feasible."""

    nodes_worth_trying: int = 12
    """Branching starts only if the budget has room for this many nodes."""
    trial_work: float = 3e7
    trial_share: float = 0.15
    """A tree gets that much, plus this share of the work so far, before it is judged."""
    tree_share: float = 0.6
    tree_trials: float = 30
    """It goes on if set to end within that share of the work left, and this many trials."""
    root_rounds: int = 20
    node_rounds: int = 3
    """Of the relaxation."""
    fixing_share: float = 0.25
    """A node is reduced again if its duals rule out more than this share of the columns."""
    primal_turn: float = 4e6
    primal_ratio: float = 1.5
    """After a tree is given up, the bound worker searches for this many times as long."""


CENTER = CenterParameters()
