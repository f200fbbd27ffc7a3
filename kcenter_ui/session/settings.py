"""The settings that shape the question, as their widgets hold them."""

from dataclasses import dataclass

from kcenter_core.model.objectives import DEFAULT_OBJECTIVE
from kcenter_core.places.towns import USUAL_POPULATION
from kcenter_core.solvers.registry import DEFAULT_ALGORITHM
from kcenter_ui.session.samples import GERMANY

OF_ONE_PAGE = (
    "area_meaning",
    "compare_algorithms",
    "compare_k",
    "compare_k_step",
    "compare_k_to",
    "compare_question",
    "compare_seconds",
    "compare_seeds",
    "restriction_algorithm",
    "restriction_straight",
    "service_question",
    "tolerance",
    "tradeoff_measure",
)
"""The keys of other widgets whose values are saved, so that a saved answer meets its question."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Each field's name is the key of its widget. Lengths do not change with the unit shown."""

    k: int = GERMANY.k
    placement: str = "free"
    objective: str = DEFAULT_OBJECTIVE
    algorithm: str = DEFAULT_ALGORITHM
    seed: int = 0
    time_limit: float | None = None
    units: str = "km"
    tiles: bool = True
    own_candidates: bool = False
    town_sites: bool = False
    town_population: int = USUAL_POPULATION
    on_land: bool = True
    sites_on_land: bool = False
    """The same for listed and road sites. Only an opened plan switches it on."""
    own_area: bool = False
    keep_existing: bool = False
    use_sources: bool = False
    use_priorities: bool = True
    capacity: float | None = None
    limit_km: float | None = None
    limit_min: float | None = None
    limit_mi: float | None = None
    limit_m: float | None = None
    use_promise: bool = False
    service_percent: float = 100.0
    tiers: tuple[tuple[float | None, float, str], ...] = ()
    """Further promises, each with the fields of a `rules.Tier`."""
    use_tiers: bool = True
    use_rate_card: bool = False
    unserved_cost: float | None = None
    split: bool = False
    k_from: int = 1
    k_to: int = 20
    currency: str | None = None
    trips_from: str = "straight"
    lane_lengths_from: str = "straight"
    """Where the trips' lengths come from, if the table has only their prices."""
    # A price is None until the planner enters it.
    setup_cost: float | None = None
    write_off_years: float | None = None
    operating_cost: float | None = None
    transport_cost: float | None = None
    inbound_cost: float | None = None
    handling_cost: float | None = None

    @property
    def search(self) -> tuple[str, int, float | None]:
        """The algorithm, seed and time limit."""
        return self.algorithm, self.seed, self.time_limit
