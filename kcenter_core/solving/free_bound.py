"""A bound for free placement under any rules: the Lagrangian relaxation over the whole map.

All new warehouses are alike, so at given prices the bound needs only the least value that any point
has. The map is cut into squares, and each is valued as if every store and source were nearer by
the square's radius, which no point in it can beat. The most promising squares are cut again, and
the best join a pool, on which the prices are improved. The bound ignores any area.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import in_threads
from kcenter_core.model.geometry import EARTH_RADIUS_KM, to_points
from kcenter_core.model.travel import Warehouses, picked
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.contract import Run
from kcenter_core.solvers.program.model import Model
from kcenter_core.solvers.program.relaxation import Relaxation, relaxed
from kcenter_core.solving.modelling import Modeller, Reach
from kcenter_core.travel.straight import StraightTravel

_QUARTERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) / 2
_BATCH_PAIRS = 250_000
_POOL = 500
_MOST_STORES = 20_000
_FINEST = 0.001
"""The radius of the smallest squares, as a share of the plan's average trip."""
_WORK = 5e8
"""The most for one plan, in pairs of a square and a store."""
_RADIUS_WORK, _RADIUS_PAIRS = 8e8, 50_000
"""The same for ruling out radii; and the stores × warehouses for which that is enough."""
NARROW_GAP = 0.005


class _Round(NamedTuple):
    coarseness: int
    """How many levels above the finest it ends."""
    beam: int
    """How many squares it cuts at each level."""
    softness: float
    """Of the minimum, as a share of what one warehouse costs."""


_ROUNDS = (
    _Round(5, 300, 0.01),
    _Round(4, 500, 0.005),
    _Round(3, 1_000, 0.003),
    _Round(2, 2_000, 0.002),
    _Round(1, 3_000, 0.001),
    _Round(1, 5_000, 0.0006),
    *[_Round(0, 10_000, 0.0004)] * 6,
)
_WARM = 3
"""With the pool and the prices of a similar model, this many rounds are skipped."""


class FreeBound:
    """Bounds one model after another for the same plan. Each starts where the last one ended."""

    def __init__(self) -> None:
        self._state: tuple[Floats, Floats] | None = None
        self._work = 0.0

    def __call__(self, modeller: Modeller, best: Warehouses, value: float, run: Run) -> float:
        """`best` is a plan of that `value`, or NaN. 0 for places all over the globe."""
        squares, kept, bound = _Squares(modeller, best), modeller.kept, 0.0
        if not squares.covers_all or len(modeller.weight) > _MOST_STORES:
            return 0.0
        is_trial = math.isnan(value)
        budget = run.effort * (_RADIUS_WORK if is_trial else _WORK)
        size = len(modeller.weight) * modeller.to_open
        if self._work > budget or (is_trial and size > _RADIUS_PAIRS * run.effort):
            return 0.0
        if self._state is None:
            pool = np.vstack([squares.flat(best.coordinates[kept:]), squares.some_stores(_POOL)])
            prices = relaxed(squares.model(pool, 0.0)).ascend_from(None, value, run).prices
        else:
            pool, prices = self._state
        rounds = _ROUNDS[0 if self._state is None else _WARM :]
        for done, (coarseness, beam, share) in enumerate(rounds):
            # Only the finest rounds give a close bound, so a slow start skips some of the others.
            if (
                not is_trial
                and coarseness
                and done % 2 == 0
                and self._work > 0.14 * done * budget > 0
            ):
                continue
            run.control.report(done / len(rounds), "Proving how good the plan is")
            depth = max(1, squares.depth - coarseness)
            softness = share * (0.1 if is_trial else value) / modeller.to_open
            relaxation = relaxed(squares.model(pool, squares.radius(depth)))
            ascent = relaxation.ascend_from(prices, value, run, softness=softness)
            prices, values = ascent.prices, relaxation.site_values(ascent.prices)
            # Squares that come close join the pool too, or the next prices would overlook them.
            close = float(values[kept:].min()) + 4 * softness
            least, found = squares.search(prices, close, depth, math.ceil(beam * run.effort**0.5))
            fixed = relaxation.value_without_sites(prices) + values[:kept].sum()
            earlier, bound = bound, max(bound, float(fixed + modeller.to_open * least))
            # Squares in use stay, and of the others those of least value.
            rank = np.lexsort((values[kept:], ascent.opened[kept:] < 1e-3))
            pool = np.unique(np.vstack([pool[rank[:_POOL]], found]), axis=0)
            self._state = pool, prices
            self._work, squares.work = self._work + squares.work + relaxation.work / 12, 0.0
            if is_trial:
                is_done = bound > 1e-9 or (coarseness <= 1 and ascent.bound <= 0)
            else:
                is_settled = (
                    coarseness == 0
                    and bound >= ascent.bound - 1e-3 * value
                    and bound <= earlier + 1e-3 * value
                )
                is_done = is_settled or bound >= value * (1 - NARROW_GAP)
            if is_done or run.control.expired or self._work > budget:
                break
        return bound


