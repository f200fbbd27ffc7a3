"""The moves of the local search: perturb a warehouse or two, then alternate as Cooper does."""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.solvers.capacity.allocator import Allocator, Configuration
from kcenter_core.solvers.capacity.surrogate import Surrogate


class MoveParameters(NamedTuple):
    """Shares are probabilities, and gains are relative to the cost."""

    quick_rounds: int = 25
    """Penalty updates of a generalised assignment inside the search."""
    long_rounds: int = 300
    """The same for a first or final assignment."""
    alternations: int = 8
    """The most location and allocation steps after a perturbation."""
    least_gain: float = 1e-4
    """Alternation ends below this gain, or at ten times it when single-sourced."""
    hope: float = 4.0
    """It also ends if this many more such gains would not reach the threshold."""
    nudge_share: float = 0.4
    """Of perturbations that go to a neighbouring site rather than far."""
    nudge_length: float = 0.3
    """A free warehouse is nudged up to this share of the way to a store."""
    single_share: float = 0.7
    """Of perturbations that move one warehouse rather than two."""
    nearby_share: float = 0.4
    """Of moves that take a warehouse near the target store rather than any."""
    nearby_rank: float = 1.5
    """The mean rank by distance of that warehouse."""
    targeted_share: float = 0.7
    """Of far moves that go to the target store's site rather than any."""
    uniform_share: float = 0.3
    """Of target stores drawn uniformly rather than by their cost."""


MOVES = MoveParameters()


def locate_allocate(
    allocator: Allocator,
    config: Configuration,
    surrogate: Surrogate,
    steps: int,
    threshold: float = math.inf,
) -> None:
    """Alternate the split assignment and relocation, while that may still get under `threshold`."""
    allocator.transport(config, surrogate)
    for _ in range(steps):
        before = config.cost
        if not allocator.relocate(config, surrogate):
            return
        if not allocator.holds_demand(config):
            config.cost = math.inf
            return
        allocator.transport(config, surrogate)
        gain = before - config.cost
        if gain < MOVES.least_gain * config.cost or config.cost - MOVES.hope * gain > threshold:
            return


def single_source(
    allocator: Allocator, config: Configuration, surrogate: Surrogate, rounds: int
) -> None:
    """Give each store of a configuration one warehouse, and let the warehouses follow."""
    if allocator.instance.split:
        return
    allocator.assign(config, surrogate, rounds)
    for _ in range(3):
        if not config.fits or not allocator.relocate(config, surrogate):
            return
        before = config.cost
        allocator.assign(config, surrogate, rounds // 2)
        if config.cost > before * (1 - 10 * MOVES.least_gain):
            return


def merit(config: Configuration, surrogate: Surrogate) -> float:
    """Configurations that fit come first. Among the others, the bound shows the way."""
    return config.cost if config.fits else config.cost + surrogate.blocked


def perturb(
    allocator: Allocator,
    config: Configuration,
    surrogate: Surrogate,
    threshold: float,
    *,
    whole: bool = True,
) -> Configuration | None:
    """A changed copy of `config`, unless its bound rules out a merit under `threshold`."""
    rng, trial = allocator.rng, config.copy()
    nudge = rng.random() < MOVES.nudge_share
    for _ in range(1 if rng.random() < MOVES.single_share else 2):
        _move_one(allocator, trial, surrogate, nudge=nudge)
    for _ in range(5):
        if not allocator.holds_demand(trial):
            _enlarge_one(allocator, trial)
    if not allocator.holds_demand(trial):
        return None
    # The best sites for whole stores are not always the best for split ones, so some stay as put.
    locate_allocate(
        allocator,
        trial,
        surrogate,
        0 if whole and nudge and rng.random() < 0.5 else MOVES.alternations,
        threshold,
    )
    if trial.cost >= threshold * (1 - 1e-9):
        return None
    if whole:
        single_source(allocator, trial, surrogate, MOVES.quick_rounds)
    return trial


def _move_one(
    allocator: Allocator, config: Configuration, surrogate: Surrogate, *, nudge: bool
) -> None:
    """Nudge a warehouse, or send one to a store: the costlier its trip, the likelier."""
    rng, instance = allocator.rng, allocator.instance
    slot = int(rng.integers(len(config.sites)))
    site = int(rng.integers(instance.site_count))
    store = _costly_store(allocator, config, surrogate)
    if rng.random() < MOVES.nearby_share:
        nearest = np.argsort(config.distances[store, allocator.fixed :])
        slot = int(nearest[min(int(rng.exponential(MOVES.nearby_rank)), len(nearest) - 1)])
    if instance.free:
        share = MOVES.nudge_length * rng.random() if nudge else 1.0
        spot = (1 - share) * config.spots[slot] + share * instance.sites[store]
        allocator.place(config, slot, store, instance.on_surface(spot))
        return
    neighbours = allocator.candidates.neighbours
    if nudge:
        site = neighbours[config.sites[slot], rng.integers(neighbours.shape[1])]
    elif rng.random() < MOVES.targeted_share:
        site = int(instance.block(instance.sites, np.array([store])).argmin())
        allocator.work += 10 * instance.site_count
        if rng.random() < 0.5:
            site = neighbours[site, rng.integers(neighbours.shape[1])]
    if site not in config.sites:
        allocator.place(config, slot, site)


def _costly_store(allocator: Allocator, config: Configuration, surrogate: Surrogate) -> int:
    if allocator.rng.random() < MOVES.uniform_share:
        return int(allocator.rng.integers(len(allocator.demand)))
    costs = allocator.surrogate_costs(surrogate, config.trips[:, None], np.full(1, np.inf))[:, 0]
    burden = np.cumsum(costs + config.duals[config.assignment] * allocator.demand)
    return int(np.searchsorted(burden, allocator.rng.random() * burden[-1]))


def _enlarge_one(allocator: Allocator, config: Configuration) -> None:
    """Make up for lost capacity with a larger site, near the one it replaces if there is one."""
    slot = int(allocator.rng.integers(len(config.sites)))
    larger = allocator.site_capacity > allocator.site_capacity[config.sites[slot]]
    larger[config.sites] = False
    near = allocator.candidates.neighbours[config.sites[slot]]
    options = near[larger[near]] if larger[near].any() else np.flatnonzero(larger)
    if len(options):
        allocator.place(config, slot, int(allocator.rng.choice(options)))
