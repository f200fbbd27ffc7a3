"""What the general program is asked: tables of costs, and the rules that a plan must keep."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers.program.matrix import Matrix
from kcenter_core.solvers.program.terms import Terms

SLACK = 5e-10
"""The share by which a plan may pass a rule, through rounding. `measure` allows twice that."""


class Choice(NamedTuple):
    """The open sites in rising order, and the share of each store (columns) that each serves."""

    sites: Ints
    shares: Floats

    @property
    def unserved(self) -> Floats:
        rest: Floats = 1.0 - self.shares.sum(axis=0)
        return np.where(rest > SLACK, rest, 0.0)


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    """Something that a plan must keep. Amounts are shares of all demand.

    A rule needs only its rows, its check and its words. `closed` and `priced` are optional: the
    first makes programs smaller, and the second makes the bounds of large ones tighter.
    """

    fine: float = math.inf
    """What breaking it costs, for all the demand. A search bends rules to get past bad plans."""
    can_bend: ClassVar[bool] = True

    @property
    @abstractmethod
    def words(self) -> str:
        """Such as "the capacities"."""

    @abstractmethod
    def only(self, sites: Ints) -> Self:
        """The rule for these sites alone, numbered anew."""

    @abstractmethod
    def add_rows(self, matrix: Matrix) -> None: ...

    @abstractmethod
    def breach(self, choice: Choice, weight: Floats) -> float:
        """By how much the plan breaks the rule, or 0."""

    @abstractmethod
    def concession(self, choice: Choice, weight: Floats, demand: float) -> str:
        """What would have to give for that plan, where all the stores take `demand` together."""

    def cost(self, choice: Choice, weight: Floats) -> float:
        """What the rule's own columns add to the plan's value."""
        return 0.0

    def costless(self) -> Self:
        """The rule with nothing to pay for its own columns."""
        return self

    def closed(self, weight: Floats, *, split: bool) -> Bools | None:
        """The pairs of a site and a store that no plan can use."""
        return None

    def priced(self, terms: Terms) -> Terms:
        """The Lagrangian relaxation with this rule in it. Left out, its bounds still hold."""
        return terms


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """Open the first `kept` sites and `to_open` more, and serve the stores at the least cost."""

    costs: Floats
    """Of serving all of each store (columns) from each site. Infinite where that cannot be."""
    weight: Floats
    """Each store's share of the demand."""
    opening: Floats
    kept: int
    to_open: int
    leaving: Floats
    """Of leaving each store unserved. Infinite where it must be served."""
    rules: tuple[Rule, ...] = ()
    split: bool = False

    def among(self, sites: Ints) -> "Model":
        """With only these sites to choose from. They must begin with the kept ones."""
        rules = tuple(rule.only(sites) for rule in self.rules)
        return replace(self, costs=self.costs[sites], opening=self.opening[sites], rules=rules)

    def opened(self, sites: Ints) -> "Model":
        """With just these sites, all of them open."""
        return replace(self.among(sites), kept=len(sites), to_open=0)

    def within(self, pairs: Bools) -> "Model":
        return replace(self, costs=np.where(pairs, self.costs, np.inf))

    def costless(self) -> "Model":
        """With the same choices, all of them free. Its rules may still have costs."""
        costs, leaving = (np.where(np.isinf(it), np.inf, 0.0) for it in (self.costs, self.leaving))
        return replace(self, costs=costs, leaving=leaving, opening=0 * self.opening)

    def tightened(self) -> "Model":
        """Without the pairs that its rules close."""
        model = self
        for rule in self.rules:
            if (closed := rule.closed(self.weight, split=self.split)) is not None:
                model = model.within(~closed)
        return model

    def value_of(self, choice: Choice) -> float:
        """With the fines for the rules that it bends. Infinite if it breaks any other."""
        used, unserved = choice.shares > 0, choice.unserved
        value = float(self.costs[choice.sites][used] @ choice.shares[used])
        value += float(self.leaving[unserved > 0] @ unserved[unserved > 0])
        for rule in self.rules:
            breach = rule.breach(choice, self.weight)
            value += rule.fine * breach if breach > 0 else rule.cost(choice, self.weight)
        return value + float(self.opening[choice.sites].sum())
