"""What makes a plan good. Each objective is one object, with its value, unit and wording."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from kcenter_core.arrays import Floats

ROUNDING_TOLERANCE = 1e-9
"""The share by which two figures may differ through floating-point rounding alone."""

_Figure = TypeVar("_Figure", float, Floats)


def lenient(limit: _Figure) -> _Figure:
    """A service limit as it is applied: a trip right on it counts as within, however it rounds."""
    return limit * (1 + ROUNDING_TOLERANCE)


class Served(NamedTuple):
    """What an objective is worked out from. The arrays have an entry for each trip."""

    trips: Floats
    demand: Floats
    priority: Floats
    limit: float
    yearly_cost: Callable[[], float]
    unserved: float = 0.0
    """The demand that no trip carries."""


@dataclass(frozen=True, kw_only=True)
class Objective:
    """Lower is better in all. `Problem.objective` is the name, and `Problem.goal` this object."""

    name: str
    label: str
    """The goal as a planner chooses it."""
    noun: str
    """What its value is called."""
    unit: Literal["trip", "share", "money"]
    """A share is of the demand beyond the service limit, and money is at the problem's prices."""
    value: Callable[[Served], float]
    is_sum: bool = True
    """A sum over demand, rather than the worst of the stores. Only the worst takes priorities."""
    site_costs: Literal["decide", "break ties", "ignored"] = "break ties"

    @property
    def is_share(self) -> bool:
        return self.unit == "share"

    @property
    def is_money(self) -> bool:
        return self.unit == "money"

    @property
    def sums_trips(self) -> bool:
        """Every km counts, so its plans keep transport low."""
        return self.is_sum and not self.is_share


def _share_beyond(served: Served) -> float:
    beyond = (served.demand * (served.trips > lenient(served.limit))).sum()
    return float((beyond + served.unserved) / (served.demand.sum() + served.unserved))


MAX = Objective(
    name="max",
    label="Shortest longest trip",
    noun="longest trip",
    unit="trip",
    value=lambda served: float((served.priority * served.trips).max()),
    is_sum=False,
)
MEAN = Objective(
    name="mean",
    label="Shortest average trip",
    noun="average trip",
    unit="trip",
    value=lambda served: float(np.average(served.trips, weights=served.demand)),
    site_costs="ignored",
)
COVERAGE = Objective(
    name="coverage",
    label="Most demand within a limit",
    noun="demand beyond limit",
    unit="share",
    value=_share_beyond,
)
COST = Objective(
    name="cost",
    label="Lowest yearly cost",
    noun="yearly cost",
    unit="money",
    value=lambda served: served.yearly_cost(),
    site_costs="decide",
)

OBJECTIVES = {objective.name: objective for objective in (MAX, MEAN, COVERAGE, COST)}
DEFAULT_OBJECTIVE = MAX.name
