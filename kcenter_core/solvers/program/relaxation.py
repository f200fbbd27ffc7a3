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

_FINE = 1e3
"""Bending a rule for all the demand costs this many times what a poor plan does."""
_CLEAR_MARGIN = 2e-3
"""A bound on a pool must pass the hopeless value by this, as other places will lower it again."""
_BLOCK = 50
_CORE_SITES = 120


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
    legs = terms_of(model).legs
    fines = sum(rule.fine for rule in model.rules if math.isfinite(rule.fine))
    sites = model.opening.max() * (model.kept + model.to_open)
    most = stores + sites + legs.max(initial=0.0, where=legs < np.inf) + fines * len(model.costs)
    return float(1.001 * most) or 1.0


def bent(model: Model, dearest: float) -> Model:
    """The model in which rules may be broken, and stores left out, at a heavy fine."""
    fine = _FINE * dearest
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
        tiers = np.full(len(self.terms.tiers), 5.0)
        return np.concatenate([stores / stores.sum(), tiers, 1 / (self.terms.supply + 0.1)])

    def ascend(
        self,
        prices: Floats,
        states: Ints,
        steps: int,
        target: float,
        control: Control,
        *,
        enough: float = math.inf,
        pace: float = 0.1,
        repeats: bool = False,
    ) -> Ascent:
        """From `prices`, towards the `target`: the value of a good plan.

        Of many sites only a core takes part in the steps, and all of them in every bound.
        """
        terms, sites = self.terms, len(states)
        ceilings = np.append(terms.tiers[:, 2], np.full(len(terms.supply), terms.supply_fine))
        smoothing = 0.1 / (terms.warehouses if repeats else 1) ** 0.5
        state = Climb(
            prices.copy(),
            self.site_prices,
            0 * prices,
            np.zeros(sites),
            np.array([pace, smoothing]),
        )
        core_size = max(_CORE_SITES, 8 * terms.warehouses)
        has_core = (states != CLOSED).sum() > 2 * core_size
        best, core, last = Ascent(-math.inf, prices, state.opened), states, -math.inf
        for done in range(0, max(1, steps), _BLOCK):
            if has_core:
                values = np.where(states == UNDECIDED, self.site_values(state.prices), np.inf)
                is_core = (values <= np.partition(values, core_size)[core_size]) | (states == OPEN)
                core = np.where(is_core | (state.opened > 0.003), states, CLOSED)
            count = min(_BLOCK, steps - done)
            aim = target if last < target else last + 0.05 * abs(last)
            bound = last = self._climb(state, ceilings, core, count, aim, enough, repeats)
            if has_core:
                bound = self._climb(state, ceilings, states, 0, aim, enough, repeats)
            if bound > best.bound:
                gain, best = bound - best.bound, Ascent(bound, state.prices.copy(), state.opened)
            else:
                gain = 0.0
            if gain < 0.01 * (target - bound) and state.pace[1] > smoothing / 10:
                state.pace[1] /= 1.5
            if bound >= enough or control.expired:
                break
        return best

    def ascend_from(
        self, prices: Floats | None, value: float, run: Run, *, repeats: bool = False
    ) -> Ascent:
        """A full ascent, where the best plan has that `value`, or NaN if it is not known."""
        enough = min(run.hopeless + _CLEAR_MARGIN, math.inf if math.isnan(value) else value)
        target = 5 * _CLEAR_MARGIN if math.isnan(value) else value
        start = self.first_prices() if prices is None else prices
        steps = PROGRAM.root_steps // 2
        return self.ascend(
            start, self.undecided, steps, target, run.control, enough=enough, repeats=repeats
        )

    def _climb(
        self,
        state: Climb,
        ceilings: Floats,
        states: Ints,
        steps: int,
        target: float,
        enough: float,
        repeats: bool,
    ) -> float:
        rows = int((states != CLOSED).sum()) + 12 * (1 if repeats else self.terms.warehouses)
        self.work += (steps + 1) * rows * self._row_work + 5e4
        return lagrangian.climb(
            self.terms, state, self._scales, ceilings, states, repeats, self.scratch, steps,
            float(target), float(enough),
        )  # fmt: skip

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
    return Relaxation(bent(firm, dearest_plan(firm)))


def best_sites(values: Floats, groups: Ints, count: int) -> Ints:
    """The `count` sites of least value, at most one of each group. Fewer if there are no more."""
    order = np.argsort(values, kind="stable")
    order = order[values[order] < np.inf]
    keys = np.where(groups[order] >= 0, groups[order], -1 - order)
    return order[np.sort(np.unique(keys, return_index=True)[1])][:count]
