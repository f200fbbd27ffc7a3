"""What is asked: the stores, where warehouses may stand, and what makes a plan good."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kcenter_core.arrays import Floats, digest
from kcenter_core.model import problem_checks, rule_checks
from kcenter_core.model.area import Area, AreaGiven, area_from
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import COST, DEFAULT_OBJECTIVE, OBJECTIVES, Objective
from kcenter_core.model.rate_card import RateCard
from kcenter_core.model.travel import LANE_UNITS, TripData, TripTable

PRICE_PER_UNIT = "per unit"
"""Stands for the unit where lane prices are all that is known of the trips."""
_AMOUNTS = ("detour", "speed", "service_limit", "capacity", "service_share", "unserved_cost")


class Promise(NamedTuple):
    """At least `share` of the demand is within `limit`. A share of 1 means every store."""

    limit: float
    share: float

    def words(self, unit: str) -> str:
        """Such as "60% of demand within 100 km"."""
        who = "every store" if self.share == 1 else f"{100 * self.share:g}% of demand"
        return f"{who} within {self.limit:,g} {unit}".strip()


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A siting question, checked on creation. Derive variants with `dataclasses.replace`.

    Args:
        stores: From `read_locations`.
        placement: "free", "road" or "candidates" (the stores themselves if none are given).
        objective: "max", "mean", "coverage" (needs `service_limit`) or "cost" (needs `costs`, or
            sites or lanes with prices).
        candidates, existing, sources: Sites to choose from, warehouses that stay open, and the
            plants or ports that feed the warehouses.
        roads, table, detour, speed: Where trips come from, if not straight lines. A `detour`
            factor and a `speed` in km/h give an estimate. A table of lane prices goes with either
            roads or an estimate, which then give the trips' lengths.
        travel: "straight", "distance" or "time". By default it follows from the above.
        service_limit: The longest good trip, in the plans' unit.
        service_share: Under "mean" and "cost", the promise that at least this share of demand is
            within `service_limit`. 1 means every store.
        capacity: Of every warehouse whose site states none of its own, in units of demand.
        split: A store may be served by several warehouses.
        area: Where new warehouses may stand: "land", polygons (a file, a GeoDataFrame or a
            shapely geometry), or a list of both.
        avoid: Polygons in which none may stand.
        promises: Pairs of a limit and a share, such as `[(100, 0.6), (300, 1)]`, which are all
            kept, under any objective.
        unserved_cost: Under "cost" and "coverage", demand may be left out at this price a unit.
        rate_card: From `read_rate_card`. It prices the trips to the stores.

    Raises:
        KCenterError: A setting cannot be used, or two do not go together.

    Example:
        >>> kc.Problem(stores, "free", "mean", service_limit=3, service_share=1, area="land")
        <Problem: 8 stores, free, mean>
    """

    stores: Locations
    placement: str = "free"
    objective: str = DEFAULT_OBJECTIVE
    _: KW_ONLY
    candidates: Locations | None = None
    existing: Locations | None = None
    roads: TripData | None = None
    table: TripTable | None = None
    travel: str | None = None
    detour: float | None = None
    speed: float | None = None
    service_limit: float | None = None
    capacity: float | None = None
    costs: CostModel | None = None
    service_share: float | None = None
    sources: Locations | None = None
    split: bool = False
    area: AreaGiven = None
    avoid: AreaGiven = None
    promises: Sequence[tuple[float, float]] = ()
    unserved_cost: float | None = None
    rate_card: RateCard | None = None
    # Set by `from_points` and `from_matrix` only.
    on_globe: bool = True
    matrix: Floats | None = None
    existing_columns: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for name in _AMOUNTS:
            object.__setattr__(self, name, problem_checks.amount(name, getattr(self, name)))
        pairs = rule_checks.promise_pairs(self.promises)
        object.__setattr__(self, "promises", tuple(Promise(*pair) for pair in pairs))
        for name in ("area", "avoid"):
            object.__setattr__(self, name, area_from(getattr(self, name), name, self.geographic))
        problem_checks.check_kinds(self)
        if self.costs is None and self.goal.is_money:
            object.__setattr__(self, "costs", CostModel())
        if self.travel is None:
            object.__setattr__(self, "travel", self._implied_travel())
        problem_checks.check_settings(self)
        rule_checks.check_rules(self)

    def _implied_travel(self) -> str:
        if self.table is not None and not self.has_lane_prices:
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
        if self.has_own_prices:
            return COST.name
        states_costs = self.has_site_costs or self.has_site_handling or self.sources is not None
        priced = costs is not None and costs.transport_cost > 0 and self.travel != "time"
        return COST.name if states_costs and priced and not self.has_priorities else self.objective

    def asks_the_same_as(self, other: "Problem | None") -> bool:
        """A limit that only marks stores on the map does not make another question."""
        binds = self.service_limit is None or self.goal.is_share or self.promise is not None
        own = self if binds else replace(self, service_limit=None)
        return other is not None and other.fingerprint in (self.fingerprint, own.fingerprint)

    @property
    def promise(self) -> Promise | None:
        """The one made with `service_limit` and `service_share`. `tiers` has them all."""
        if self.service_limit is None or self.service_share is None:
            return None
        return Promise(self.service_limit, self.service_share)

    @property
    def tiers(self) -> tuple[Promise, ...]:
        """Every promise, by rising limit."""
        own = () if self.promise is None else (self.promise,)
        return tuple(sorted({*own, *(Promise(*pair) for pair in self.promises)}))

    @property
    def products(self) -> tuple[str, ...]:
        """Those that the stores take. "" stands for demand rows that name none."""
        is_named = self.stores.lines is not None or self.stores.product.any()
        return self.stores.order_lines.product_names if is_named else ()

    @property
    def areas(self) -> tuple[Area | None, Area | None]:
        """`area` and `avoid`, as they were read on creation."""
        assert isinstance(self.area, Area | None) and isinstance(self.avoid, Area | None)
        return self.area, self.avoid

    @property
    def unit(self) -> str:
        """Of trips and the service limit: "km", "min", a grid's unit, or "" for the input's own."""
        if self.has_lane_prices and not self.has_positions:
            return PRICE_PER_UNIT
        if self.travel == "time":
            return "min"
        by_table = self.table is not None and not self.has_lane_prices
        return "km" if by_table or self.geographic else self.stores.plane or ""

    @property
    def has_trips(self) -> bool:
        """False where only the prices of trips are known, and not their lengths."""
        return self.unit != PRICE_PER_UNIT

    @property
    def has_positions(self) -> bool:
        """Stores and sites can be drawn, on a map or on a grid."""
        lists = (self.stores, self.candidates, self.existing)
        known = all(places.has_positions for places in lists if isinstance(places, Locations))
        return self.matrix is None and known

    @property
    def geographic(self) -> bool:
        """Coordinates are longitudes and latitudes."""
        return self.on_globe and self.has_positions and not getattr(self.stores, "plane", None)

    @property
    def has_lane_prices(self) -> bool:
        return self.table is not None and self.table.unit in LANE_UNITS

    @property
    def has_own_prices(self) -> bool:
        """Lane prices or a rate card replace the price per km."""
        return self.has_lane_prices or self.rate_card is not None

    def is_priced_at(self, costs: CostModel | None) -> bool:
        """Whether those are its prices, apart from a price per km that plays no part."""
        if costs is not None and self.costs is not None and self.has_own_prices:
            costs = replace(costs, transport_cost=self.costs.transport_cost)
        return costs == self.costs

    @property
    def has_site_handling(self) -> bool:
        return any(not np.isnan(sites.handling).all() for sites in self._site_lists)

    @property
    def has_minimums(self) -> bool:
        return any((sites.site_minimum > 0).any() for sites in self._site_lists)

    @property
    def has_groups(self) -> bool:
        return self.listed_sites is not None and bool(self.listed_sites.site_group.any())

    @property
    def has_supply_limits(self) -> bool:
        return self.sources is not None and not np.isnan(self.sources.supply_limit).all()

    @property
    def _site_lists(self) -> list[Locations]:
        return [sites for sites in (self.listed_sites, self.existing) if sites is not None]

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
        own = (not np.isnan(sites.capacity).all() for sites in self._site_lists)
        return self.capacity is not None or any(own)

    @property
    def has_site_costs(self) -> bool:
        return self.listed_sites is not None and not np.isnan(self.listed_sites.cost).all()

    @cached_property
    def existing_rows(self) -> tuple[list[int], ...]:
        """For each existing warehouse, the listed rows that are that very warehouse.

        They have its name and its position and, if there is a table, the same key in it.
        """
        sites, existing = self.listed_sites, self.existing
        if self.matrix is not None:
            return tuple([column] for column in self.existing_columns)
        if sites is None or existing is None:
            return ([],) * self.existing_count
        alike = sites.namesakes(existing)
        if self.table is None or not any(alike):
            return tuple(alike)
        keys, own = (self.table.keys_of(each, self.stores) for each in (sites, existing))
        return tuple([row for row in rows if keys[row] == own[at]] for at, rows in enumerate(alike))

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two problems exactly when they ask the same question of the same places."""
        settings = (getattr(self, entry.name) for entry in fields(self))
        return digest(*(getattr(setting, "fingerprint", setting) for setting in settings))

    def __repr__(self) -> str:
        return f"<Problem: {len(self.stores):,} stores, {self.placement}, {self.objective}>"
