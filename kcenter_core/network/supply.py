"""The inbound leg: which source can feed which warehouse with what, how far, and at what price."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.errors import InputError, counted, name_some
from kcenter_core.model.orders import made_by
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import TabulatedTravel, Travel, Warehouses
from kcenter_core.travel.straight import StraightTravel

ALL_IN_STRAIGHT_LINES = (
    "The trips do not include the inbound leg, so it is measured in straight lines."
)


class Legs(NamedTuple):
    """Tables with a row for each warehouse and a column for each source."""

    km: Floats
    """NaN where only the price is known."""
    prices: Floats
    """For one unit. NaN where the leg is priced by its km, and infinite where it is closed."""

    def costs(self, per_km: float) -> Floats:
        """For one unit, infinite where there is no way."""
        by_km = np.multiply(per_km, self.km, out=self.km.copy(), where=np.isfinite(self.km))
        return np.where(np.isnan(self.prices), by_km, self.prices)


class Supply:
    """The sources of one problem.

    Supply is *routed* where sources have products, limits or lane prices: a plan then lists its
    inbound flows. Otherwise all that matters is how far the average unit travels to a warehouse.
    """

    def __init__(self, problem: Problem, travel: Travel) -> None:
        assert problem.sources is not None
        self._problem, self._travel, self.sources = problem, travel, problem.sources
        self._every_origin = Warehouses(np.arange(len(travel.coordinates)), travel.coordinates)
        stated = self.sources.supply
        self.shares: Floats | None = None if np.isnan(stated).all() else stated / stated.sum()
        """Each source's share of every warehouse's goods. None where the cheapest feeds it."""
        self.limits = np.nan_to_num(self.sources.supply_limit, nan=np.inf)
        self.per_km = 0.0 if problem.costs is None else problem.costs.inbound_cost

    @cached_property
    def is_routed(self) -> bool:
        has_products = bool(self.sources.product.any())
        return has_products or self._problem.has_supply_limits or self.has_prices

    @property
    def has_prices(self) -> bool:
        """Whether a table of lane prices has any for the inbound leg."""
        return self._lane_prices is not None

    @cached_property
    def makes(self) -> Bools:
        """Which of the problem's products (columns) each source ships."""
        return made_by(self.sources.product, self._problem.products) & self._ships[:, None]

    @cached_property
    def mix(self) -> Floats:
        """Each product's share (rows) of each store's demand."""
        return self._problem.stores.order_lines.mix(len(self._problem.stores))

    @cached_property
    def product_shares(self) -> Floats | None:
        """`shares` for each product (columns), among the sources that make it."""
        if self.shares is None:
            return None
        own = self.makes * self.shares[:, None]
        shares: Floats = own / np.where(own.any(axis=0), own.sum(axis=0), 1.0)
        return shares

    def legs(self, warehouses: Warehouses) -> Legs:
        if self._lane_prices is None:
            km = self.km(warehouses)
            return Legs(km, np.full_like(km, np.nan))
        prices = self._lane_prices[warehouses.origins]
        km = self._measured(warehouses, needed=np.asarray(np.isnan(prices).any(axis=0)))
        return Legs(np.where(np.isinf(km) & ~np.isnan(prices), np.nan, km), prices)

    def product_costs(self, leg_costs: Floats) -> Floats:
        """One unit of each product (columns) at each warehouse, if no source were limited."""
        if (shares := self.product_shares) is None:
            each = [leg_costs[:, makers].min(axis=1, initial=np.inf) for makers in self.makes.T]
        else:
            each = [leg_costs[:, own > 0] @ own[own > 0] for own in shares.T]
        return np.column_stack(each)

    def reaches(self, warehouses: Warehouses) -> Bools:
        """Which warehouses can get at least one product."""
        costs = self.product_costs(self.legs(warehouses).costs(0.0))
        return np.asarray(np.isfinite(costs).any(axis=1))

    def km(self, warehouses: Warehouses) -> Floats:
        """To each warehouse (rows) from each source, infinite where there is no way."""
        return self._measured(warehouses, needed=True)

    def average_km(self, warehouses: Warehouses) -> Floats:
        """How far the average unit travels to each warehouse, where supply is not routed."""
        legs, shares = self.km(warehouses), self.shares
        km: Floats = (
            legs.min(axis=1) if shares is None else legs[:, shares > 0] @ shares[shares > 0]
        )
        return km

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What to know of the sources. Legs to sites that stay closed have steered the plan too."""
        notes = []
        if len(names := self.sources.names[self._ships & ~self.makes.any(axis=1)]):
            notes.append(
                f"No store takes the product that {name_some(names, len(names))} makes. If one "
                "should, check the spelling."
            )
        if not isinstance(self._travel, TabulatedTravel):
            return tuple(notes)
        if self._lane_prices is not None:
            return (*notes, *self._about_prices(self._lane_prices))
        legs, straight = self._known_legs(self._every_origin)
        notes += self._travel.about_sources(self.sources)
        if np.isnan(legs).all():
            notes.append(ALL_IN_STRAIGHT_LINES)
        elif straight.any():
            missing = self._named(straight)
            notes.append(f"The trips do not include {missing}, so straight lines stand in.")
        if (closed := np.isnan(legs) & ~straight & self._ships).any():
            missing = self._named(closed)
            notes.append(f"Your table has no figure for {missing}. Such legs count as impossible.")
        return tuple(notes)

    def _about_prices(self, prices: Floats) -> list[str]:
        notes = []
        if (by_km := np.isnan(prices)).any():
            missing = self._named(by_km)
            notes.append(f"Your table has no price for {missing}, so the inbound cost prices them.")
        if (closed := np.isinf(prices)).any():
            missing = self._named(closed)
            notes.append(f"Your table has no price for {missing}. Such legs count as impossible.")
        return notes

    def _named(self, legs: Bools) -> str:
        names = list(dict.fromkeys(self.sources.names[legs.any(axis=0)]))
        return f"{counted(int(legs.sum()), 'inbound leg')} from {name_some(names, len(names))}"

    @cached_property
    def _lane_prices(self) -> Floats | None:
        """As `Legs.prices`, for every origin. None if the table prices no inbound leg.

        A leg with no price is closed. Only a source that has none at all is priced by its km, and
        only if a km has a price: otherwise it would ship for nothing.
        """
        prices = self._travel.prices_from(self.sources)
        if prices is None:
            return None
        by_km = np.isnan(prices).all(axis=0) & (self.per_km > 0)
        return np.where(np.isnan(prices) & ~by_km, np.inf, prices)

    @property
    def _ships(self) -> Bools:
        """A source whose supply is 0 needs no legs."""
        return np.asarray(self.sources.supply != 0)

    def _measured(self, warehouses: Warehouses, *, needed: Bools | bool) -> Floats:
        """The legs in km. Those of the `needed` sources must be known, and others may be NaN."""
        sources, at, plane = self.sources, warehouses.coordinates, self.sources.plane
        legs, straight = self._known_legs(warehouses)
        legs = np.where(np.isnan(legs), np.inf, legs)
        if not straight.any():
            return legs
        on_globe = self._problem.on_globe and plane is None
        lines = StraightTravel(at, at, 0, on_globe=on_globe, plane=plane)
        legs = np.where(straight, lines.km_from(sources, warehouses), legs)
        if len(lost := np.flatnonzero(np.isnan(legs).any(axis=0) & needed)):
            raise InputError(
                "The inbound leg cannot be measured: the table lacks km to sites from "
                f"{name_some(sources.names[lost], len(lost))}, and not all of these places have "
                "coordinates. Add those trips, or the coordinates."
            )
        return legs

    def _known_legs(self, warehouses: Warehouses) -> tuple[Floats, Bools]:
        """The legs as the trips give them, NaN where they do not; and where straight lines do.

        A missing leg is closed, as a missing trip is, unless its source has no leg at all or the
        warehouse cannot do without it.
        """
        legs = self._travel.km_from(self.sources, warehouses)
        if legs is None:
            legs = np.full((len(warehouses.origins), len(self.sources)), np.nan)
        missing = np.isnan(legs)
        if self.shares is not None or missing.all() or not missing.any():
            return legs, missing & self._ships
        everywhere = self._travel.km_from(self.sources, self._every_origin)
        assert everywhere is not None
        unknown_source = np.isnan(everywhere).all(axis=0)
        return legs, missing & (unknown_source | missing.all(axis=1, keepdims=True))
