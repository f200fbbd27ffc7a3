"""`minimise`: the best plan of a model that can be found in a set amount of work, and a bound.

A small model goes to HiGHS whole. For any other, dives in the Lagrangian relaxation give sets of
sites, swaps improve them, and branching on the sites raises the bound. HiGHS then sees only one
set of sites at a time. Every rule is in its programs, so the search needs to know none of them.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers.contract import Run
from kcenter_core.solvers.program.assignment import solve_program
from kcenter_core.solvers.program.lagrangian import CLOSED, OPEN, UNDECIDED
from kcenter_core.solvers.program.model import Model
from kcenter_core.solvers.program.open_sites import Assigned, OpenSites
from kcenter_core.solvers.program.parameters import PROGRAM
from kcenter_core.solvers.program.relaxation import (
    Ascent,
    Relaxation,
    bent,
    best_sites,
    dearest_plan,
)
from kcenter_core.solvers.shared.mip import Limits


def minimise(
    model: Model,
    run: Run,
    starts: Sequence[Ints] = (),
    *,
    prove: bool = False,
    only_improve: bool = False,
) -> Assigned:
    """The bound is infinite where it is proven that no plan keeps the rules.

    Each of the `starts` lists sites, the kept ones first. With `only_improve` the search stays near
    them. It ends early at a value of `run.enough`, or at a bound above `run.hopeless`.
    """
    model = model.tightened()
    if model.costs.size <= PROGRAM.small_pairs and not run.control.expired:
        limits = Limits(nodes=None if prove else PROGRAM.small_nodes)
        choice, bound, _ = solve_program(model, run.control, limits)
        value = math.inf if choice is None else model.value_of(choice)
        if math.isfinite(value) or bound == math.inf:
            return Assigned(choice, value, min(max(0.0, bound), value))
    search = _Search(model, run, prove=prove)
    search.find_plans(starts, only_improve=only_improve)
    if not only_improve:
        search.branch()
    best, bound = search.best, min(search.bound, search.best.value)
    return best._replace(bound=math.inf if bound >= search.dearest else bound)


class _Node(NamedTuple):
    bound: float
    order: int
    states: Ints
    prices: Floats


class _Search:
    def __init__(self, model: Model, run: Run, *, prove: bool) -> None:
        self._model, self._run, self._prove = model, run, prove
        self.dearest = dearest_plan(model)
        self._bent = bent(model, self.dearest)
        self._relaxation = Relaxation(self._bent)
        self._groups = self._relaxation.terms.groups
        self._count = model.kept + model.to_open
        self._rng = np.random.default_rng(run.seed)
        self._budget = run.effort * PROGRAM.budget(model.costs.size)
        self._tolerance = 1e-10 if prove else PROGRAM.tolerance
        self._seen: dict[bytes, float] = {}
        """For each set of sites, a value that it is known not to beat."""
        self._settled: dict[bytes, float] = {}
        """The same, for the sets that have been given whole stores."""
        self._leaders: list[OpenSites] = []
        self._work = 0.0
        self.best, self.bound = Assigned(None, math.inf, 0.0), 0.0
        self._root = Ascent(0.0, self._relaxation.first_prices(), np.zeros(len(model.costs)))

    @property
    def _spent(self) -> float:
        """The share of the budget that is used up."""
        return (self._work + self._relaxation.work) / self._budget

    @property
    def _cutoff(self) -> float:
        """Nothing that is proven to cost this much needs a further look."""
        beyond_hope = max(self._run.hopeless * (1 + 1e-6), self._run.hopeless + 1e-9)
        return min(self.best.value * (1 - self._tolerance), self.dearest, beyond_hope)

    @property
    def _target(self) -> float:
        """What the ascent aims at: the best value seen, even if its stores are still split."""
        return min(self.best.value, self.dearest, *(each.value for each in self._leaders[:1]))

    def _goes_on(self, share: float) -> bool:
        value, control = self.best.value, self._run.control
        shown = value if math.isfinite(value) else None
        control.report(self._spent, "Searching for a better plan", shown, min(self.bound, value))
        is_done = self.bound >= self._cutoff or value <= self._run.enough
        return not (is_done or control.expired) and self._spent < share

    def find_plans(self, starts: Sequence[Ints], *, only_improve: bool) -> None:
        """Ends with a plan that keeps every rule, if one can be found at all."""
        completed = [self._completed(sites) for sites in starts or [np.arange(self._model.kept)]]
        given = list(filter(None, map(self._tried, completed)))
        if self._model.to_open and not only_improve:
            self._raise_root(PROGRAM.root_steps // 3)
            given += filter(None, [self._dive(at_random=False)])
        for found in sorted(given, key=lambda each: each.value)[: 2 if only_improve else 1]:
            self._descend(found)
        if self._model.to_open and not only_improve:
            self._raise_root(PROGRAM.root_steps)
            idle = 0
            while idle < PROGRAM.dives(self._model.costs.size) and self._goes_on(
                PROGRAM.dive_share
            ):
                if self.bound >= self._target * (1 - self._tolerance):
                    break
                before = self._target
                if dived := self._dive(at_random=True):
                    self._descend(dived)
                idle = 0 if self._target < before * (1 - self._tolerance) else idle + 1
        self._settle_leaders(given)

    def _settle_leaders(self, fallbacks: list[OpenSites]) -> None:
        for rank, found in enumerate([*self._leaders, *fallbacks]):
            if self.best.choice is None or (rank < PROGRAM.settled_sets and self._goes_on(1.0)):
                self._settle(found)

    def _completed(self, start: Ints) -> Ints:
        """Each site that it lacks is the one that gains most, if the others have no capacity."""
        relaxation, sites = self._relaxation, start.tolist()
        if len(sites) == self._count:
            return np.sort(start)
        table, prices = relaxation.reduced_costs(relaxation.no_prices), relaxation.no_prices
        worst = np.where(np.isinf(table).any(axis=0), self._bent.leaving, table.max(axis=0))
        for _ in range(self._count - len(start)):
            prices[: len(worst)] = np.minimum(worst, table[sites].min(axis=0, initial=np.inf))
            values = np.where(self._barred(np.array(sites)), np.inf, relaxation.site_values(prices))
            sites += best_sites(values, self._groups, 1).tolist()
        return np.sort(sites)

    def _barred(self, sites: Ints) -> Bools:
        """Those that cannot open beside these sites."""
        groups = self._groups[sites.astype(np.int64)]
        return np.isin(np.arange(len(self._groups)), sites) | np.isin(
            self._groups, groups[groups >= 0]
        )

    def _tried(
        self, sites: Ints, prices: Floats | None = None, cutoff: float = math.inf
    ) -> OpenSites | None:
        """The sites with their linear program solved, unless they cannot beat `cutoff`."""
        if len(sites) != self._count or self._seen.get(sites.tobytes(), -math.inf) >= cutoff:
            return None
        return self._solved(self._priced(sites, prices), cutoff)

    def _priced(self, sites: Ints, prices: Floats | None) -> OpenSites:
        found = OpenSites(self._bent, sites, self._root.prices if prices is None else prices)
        self._work, found.work = self._work + found.work, 0.0
        return found

    def _solved(self, found: OpenSites, cutoff: float) -> OpenSites | None:
        # A first plan is needed even when the time is up.
        found.solve(cutoff, self._run.control if self._leaders else self._run.control.untimed())
        self._work, found.work = self._work + found.work, 0.0
        self._seen[found.sites.tobytes()] = found.value if found.value < cutoff else cutoff
        if found.value >= cutoff:
            return None
        others = [each for each in self._leaders if not np.array_equal(each.sites, found.sites)]
        self._leaders = sorted([*others, found], key=lambda each: each.value)[: PROGRAM.leaders]
        return found

    def _settle(self, found: OpenSites) -> float:
        """Give these sites whole stores and firm rules. Returns a bound for them."""
        key, is_first = found.sites.tobytes(), self.best.choice is None
        if key not in self._settled and found.bound < self._cutoff:
            limits = PROGRAM.proof if self._prove and not is_first else PROGRAM.settling
            control = self._run.control.untimed() if is_first else self._run.control
            cutoff = min(self.best.value, self.dearest if is_first else self._cutoff)
            assigned = found.assigned(
                self._model, cutoff, limits._replace(widens=is_first), control
            )
            self._work, found.work = self._work + found.work, 0.0
            self._settled[key] = assigned.bound
            self.best = min(self.best, assigned, key=lambda each: each.value)
        return self._settled.get(key, found.bound)

    def _raise_root(self, steps: int) -> None:
        relaxation, prices = self._relaxation, self._root.prices
        found = relaxation.ascend(
            prices, relaxation.undecided, steps, self._target, self._run.control,
            enough=min(self._cutoff, self._target * (1 - self._tolerance / 2)),
        )  # fmt: skip
        self._root, self.bound = found, max(self.bound, found.bound)

    def _dive(self, *, at_random: bool) -> OpenSites | None:
        """Open the sites that the relaxation favours, a few at a time. Its prices follow."""
        states, ascent = self._relaxation.undecided.copy(), self._root
        at_once = math.ceil(self._model.to_open / PROGRAM.dive_rounds)
        while waiting := self._count - int((states == OPEN).sum()):
            favour = ascent.opened + 1e-9
            if at_random and waiting > self._model.to_open / 2:
                favour = favour / self._rng.exponential(size=len(favour))
            values = np.where(states == UNDECIDED, -favour, np.inf)
            if not len(sites := best_sites(values, self._groups, min(waiting, at_once))):
                return None
            states[self._barred(sites)], states[sites] = CLOSED, OPEN
            if len(sites) < waiting:
                target, control = self._target * 1.01, self._run.control
                ascent = self._relaxation.ascend(
                    ascent.prices, states, PROGRAM.dive_steps, target, control
                )
        return self._tried(np.flatnonzero(states == OPEN), ascent.prices)

    def _descend(self, found: OpenSites) -> None:
        """Take better neighbours until those that look best are all worse."""
        while self._model.to_open and self._goes_on(1.0):
            cutoff = found.value * (1 - max(self._tolerance / 10, 1e-9))
            trials = (self._solved(each, cutoff) for each in self._neighbours(found, cutoff))
            if (better := next(filter(None, trials), None)) is None:
                return
            found = better

    def _neighbours(self, found: OpenSites, cutoff: float) -> Iterator[OpenSites]:
        """First with every warehouse on the best site for its own stores, and then single swaps."""
        relaxation, kept = self._relaxation, self._model.kept
        (table, leaving), prices = found.costs(), found.prices.copy()
        table += np.outer(found.site_prices, self._model.weight)
        terms, stores = relaxation.terms, len(leaving)
        loads = np.where(found.site_prices > 0, terms.room[found.sites], terms.least[found.sites])
        own = terms.opening[found.sites] - found.site_prices * loads
        bounds, moved = np.full((self._count, len(self._groups)), np.inf), found.sites.copy()
        for slot in range(kept, self._count):
            # Without this warehouse each store is worth what its next best one costs.
            others = np.delete(table, slot, axis=0).min(axis=0, initial=np.inf)
            prices[:stores] = np.minimum(others, leaving)
            rest = relaxation.value_without_sites(prices) + own.sum() - own[slot]
            values = rest + relaxation.site_values(prices)
            bounds[slot] = np.where(self._barred(np.delete(found.sites, slot)), np.inf, values)
            moved[slot] = np.where(self._barred(np.delete(moved, slot)), np.inf, values).argmin()
            bounds[slot, found.sites[slot]] = np.inf
        hopeful = []
        for rank, at in enumerate([-1, *np.argsort(bounds, axis=None)[: PROGRAM.priced_swaps]]):
            sites, (slot, site) = found.sites.copy(), divmod(at, bounds.shape[1])
            if rank and bounds[slot, site] >= cutoff:
                break
            sites[slot] = site
            sites = np.sort(sites if rank else moved)
            if self._seen.get(sites.tobytes(), -math.inf) < cutoff:
                hopeful.append(self._priced(sites, found.prices))
        hopeful = sorted((each for each in hopeful if each.bound < cutoff), key=lambda it: it.bound)
        yield from hopeful[: PROGRAM.solved_swaps]

    def branch(self) -> None:
        """Best-first branch and bound on which sites open."""
        order, floor = count(1), math.inf
        nodes = [_Node(self.bound, 0, self._relaxation.undecided, self._root.prices)]
        while nodes and self._goes_on(math.inf if self._prove else self._branching_share):
            node = heapq.heappop(nodes)
            bound, children, prices = self._explore(node)
            for states in children:
                heapq.heappush(nodes, _Node(bound, next(order), states, prices))
            floor = floor if children else min(floor, bound)
            self.bound = max(self.bound, min(floor, self._cutoff, *(it.bound for it in nodes[:1])))

    @property
    def _branching_share(self) -> float:
        """A large model whose gap is already narrow is not worth the whole budget."""
        is_narrow = self.bound >= self.best.value * (1 - PROGRAM.narrow_gap)
        return min(1.0, PROGRAM.budget(0) * self._run.effort / self._budget) if is_narrow else 1.0

    def _explore(self, node: _Node) -> tuple[float, list[Ints], Floats]:
        """The node's bound, the states of its children, and the prices for them to start from."""
        relaxation, states, cutoff = self._relaxation, node.states.copy(), self._cutoff
        waiting = self._count - int((states == OPEN).sum())
        self._work += 3e5
        if node.bound >= cutoff:
            return node.bound, [], node.prices
        if waiting == 0:
            found = self._priced(np.flatnonzero(states == OPEN), node.prices)
            self._solved(found, cutoff)
            return max(node.bound, self._settle(found)), [], node.prices
        ascent = relaxation.ascend(
            node.prices, states, PROGRAM.node_steps, self._target * 1.002, self._run.control,
            enough=cutoff, pace=PROGRAM.node_pace,
        )  # fmt: skip
        bound = max(node.bound, ascent.bound)
        if bound >= cutoff:
            return bound, [], ascent.prices
        values = np.where(states == UNDECIDED, relaxation.site_values(ascent.prices), np.inf)
        chosen = best_sites(values, self._groups, waiting)
        # A site that opens displaces one of those chosen, at best the one of highest value.
        states[(states == UNDECIDED) & (ascent.bound + values - values[chosen].max() >= cutoff)] = (
            CLOSED
        )
        opened = np.where(states == UNDECIDED, ascent.opened, -1.0)
        doubt = np.where(states == UNDECIDED, np.minimum(opened, 3 * (1 - opened)), -np.inf)
        site = int(doubt.argmax() if doubt.max() > 0.05 else opened.argmax())
        without = states.copy()
        without[site] = CLOSED
        states[self._barred(np.array([site]))], states[site] = CLOSED, OPEN
        return bound, [states, without], ascent.prices
