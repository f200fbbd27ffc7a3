"""Service targets: the fewest warehouses that bring stores within a limit."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from numbers import Real

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control, Progress
from kcenter_core.errors import InfeasibleError, InputError, NotFoundError, name_some
from kcenter_core.model.objectives import COVERAGE, MAX, lenient
from kcenter_core.model.plan import Plan, capacities_at, minimums_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.problem_checks import amount
from kcenter_core.model.travel import TabulatedTravel, at_coordinates, joined
from kcenter_core.network.resolved import network_of
from kcenter_core.places.region import region_of
from kcenter_core.solvers.capacity.refusals import check_capacity
from kcenter_core.solvers.registry import DEFAULT_ALGORITHM, algorithm_named
from kcenter_core.solving.search import check_request, most_warehouses, search
from kcenter_core.travel.sources import variant

_SHARE_ROUNDING = 1e-12
_PROOF_MARGIN = 1e-9
_CURVE_POINTS = 1_000


@dataclass(frozen=True)
class Fewest:
    """The smallest plan found that meets the target. Below `fewest_possible`, none can."""

    plan: Plan
    fewest_possible: int
    limit: float
    share: float

    @property
    def proven(self) -> bool:
        return self.plan.k == self.fewest_possible


class OutOfReachError(InfeasibleError):
    """The target was met by no number of warehouses. `smallest_limit` is in the plans' unit."""

    stores: Ints
    smallest_limit: float


