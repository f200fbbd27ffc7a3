"""The search over sites: move a warehouse or two, let the rest settle, and keep what is good."""

import math

import numpy as np

from kcenter_core.solvers.capacity.layout import Fitter, Layout
from kcenter_core.solvers.capacity.tariff import Tariff

QUICK_ROUNDS = 25
LONG_ROUNDS = 300


def settle(
    fitter: Fitter, layout: Layout, tariff: Tariff, steps: int, bar: float = math.inf
) -> None:
    """Alternate the split assignment and recentring, while that may still get under `bar`."""
    fitter.split(layout, tariff)
    for _ in range(steps):
        before = layout.price
        if not fitter.recentre(layout, tariff):
            return
        if not fitter.holds_demand(layout):
            layout.price = math.inf
            return
        fitter.split(layout, tariff)
        gain = before - layout.price
        if gain < 1e-4 * layout.price or layout.price - 4 * gain > bar:
            return


def make_whole(fitter: Fitter, layout: Layout, tariff: Tariff, rounds: int) -> None:
    """Give each store of a settled layout one warehouse, and let the warehouses follow."""
    fitter.pack(layout, tariff, rounds)
    for _ in range(3):
        if not layout.fits or not fitter.recentre(layout, tariff):
            return
        before = layout.price
        fitter.pack(layout, tariff, rounds // 2)
        if layout.price > before * (1 - 1e-3):
            return


def standing(layout: Layout, tariff: Tariff) -> float:
    """Layouts that fit come first. Among the others, the bound shows the way."""
    return layout.price if layout.fits else layout.price + tariff.blocked


def neighbour(
    fitter: Fitter, layout: Layout, tariff: Tariff, bar: float, *, whole: bool = True
) -> Layout | None:
    """A changed copy of the layout, if it was not ruled out from standing under `bar`."""
    rng, trial = fitter.rng, layout.copy()
    nudge = rng.random() < 0.4
    for _ in range(1 if rng.random() < 0.7 else 2):
        _move_one(fitter, trial, tariff, nudge=nudge)
    for _ in range(5):
        if not fitter.holds_demand(trial):
            _enlarge_one(fitter, trial)
    if not fitter.holds_demand(trial):
        return None
    # The best sites for whole stores are not always the best for split ones, so some stay as put.
    settle(fitter, trial, tariff, 0 if whole and nudge and rng.random() < 0.5 else 8, bar)
    if trial.price >= bar * (1 - 1e-9):
        return None
    if whole:
        make_whole(fitter, trial, tariff, QUICK_ROUNDS)
    return trial


def _move_one(fitter: Fitter, layout: Layout, tariff: Tariff, *, nudge: bool) -> None:
    """Nudge a warehouse, or send one to a store: the dearer its trip, the likelier."""
    rng, instance = fitter.rng, fitter.instance
    slot = int(rng.integers(len(layout.sites)))
    site = int(rng.integers(instance.site_count))
    store = _dear_store(fitter, layout, tariff)
    if rng.random() < 0.4:
        nearest = np.argsort(layout.costs[store, fitter.fixed :])
        slot = int(nearest[min(int(rng.exponential(1.5)), len(nearest) - 1)])
    if instance.free:
        share = 0.3 * rng.random() if nudge else 1.0
        spot = (1 - share) * layout.spots[slot] + share * instance.sites[store]
        fitter.place(layout, slot, store, instance.on_surface(spot))
        return
    neighbours = fitter.offer.neighbours
    if nudge:
        site = neighbours[layout.sites[slot], rng.integers(neighbours.shape[1])]
    elif rng.random() < 0.7:
        site = int(instance.block(instance.sites, np.array([store])).argmin())
        fitter.work += 10 * instance.site_count
        if rng.random() < 0.5:
            site = neighbours[site, rng.integers(neighbours.shape[1])]
    if site not in layout.sites:
        fitter.place(layout, slot, site)


def _dear_store(fitter: Fitter, layout: Layout, tariff: Tariff) -> int:
    if fitter.rng.random() < 0.3:
        return int(fitter.rng.integers(len(fitter.demand)))
    prices = fitter.prices(tariff, layout.trips[:, None], np.full(1, np.inf))[:, 0]
    burden = np.cumsum(prices + layout.tolls[layout.assignment] * fitter.demand)
    return int(np.searchsorted(burden, fitter.rng.random() * burden[-1]))


def _enlarge_one(fitter: Fitter, layout: Layout) -> None:
    """Make up for lost room with a larger site, near the one it replaces if there is one."""
    slot = int(fitter.rng.integers(len(layout.sites)))
    larger = fitter.site_room > fitter.site_room[layout.sites[slot]]
    larger[layout.sites] = False
    near = fitter.offer.neighbours[layout.sites[slot]]
    choice = near[larger[near]] if larger[near].any() else np.flatnonzero(larger)
    if len(choice):
        fitter.place(layout, slot, int(fitter.rng.choice(choice)))
