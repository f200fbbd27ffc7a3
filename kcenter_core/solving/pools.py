"""The places that the general program chooses among, and bounds that hold for all places."""

import math

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.errors import InfeasibleError, counted
from kcenter_core.model.geometry import to_points
from kcenter_core.model.objectives import MAX
from kcenter_core.model.travel import Warehouses, joined, picked
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.median.aggregation import grouped, spread_of_points, spread_of_sites
from kcenter_core.solvers.program.parameters import PROGRAM
from kcenter_core.solvers.program.relaxation import best_sites, relaxed
from kcenter_core.solvers.shared.farthest import extended
from kcenter_core.solvers.shared.nearby import spots_around, usual_reach
from kcenter_core.solving.modelling import Modeller, without_rules
from kcenter_core.solving.on_pool import Pool, with_start
from kcenter_core.solving.prepare import prepare, to_solution, to_spots, to_warehouses
from kcenter_core.solving.task import Task, check_room

_PRICING_ROUNDS = 5
_BATCH_PAIRS = 2_000_000
_FREE_SPOTS = 300
_FEW_STORES = 25


def _pool_size(task: Task, pairs: int) -> int:
    return max(pairs // len(task.problem.stores), 4 * task.count)


def fits_one_model(task: Task) -> bool:
    travel = network_of(task.problem).travel
    is_listed = task.problem.placement != "free" and travel.slack == 0
    return is_listed and travel.site_count <= _pool_size(task, PROGRAM.most_pairs)


class ListedPlaces:
    """Listed or road sites. If there are too many for one model, the prices pick the pool."""

    def __init__(self, task: Task) -> None:
        self._task, self._network = task, network_of(task.problem)
        self._sites: Ints = np.empty(0, dtype=np.int64)
        if task.count:
            self._sites = self._network.distinct_vacant_sites(task.fixed.origins)
            self._check_groups()
            check_room(task, len(self._sites))
        self._chosen = self._sites
        if len(self._sites) > _pool_size(task, PROGRAM.most_pairs):
            self._chosen = self._spread(_pool_size(task, PROGRAM.most_pairs // 4))
        has_all = len(self._chosen) == len(self._sites)
        self.is_complete = not task.count or (has_all and self._network.travel.slack == 0)

    def _check_groups(self) -> None:
        network, count = self._network, self._task.count
        most = len(self._one_of_each_group(np.zeros(len(self._sites)), count))
        is_barred = network.shares_a_group(self._task.fixed.origins).any()
        if most < count and (most < len(self._sites) or is_barred):
            raise InfeasibleError(
                f"Only one site of each group may open, which leaves room for {most:,} and not "
                f"{counted(count, 'new warehouse')}. Lower k, or add sites."
            )

    def _one_of_each_group(self, values: Floats, count: int) -> Ints:
        return self._sites[best_sites(values, self._network.groups[self._sites], count)]

    def _spread(self, count: int) -> Ints:
        problem = self._task.problem
        places = self._network.travel.coordinates[self._sites]
        points = to_points(places, on_globe=problem.geographic) if problem.has_positions else None
        spread = self._sites[spread_of_points(points, len(self._sites), count, self._task.count)]
        return np.union1d(
            spread, self._one_of_each_group(np.zeros(len(self._sites)), self._task.count)
        )

    def _with_fixed(self, sites: Ints) -> Warehouses:
        return joined(self._task.fixed, self._network.on_sites(sites))

    def pool(self, starts: list[Warehouses]) -> Pool:
        """Of a start only the sites still on offer count, and the search adds any that it lacks."""
        network, kept, rows = self._network, len(self._task.fixed.origins), []
        for start in starts if self._task.count else []:
            sites = np.intersect1d(network.site_numbers[start.origins], self._sites)
            rows.append(
                sites[best_sites(np.zeros(len(sites)), network.groups[sites], self._task.count)]
            )
            self._chosen = np.union1d(self._chosen, sites)
        numbered = (kept + np.searchsorted(self._chosen, sites) for sites in rows)
        return Pool(
            self._with_fixed(self._chosen), [np.append(np.arange(kept), at) for at in numbered]
        )

    def bound(self, modeller: Modeller, best: Warehouses, value: float, run: Run) -> float:
        """Column generation: the pool gives prices, at which every site is then valued."""
        kept, count, bound, prices = modeller.kept, modeller.to_open, 0.0, None
        size = _pool_size(self._task, PROGRAM.most_pairs // 4)
        for done in range(_PRICING_ROUNDS):
            run.control.report(done / _PRICING_ROUNDS, "Proving how good the plan is")
            self._chosen = np.union1d(self._chosen, best.origins[kept:])
            relaxation = relaxed(modeller.model(modeller.reach(self._with_fixed(self._chosen))))
            ascent = relaxation.ascend_from(prices, value, run)
            prices = ascent.prices
            values = self._values(modeller, prices)
            least = best_sites(values, self._network.groups[self._sites], count)
            fixed = (
                relaxation.value_without_sites(prices) + relaxation.site_values(prices)[:kept].sum()
            )
            bound = max(bound, float(fixed + values[least].sum()))
            is_settled = bound >= ascent.bound - 1e-3 * abs(ascent.bound) or bound > run.hopeless
            in_use = self._chosen[ascent.opened[kept:] > 1e-3]
            self._chosen = np.union1d(in_use, self._best_all_over(values, size))
            self._chosen = np.union1d(self._chosen, self._sites[least])
            if is_settled or run.control.expired:
                break
        return bound

    def _best_all_over(self, values: Floats, count: int) -> Ints:
        """The best sites crowd on a few spots, so half are the best of each part of the map."""
        problem, order = self._task.problem, np.argsort(values, kind="stable")
        if not problem.has_positions:
            return self._sites[order[:count]]
        places = self._network.travel.coordinates[self._sites]
        points = to_points(places, on_globe=problem.geographic)
        part = grouped(points, np.ones(len(points)), count // 2 + 1)[0]
        leaders = order[np.unique(part[order], return_index=True)[1]]
        return self._sites[np.union1d(leaders, order[: count // 2])]

    def _values(self, modeller: Modeller, prices: Floats) -> Floats:
        batches = math.ceil(len(self._sites) * len(modeller.weight) / _BATCH_PAIRS)
        values = []
        for sites in np.array_split(self._sites, min(batches, len(self._sites))):
            model = modeller.model(modeller.reach(self._with_fixed(sites)))
            values.append(relaxed(model).site_values(prices)[modeller.kept :])
        return np.concatenate(values)


class FreePlaces:
    """Any allowed point. The pool holds the starts, a spread of the stores, and the sources."""

    is_complete = False

    def __init__(self, task: Task) -> None:
        self._task, self._plain = task, without_rules(task.problem, MAX)
        self._instance = prepare(self._plain, task.fixed, task.control)
        check_room(task, self._instance.site_count)

    def _pool(self, spots: Floats, starts: int) -> Pool:
        """The first `starts` sets of spots are starts."""
        task, kept = self._task, len(self._task.fixed.origins)
        places = to_warehouses(self._plain, self._instance, Solution(spots))
        own = (kept + at * task.count + np.arange(task.count) for at in range(starts))
        return Pool(joined(task.fixed, places), [np.append(np.arange(kept), at) for at in own])

    def pool(self, starts: list[Warehouses]) -> Pool:
        task, instance, sources = self._task, self._instance, self._task.problem.sources
        given = (to_solution(self._plain, instance, start) for start in starts)
        spots = [extended(instance, start, task.count).spots for start in given]
        count = min(_FREE_SPOTS, _pool_size(task, PROGRAM.most_pairs // 4))
        spots.append(
            instance.sites[spread_of_sites(instance, max(count, 2 * task.count), task.count)]
        )
        if sources is not None:
            spots.append(
                instance.allowed(to_points(sources.coordinates, on_globe=instance.on_globe))
            )
        if instance.store_count <= _FEW_STORES:
            # A rule about reach is often kept only between stores, and not on any of them.
            first, second = np.triu_indices(instance.store_count, 1)
            middles = instance.on_surface(
                (instance.space.stores[first] + instance.space.stores[second]) / 2
            )
            spots.append(instance.allowed(middles))
        return self._pool(np.vstack(spots), len(starts))

    def around(self, best: Warehouses, level: int) -> Pool:
        """These warehouses, and a grid round each that is finer at each `level`."""
        kept = len(self._task.fixed.origins)
        new = picked(best, slice(kept, None))
        spots = to_spots(self._plain, new)
        step = usual_reach(self._instance, spots) / 8 / 3**level
        pool = self._pool(spots_around(self._instance, spots, step, 2)[len(spots) :], 0)
        return with_start(pool, best, kept)