def fewest_warehouses(
    problem: Problem,
    limit: float,
    *,
    share: float = 1.0,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    time_limit: float | None = None,
    control: Control | None = None,
) -> Fewest:
    """The fewest warehouses that bring every store, or a `share` of demand, within `limit`.

    Args:
        problem: Its own objective, priorities and unserved cost play no part. Its other rules
            hold, and existing warehouses count.
        limit: In the plans' unit, and the same for all stores.
        share: Of the demand. 1 means every store.
        algorithm, seed: As for `solve`.
        time_limit: In seconds, for the whole search.

    Returns:
        The `plan`, the `fewest_possible`, and whether the two are `proven` equal.

    Raises:
        KCenterError: No number is enough. It names the stores and the smallest limit that works.

    Example:
        >>> kc.fewest_warehouses(problem, 2.0).proven
        True
    """
    question = _question(problem, limit, share)
    check_request(question, max(1, question.existing_count), algorithm_named(algorithm))
    control = (control or Control()).part(time_limit=amount("time_limit", time_limit))
    trials = _Trials(question, float(limit), float(share), algorithm, seed, control)
    check_capacity(question, trials.most)
    trips, fit = _shortest_trips(question, control)
    trials.check_reach(trips, fit or question.has_minimums)

    k = trials.fewest_possible
    while not trials.attempt(k):
        control.check()
        if k == trials.most:
            raise trials.give_up()
        # With minimums, a failure says nothing about fewer warehouses, so no number is skipped.
        k = k + 1 if question.has_minimums else min(trials.most, trials.next_guess(k))
    while trials.best.k - trials.missed > 1 and not control.expired:
        trials.attempt((trials.missed + trials.best.k) // 2)
    if not question.has_minimums:
        trials.tighten_proof()
    plan = trials.best
    if control.expired and plan.k > trials.fewest_possible:
        plan = replace(plan, notes=(*plan.notes, "The search for fewer warehouses was cut short."))
    return Fewest(plan, trials.fewest_possible, trials.limit, trials.share)


def service_curve(plan: Plan) -> pd.DataFrame:
    """The `demand_share` and `store_share` served within each `distance`, in the plan's unit.

    Returns:
        A step curve from 0. Of very many steps an even selection is given, each still exact.
        It ends below 1 where demand goes unserved.

    Example:
        >>> kc.service_curve(plan)["demand_share"].tolist()[-1]
        1.0
    """
    demand = plan.flow_demand
    distances, step = np.unique(np.append(plan.flows.trips.costs, 0.0), return_inverse=True)
    stores = np.searchsorted(np.sort(plan.longest_trips), distances, side="right")
    served = np.cumsum(np.bincount(step[:-1], demand, len(distances))) if demand.any() else stores
    table = pd.DataFrame(
        {
            "distance": distances,
            "demand_share": served / ((served[-1] + plan.unserved_demand) or 1),
            "store_share": stores / len(plan.assignment),
        }
    )
    if len(table) <= _CURVE_POINTS:
        return table
    levels = np.linspace(0.0, 1.0, _CURVE_POINTS // 3)
    rows = [np.searchsorted(table[name], levels * table[name].iloc[-1]) for name in table]
    return table.iloc[np.unique(rows)].reset_index(drop=True)


def _question(problem: Problem, limit: float, share: float) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError("Give a Problem, such as Problem(read_locations(path)).")
    if amount("service_limit", limit) is None:
        raise InputError("A service target needs a limit.")
    if not problem.has_trips:
        raise InputError("A service target needs the lengths of trips, not only their prices.")
    if not isinstance(share, Real) or not 0 < float(share) <= 1:
        raise InputError(f"The share of demand must be above 0 and at most 1, not {share!r}.")
    stores, goal = problem.stores.without_priorities(), MAX if share == 1 else COVERAGE
    return variant(
        problem,
        stores=stores,
        objective=goal.name,
        service_share=None,
        service_limit=limit,
        unserved_cost=None,
    )


def _shortest_trips(problem: Problem, control: Control) -> tuple[Floats, bool]:
    """Each store's trip with a warehouse on every allowed site, and whether those loads fit."""
    travel, demand = network_of(problem).travel, problem.stores.demand
    fixed = network_of(problem).existing
    if problem.placement == "free":
        if (region := region_of(problem)) is None:
            return np.zeros(len(demand)), not problem.has_capacity
        sites = joined(fixed, at_coordinates(region.nearest(problem.stores.coordinates)))
        return travel.trips(sites, travel.nearest(sites)).costs, not problem.has_capacity
    sites = joined(
        fixed,
        network_of(problem).on_sites(
            np.flatnonzero(network_of(problem).vacant_sites(fixed.origins))
        ),
    )
    if isinstance(travel, TabulatedTravel):
        table = travel.table(control.part(0.0, 0.0))
        nearest, trips = np.zeros(len(demand), dtype=np.int64), np.full(len(demand), np.inf)
        for at, origin in enumerate(sites.origins):
            nearer = table[origin] < trips
            nearest[nearer], trips[nearer] = at, table[origin, nearer]
    else:
        nearest = travel.nearest(sites)
        trips = travel.trips(sites, nearest).costs
    fit = np.bincount(nearest, demand, len(sites.origins)) <= capacities_at(problem, sites.origins)
    return trips, bool(fit.all())


def _most_with_minimums(problem: Problem) -> int:
    """Beyond this number, even the smallest minimums add up to more than the demand."""
    network, kept = network_of(problem), problem.existing_count
    origins = np.append(network.existing.origins, np.arange(network.travel.site_count))
    least = minimums_at(problem, origins)
    totals = least[:kept].sum() + np.cumsum(np.sort(least[kept:]))
    return max(1, kept + int((totals <= lenient(float(problem.stores.demand.sum()))).sum()))


class _Trials:
    """The numbers of warehouses tried so far, and what they show."""

    best: Plan
    """The smallest plan that meets the target, once there is one."""

    def __init__(
        self,
        problem: Problem,
        limit: float,
        share: float,
        algorithm: str,
        seed: int,
        control: Control,
    ) -> None:
        self.problem, self.limit, self.share = problem, limit, share
        self.algorithm, self.seed, self.control = algorithm, seed, control
        sites = most_warehouses(problem, control.part(0.0, 0.0)) - problem.existing_count
        self.most = problem.existing_count + (
            sites if problem.split else min(sites, len(problem.stores))
        )
        if problem.has_minimums and problem.listed_sites is not None:
            self.most = min(self.most, _most_with_minimums(problem))
        self.fewest_possible = max(1, problem.existing_count)
        self.missed = self.fewest_possible - 1
        """The largest k at which no plan was found to meet the target."""
        self._outcomes: dict[int, Plan | InfeasibleError] = {}

    def attempt(self, k: int) -> bool:
        """Solve for k and record what that shows. True if the plan meets the target."""
        try:
            plan = self._outcomes[k] = self._solve(k)
        except InfeasibleError as error:
            self._outcomes[k], impossible = error, not isinstance(error, NotFoundError)
        else:
            if self._met_by(plan):
                self.best, self.missed = plan, min(self.missed, k - 1)
                return True
            allowed = lenient(self.limit) if self.share == 1 else 1 - self.share
            impossible = (plan.lower_bound or 0.0) > allowed * (1 + _PROOF_MARGIN) + _SHARE_ROUNDING
        self.missed = max(self.missed, k)
        if impossible and (k == self.fewest_possible or not self.problem.has_minimums):
            self.fewest_possible = max(self.fewest_possible, k + 1)
        return False

    def _solve(self, k: int) -> Plan:
        # How many trials are to come is unknown, so each fills a fifth of what is left of the bar.
        done = 1 - 0.8 ** len(self._outcomes)

        def forward(step: Progress) -> None:
            self.control.report(done + 0.2 * (1 - done) * step.fraction, f"Trying k = {k}")

        forward(Progress(0.0, ""))
        check_capacity(self.problem, k)
        plans = [plan for plan in self._outcomes.values() if isinstance(plan, Plan)]
        start = max((plan for plan in plans if plan.k < k), key=lambda plan: plan.k, default=None)
        control = self.control.redirect(forward, time_limit=self.control.seconds_left / 4)
        return search(
            self.problem,
            k,
            self.algorithm,
            self.seed,
            control=control,
            start=start,
            serves_all=True,
        )

    def next_guess(self, k: int) -> int:
        """On a surface, the longest trip falls with the square root of k."""
        plan = self._outcomes[k]
        if self.share < 1 or self.limit == 0 or not isinstance(plan, Plan):
            return 2 * k
        return math.ceil(k * min(max(plan.value / self.limit, 1.1), 2.0) ** 2)

    def tighten_proof(self) -> None:
        """Look for the largest k whose bound rules it out, between those tried."""
        while not self.control.expired:
            unproven = min(k for k in self._outcomes if k >= self.fewest_possible)
            plan = self._outcomes[unproven]
            if unproven == self.fewest_possible or getattr(plan, "lower_bound", 0.0) is None:
                return
            self.attempt((self.fewest_possible + unproven) // 2)

    def _met_by(self, plan: Plan) -> bool:
        if self.share == 1:
            return self._meets(plan.longest_trips)
        return plan.share_within(self.limit) >= self.share - _SHARE_ROUNDING

    def _meets(self, trips: Floats) -> bool:
        if self.share == 1:
            return bool(trips.max() <= lenient(self.limit))
        within = np.average(trips <= lenient(self.limit), weights=self.problem.stores.demand)
        return bool(within >= self.share - _SHARE_ROUNDING)

    def check_reach(self, trips: Floats, fit: bool) -> None:
        """Refuse if these shortest trips miss the target. If they do not `fit`, some are longer."""
        if np.isinf(trips).any() or self._meets(trips):
            # The solver has its own words for stores that nothing can reach.
            return
        if not fit:
            self.attempt(self.most)
            raise self.give_up()
        if network_of(self.problem).travel.slack > 0:
            tried = "To save memory only some junctions were tried, and none of those is"
            raise self._out_of_reach(trips, tried, "The smallest limit found to work is")
        raise self._out_of_reach(trips, "No allowed site is", "The smallest limit that works is")

    def give_up(self) -> InfeasibleError:
        """Why a warehouse wherever one can help still misses the target."""
        plans = [plan for plan in self._outcomes.values() if isinstance(plan, Plan)]
        plan = self._outcomes[self.most]
        if self.problem.has_minimums and plans:
            plan = min(plans, key=lambda each: each.value)
        if not isinstance(plan, Plan):
            return plan
        opening = f"Even with {plan.k:,} warehouses, the search found none with room"
        sure = self.share == 1 and plan.optimal
        ending = "The smallest limit " + ("that works is" if sure else "found to work is")
        return self._out_of_reach(plan.longest_trips, opening, ending)

    def _out_of_reach(self, trips: Floats, opening: str, ending: str) -> OutOfReachError:
        stores, unit = self.problem.stores, network_of(self.problem).travel.unit
        order = np.argsort(trips)
        served = np.cumsum(stores.demand[order])
        enough = np.searchsorted(served, (self.share - _SHARE_ROUNDING) * served[-1])
        smallest = float(trips[order[-1 if self.share == 1 else enough]])
        beyond = order[trips[order] > lenient(self.limit)][::-1]
        # Rounded up, so that the limit works as it is written.
        written = Context(6, ROUND_CEILING).create_decimal(repr(smallest)).normalize()
        error = OutOfReachError(
            f"{opening} within {f'{self.limit:,g} {unit}'.strip()} of "
            f"{name_some(stores.names[beyond], len(beyond))}. "
            f"{ending} {f'{written:,f} {unit}'.strip()}."
        )
        error.stores, error.smallest_limit = beyond, smallest
        return error
