"""The zone around a freely placed warehouse in which the objective stays within a ceiling.

Rays go out from the warehouse until the ceiling is passed, and more rays go where the outline is
coarse. For the longest trip the zone is convex, so this finds all of it. For sums it finds the
part that can be reached in a straight line.
"""

from typing import Any

import numpy as np
import shapely
from scipy.spatial.distance import cdist
from shapely.affinity import translate

from kcenter_core.analysis.firmness.moves import Moves, Tables
from kcenter_core.analysis.firmness.staying import Staying
from kcenter_core.arrays import Bools, Floats
from kcenter_core.model.geometry import EARTH_RADIUS_KM, to_coordinates, to_points
from kcenter_core.model.travel import at_coordinates
from kcenter_core.network.resolved import network_of
from kcenter_core.places.region import region_of
from kcenter_core.solving.modelling import needs_program
from kcenter_core.travel.straight import StraightTravel

_FIRST_RAYS, _REFINEMENTS, _HALVINGS = 48, 7, 9
_SMALLEST, _GROWTH = 1e-6, 1.3
"""The first step as a share of the stores' extent, and how each step grows."""
_LONGEST_EDGE = 1 / 60
"""As a share of the outline."""
_MOST_ENTRIES = 4_000_000
_MOST_KM = 3_000.0


class Zone:
    """Offsets from the warehouse are complex numbers, east + i × north, in km or grid units."""

    def __init__(self, tables: Tables, slot: int, ceiling: float) -> None:
        plan, travel = tables.plan, network_of(tables.plan.problem).travel
        assert isinstance(travel, StraightTravel)
        self._tables, self._moves, self._ceiling = tables, Moves(tables, slot), ceiling
        self._problem, self._home, self._factor = (
            plan.problem,
            plan.coordinates[slot],
            travel.factor,
        )
        self._stores = to_points(plan.problem.stores.coordinates, on_globe=travel.on_globe)
        self._staying = Staying(plan, slot) if needs_program(plan.problem) else None
        self._trips_now = tables.trips[slot]
        prices = tables.prices
        self._rate = 1.0 if prices is None else prices.transport_cost * (travel.km_per_unit or 1.0)
        self._extent = float(self._trips_now.max()) / travel.factor or 1.0
        if travel.on_globe:
            to_pole = np.radians(90 - abs(self._home[1])) * EARTH_RADIUS_KM
            self._extent = max(min(self._extent, _MOST_KM, 0.95 * to_pole), _SMALLEST)

    def shape(self) -> Any:
        """Polygons in the stores' coordinates, or the bare point if it cannot move at all."""
        angles = np.linspace(0, 2 * np.pi, _FIRST_RAYS, endpoint=False)
        outline = self._ends(angles)
        for _ in range(_REFINEMENTS):
            following = np.roll(outline, -1)
            edges, middles = np.abs(following - outline), (following + outline) / 2
            coarse = (edges > _LONGEST_EDGE * edges.sum()) | ~self._holds(middles)
            if not coarse.any():
                break
            added = (angles + np.diff(angles, append=2 * np.pi) / 2)[coarse]
            order = np.argsort(np.append(angles, added))
            angles = np.append(angles, added)[order]
            outline = np.append(outline, self._ends(added))[order]
        return self._polygons(outline)

    def _ends(self, angles: Floats) -> Any:
        rays = np.exp(1j * angles)
        inner, outer = np.zeros(len(rays)), np.full(len(rays), self._extent)
        going, step = np.arange(len(rays)), self._extent * _SMALLEST
        while len(going) and step < self._extent:
            held = self._holds(step * rays[going])
            inner[going[held]], outer[going[~held]] = step, step
            going, step = going[held], step * (_GROWTH if step > self._extent / 1e3 else 4)
        for _ in range(_HALVINGS):
            middle = (inner + outer) / 2
            held = self._holds(middle * rays)
            inner, outer = np.where(held, middle, inner), np.where(held, outer, middle)
        return inner * rays

    def _holds(self, offsets: Any) -> Bools:
        places, moves = self._coordinates(offsets), self._moves
        if self._staying is not None:
            return self._staying.values(at_coordinates(places)) <= self._ceiling
        extra = self._tables.surcharges(at_coordinates(places))
        nearest = np.maximum(self._trips_now - self._factor * np.abs(offsets).max(), 0.0)
        tempted = np.flatnonzero(self._rate * nearest + extra.min() <= moves.rival_charges)
        values = np.empty(len(places))
        rows = max(1, _MOST_ENTRIES // max(len(tempted), len(moves.own), 1))
        for part in (slice(at, at + rows) for at in range(0, len(places), rows)):
            trips = self._trips(places[part], moves.own)
            values[part] = moves.staying(trips, self._rate * trips + extra[part, None])
            if not self._problem.has_capacity:
                trips = self._trips(places[part], tempted)
                switched = moves.switching(trips, self._rate * trips + extra[part, None], tempted)
                values[part] = np.minimum(values[part], switched)
        return values <= self._ceiling

    def _trips(self, places: Floats, stores: Any) -> Floats:
        on_globe = self._problem.geographic
        apart = cdist(to_points(places, on_globe=on_globe), self._stores[stores])
        lengths = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(apart / 2, 1)) if on_globe else apart
        return np.asarray(self._factor * lengths, dtype=np.float64)

    def _coordinates(self, offsets: Any) -> Floats:
        flat = np.column_stack([offsets.real, offsets.imag])
        if not self._problem.geographic:
            return np.asarray(self._home + flat, dtype=np.float64)
        lon, up = np.radians(self._home[0]), to_points(self._home)[0]
        east = np.array([-np.sin(lon), np.cos(lon), 0.0])
        angles = np.abs(offsets)[:, None] / EARTH_RADIUS_KM
        along = flat @ np.array([east, np.cross(up, east)]) / EARTH_RADIUS_KM
        return to_coordinates(up * np.cos(angles) + along * np.sinc(angles / np.pi))

    def _polygons(self, outline: Any) -> Any:
        ring, geographic = self._coordinates(outline), self._problem.geographic
        if geographic:
            ring[:, 0] = (ring[:, 0] - self._home[0] + 180) % 360 - 180 + self._home[0]
        shape = shapely.make_valid(shapely.Polygon(ring), method="structure", keep_collapsed=False)
        if geographic and np.abs(ring[:, 0]).max() > 180:
            world = shapely.box(-180, -90, 180, 90)
            shape = shapely.union_all([translate(shape, turn) & world for turn in (-360, 0, 360)])
        if (region := region_of(self._problem)) is not None:
            shape = shapely.intersection(shape, region.shape)
        parts = shapely.get_parts(shape)
        parts = parts[shapely.area(parts) > 0]
        return shapely.MultiPolygon(list(parts)) if len(parts) else shapely.Point(self._home)
