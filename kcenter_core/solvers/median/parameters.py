"""The tuning of the p-median search. No value here can make a bound wrong."""

from typing import NamedTuple


class MedianParameters(NamedTuple):
    """Work is in the units of `solvers.work`. A share is of one round's work."""

    rounds: int = 6
    """The budget is spent in about this many full rounds."""
    first_round: float = 3e6
    first_round_per_pair: float = 200
    """Rounds start this small and double, so that an easy problem is proven early."""
    idle_rounds: int = 8
    """`exact` ends after this many that hardly close the gap, where no program fits."""
    ascent_share: float = 0.6
    interchange_share: float = 0.5
    core_share: float = 0.3
    pricing_share: float = 0.4
    relocation_share: float = 0.1
    work_per_pair: float = 80
    """Sizes the pool of places."""
    core_per_warehouse: int = 5
    core_extra: int = 30
    """The core is the most promising places: that many for each warehouse, and this many more."""

    second_reach: float = 1.2
    first_reach: float = 1.6
    """A store is paired with places up to these multiples of its two nearest warehouses' costs."""
    all_pairs_up_to: int = 50_000
    all_exposed_pairs_up_to: int = 2_000_000
    """In an instance this small, every pair is listed: for all stores, and for exposed ones."""
    first_multiplier: float = 0.3
    """A store's first multiplier lies this far from its nearest term to its second-nearest."""

    first_step: float = 0.5
    resumed_step: float = 0.02
    least_step: float = 2e-4
    step_growth: float = 1.15
    step_decay: float = 0.67
    """The volume algorithm's step, as a share of Polyak's."""
    patience: int = 8
    """Steps with no better bound before the step decays."""
    steps_per_filter: int = 30
    headroom: float = 0.15
    """For that many steps a multiplier may rise by this share of its store's scale."""
    scale_growth: float = 2.0
    """Where pairs are forbidden, a store's scale is at least this multiple of its multiplier."""
    penalty_growth: float = 2.0
    penalty_decay: float = 0.5
    breakout_passes: float = 60
    """Where pairs are forbidden, a stranded store's penalty grows, and all decay once none is. Each
    interchange in between gets the work of this many passes over the pairs."""
    ellipsoid_cuts: int = 100
    most_swaps_per_perturbation: int = 200
    weiszfeld_steps: int = 4
    overshoot: float = 1.8

    quick_program_rows: int = 5000
    quick_program_nodes: int = 20
    largest_program_rows: float = 2e6
    """The integer program of the default search, and that of `exact`."""
    small_instance: int = 400
    share_pairs: int = 12_000
    wide_gap: float = 0.015
    wide_gap_pairs: int = 60_000
    last_program_nodes: int = 200
    """With forbidden or penalised pairs the multipliers leave a wider gap. So with up to that many
    stores the default search ends with a larger program. For a promised share, the largest is
    only for a wide gap."""

    most_stores: int = 6000
    most_stores_for_coverage: int = 25_000
    stores_per_warehouse: int = 30
    """Past these, aggregate points are searched. Coverage turns on single stores."""
    most_work_on_aggregates: float = 2e10


MEDIAN = MedianParameters()
