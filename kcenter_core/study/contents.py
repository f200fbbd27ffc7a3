"""What a study holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kcenter_core.analysis.compare_table import Comparison
from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.analysis.restriction import RestrictionCost
from kcenter_core.analysis.service import Fewest
from kcenter_core.analysis.tradeoff import Tradeoff
from kcenter_core.errors import InputError
from kcenter_core.model.area import Area
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem


class Answers(NamedTuple):
    """The last result of each search that has no field of its own in a `Study`."""

    fewest: Fewest | None = None
    comparison: Comparison | None = None
    restriction: RestrictionCost | None = None
    firmness: Firmness | None = None


class Desk(NamedTuple):
    """What the dashboard needs to come back as it was: settings, and places that are not in use."""

    settings: Mapping[str, Any]
    places: Mapping[str, Locations]
    areas: Mapping[str, Area]
    answers: Answers
    questions: Mapping[str, str]
    """A digest of what each answer was asked, which tells when the answer is out of date."""
    uploads: Mapping[str, Any] | None
    """How the uploaded files were read, in plain values. It names the files and holds none."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """A piece of siting work. Each plan brings its own stores and settings along.

    `plan` is the one being worked on and `scenarios` are those kept by name. `problem` is the
    question as last set, by default that of the first plan. `miles` is how trips are shown.
    `example_prices` names the fields of `costs` that the dashboard filled in, not the planner.

    Raises:
        KCenterError: No part holds any stores, or one is of the wrong kind.

    Example:
        >>> study = kc.Study(plan=plan, scenarios={"First": plan})
    """

    plan: Plan | None = None
    scenarios: Mapping[str, Plan] = field(default_factory=dict)
    sweep: Sweep | None = None
    costs: CostModel | None = None
    problem: Problem | None = None
    miles: bool = False
    example_prices: tuple[str, ...] = ()
    tradeoff: Tradeoff | None = None
    desk: Desk | None = None

    def __post_init__(self) -> None:
        kinds = {"plan": Plan, "sweep": Sweep, "costs": CostModel, "problem": Problem}
        for name, kind in (kinds | {"tradeoff": Tradeoff}).items():
            if not isinstance(getattr(self, name), kind | None):
                raise InputError(f"A study's {name} must be a {kind.__name__}.")
        if not isinstance(self.scenarios, Mapping) or not all(
            isinstance(name, str) and isinstance(plan, Plan)
            for name, plan in self.scenarios.items()
        ):
            raise InputError("Give a study's scenarios as a dictionary from names to plans.")
        object.__setattr__(self, "scenarios", dict(self.scenarios))
        if self.costs is not None:
            marked = self.costs.with_examples((*self.example_prices, *self.costs.example_names))
            object.__setattr__(self, "costs", marked)
            object.__setattr__(self, "example_prices", marked.example_names)
        if self.problem is None:
            results = [self.plan, *self.scenarios.values(), self.sweep, self.tradeoff]
            first = next((result for result in results if result is not None), None)
            if first is None:
                raise InputError("A study needs a problem, a plan or a sweep.")
            object.__setattr__(self, "problem", first.problem)

    @property
    def question(self) -> Problem:
        """`problem`, which is never None once the study is made."""
        assert self.problem is not None
        return self.problem

    @property
    def leading_plan(self) -> Plan | None:
        """The working plan, or else the last one kept, or else the sweep's cheapest."""
        if self.plan is not None or self.scenarios:
            return self.plan or list(self.scenarios.values())[-1]
        return None if self.sweep is None else self.sweep.cost_line.cheapest_plan
