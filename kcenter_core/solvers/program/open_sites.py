"""The best assignment to one set of open sites: first with stores split, and then whole."""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.program.assignment import solve_program
from kcenter_core.solvers.program.lagrangian import fit_site_prices
from kcenter_core.solvers.program.matrix import ALL_DEMAND
from kcenter_core.solvers.program.model import Choice, Model
from kcenter_core.solvers.program.relaxation import Relaxation
from kcenter_core.solvers.shared.mip import Limits

_SIFTING_ROUNDS = 8
_MOST_PAIRS_IN_DOUBT = 50_000


class Assigned(NamedTuple):
    """`choice` keeps every firm rule, and is None if no such one below the cutoff was found."""

    choice: Choice | None
    value: float
    bound: float


class OpenSites:
    """`bound` holds for every plan on these sites, and comes from `prices` and `site_prices`.

    `value` is that of the best plan found in which stores may be split and rules bent.
    """

    def __init__(self, bent: Model, sites: Ints, prices: Floats) -> None:
        self.sites, self.value, self.bound, self._work = sites, math.inf, -math.inf, 3e5
        self._model, self.shares = bent.opened(sites), np.empty((0, 0))
        self._relaxation = Relaxation(self._model)
        self.try_prices(prices)

    def try_prices(self, prices: Floats) -> None:
        """Those of the tiers and the sources, with the sites' own fitted to them."""
        terms, count = self._relaxation.terms, len(self._model.weight)
        fines = np.append(terms.tiers[:, 2], np.full(len(terms.supply), terms.supply_fine))
        allowed = np.append(prices[:count], np.minimum(prices[count:], fines))
        self._reprice(allowed, np.zeros(len(self.sites)), rounds=3)

    def take_work(self) -> float:
        """The work done since it was last asked for."""
        work, self._work = self._work, 0.0
        return work

    def costs(self) -> tuple[Floats, Floats]:
        """Of each pair, and of leaving each store out, at the tiers' and the sources' prices."""
        return self._costs(self.prices)

    def _costs(self, prices: Floats) -> tuple[Floats, Floats]:
        terms, count = self._relaxation.terms, len(self._model.weight)
        late = prices[count : count + len(terms.tiers)].sum()
        table = self._relaxation.reduced_costs(np.append(np.zeros(count), prices[count:]))
        return table, terms.leaving + late * terms.weight

    def _reprice(self, prices: Floats, site_prices: Floats, rounds: int = 0) -> Floats:
        """Price each store at its cheapest, and keep the prices if their bound is the best.

        Returns each pair's regret: what using it adds to that bound.
        """
        relaxation, terms = self._relaxation, self._relaxation.terms
        table, leaving = self._costs(prices)
        fit_site_prices(terms, relaxation.scratch, table, leaving, site_prices, rounds)
        table += np.outer(site_prices, terms.weight)
        cheapest = np.minimum(table.min(axis=0), leaving)
        prices = np.append(cheapest, prices[len(cheapest) :])
        loads = np.where(site_prices > 0, terms.room, terms.least)
        bound = relaxation.value_without_sites(prices) + terms.opening.sum() - site_prices @ loads
        self._work += table.size * (8 + rounds * (8 + 0.4 * len(table)))
        regrets: Floats = table - cheapest
        if bound >= self.bound:
            self.bound, self.prices, self.site_prices = float(bound), prices, site_prices
            self._regrets = regrets
        return regrets

    def solve(self, cutoff: float, control: Control) -> None:
        """The linear program, on the likely pairs and then on those that its duals ask for."""
        pairs = self._likeliest(max(100, len(self._model.weight) // 6))[0]
        for _ in range(_SIFTING_ROUNDS):
            if self.bound >= cutoff or self.bound >= self.value * (1 - 1e-11):
                break
            model = self._model.within(pairs)
            choice, value, duals = solve_program(model, control, Limits(), whole=False)
            self._work += 3e6 + 2e3 * pairs.sum() + 1e4 * (pairs.sum() - pairs.shape[1])
            if choice is None or duals is None:
                break
            self.value, self.shares = value, choice.shares
            rules = {name: np.maximum(0.0, -ALL_DEMAND * duals[name]) for name in duals}
            nothing = np.empty(0)
            prices = [duals["stores"], rules.get("tiers", nothing), rules.get("supply", nothing)]
            site_prices = np.zeros(len(self.sites)) + rules.get("room", 0) - rules.get("least", 0)
            regrets = self._reprice(np.concatenate(prices), site_prices)
            wanted = (regrets <= 0) & (np.where(pairs, regrets, np.inf).min(axis=0) > 0)
            if not wanted.any():
                break
            pairs |= wanted

    def _likeliest(self, extra: int, within: float = math.inf) -> tuple[Bools, float]:
        """Each store's best pair and about `extra` more; and the least regret of those left out."""
        weight = self._model.weight
        regrets = np.where(self._regrets <= within, self._regrets, np.inf)
        # A large store is as likely to change its warehouse as a small one with less to lose.
        per_unit = regrets / np.maximum(weight, 1e-6 / len(weight))
        count = min(regrets.size - 1, regrets.shape[1] + extra)
        pairs = regrets < np.inf
        pairs &= (per_unit <= np.partition(per_unit, count, axis=None)[count]) | (
            regrets <= np.partition(regrets, count, axis=None)[count]
        )
        return pairs, float(self._regrets.min(initial=np.inf, where=~pairs))

    def assigned(
        self, firm: Model, cutoff: float, limits: Limits, control: Control, *, widens: bool
    ) -> Assigned:
        """The best plan below `cutoff`. `limits.pairs` is how many pairs are in doubt.

        If there is no plan on those, one that `widens` tries again with more.
        """
        model, extra = firm.opened(self.sites), limits.pairs
        if self.shares.size and (model.split or np.isin(self.shares, (0, 1)).all()):
            value = model.value_of(Choice(np.arange(len(self.sites)), self.shares))
            if value <= self.bound * (1 + 1e-9):
                return Assigned(Choice(self.sites, self.shares), value, value)
        while True:
            pairs, next_regret = self._likeliest(extra, cutoff - self.bound)
            if model.split:
                pairs, next_regret = np.isfinite(model.costs), math.inf
            choice, bound, _ = solve_program(model.within(pairs), control, limits, cutoff=cutoff)
            in_doubt = int(pairs[:, pairs.sum(axis=0) > 1].sum())
            self._work += 2e7 + in_doubt * (2e4 if model.split or math.isinf(bound) else 1e6)
            bound = max(self.bound, min(bound, cutoff, self.bound + next_regret))
            if choice is not None and (value := model.value_of(choice)) < cutoff:
                return Assigned(Choice(self.sites, choice.shares), value, min(bound, value))
            extra *= 4
            is_all = self.bound + next_regret >= cutoff or extra > _MOST_PAIRS_IN_DOUBT
            if is_all or not widens or control.expired:
                return Assigned(None, math.inf, bound)
