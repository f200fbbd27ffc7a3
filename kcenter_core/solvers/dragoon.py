"""Dragoon as published (Hillmann et al. 2020, section VI)."""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.errors import UnsupportedError
from kcenter_core.model.geometry import EARTH_RADIUS_KM
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.dragoon_moves import Centres, move_centres, new_centres
from kcenter_core.solvers.effective import on_spots
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.farthest import farthest_first
from kcenter_core.solvers.shared.nearby import spots_around, usual_reach
from kcenter_core.solvers.space import MAX, Space, score_costs


class DragoonParameters(NamedTuple):
    """The choices that the paper leaves open. Work is in the units of `solvers.work`."""

    tolerance_metres: float = 1.0
    """The finest grid on the globe."""
    tolerance_share: float = 1e-6
    """The finest grid on a plane, as a share of the stores' extent."""
    most_rounds_on_a_grid: int = 60
    """A centre freed late would creep for kilometres on a fine grid, so the halving starts over."""
    most_work_per_round: float = 2e10
    """Larger inputs are refused."""
    grids_in_an_area: int = 6
    """Where an area binds: how many grids of allowed points, each a quarter of the last."""
    work_between_checks: float = 2e7
    """How often the stop button is looked at."""
    work_as_a_start: float = 2.5e9
    """Dragoon Plus runs Dragoon first only if that is likely to end within this."""
    work_on_ties: float = 3e7
    """What Dragoon Plus gives to shortening trips at the end, besides a share of its budget."""


DRAGOON = DragoonParameters()


def dragoon(instance: Instance, k: int, run: Run) -> Solution:
    if estimate.dragoon_round(instance, k) > DRAGOON.most_work_per_round:
        raise UnsupportedError(
            f"Dragoon tries every site of a cluster against the stores around it, which for "
            f"{instance.store_count:,} stores and {instance.site_count:,} sites would take hours. "
            "Use dragoon-plus, or fewer candidate sites."
        )
    return refined(instance, dragoon_start(instance, k), run.control)[0]


def dragoon_start(instance: Instance, k: int) -> Solution:
    """Farthest-first, beginning with the store farthest from the orientation point."""
    guide = None if len(instance.fixed) else _orientation_costs(instance)
    sites = farthest_first(instance, k, instance.space.base, guide=guide)
    return Solution(instance.sites[sites], None if instance.free else sites)


def refined(
    instance: Instance, start: Solution, control: Control, most_work: float = math.inf
) -> tuple[Solution, bool]:
    """Move each centre once a round, worst cluster first, until none moves on the finest grid.

    Also says whether that end was reached within `most_work` and the time allowed. If centres end
    outside the area, they move into it and go on among its points.
    """
    moved, finished = _rounds(instance, start, control, most_work)
    if instance.area is None or instance.area.holds(moved.spots).all():
        return moved, finished
    spots = min(instance.allowed(moved.spots), start.spots, key=instance.score)
    step, own = usual_reach(instance, spots) / 4, np.arange(len(spots))
    for grid in range(DRAGOON.grids_in_an_area):
        if control.expired:
            return Solution(spots), False
        listed = on_spots(instance, spots_around(instance, spots, step / 4**grid, 3))
        share = most_work / DRAGOON.grids_in_an_area
        moved, ended = _rounds(listed, Solution.on(listed, own), control.redirect(None), share)
        spots, finished = moved.spots, finished and ended
    return Solution(spots), finished


def _rounds(
    instance: Instance, start: Solution, control: Control, most_work: float
) -> tuple[Solution, bool]:
    space, k = instance.space, len(start.spots)
    centres, scratch = new_centres(space, start.spots, start.sites, instance.site_count)
    homes = np.empty(0, dtype=np.int64) if instance.free else instance.home_stores
    step = coarsest = finest = 0.0
    if instance.free:
        step = coarsest = float(centres.near.first_cost.max()) / space.scale / 2
        finest = _finest_step(instance)
    batch = max(1, int(k * DRAGOON.work_between_checks / estimate.dragoon_round(instance, k)))
    work = rounds = rounds_on_grid = 0
    done = 0.0
    while centres.near.first_cost.any():
        order, moves = _worst_first(space, centres), 0
        for at in range(0, k, batch):
            if control.expired or work > most_work:
                return Solution(centres.spots, None if instance.free else centres.sites), False
            some = order[at : at + batch]
            moved, spent = move_centres(space, centres, some, instance.sites, homes, step, scratch)
            moves, work = moves + moved, work + spent
        rounds += 1
        if moves == 0:
            step, rounds_on_grid = step / 2, 0
            if step <= finest:
                break
        elif (rounds_on_grid := rounds_on_grid + 1) == DRAGOON.most_rounds_on_a_grid:
            step, rounds_on_grid = coarsest, 0
        if coarsest > finest > 0:
            done = max(done, math.log(coarsest / step) / math.log(coarsest / finest))
        else:
            done = 1 - 0.8**rounds
        control.report(done, "Moving warehouses", score_costs(space, centres.near.first_cost)[0])
    return Solution(centres.spots, None if instance.free else centres.sites), True


def _orientation_costs(instance: Instance) -> Floats:
    """From the average of the coordinates or, in a bare matrix, from the best single site."""
    points = instance.store_points
    if points is None:
        longest = instance.space.table.max(axis=1)[instance.origins]
        return instance.costs(instance.sites[longest.argmin()])
    middle = instance.on_surface(points.mean(axis=0))
    if instance.tabulated:
        return np.asarray(np.linalg.norm(points - middle, axis=1), dtype=np.float64)
    return instance.costs(middle)


def _finest_step(instance: Instance) -> float:
    if instance.on_sphere:
        return DRAGOON.tolerance_metres / 1000 / EARTH_RADIUS_KM
    return DRAGOON.tolerance_share * float(np.ptp(instance.space.stores, axis=0).max())


def _worst_first(space: Space, centres: Centres) -> Ints:
    badness = np.zeros(len(centres.spots) + 1)
    if space.objective == MAX:
        np.maximum.at(badness, centres.near.first, space.priority * centres.near.first_cost)
    else:
        np.add.at(badness, centres.near.first, space.weight * centres.near.first_cost)
    return np.argsort(-badness[:-1], kind="stable")
