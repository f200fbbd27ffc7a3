"""What `search` hands to the method that it picks, and what it gets back."""

from dataclasses import dataclass
from typing import NamedTuple

from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError, InputError, counted
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Assignment, Warehouses
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.contract import Algorithm


@dataclass(frozen=True)
class Task:
    """Place `count` warehouses beside the `fixed` ones: the existing, and then the pinned."""

    problem: Problem
    fixed: Warehouses
    count: int
    algorithm: Algorithm
    seed: int
    effort: float
    control: Control
    start: Warehouses | None = None
    """Any number of new warehouses to improve on."""
    serves_all: bool = False
    """Under coverage, too little capacity is then refused, and leaves no demand unserved."""


class Found(NamedTuple):
    """The new warehouses. Figures are in the plan's unit."""

    placed: Warehouses
    assignment: Assignment | None
    """None where `allocate` is to make it."""
    bound: float | None
    dragoon_value: float | None = None
    notes: tuple[str, ...] = ()


def check_room(task: Task, site_count: int) -> None:
    """Refuse a task that has more warehouses than there are sites, and say what took the sites."""
    problem, count, fixed = task.problem, task.count, len(task.fixed.origins)
    if count <= site_count:
        return
    if problem.placement != "free":
        network, wanted = network_of(problem), counted(count, "new warehouse")
        left = f"{counted(site_count, 'site')} of the {len(network.in_area):,} on offer"
        if unsupplied := int(network.unsupplied.sum()):
            raise InfeasibleError(
                f"The sources cannot reach {counted(unsupplied, 'site')}. That leaves {left}, too "
                f"few for {wanted}. Add trips from the sources, or lower k."
            )
        if not network.in_area.all():
            raise InfeasibleError(
                f"The area leaves {left}, too few for {wanted}. Allow more, or lower k."
            )
    most = site_count + fixed
    what = "store locations" if problem.placement == "free" else "sites"
    raise InputError(
        f"k is {count + fixed:,}, but there are only {most:,} distinct {what}"
        f"{' with the existing warehouses' if fixed else ''}. Choose k from "
        f"{max(1, fixed)} to {most:,}."
    )
