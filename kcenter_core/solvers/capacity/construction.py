"""A first feasible configuration, or the reason why there is none."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.control import Control
from kcenter_core.solvers.capacity.allocator import Allocator, Configuration
from kcenter_core.solvers.capacity.formulation import Facilities, solve_formulation
from kcenter_core.solvers.capacity.perturbation import MOVES, merit, perturb
from kcenter_core.solvers.capacity.refusals import check_fit, no_fit, roomiest
from kcenter_core.solvers.capacity.surrogate import median_surrogate
from kcenter_core.solvers.contract import Solution


class ConstructionParameters(NamedTuple):
    """How hard to try for a first feasible plan."""

    work: float = 5e8
    """For each of the two heuristics: other sites, and bin packing."""
    packing_starts: int = 20
    """Random starts of the bin packing."""
    tolerance: float = 1.2
    """Among infeasible configurations, one this many times as costly is still accepted."""
    program_pairs: int = 10_000
    """The largest integer program tried; ten times that if a proof is asked for."""
    program_nodes: int = 2_000
    """Its node limit, unless a proof is asked for."""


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
    while not allocator.holds_demand(config) or config.capacity.max() < allocator.indivisible.max():
        if not _enlarge_smallest(allocator, config):
            raise refusal(proven=True)
    if _assigns(allocator, config):
        return config
    control.check()
    if count and not instance.free and (found := _on_other_sites(allocator, config, control)):
        return found
    while _enlarge_smallest(allocator, config):
        pass
    if _assigns(allocator, config) or (
        not instance.split and _bin_packs(allocator, config, control)
    ):
        return config

    # Where every site reaches every store, no sites can do what the largest cannot.
    cut_off = instance.tabulated and count > 0 and math.isinf(instance.space.table.max())
    if instance.split and not cut_off and config.flows is not None:
        raise refusal(proven=True)
    columns = allocator.fixed + (instance.site_count if cut_off else count)
    if columns * instance.store_count > CONSTRUCTION.program_pairs * (10 if prove else 1):
        raise refusal(proven=False)
    facilities = Facilities(config.distances, config.capacity, config.sites, count)
    facilities = Facilities.of(allocator, count) if cut_off else facilities
    surrogate, nodes = median_surrogate(instance), None if prove else CONSTRUCTION.program_nodes
    costs = np.where(
        allocator.surrogate_costs(surrogate, facilities.distances, facilities.capacity)
        < surrogate.blocked,
        0,
        np.inf,
    )
    answer = solve_formulation(
        allocator,
        facilities,
        costs,
        np.zeros(len(facilities.sites)),
        surrogate,
        control,
        node_limit=nodes,
    )
    if answer.config is None:
        control.check()
        raise refusal(proven=answer.bound == math.inf)
    return answer.config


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
    if not instance.tabulated or math.isfinite(instance.space.table.max()):
        return None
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
