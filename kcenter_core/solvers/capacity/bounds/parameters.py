"""How much is spent on bounds. Work is in units of about a nanosecond, at an effort of 1."""

from typing import NamedTuple

from kcenter_core.solvers.capacity.bounds.ascent import Schedule
from kcenter_core.solvers.shared.mip import Limits


class BoundParameters(NamedTuple):
    """Sizes are in pairs of a store and a site."""

    most_pairs: int = 12_000_000
    """The most for which the bound takes in the capacities."""
    small_pairs: int = 250_000
    """Up to here knapsacks are 0-1, and there is branch and bound."""
    quick: Limits = Limits(
        pairs=3_000, nodes=300, checks=200, patterns=5_000, costless_share=0.5, lean=True
    )
    proof: Limits = Limits(pairs=250_000)
    """For the integer program after reduction: unasked, and when a proof is asked for."""
    root: Schedule = Schedule(800, (0.1, 0.001), (0.02, 0.0002), work=5e9)
    pool: Schedule = Schedule(500, (0.1, 0.005), (0.01, 0.001), work=1.5e9)
    after_pool: Schedule = Schedule(600, (0.015, 0.0007), (0.001, 0.0002), work=3e9)
    node: Schedule = Schedule(100, (0.05, 0.004), (0.005, 0.001), momentum=0.85)
    leaf: Schedule = Schedule(100, (0.02, 0.0005), (0.001, 0.001))
    radius: Schedule = Schedule(450, (0.15, 0.004), (0.02, 0.001), work=1.5e9)
    """The ascents: for a sum at the root, directly or by way of a pool of sites, at a node and at a
    leaf; and for one radius."""
    pool_factor: int = 12
    pool_least_count: int = 25
    """The pool has so many sites for each warehouse, counting at least so many warehouses."""
    radius_trials: int = 6
    """Steps of the bisection on the radius."""
    radius_programs: int = 4
    """The most integer programs in a row, unless a proof is asked for."""
    branching_work: tuple[float, float] = (1.5e9, 6e9)
    wide_gap: float = 0.01
    """The most for branch and bound: usually, and while the gap is wider than this."""
    program_work: int = 500_000
    """What an integer program within it counts for, for each pair."""
    negligible_gap: float = 5e-4
    negligible_pairs: int = 300
    """A leaf with a gap this small gets its program only up to this size."""
    repair_work: float = 1e7
    """For the covering search on a rounding that does not fit."""
    samples: int = 20
    sampling_work: float = 1.5e9
    """How many roundings of the relaxation start a descent, and the most for them all."""
    cover_pairs: int = 60_000
    """The most within the radius for the covering search."""
    cover_work: tuple[float, float, float] = (1e8, 6e8, 1e9)
    """The most for it: at first, if the relaxation allows a plan, and after the local search."""
    radius_search_share: float = 0.3
    sum_search_share: float = 0.7
    """Of the local search's work, where the covering search or branching does its job too."""
    cover_stride: float = 0.03
    """It first tries for a radius this much shorter, and then for the next one."""


BOUNDS = BoundParameters()
