"""The tuning of the general program's search. No value here can make a bound wrong."""

from typing import NamedTuple

from kcenter_core.solvers.shared.mip import Limits


class ProgramParameters(NamedTuple):
    """Sizes are in pairs of a store and a site, and work in about nanoseconds."""

    tiny_pairs: int = 60
    """Up to this size even ties and outages are solved exactly."""
    small_pairs: int = 800
    small_nodes: int = 2_000
    """Up to that size HiGHS gets the whole model, with this many nodes."""
    few_pairs: int = 30_000
    """Below this, branching finds the best set of sites sooner than many starts do."""
    most_pairs: int = 1_600_000
    """A model with more is solved on a pool of its sites."""
    tolerance: float = 1e-4
    exact_pairs: int = 3_000
    """Above that size, the default search ends once its plan is proven within this share."""
    work: float = 6e10
    narrow_gap: float = 0.009
    narrow_share: float = 0.1
    """Branching ends at that share of the work, once the gap is that narrow."""
    root_steps: int = 900
    dive_rounds: int = 6
    dive_steps: int = 50
    dive_share: float = 0.5
    """Of the work, the most that goes into dives and the swaps after them."""
    priced_swaps: int = 20
    solved_swaps: int = 8
    """In each round: the moves of each kind that get a quick bound, and then a linear program."""
    leaders: int = 8
    settled_sets: int = 3
    """How many of the best sets of sites are kept, and how many get whole stores in any case."""
    node_steps: int = 60
    heavy_fine: float = 1e3
    """In bounds, bending a rule for all the demand costs this many times the dearest plan."""
    gentle_fine: float = 2.0
    fine_rise: float = 4.0
    fine_rises: int = 14
    """For swaps it starts at so many times a good plan, and rises by that factor so often."""
    settling: Limits = Limits(pairs=400, nodes=100, checks=300)
    proof: Limits = Limits(pairs=10**9)
    """For giving whole stores to one set of sites: by default, and when a proof is asked for."""

    def dives(self, pairs: int) -> int:
        """How many in a row may fail."""
        return 0 if pairs < self.few_pairs else 6


PROGRAM = ProgramParameters()
