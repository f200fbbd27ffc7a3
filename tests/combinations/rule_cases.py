"""Cases with a company's own rules on top of the other options, from a generator of their own."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tests.combinations.cases import Card, Dice

PRODUCTS = ("Dry", "Fresh", "Frozen")


def draw_with_rules(seed):
    return _RuleDice([seed, 1]).case()


class _RuleDice(Dice):
    """Each step adds one rule, with figures near those at which it starts to bind."""

    def case(self):
        case = super().case()
        if self.chance(0.7):
            # With all of these on top of the new rules, few cases would have a plan.
            limit = case.limit if case.goal == "coverage" else None
            case = replace(case, limit=limit, share=None, area=None)
        if case.k < 3 and len(case.stores if case.sites is None else case.sites) > 4:
            # Most rules bind only where there are warehouses to choose between.
            case = replace(case, k=case.k + (self.placement != "free" or case.k == 1))
        if case.table is None and self.chance(0.3):
            case = self.with_table(case)
        supply_steps = (self.with_products, self.with_limits, self.with_inbound_prices)
        steps = {
            self.with_products: 0.4,
            self.with_limits: 0.5 if self.goal == "cost" else 0.25,
            self.with_inbound_prices: 0.8 * bool(case.lanes),
            self.with_groups: 0.35,
            self.with_minimums: 0.35,
            self.with_tiers: 0.35,
            self.with_unserved: 0.35,
            self.with_card: 0.3,
        }
        while not case.has_company_rules:
            for step in [step for step, probability in steps.items() if self.chance(probability)]:
                case = step(self.with_sources(case) if step in supply_steps else case)
        can_split = case.has_capacity or case.has_minimums or case.has_supply_limits
        return replace(case, split=can_split and self.chance(0.4))

    def with_sources(self, case):
        if len(case.sources) > 1 or self.chance(0.1):
            return case
        sources, table = self.places("Plant", self.one_of(2, 3)), case.table
        if self.trips == "table km":
            # The first plant keeps whatever legs it has.
            table = pd.concat([table, self.table(sources.name[1:], _warehouse_names(case))])
        prices = case.prices | {"inbound_cost": self.one_of(0, 0.3, 0.3, 1.5, 1.5, 1.5)}
        return replace(case, sources=sources, table=table, prices=prices)

    def lines(self, case, products):
        """Each store's demand in up to three lines, which may have been scaled to a year."""
        scale, rows = self.one_of(1, 1, 0.5), []
        for store, demand in enumerate(case.stores.demand):
            amounts = self.rng.multinomial(demand, self.rng.dirichlet(np.ones(3)))
            rows += [(store, scale * it, self.one_of(*products)) for it in amounts[amounts > 0]]
        lines = pd.DataFrame(rows, columns=["store", "amount", "product"])
        return lines.iloc[self.rng.permutation(len(lines))]

    def with_products(self, case):
        case = replace(case, lines=self.lines(case, PRODUCTS[: self.one_of(2, 3)]))
        if case.sources.empty or self.chance(0.1):
            return case
        # A plant has a row for each product that it makes, and every product has a maker.
        taken = list(case.lines["product"].unique())
        labels = [*taken, *(self.one_of("", *taken) for _ in range(self.one_of(0, 2, 3, 4)))]
        plants = np.resize(self.rng.permutation(len(case.sources)), len(labels))
        sources = case.sources.iloc[plants].reset_index(drop=True).assign(product=labels)
        if "supply" in sources:
            sources["supply"] += sources.index < len(taken)
        return replace(case, sources=sources)

    def with_limits(self, case):
        if case.sources.empty:
            return case
        sources = case.sources.drop(columns="supply", errors="ignore")
        makes, wanted = case.makes, case.mix @ case.stores.demand.to_numpy(float)
        weights = makes * self.rng.uniform(0.2, 1, (len(sources), 1))
        limits = np.ceil(weights / weights.sum(axis=0) @ wanted * self.one_of(0.8, 1, 1, 1, 1, 1.2))
        limits[1:][self.rng.random(len(sources) - 1) < 0.15] = np.nan
        prices = case.prices | {"inbound_cost": case.prices["inbound_cost"] or self.one_of(0, 1, 1)}
        case = replace(case, sources=sources.assign(supply_limit=limits), prices=prices)
        return self.with_unserved(case) if limits.sum() < self.total and self.chance(0.7) else case

    def with_inbound_prices(self, case):
        if case.sources.empty or case.table["from"].isin(case.sources.name).any():
            return case
        plants = case.sources.name.unique()
        lanes = self.one_of(case.lanes, "cost-per-unit")
        legs = self.table(plants[self.rng.random(len(plants)) < 0.8], _warehouse_names(case))
        return replace(
            case, table=pd.concat([case.table, legs.replace(np.inf, np.nan)]), lanes=lanes
        )

    def with_groups(self, case):
        def groups(sites, stated):
            numbers = self.rng.integers(case.k, size=len(sites))
            return np.where(self.rng.random(len(sites)) < stated, numbers, np.nan)

        if case.listed is None:
            return case
        existing = case.existing.assign(site_group=groups(case.existing, 0.4))
        listed = case.listed.assign(site_group=groups(case.listed, self.one_of(0.6, 0.9)))
        return replace(case.with_listed(listed), existing=existing)

    def with_minimums(self, case):
        def with_column(sites):
            least = np.ceil(self.total / case.k * self.rng.uniform(0.4, 1.15, len(sites)))
            least = np.minimum(least, sites.capacity.fillna(case.capacity or np.inf).clip(1))
            return sites.assign(site_minimum=least.where(self.rng.random(len(sites)) < 0.75))

        case = replace(case, existing=with_column(case.existing))
        return case if case.listed is None else case.with_listed(with_column(case.listed))

    def with_tiers(self, case):
        tiers = [
            (self.across * self.rng.uniform(low, high), self.one_of(*shares))
            for low, high, shares in (
                (0.15, 0.4, (0.25, 0.4, 0.5)),
                (0.35, 0.65, (0.6, 0.75, 0.9)),
                (0.55, 1.0, (0.95, 1, 1)),
            )
        ]
        return replace(case, promises=tuple(tier for tier in tiers if self.chance(0.6)))

    def with_unserved(self, case):
        if case.goal not in ("cost", "coverage"):
            return case
        return replace(case, unserved_cost=self.across * self.one_of(0, 0.3, 0.6, 0.6, 1, 1, 5))

    def with_card(self, case):
        if case.lanes or self.trips == "table minutes":
            return case
        across_km = 4 if self.trips.startswith("road") else 100
        up_to_km = across_km * np.array([0.15, 0.35, self.one_of(0.6, 0.8, 1.2, np.inf)])
        up_to_weight = self.one_of((2, 4), (1, 3, np.inf), (3,), (2.5, 6))
        steps = self.rng.integers(1, 6, (3, len(up_to_weight))) * self.across / 10
        # A carrier's prices need not rise with the distance.
        prices = (steps if self.chance(0.2) else steps.cumsum(axis=0)).cumsum(axis=1)
        if case.lines is None and self.chance(0.7):
            case = replace(case, lines=self.lines(case, [""]))
        return replace(case, card=Card(up_to_km, up_to_weight, prices))


def _warehouse_names(case):
    return pd.concat([case.sites.name, case.existing.name]).unique()
