"""A problem as solvers see it: arrays, with coincident stores merged and fixed sites folded in."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.places.outline import Outline
from kcenter_core.solvers.space import (
    SPHERE,
    TABLE,
    Space,
    fill_block,
    fill_costs,
    fill_nearest,
    score_costs,
)


class Surcharge(NamedTuple):
    """What a warehouse adds to the cost of each unit through it: inbound and handling, from 0."""

    fixed: Floats
    sites: Floats
    constant: float = 0.0
    sources: Floats = np.empty((0, 3))
    shares: Floats = np.empty(0)
    rate: float = 0.0
    """On any other spot it is `constant` plus `rate` × the cost from the `sources`: from each by
    its share or, with no shares, from the nearest."""


class Promise(NamedTuple):
    """At least `share` of the weight has a trip within `limit`. A share of 1 means every store."""

    limit: float
    share: float
    unit: str = ""
    trips: Floats | None = None
    """Shaped like `Space.table`, where that holds money instead of the trips."""
    all_sites: bool = True
    """False where allowed sites were left out, so that no failure is a proof."""

    @property
    def for_all(self) -> bool:
        return self.share == 1

    @property
    def excess(self) -> float:
        """The share that may be beyond the limit, with room for rounding."""
        return 0.0 if self.for_all else 1 - self.share * (1 - 9e-10)


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """Solvers place only the new warehouses: those that stay put are in `space.base`.

    Under free placement `sites` holds the allowed spot nearest to each store, for the methods that
    start from them. The "cost" objective appears as MEAN plus `opening` and `surcharge`. With
    capacities no stores are merged. The methods here know only `space`; see `effective` for more.
    """

    space: Space
    free: bool
    sites: Floats
    """m×3 spots on offer."""
    origins: Ints
    """Each site's row in the travel model, or its store under free placement."""
    store_points: Floats | None
    site_points: Floats | None
    """Where stores and sites lie, also when costs come from a table. None for a bare matrix."""
    on_globe: bool
    fixed: Floats
    """Spots of the existing and then the pinned warehouses."""
    demand: Floats
    opening: Floats | None = None
    """What each site adds to the mean under the "cost" objective; else a tie-breaker."""
    capacity: Floats | None = None
    """Of a new warehouse on each site; under free placement all entries are equal."""
    fixed_capacity: Floats | None = None
    split: bool = False
    """With capacities: a store may be served by several warehouses."""
    area: Outline | None = None
    """Under free placement, where new warehouses may stand."""
    surcharge: Surcharge | None = None
    least_surcharge: float = 0.0
    """What every unit pays besides. It is left out of all that solvers work with and report."""
    promise: Promise | None = None
    penalty: float = 0.0
    """What a trip beyond the promised limit costs extra. Set by `effective.penalised`."""

    @property
    def plain(self) -> bool:
        """The nearest warehouse is the best for each store, and costs only its trip."""
        return self.surcharge is None and self.penalty == 0

    @property
    def store_count(self) -> int:
        return len(self.space.weight)

    @property
    def site_count(self) -> int:
        return len(self.sites)

    @cached_property
    def exposed(self) -> Bools:
        """The stores that a plan could leave with no warehouse that may serve them."""
        if math.isinf(self.penalty):
            return self.space.base >= self.space.far
        if not self.tabulated:
            return np.zeros(self.store_count, dtype=np.bool_)
        gaps: Bools = np.isinf(self.space.table.max(axis=0))
        return gaps & (self.space.base >= self.space.far)

    @cached_property
    def home_stores(self) -> Ints:
        """The store that each site serves best."""
        if self.tabulated:
            return np.asarray(self.space.table.argmin(axis=1)[self.origins], dtype=np.int64)
        return np.asarray(KDTree(self.space.stores).query(self.sites)[1], dtype=np.int64)

    @property
    def tabulated(self) -> bool:
        return self.space.kind == TABLE

    def costs(self, spot: Floats) -> Floats:
        """From one spot to every store."""
        out = np.empty(self.store_count)
        fill_costs(self.space, spot, out)
        return out

    def block(self, spots: Floats, stores: Ints | None = None) -> Floats:
        """From each spot (rows) to the given stores, or all (columns). Mind the size."""
        which = np.arange(self.store_count) if stores is None else np.ascontiguousarray(stores)
        out = np.empty((len(spots), len(which)))
        fill_block(self.space, np.ascontiguousarray(spots), which, out)
        return out

    def nearest(self, spots: Floats) -> tuple[Ints, Floats]:
        """Each store's nearest spot (-1 for a fixed warehouse) and its cost."""
        slots, costs = np.empty(self.store_count, dtype=np.int64), np.empty(self.store_count)
        fill_nearest(self.space, np.ascontiguousarray(spots), slots, costs)
        return slots, costs

    def score(self, spots: Floats) -> tuple[float, float]:
        """The objective and its tie-breaker, without opening costs; lower is better."""
        return score_costs(self.space, self.nearest(spots)[1])

    def cut_off(self, spots: Floats) -> int:
        """The number of stores that no warehouse can reach."""
        return int((self.nearest(spots)[1] >= self.space.far).sum()) if self.tabulated else 0

    def on_surface(self, points: Floats) -> Floats:
        """Averages or sums of points, brought back onto the sphere if that is where they live."""
        if not self.on_globe:
            return points
        norms = np.linalg.norm(points, axis=-1, keepdims=True)
        return np.where(norms > 1e-12, points / np.maximum(norms, 1e-12), (0.0, 0.0, 1.0))

    def allowed(self, spots: Floats) -> Floats:
        """Free spots, with those outside the area moved to its nearest point."""
        return spots if self.area is None else self.area.nearest(spots)

    def on_stores(self) -> "Instance":
        """A free instance restricted to the stores, for methods with no free form."""
        return replace(self, free=False, area=None)

    @property
    def on_sphere(self) -> bool:
        """Costs are great circles."""
        return self.space.kind == SPHERE
