"""The rules that a plan may have to keep, one class each."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import counted
from kcenter_core.model.objectives import lenient
from kcenter_core.model.problem import Promise
from kcenter_core.solvers.program.matrix import ALL_DEMAND, Matrix
from kcenter_core.solvers.program.model import SLACK, Choice, Rule
from kcenter_core.solvers.program.terms import Terms


def amount_words(amount: float) -> str:
    """Rounded up to six figures, so that the amount is enough as it is written."""
    step = 10.0 ** (math.floor(math.log10(amount)) - 5) if amount > 0 else 1.0
    return f"{math.ceil(amount / step - 1e-2) * step:,.12g}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Capacity(Rule):
    """No site handles more than its `room`."""

    room: Floats
    words = "the capacities"

    def only(self, sites: Ints) -> Self:
        return replace(self, room=self.room[sites])

    def add_rows(self, matrix: Matrix) -> None:
        rows = matrix.add_rows(len(self.room), 0.0, fine=self.fine, name="room")
        matrix.put(rows, matrix.sites, -ALL_DEMAND * np.minimum(self.room, 1.0))
        matrix.put(rows[matrix.site], matrix.pairs, matrix.loads)

    def breach(self, choice: Choice, weight: Floats) -> float:
        room = self.room[choice.sites]
        over = choice.shares @ weight - room
        return float(over[over > SLACK * room].sum())

    def concession(self, choice: Choice, weight: Floats, demand: float) -> str:
        more = amount_words(self.breach(choice, weight) * demand)
        return f"add {more} to the warehouses' capacity"

    def closed(self, weight: Floats, *, split: bool) -> Bools | None:
        is_firm = math.isinf(self.fine) and not split
        return weight > self.room[:, None] * (1 + SLACK) if is_firm else None

    def priced(self, terms: Terms) -> Terms:
        return terms._replace(room=np.minimum(self.room, 1.0), room_fine=self.fine)


@dataclass(frozen=True, eq=False, kw_only=True)
class Minimum(Rule):
    """A site that opens handles at least its `least`."""

    least: Floats
    words = "the sites' minimums"

    def only(self, sites: Ints) -> Self:
        return replace(self, least=self.least[sites])

    def add_rows(self, matrix: Matrix) -> None:
        rows = matrix.add_rows(len(self.least), 0.0, fine=self.fine, name="least")
        matrix.put(rows, matrix.sites, ALL_DEMAND * self.least)
        matrix.put(rows[matrix.site], matrix.pairs, -matrix.loads)

    def breach(self, choice: Choice, weight: Floats) -> float:
        least = self.least[choice.sites]
        short = least - choice.shares @ weight
        return float(short[short > SLACK * least].sum())

    def concession(self, choice: Choice, weight: Floats, demand: float) -> str:
        return f"lower the minimums by {amount_words(self.breach(choice, weight) * demand)} in all"

    def priced(self, terms: Terms) -> Terms:
        return terms._replace(least=self.least, least_fine=self.fine)


@dataclass(frozen=True, eq=False, kw_only=True)
class OneOfEachGroup(Rule):
    """Of the sites with the same number in `groups`, at most one opens. Negative means none."""

    groups: Ints
    words = "the limit of one site in each group"
    can_bend = False

    def only(self, sites: Ints) -> Self:
        return replace(self, groups=self.groups[sites])

    def add_rows(self, matrix: Matrix) -> None:
        grouped = np.flatnonzero(self.groups >= 0)
        numbers, group = np.unique(self.groups[grouped], return_inverse=True)
        rows = matrix.add_rows(len(numbers), ALL_DEMAND, fine=self.fine)
        matrix.put(rows[group], grouped, ALL_DEMAND)

    def breach(self, choice: Choice, weight: Floats) -> float:
        groups = self.groups[choice.sites]
        return float((groups >= 0).sum() - len(np.unique(groups[groups >= 0])))

    def concession(self, choice: Choice, weight: Floats, demand: float) -> str:
        return f"allow {counted(round(self.breach(choice, weight)), 'more site')} within the groups"

    def priced(self, terms: Terms) -> Terms:
        return terms._replace(groups=self.groups) if math.isinf(self.fine) else terms


@dataclass(frozen=True, eq=False, kw_only=True)
class Tier(Rule):
    """At most `excess` of the demand is unserved, or has one of the `trips` beyond `limit`."""

    trips: Floats
    limit: float
    excess: float
    unit: str = ""

    @classmethod
    def of(cls, promise: Promise, trips: Floats, unit: str) -> "Tier":
        kind = ForEveryStore if promise.share == 1 else Tier
        return kind(trips=trips, limit=lenient(promise.limit), excess=1 - promise.share, unit=unit)

    @property
    def words(self) -> str:
        return f"the promise of {self._promised(1 - self.excess)}"

    def _promised(self, share: float) -> str:
        return Promise(self.limit / lenient(1.0), share).words(self.unit)

    def only(self, sites: Ints) -> Self:
        return replace(self, trips=self.trips[sites])

    def counts(self, weight: Floats) -> Floats:
        """What each store counts for."""
        return weight

    def add_rows(self, matrix: Matrix) -> None:
        row = matrix.add_rows(1, ALL_DEMAND * self.excess, fine=self.fine, name="tiers")
        counts = ALL_DEMAND * self.counts(matrix.weight / ALL_DEMAND)
        beyond = self.trips[matrix.site, matrix.store] > self.limit
        matrix.put(row, matrix.pairs, counts[matrix.store] * beyond)
        matrix.put(row, matrix.left_out, counts[matrix.optional])

    def _late(self, choice: Choice) -> Floats:
        """The share of each store that is not served within the limit."""
        beyond: Floats = (choice.shares * (self.trips[choice.sites] > self.limit)).sum(axis=0)
        return beyond + choice.unserved

    def breach(self, choice: Choice, weight: Floats) -> float:
        over = float(self._late(choice) @ self.counts(weight)) - self.excess
        return over if over > SLACK * (1 - self.excess) * (self.excess > 0) else 0.0

    def lowered(self, choice: Choice | None, weight: Floats) -> "Tier | None":
        """The tier that the plan just keeps. With no plan, none."""
        if choice is None or not self.breach(choice, weight):
            return None if choice is None else self
        excess = float(self._late(choice) @ weight) + 1e-11
        return Tier(trips=self.trips, limit=self.limit, excess=excess, unit=self.unit)

    def concession(self, choice: Choice, weight: Floats, demand: float) -> str:
        kept = math.floor(1e4 * (1 - self._late(choice) @ weight) + 1e-6) / 1e4
        if kept == 0:
            return f"drop {self.words}"
        return f"promise only {self._promised(min(kept, 0.9999))}"

    def priced(self, terms: Terms) -> Terms:
        tiers = np.vstack([terms.tiers, [self.limit, self.excess, self.fine]])
        return terms._replace(trips=np.ascontiguousarray(self.trips), tiers=tiers)


@dataclass(frozen=True, eq=False, kw_only=True)
class ForEveryStore(Tier):
    """A tier with no excess, which holds for stores with no demand too."""

    def counts(self, weight: Floats) -> Floats:
        return np.where(weight > 0, weight, 1e-3 * weight[weight > 0].min(initial=1.0))

    def closed(self, weight: Floats, *, split: bool) -> Bools | None:
        return self.trips > self.limit if math.isinf(self.fine) else None
