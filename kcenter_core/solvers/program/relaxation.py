"""Lower bounds on a model from its Lagrangian relaxation, and the prices that give them."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.contract import Run
from kcenter_core.solvers.program import lagrangian
from kcenter_core.solvers.program.lagrangian import CLOSED, OPEN, UNDECIDED, Climb, Scratch
from kcenter_core.solvers.program.model import Model
from kcenter_core.solvers.program.parameters import PROGRAM
from kcenter_core.solvers.program.terms import Terms

_CLEAR_MARGIN = 2e-3
"""A bound on a pool must pass the hopeless value by this, as other places will lower it again."""
_BLOCK = 50


class Ascent(NamedTuple):
    bound: float
    prices: Floats
    opened: Floats
    """How far each site is open in the relaxation, from 0 to 1."""


def terms_of(model: Model) -> Terms:
    count = model.kept + model.to_open
    terms = Terms.without_rules(model.costs, model.weight, model.opening, model.leaving, count)
    for rule in model.rules:
        terms = rule.priced(terms)
    return terms


def dearest_plan(model: Model) -> float:
    """Above 0, and above the value of any plan that keeps the model's firm rules."""
    options = np.vstack(
        [model.costs.max(0, initial=0.0, where=model.costs < np.inf), model.leaving]
    )
    stores = options.max(axis=0, initial=0.0, where=options < np.inf).sum()
    terms, count = terms_of(model), model.kept + model.to_open
    legs = terms.legs
    fines = sum(rule.fine for rule in model.rules if math.isfinite(rule.fine))
    sites = model.opening.max() * count
    most = (
        stores
        + sites
        + legs.max(initial=0.0, where=legs < np.inf)
        + fines * count * max(1.0, terms.least.max())
    )
    return float(1.001 * most) or 1.0


def bent(model: Model, fine: float) -> Model:
    """The model in which rules may be broken, and stores left out, at that fine for all demand."""
    rules = tuple(
        replace(rule, fine=min(fine, rule.fine)) if rule.can_bend else rule for rule in model.rules
    )
    counts = np.maximum(model.weight, 1 / len(model.weight))
    leaving = np.where(np.isinf(model.leaving), 2 * fine * counts, model.leaving)
    return replace(model, rules=rules, leaving=leaving)


class Relaxation:
    """Of a model whose rules all bend. `work` counts about a nanosecond for each unit."""

    def __init__(self, model: Model) -> None:
        self.model, self.terms, self.work = model, terms_of(model), 0.0
        self.scratch = Scratch.of(self.terms)
        self.site_prices = np.zeros(len(model.costs))
        self.undecided = np.where(np.arange(len(model.costs)) < model.kept, OPEN, UNDECIDED)
        self._row_work = len(model.weight) * (1.2 + 0.3 * len(self.terms.tiers))
        self._row_work += len(self.terms.mix) * (0.3 * len(model.weight) + len(self.terms.supply))

    @property
    def no_prices(self) -> Floats:
        return np.zeros(len(self.terms.weight) + len(self.terms.tiers) + len(self.terms.supply))

    def first_prices(self) -> Floats:
        """Each store is priced at what it costs from a site as near as its warehouse will be."""
        prices, table = self.no_prices, self.reduced_costs(self.no_prices)
        rank = min(len(table) - 1, len(table) // (3 * self.terms.warehouses))
        usual = np.partition(table, rank, axis=0)[rank]
        dearest = table.max(axis=0, initial=0.0, where=table < np.inf)
        prices[: len(usual)] = np.minimum(np.minimum(usual, dearest), self.terms.leaving)
        return prices

    @cached_property
    def _scales(self) -> Floats:
        """A price moves in proportion to how much is at stake in its row."""
        costs, weight = self.terms.costs, self.terms.weight
        usable = costs < np.inf
        stakes = costs.sum(axis=0, where=usable) / np.maximum(1, usable.sum(axis=0))
        stores = weight + stakes / (stakes.sum() or 1.0) + 0.01 / len(weight)
        tiers = np.full(len(self.terms.tiers), 1.5)
        return np.concatenate([stores / stores.sum(), tiers, 0.5 / (self.terms.supply + 0.1)])

    def ascend(
        self,
        prices: Floats,
        states: Ints,
        steps: int,
        target: float,
        control: Control,
        enough: float = math.inf,
        *,
        softness: float = 0.0,
    ) -> Ascent:
        """From `prices` towards the `target`, the value of a good plan, until it is `enough`."""
        terms, smoothing = self.terms, 0.5 if softness else 0.1
        ceilings = np.append(terms.tiers[:, 2], np.full(len(terms.supply), terms.supply_fine))
        pace = np.array([0.1, smoothing])
        state = Climb(prices.copy(), self.site_prices, 0 * prices, np.zeros(len(states)), pace)
        rows, bound = int((states != CLOSED).sum()) + 12 * terms.warehouses, -math.inf
        for done in range(0, steps, _BLOCK):
            count, earlier = min(_BLOCK, steps - done), bound
            aim = float(target if bound < target else bound + 0.05 * abs(bound))
            bound = lagrangian.climb(
                terms, state, self._scales, ceilings, states, softness, self.scratch, count, aim,
                float(enough),
            )  # fmt: skip
            self.work += (count + 1) * rows * self._row_work + 5e4
            if bound >= enough or control.expired:
                break
            if bound - earlier < 0.01 * (aim - bound):
                pace[1] = max(smoothing / 10, pace[1] / 1.3)
            # Steps that have shrunk early get another chance, at a size that fades to nothing.
            pace[0] = max(pace[0], 0.05 * 0.005 ** (done / steps))
        return Ascent(bound, state.prices, state.opened)

    def ascend_from(
        self, prices: Floats | None, value: float, run: Run, *, softness: float = 0.0
    ) -> Ascent:
        """A full ascent, where the best plan has that `value`, or NaN if it is not known."""
        enough = min(run.hopeless + _CLEAR_MARGIN, math.inf if math.isnan(value) else value)
        target = 5 * _CLEAR_MARGIN if math.isnan(value) else value
        start = self.first_prices() if prices is None else prices
        steps = PROGRAM.root_steps // (6 if softness else 2)
        return self.ascend(
            start, self.undecided, steps, target, run.control, enough, softness=softness
        )

    def site_values(self, prices: Floats) -> Floats:
        """What opening each site adds to the bound. It also sets `site_prices`."""
        values = np.empty(len(self.site_prices))
        lagrangian.fill_site_values(self.terms, prices, self.scratch, values, self.site_prices)
        self.work += 3 * len(values) * self._row_work + 2e4
        return values

    def value_without_sites(self, prices: Floats) -> float:
        return lagrangian.value_without_sites(self.terms, prices)

    def reduced_costs(self, prices: Floats) -> Floats:
        table = np.empty(self.terms.costs.shape)
        lagrangian.fill_reduced_costs(self.terms, prices, self.scratch, table)
        return table


def relaxed(model: Model) -> Relaxation:
    firm = model.tightened()
    return Relaxation(bent(firm, PROGRAM.heavy_fine * dearest_plan(firm)))


def best_sites(values: Floats, groups: Ints, count: int) -> Ints:
    """The `count` sites of least value, at most one of each group. Fewer if there are no more."""
    order = np.argsort(values, kind="stable")
    order = order[values[order] < np.inf]
    keys = np.where(groups[order] >= 0, groups[order], -1 - order)
    return order[np.sort(np.unique(keys, return_index=True)[1])][:count]
