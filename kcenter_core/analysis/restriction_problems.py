"""One question asked three ways, with free, candidate and road placement, and one yardstick."""

from dataclasses import dataclass, replace

import numpy as np

from kcenter_core.control import Control
from kcenter_core.errors import InputError, UnsupportedError
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import MEAN
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.network.plans import new_warehouses
from kcenter_core.network.resolved import network_of
from kcenter_core.solving.allocate import plan_for
from kcenter_core.solving.modelling import general_rules
from kcenter_core.travel.sources import source_of, with_straight_lines


@dataclass(frozen=True, eq=False)
class Placements:
    problems: dict[str, Problem]
    """By placement, "free" first."""
    by_road: bool
    """Trips follow roads, which free placement cannot search, so its plans are measured anew."""
    notes: tuple[str, ...]

    def measured_alike(self, free_plan: Plan, control: Control) -> Plan:
        """The free plan, with trips measured as those of the other placements are."""
        if not self.by_road:
            return free_plan
        new = new_warehouses(free_plan).coordinates
        yardstick = self.problems["candidates"]
        if len(new):
            names = free_plan.names[yardstick.existing_count :]
            listed = Locations.of(new, names=names)
            yardstick = replace(yardstick, candidates=listed, split=free_plan.problem.split)
        sites = network_of(yardstick).on_sites(np.arange(len(new)))
        plan = plan_for(yardstick, sites, algorithm=free_plan.algorithm, control=control)
        notes = (*free_plan.notes, *plan.notes)
        return replace(plan, seed=free_plan.seed, seconds=free_plan.seconds, notes=notes)


def placements_of(problem: Problem, candidates: Locations | None, straight: bool) -> Placements:
    """`candidates` stand in where the problem has none. `straight` sets its travel aside."""
    if not problem.has_positions:
        raise InputError(
            "These places have no geography, so there is no free placement to compare with."
        )
    if rules := general_rules(problem):
        raise UnsupportedError(
            f"The comparison of placements cannot honour {' or '.join(rules)}. Leave that out, or "
            "solve each placement and compare the plans as scenarios."
        )
    source, notes = source_of(problem), []
    if source.by_name and not straight:
        straight = True
        notes.append(
            "Your distance table has no trips from freely placed warehouses, so all plans are "
            "made and measured with straight lines."
        )
    if straight and problem.goal.is_share and problem.travel == "time":
        raise InputError(
            "The service limit is in minutes, which straight lines do not give. "
            "Measure by road or by an estimate, or choose another objective."
        )
    if problem.goal.is_money:
        problem = replace(problem, objective=MEAN.name)
        notes.append("Free sites have no price of their own, so the average trip is compared.")

    if problem.promise is not None and (straight or not source.by_formula):
        problem = replace(problem, service_share=None, service_limit=None)
        notes.append("Straight lines cannot keep a promise about other trips, so it is set aside.")
    split, problem = problem.split, replace(problem, split=False) if problem.split else problem

    roads, by_road = source.roads, source.follows_roads and not straight
    ask = with_straight_lines if straight or roads is not None else replace
    free = ask(problem, placement="free", candidates=None)
    restricted = problem if by_road else free
    sites = candidates if problem.candidates is None else problem.candidates
    problems = {
        "free": free,
        "candidates": replace(restricted, placement="candidates", candidates=sites),
    }
    if roads is not None:
        problems["road"] = replace(restricted, placement="road", candidates=None, roads=roads)
    if by_road and problem.goal.is_share and problem.travel == "time":
        problems["free"] = replace(free, objective=MEAN.name)
        notes.append("Straight lines give no minutes, so the free plan aims at a short average.")
    if by_road:
        notes.append(
            "The free plan is made with straight lines and then measured from the road nearest to "
            "each warehouse. A plan made for the roads can beat it."
        )
    if sites is None:
        notes.append("The listed sites are the stores themselves.")
    listed = problems["candidates"].listed_sites
    if listed is not None and not np.isnan(listed.capacity).all():
        notes.append("The listed sites' own capacities count as part of that restriction.")
    for name, each in problems.items():
        problems[name] = replace(each, split=True) if split and each.has_capacity else each
    # The problem as given may already hold its road searches.
    same = {name: problem for name, p in problems.items() if p.fingerprint == problem.fingerprint}
    return Placements(problems | same, by_road, tuple(notes))
