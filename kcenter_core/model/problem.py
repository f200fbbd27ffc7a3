"""What is asked: the stores, where warehouses may stand, and what makes a plan good."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kcenter_core.arrays import Floats, Ints, digest
from kcenter_core.model import problem_checks
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import COST, DEFAULT_OBJECTIVE, OBJECTIVES, Objective
from kcenter_core.model.travel import TripData


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A siting question, checked on creation. Derive variants with `dataclasses.replace`.

    placement: "free", "road" or "candidates" (the stores themselves if none are given).
    objective: "max", "mean", "coverage" (needs `service_limit`) or "cost" (needs `costs`).
    travel: "straight", "distance" or "time". The last two come from `roads`, from `table`, or
        are estimated with a `detour` factor and a `speed` in km/h. By default it follows from
        which of those is given.
    capacity: of every warehouse whose site states none of its own, in units of demand.
    """

    stores: Locations
    placement: str = "free"
    objective: str = DEFAULT_OBJECTIVE
    _: KW_ONLY
    candidates: Locations | None = None
    existing: Locations | None = None
    roads: TripData | None = None
    table: TripData | None = None
    travel: str | None = None
    detour: float | None = None
    speed: float | None = None
    service_limit: float | None = None
    capacity: float | None = None
    costs: CostModel | None = None
    # Set by `from_points` and `from_matrix` only.
    on_globe: bool = True
    matrix: Floats | None = None
    existing_columns: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for name in ("detour", "speed", "service_limit", "capacity"):
            object.__setattr__(self, name, problem_checks.amount(name, getattr(self, name)))
        problem_checks.check_kinds(self)
        if self.travel is None:
            object.__setattr__(self, "travel", self._implied_travel())
        problem_checks.check_settings(self)

    def _implied_travel(self) -> str:
        if self.table is not None:
            return "time" if self.table.unit == "min" else "distance"
        return "straight" if self.roads is None and self.detour is None else "distance"

    @classmethod
    def from_points(
        cls,
        xy: ArrayLike,
        placement: str = "free",
        objective: str = "max",
        *,
        demand: ArrayLike | None = None,
        priority: ArrayLike | None = None,
        candidates: ArrayLike | None = None,
        existing: ArrayLike | None = None,
        service_limit: float | None = None,
        capacity: ArrayLike | None = None,
    ) -> "Problem":
        """Stores as an n×2 array on a plane, with Euclidean distances.

        `capacity` is one number, or one for each candidate.
        """
        shared, own = problem_checks.split_capacity(capacity)
        if candidates is None and own is not None:
            candidates = xy
        return cls(
            Locations.of(xy, demand=demand, priority=priority),
            placement,
            objective,
            candidates=None if candidates is None else Locations.of(candidates, capacity=own),
            existing=None if existing is None or not np.size(existing) else Locations.of(existing),
            service_limit=service_limit,
            capacity=shared,
            on_globe=False,
        )

    @classmethod
    def from_matrix(
        cls,
        costs: ArrayLike,
        objective: str = "max",
        demand: ArrayLike | None = None,
        *,
        priority: ArrayLike | None = None,
        existing: Sequence[int] | None = None,
        service_limit: float | None = None,
        capacity: ArrayLike | None = None,
    ) -> "Problem":
        """A row for each store and a column for each site; infinity where there is no way.

        `existing` lists columns. `capacity` is one number, or one for each column.
        """
        matrix = problem_checks.cost_matrix(costs)
        rows, columns = matrix.shape
        kept = problem_checks.column_numbers(existing, columns)
        shared, own = problem_checks.split_capacity(capacity)
        names = [f"Site {column}" for column in range(columns)]
        sites = Locations.of(np.zeros((columns, 2)), names=names, capacity=own)
        return cls(
            Locations.of(np.zeros((rows, 2)), demand=demand, priority=priority),
            "candidates",
            objective,
            candidates=sites,
            existing=sites.take(np.array(kept)) if kept else None,
            service_limit=service_limit,
            capacity=shared,
            on_globe=False,
            matrix=matrix,
            existing_columns=kept,
        )

    @property
    def goal(self) -> Objective:
        return OBJECTIVES[self.objective]

    def usual_objective(self, costs: CostModel | None) -> str:
        """The objective to propose for newly given sites: cost, if they state theirs."""
        priced = costs is not None and costs.transport_cost > 0 and self.travel != "time"
        by_cost = self.has_site_costs and priced and not self.has_priorities
        return COST.name if by_cost else self.objective

    def asks_the_same_as(self, other: "Problem | None") -> bool:
        """A limit that only marks stores on the map does not make another question."""
        marks_only = self.service_limit is not None and not self.goal.is_share
        own = replace(self, service_limit=None) if marks_only else self
        return other is not None and other.fingerprint in (self.fingerprint, own.fingerprint)

    @property
    def unit(self) -> str:
        """Of trips and the service limit: "km", "min", or "" for the input's own."""
        return "min" if self.travel == "time" else "km" if self.on_globe else ""

    @property
    def has_positions(self) -> bool:
        return self.matrix is None

    @property
    def listed_sites(self) -> Locations | None:
        """The places that `Plan.sites` counts in, for candidate placement."""
        if self.placement != "candidates":
            return None
        return self.stores if self.candidates is None else self.candidates

    @property
    def existing_count(self) -> int:
        return 0 if self.existing is None else len(self.existing)

    @property
    def has_priorities(self) -> bool:
        return self.stores.has_priorities

    @property
    def has_capacity(self) -> bool:
        return self.capacity is not None or any(
            places is not None and not np.isnan(places.capacity).all()
            for places in (self.listed_sites, self.existing)
        )

    @property
    def has_site_costs(self) -> bool:
        return self.listed_sites is not None and not np.isnan(self.listed_sites.cost).all()

    @cached_property
    def existing_twins(self) -> Ints:
        """The listed site that each existing warehouse is, by place and given name, or -1."""
        twins, sites, existing = np.full(self.existing_count, -1), self.listed_sites, self.existing
        if self.matrix is not None:
            return np.array(self.existing_columns, dtype=np.int64)
        if sites is not None and existing is not None:
            for at in np.flatnonzero(existing.named):
                same = (sites.coordinates == existing.coordinates[at]).all(axis=1)
                same[same] = sites.names[same] == existing.names[at]
                twins[at] = same.argmax() if same.any() else -1
        return twins

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two problems exactly when they ask the same question of the same places."""
        settings = (getattr(self, entry.name) for entry in fields(self))
        return digest(*(getattr(setting, "fingerprint", setting) for setting in settings))

    def __repr__(self) -> str:
        return f"<Problem: {len(self.stores):,} stores, {self.placement}, {self.objective}>"
