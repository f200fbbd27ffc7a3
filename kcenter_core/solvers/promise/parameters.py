"""The tuning of the searches under a promise. No value here can make a bound wrong."""

from typing import NamedTuple


class PromiseParameters(NamedTuple):
    """A share is of the search's whole budget."""

    penalties: int = 6
    penalty_share: float = 0.17
    """For a promised share: how many penalties are tried, and the work that each gets."""
    tabu_share: float = 0.25
    tabu_entries: int = 300_000
    """Places × stores in the tabu search's table."""
    tabu_tenure: int = 8
    tabu_pressure: float = 1.15
    """Each step, the weight on a broken promise grows or shrinks by this factor."""
    judged_swaps: int = 30
    """In each round of the last descent."""
    rim_points: int = 12
    corner_rounds: int = 4
    judged_corners: int = 12
    corner_slack: float = 1.3
    """Free and small: the best swaps, of those within this factor of the plan, are relocated."""
    knapsack_items: int = 400
    knapsack_nodes: int = 2000
    """The stores nearest to the greedy choice's margin are settled by an integer program."""
    advice_stores: int = 5000
    advice_trials: int = 12
    advice_effort: float = 0.3
    """After a failure, up to that many stores: the searches spent on each piece of advice."""
    most_table_entries: float = 3e7
    """With capacities, costs go into a table. Past this size it holds only some of the sites."""


PROMISE = PromiseParameters()
