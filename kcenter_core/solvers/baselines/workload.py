"""How much work the baselines take on. Work is counted in trips measured, never in seconds."""

from kcenter_core.errors import UnsupportedError
from kcenter_core.solvers.instance import Instance

MOST_TRIPS = 3e10
"""A baseline refuses an input on which its shortest fair run would measure more trips."""
USUAL_TRIPS = 1e9
"""A baseline repeats itself less often once a run would measure more trips than this."""


def refuse_if_too_large(name: str, instance: Instance, k: int, trips: float, why: str) -> None:
    if trips > MOST_TRIPS:
        raise UnsupportedError(
            f"This input is too large for the {name} algorithm, which {why}. With "
            f"{instance.store_count:,} stores, {instance.site_count:,} sites and {k:,} new "
            f"warehouses that is about {trips / 1e9:,.0f} billion trips to work out, and its "
            f"limit is {MOST_TRIPS / 1e9:.0f} billion. Use dragoon-plus."
        )


def repeats(trips_each: float, fewest: int, most: int, effort: float) -> int:
    """How often to repeat a step: `most` times, or down to `fewest` on a large input."""
    return max(1, round(effort * max(fewest, min(most, USUAL_TRIPS // trips_each))))