class _Squares:
    """Squares lie on a plane. On the globe that plane touches the middle of the places, and is
    projected from the Earth's centre, which keeps lines straight and makes no distance longer."""

    def __init__(self, modeller: Modeller, best: Warehouses) -> None:
        problem, self._modeller, self.work = modeller.problem, modeller, 0.0
        self._network, self._on_globe = network_of(problem), problem.geographic
        assert isinstance(self._network.travel, StraightTravel)
        self._factor = self._network.travel.factor
        self._stores = to_points(problem.stores.coordinates, on_globe=self._on_globe)
        sources = np.empty((0, 2)) if problem.sources is None else problem.sources.coordinates
        self._sources = to_points(sources, on_globe=self._on_globe)
        self._fixed = modeller.reach(picked(best, slice(None)))
        mean_trip = float(self._fixed.trips.min(axis=0).clip(max=1e30) @ modeller.weight)
        places = np.vstack([self._stores, self._sources])
        self._axes = _tangent_axes(places) if self._on_globe else np.eye(3)
        # Within 45° of their middle, no point outside the places' hull beats the best one inside.
        self.covers_all = not self._on_globe or bool((places @ self._axes[2] > 0.5**0.5).all())
        if not self.covers_all:
            return
        flat = self._flattened(places)
        self._middle, self._half = (flat.max(0) + flat.min(0)) / 2, np.ptp(flat, axis=0).max() / 2
        finest = _FINEST * mean_trip / self._factor * (1 if problem.goal.sums_trips else 2)
        self.depth = int(np.clip(np.log2(self.radius(0) / (finest or 1e-30) + 1) + 0.5, 1, 16))

    def radius(self, depth: int) -> float:
        """Of a square at that level: in km on the globe."""
        return float(math.sqrt(2) * self._half / 2**depth * (1 + 1e-9))

    def flat(self, coordinates: Floats) -> Floats:
        return self._flattened(to_points(coordinates, on_globe=self._on_globe))

    def some_stores(self, count: int) -> Floats:
        return self._flattened(self._stores[:: len(self._stores) // count + 1])

    def _flattened(self, points: Floats) -> Floats:
        turned = points @ self._axes.T
        return EARTH_RADIUS_KM * turned[:, :2] / turned[:, 2:] if self._on_globe else points[:, :2]

    def _lengths(self, centres: Floats, radius: float, ends: Floats) -> Floats:
        """The least that any point of each square is from each end, as a trip."""
        if self._on_globe:
            points = centres @ self._axes[:2] + EARTH_RADIUS_KM * self._axes[2]
            chords = cdist(points / np.linalg.norm(points, axis=1, keepdims=True), ends)
            lengths = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1.0))
        else:
            lengths = cdist(centres, ends[:, :2])
        trips: Floats = self._factor * np.maximum(lengths - radius, 0.0)
        return trips

    def model(self, centres: Floats, radius: float, stores: Ints | slice = slice(None)) -> Model:
        """Of the fixed warehouses and then these squares."""
        problem, network, kept = self._modeller.problem, self._network, self._modeller.kept
        trips = self._lengths(centres, radius, self._stores[stores])
        km_per_trip, fixed, outbound, legs = (
            network.travel.km_per_unit or 1.0,
            self._fixed,
            None,
            None,
        )
        if problem.rate_card is not None:
            # A longer trip may be in a cheaper band.
            least = np.minimum.accumulate(network.band_prices[::-1, stores])[::-1]
            outbound = np.take_along_axis(least, problem.rate_card.bands(trips * km_per_trip), 0)
            trips = np.where(np.isinf(outbound), np.inf, trips)
        elif problem.costs is not None and problem.goal.is_money:
            outbound = problem.costs.transport_cost * km_per_trip * trips
        if network.supply is not None and fixed.legs is not None:
            legs = self._lengths(centres, radius, self._sources) * km_per_trip
            legs = np.vstack([fixed.legs[:kept], network.supply.per_km * legs])
        if outbound is not None and fixed.outbound is not None:
            outbound = np.vstack([fixed.outbound[:kept, stores], outbound])
        origins = np.append(fixed.origins[:kept], np.full(len(centres), -1))
        reach = Reach(origins, np.vstack([fixed.trips[:kept, stores], trips]), outbound, legs)
        return self._modeller.model(reach, stores)

    def _values(self, centres: Floats, radius: float, prices: Floats) -> Floats:
        """Neighbouring squares are valued together, on the stores that any of them could want."""
        count = len(self._stores)

        def of_batch(batch: Floats) -> tuple[Floats, int]:
            middle = (batch.max(axis=0) + batch.min(axis=0)) / 2
            around = radius + float(np.hypot(*(batch - middle).T).max())
            reduced = Relaxation(self.model(middle[None], around).tightened()).reduced_costs(prices)
            stores = np.flatnonzero((reduced[-1] < 0) | (np.arange(count) == 0))
            relaxation = Relaxation(self.model(batch, radius, stores).tightened())
            values = relaxation.site_values(np.append(prices[stores], prices[count:]))
            return values[self._modeller.kept :], len(batch) * (len(stores) + 50)

        batches = math.ceil(len(centres) / max(256, _BATCH_PAIRS // count))
        values, work = zip(*in_threads(of_batch, np.array_split(centres, batches)), strict=True)
        self.work += sum(work)
        return np.concatenate(values)

    def search(self, prices: Floats, known: float, depth: int, beam: int) -> tuple[float, Floats]:
        """A value that no point beats, and squares from all over that may beat the `known` one."""
        centres, least, found = self._middle[None], known, [np.empty((0, 2))]
        for level in range(1, depth + 1):
            centres = (centres[:, None] + _QUARTERS * self._half / 2 ** (level - 1)).reshape(-1, 2)
            values = self._values(centres, self.radius(level), prices)
            order = np.argsort(values, kind="stable")
            order = order[values[order] < known]
            cut = order[: 0 if level == depth else beam]
            rest = order[len(cut) :]
            least = min(least, float(values[rest].min(initial=np.inf)))
            parts = np.floor((centres[rest] - self._middle) / (self._half / 16 or 1.0)) @ (1, 1e3)
            leaders = rest[np.sort(np.unique(parts, return_index=True)[1])]
            found.append(centres[leaders[: _POOL // (2 if level == depth else 8)]])
            if not len(centres := centres[np.sort(cut)]):
                break
        return least, np.vstack(found)


def _tangent_axes(points: Floats) -> Floats:
    """East, north and up, at the middle of these points on the globe."""
    up = points.max(axis=0) + points.min(axis=0) + 1e-12
    up /= np.linalg.norm(up)
    east = np.cross((1e-9, 0.0, 1.0), up)
    east /= np.linalg.norm(east)
    return np.array([east, np.cross(up, east), up])
