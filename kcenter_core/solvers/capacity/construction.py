"""A first feasible configuration, or the reason why there is none."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.control import Control
from kcenter_core.model.travel import Assignment
from kcenter_core.solvers.capacity.allocator import Allocator, Configuration
from kcenter_core.solvers.capacity.bounds.decision import Decision
from kcenter_core.solvers.capacity.bounds.parameters import BOUNDS
from kcenter_core.solvers.capacity.facilities import Facilities
from kcenter_core.solvers.capacity.perturbation import MOVES, locate_allocate, merit, perturb
from kcenter_core.solvers.capacity.refusals import check_fit, no_fit, roomiest
from kcenter_core.solvers.capacity.surrogate import median_surrogate
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.shared.mip import Limits


class ConstructionParameters(NamedTuple):
    """How hard to try for a first feasible plan."""

    work: float = 5e8
    """For each of the two heuristics: other sites, and bin packing."""
    packing_starts: int = 20
    """Random starts of the bin packing."""
    tolerance: float = 1.2
    """Among infeasible configurations, one this many times as costly is still accepted."""
    cover_work: float = 2e9
    """For the covering search, where some pairs are forbidden. It starts with a twentieth."""
    samples: int = 10
    """Roundings of the relaxation that are tried then."""
    quick: Limits = Limits(pairs=10_000, nodes=2_000)
    proof: Limits = Limits(pairs=100_000)
    """For the integer program: unasked, and when a proof is asked for."""


CONSTRUCTION = ConstructionParameters()


def construct(
    allocator: Allocator, start: Solution, control: Control, *, prove: bool
) -> Configuration:
    """Tries ever harder. A time limit does not cut the heuristics short: there is no plan yet."""
    instance, count = allocator.instance, len(start.spots)
    assert instance.capacity is not None and instance.fixed_capacity is not None
    capacities = roomiest(instance.fixed_capacity, instance.capacity, count)
    check_fit(instance.demand, capacities, split=instance.split)
    refusal = partial(no_fit, instance.demand, capacities, split=instance.split)

    config = allocator.configuration(
        np.arange(count) if start.sites is None else start.sites, start.spots
    )
    if _takes_over(allocator, config, start.assignment):
        return config
    while not allocator.holds_demand(config) or config.capacity.max() < allocator.indivisible.max():
        if not _enlarge_smallest(allocator, config):
            raise refusal(proven=True)
    if _assigns(allocator, config):
        return config
    control.check()
    untimed = control if math.isinf(control.seconds_left) else Control()

    # Where every site reaches every store, no sites can do what the largest cannot.
    has_gaps = instance.tabulated and math.isinf(instance.space.table.max())
    sites_matter, decision = has_gaps and count > 0, None
    if sites_matter and instance.store_count * instance.site_count <= BOUNDS.most_pairs:
        decision = Decision.on_any_plan(allocator, Facilities.of(allocator, count), untimed)
        if found := decision.search(config, CONSTRUCTION.cover_work / 20):
            return found
        if decision.refute():
            raise refusal(proven=True)
        if found := _from_relaxation(decision, config):
            return found
    if sites_matter and (found := _on_other_sites(allocator, config, control)):
        return found
    while _enlarge_smallest(allocator, config):
        pass
    if _assigns(allocator, config) or (
        not instance.split and _bin_packs(allocator, config, control)
    ):
        return config
    if not sites_matter:
        if instance.split:
            raise refusal(proven=config.flows is not None)
        facilities = Facilities(config.distances, config.capacity, config.sites, count)
        decision = Decision.on_any_plan(allocator, facilities, untimed)
        if found := decision.search(config, CONSTRUCTION.cover_work / 20):
            return _placed_as(config, found)
        if decision.refute():
            raise refusal(proven=True)

    answer = None
    if decision is not None:
        decision.control = control
        limits = CONSTRUCTION.proof if prove else CONSTRUCTION.quick
        answer = decision.solve(median_surrogate(instance), limits)
    if answer is None or answer.config is None:
        control.check()
        raise refusal(proven=answer is not None and answer.bound == math.inf)
    return answer.config if sites_matter else _placed_as(config, answer.config)


def _takes_over(allocator: Allocator, config: Configuration, given: Assignment | None) -> bool:
    """Shares are not needed: the transportation problem finds as good ones."""
    if given is None or given.ndim != 1 or allocator.instance.split:
        return False
    config.assignment = given.astype(np.int64)
    loads = np.bincount(config.assignment, allocator.demand, len(config.capacity))
    allowed = config.trips.max() < allocator.instance.space.far
    config.fits = bool(allowed and (loads <= config.capacity).all())
    return config.fits


def _placed_as(config: Configuration, found: Configuration) -> Configuration:
    """The assignment of `found` on the spots of `config`, which may have been placed freely."""
    slots = {site: slot for slot, site in enumerate(config.sites.tolist())}
    fixed = len(config.capacity) - len(slots)
    order = np.array([*range(fixed), *(fixed + slots[site] for site in found.sites.tolist())])
    return replace(config, assignment=order[found.assignment], fits=found.fits)


def _from_relaxation(decision: Decision, start: Configuration) -> Configuration | None:
    """The relaxation shows how many warehouses each region needs."""
    allocator, surrogate = decision.allocator, median_surrogate(decision.allocator.instance)
    for _ in range(CONSTRUCTION.samples if decision.has_choice else 0):
        config = decision.sample()
        if allocator.holds_demand(config):
            locate_allocate(allocator, config, surrogate, MOVES.alternations)
            if allocator.holds_demand(config) and _assigns(allocator, config):
                return config
    return decision.search(start, CONSTRUCTION.cover_work)


def _assigns(allocator: Allocator, config: Configuration) -> bool:
    surrogate = median_surrogate(allocator.instance)
    allocator.transport(config, surrogate)
    if not config.fits and config.cost < surrogate.blocked:
        allocator.assign(config, surrogate, MOVES.long_rounds)
    return config.fits


def _bin_packs(allocator: Allocator, config: Configuration, control: Control) -> bool:
    """Pure bin packing from random starts, with no regard for distance."""
    surrogate = median_surrogate(allocator.instance)._replace(
        weight=np.zeros(len(allocator.demand))
    )
    until = allocator.work + CONSTRUCTION.work
    for _ in range(CONSTRUCTION.packing_starts):
        control.check()
        config.duals[:], config.cost = 0.0, 0.0
        config.assignment = allocator.rng.integers(len(config.capacity), size=len(allocator.demand))
        allocator.assign(config, surrogate, MOVES.long_rounds, enough=math.inf)
        if config.fits or allocator.work > until:
            break
    return config.fits


def _on_other_sites(
    allocator: Allocator, config: Configuration, control: Control
) -> Configuration | None:
    """For islands, where the capacity must be in the right places. The split cost leads there."""
    instance = allocator.instance
    surrogate, until = median_surrogate(instance), allocator.work + CONSTRUCTION.work
    for _ in range(50 * len(config.sites) * instance.site_count):
        control.check()
        threshold = CONSTRUCTION.tolerance * merit(config, surrogate)
        trial = perturb(allocator, config, surrogate, threshold)
        if trial is not None and trial.fits:
            return trial
        if trial is not None and merit(trial, surrogate) < threshold:
            config = trial
        if allocator.work > until:
            break
    return None


def _enlarge_smallest(allocator: Allocator, config: Configuration) -> bool:
    """Swap the smallest new warehouse for the most alike larger site. False if there is none."""
    if not len(config.sites):
        return False
    slot = int(config.capacity[allocator.fixed :].argmin())
    capacity = allocator.site_capacity.copy()
    capacity[config.sites] = -1.0
    smallest = config.capacity[allocator.fixed + slot]
    if capacity.max() <= smallest:
        return False
    larger: Ints = np.flatnonzero(capacity >= (smallest + capacity.max()) / 2)
    store = config.distances[:, allocator.fixed + slot].argmin(axis=0, keepdims=True)
    costs = allocator.instance.block(allocator.instance.sites[larger], store)
    allocator.place(config, slot, int(larger[costs.argmin()]))
    return True
