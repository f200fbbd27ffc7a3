"""What every algorithm is given, gives back and declares about itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control, Progress
from kcenter_core.model.travel import Assignment
from kcenter_core.solvers.instance import Instance

CUT_SHORT = "The search was cut short, so this is the best plan found until then."


@dataclass(frozen=True, eq=False)
class Solution:
    """The k new warehouses as spots and, unless placed freely, as distinct `instance.sites`."""

    spots: Floats
    sites: Ints | None = None
    lower_bound: float | None = None
    dragoon_value: float | None = None
    assignment: Assignment | None = None
    """With capacities only: each store's warehouse, counting the fixed ones first."""
    notes: tuple[str, ...] = ()

    @classmethod
    def on(cls, instance: Instance, sites: Ints) -> "Solution":
        return cls(instance.sites[sites], sites)


@dataclass(frozen=True, kw_only=True)
class Run:
    """The settings of one run. When `control.expired`, a solver returns its best so far."""

    seed: int = 0
    control: Control = field(default_factory=Control)
    effort: float = 1.0
    """Multiplies the count of work after which a search stops."""
    start: Solution | None = None
    """k warehouses to improve on, for the algorithms that can."""
    enough: float = -math.inf
    hopeless: float = math.inf
    """A search may end once its value is at most `enough`, or its bound is above `hopeless`."""

    def part(self, start: float, end: float) -> "Run":
        """For a stage that fills that part of the progress."""
        return replace(self, control=self.control.part(start, end))

    def without_figures(self, start: float, end: float) -> "Run":
        """For a stage whose values and bounds are not those of the problem asked."""

        def forward(step: Progress) -> None:
            self.control.report(start + step.fraction * (end - start), step.message)

        return replace(self, control=self.control.redirect(forward))


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    """A registry entry. `solve` gets a k from 1 to the instance's number of sites."""

    name: str
    label: str
    summary: str
    solve: Callable[[Instance, int, Run], Solution] | None
    """None for the project's own algorithms, for which `solving/methods.py` picks the search."""
    proves: bool = False
    """Whether it goes on until its bound meets its plan."""
    objectives: tuple[str, ...] = ("max", "mean")
    """Those it can be asked for; any other is refused."""
    steers_by: tuple[str, ...] | None = None
    """The objectives that affect its choices, if not all. For the others the plan says so."""
    free: bool = True
    """Without a free form it runs on the stores, and the plan says so."""
    random: bool = False
    fixed: bool = False
    priorities: bool = False
    capacity: bool = False
    promise: bool = False
    """Whether it honours existing or pinned warehouses, priorities, capacities and a promise."""
    rules: bool = False
    """Whether it honours the rules that only the general program knows."""
    area: bool = False
    """Whether its free form keeps to an area. Otherwise its warehouses are moved into it."""
    warm_start: bool = False
    """Whether it uses `Run.start`."""
