"""A first layout within the capacities, or the reason why there is none."""

import math

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.control import Control
from kcenter_core.solvers.capacity.layout import Fitter, Layout
from kcenter_core.solvers.capacity.program import Choice, best_fit
from kcenter_core.solvers.capacity.refusals import check_fit, no_fit, roomiest
from kcenter_core.solvers.capacity.tariff import by_distance
from kcenter_core.solvers.capacity.wander import LONG_ROUNDS, neighbour, standing
from kcenter_core.solvers.contract import Solution

_WANDER_WORK = 5e8
_PROGRAM_TRIPS = 10_000
_PROGRAM_NODES = 2_000


def first_fit(fitter: Fitter, start: Solution, control: Control, *, prove: bool) -> Layout:
    """Tries ever harder. A time limit does not cut the heuristics short: there is no plan yet."""
    instance, count = fitter.instance, len(start.spots)
    assert instance.capacity is not None and instance.fixed_capacity is not None
    capacities = roomiest(instance.fixed_capacity, instance.capacity, count)
    check_fit(instance.demand, capacities)

    layout = fitter.layout(np.arange(count) if start.sites is None else start.sites, start.spots)
    while not fitter.holds_demand(layout) or layout.room.max() < fitter.demand.max():
        if not _enlarge_smallest(fitter, layout):
            raise no_fit(instance.demand, capacities, proven=True)
    if _packs(fitter, layout):
        return layout
    control.check()
    if count and not instance.free and (found := _on_other_sites(fitter, layout, control)):
        return found
    while _enlarge_smallest(fitter, layout):
        pass
    if _packs(fitter, layout) or _packs_anyhow(fitter, layout, control):
        return layout

    # Where every site reaches every store, no sites can do what the largest cannot.
    cut_off = instance.tabulated and count > 0 and math.isinf(instance.space.table.max())
    columns = fitter.fixed + (instance.site_count if cut_off else count)
    if columns * instance.store_count > _PROGRAM_TRIPS * (10 if prove else 1):
        raise no_fit(instance.demand, capacities, proven=False)
    choice = Choice(layout.costs, layout.room, layout.sites, count)
    choice = Choice.of(fitter, count) if cut_off else choice
    tariff, nodes = by_distance(instance), None if prove else _PROGRAM_NODES
    prices = np.where(fitter.prices(tariff, choice.costs, choice.room) < tariff.blocked, 0, np.inf)
    answer = best_fit(
        fitter, choice, prices, np.zeros(len(choice.sites)), control, node_limit=nodes
    )
    if answer.layout is None:
        control.check()
        raise no_fit(instance.demand, capacities, proven=answer.bound == math.inf)
    return answer.layout


def _packs(fitter: Fitter, layout: Layout) -> bool:
    tariff = by_distance(fitter.instance)
    fitter.split(layout, tariff)
    if layout.price < tariff.blocked:
        fitter.pack(layout, tariff, LONG_ROUNDS)
    return layout.fits


def _packs_anyhow(fitter: Fitter, layout: Layout, control: Control) -> bool:
    """Pure bin packing from random starts, with no regard for distance."""
    tariff = by_distance(fitter.instance)._replace(weight=np.zeros(len(fitter.demand)))
    until = fitter.work + _WANDER_WORK
    for _ in range(20):
        control.check()
        layout.tolls[:], layout.price = 0.0, 0.0
        layout.assignment = fitter.rng.integers(len(layout.room), size=len(fitter.demand))
        fitter.pack(layout, tariff, LONG_ROUNDS, enough=math.inf)
        if layout.fits or fitter.work > until:
            break
    return layout.fits


def _on_other_sites(fitter: Fitter, layout: Layout, control: Control) -> Layout | None:
    """For islands, where the room must be in the right places. The split price leads there."""
    instance = fitter.instance
    if not instance.tabulated or math.isfinite(instance.space.table.max()):
        return None
    tariff, until = by_distance(instance), fitter.work + _WANDER_WORK
    for _ in range(50 * len(layout.sites) * instance.site_count):
        control.check()
        bar = 1.2 * standing(layout, tariff)
        trial = neighbour(fitter, layout, tariff, bar)
        if trial is not None and trial.fits:
            return trial
        if trial is not None and standing(trial, tariff) < bar:
            layout = trial
        if fitter.work > until:
            break
    return None


def _enlarge_smallest(fitter: Fitter, layout: Layout) -> bool:
    """Swap the smallest new warehouse for the most alike larger site. False if there is none."""
    if not len(layout.sites):
        return False
    slot = int(layout.room[fitter.fixed :].argmin())
    room = fitter.site_room.copy()
    room[layout.sites] = -1.0
    smallest = layout.room[fitter.fixed + slot]
    if room.max() <= smallest:
        return False
    larger: Ints = np.flatnonzero(room >= (smallest + room.max()) / 2)
    store = layout.costs[:, fitter.fixed + slot].argmin(axis=0, keepdims=True)
    costs = fitter.instance.block(fitter.instance.sites[larger], store)
    fitter.place(layout, slot, int(larger[costs.argmin()]))
    return True
