"""What a search of the general program has found and proven so far, and the work that it took."""

import math

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers.contract import Run
from kcenter_core.solvers.program.model import Choice, Model
from kcenter_core.solvers.program.open_sites import Assigned, OpenSites
from kcenter_core.solvers.program.parameters import PROGRAM
from kcenter_core.solvers.program.relaxation import Ascent, Relaxation, bent, dearest_plan


class Standing:
    """`best` keeps every rule. `leaders` are the best sets of sites while stores may be split."""

    def __init__(self, model: Model, run: Run, *, prove: bool, tolerance: float) -> None:
        self.model, self.run, self.prove = model, run, prove
        self.dearest = dearest_plan(model)
        self.relaxation = Relaxation(bent(model, PROGRAM.heavy_fine * self.dearest))
        self.groups = self.relaxation.terms.groups
        self.count = model.kept + model.to_open
        self.budget, self.work = run.effort * PROGRAM.work, 0.0
        self.tolerance = 1e-10 if prove else tolerance
        self.best, self.bound = Assigned(None, math.inf, 0.0), 0.0
        self.root = Ascent(0.0, self.relaxation.first_prices(), np.zeros(len(model.costs)))
        self.leaders: list[OpenSites] = []
        self.leaving_factors = np.where(np.isinf(model.leaving), 4.0, 1.0)
        """On the gentle fine for leaving out each store that must be served."""
        self._settled: dict[bytes, float] = {}

    @property
    def spent(self) -> float:
        """The share of the budget that is used up."""
        return (self.work + self.relaxation.work) / self.budget

    @property
    def cutoff(self) -> float:
        """Nothing that is proven to cost this much needs a further look."""
        beyond_hope = max(self.run.hopeless * (1 + 1e-6), self.run.hopeless + 1e-9)
        return min(self.best.value * (1 - self.tolerance), self.dearest, beyond_hope)

    @property
    def target(self) -> float:
        """What an ascent aims at: the best value seen, even if its stores are still split."""
        return min(self.best.value, self.dearest, *(each.value for each in self.leaders[:1]))

    def goes_on(self, share: float) -> bool:
        """Reports, and says whether there is still reason, time and that share of the work left."""
        value, control = self.best.value, self.run.control
        shown = value if math.isfinite(value) else None
        control.report(self.spent, "Searching for a better plan", shown, min(self.bound, value))
        is_done = self.bound >= self.cutoff or value <= self.run.enough
        return not (is_done or control.expired) and self.spent < share

    def barred(self, sites: Ints) -> Bools:
        """Those that cannot open beside these sites."""
        groups = self.groups[sites]
        barred = np.isin(self.groups, groups[groups >= 0])
        barred[sites] = True
        return barred

    def priced(self, model: Model, sites: Ints, prices: Floats) -> OpenSites:
        """With a quick bound, which is the better for trying the root's prices too."""
        found = OpenSites(model, sites, prices)
        if len(prices) > len(model.weight):
            found.try_prices(self.root.prices)
        self.work += found.take_work()
        return found

    def solve(self, found: OpenSites, cutoff: float) -> bool:
        """Solves its linear program, and returns whether that is below `cutoff`."""
        # A first plan is needed even when the time is up.
        found.solve(cutoff, self.run.control if self.leaders else self.run.control.untimed())
        self.work += found.take_work()
        return found.value < cutoff

    def offer(self, found: OpenSites) -> bool:
        """Returns whether its linear program bends no rule, as a leader's must not."""
        others = [each for each in self.leaders if not np.array_equal(each.sites, found.sites)]
        if math.isinf(self.model.value_of(Choice(found.sites, found.shares))):
            return False
        self.leaders = sorted([*others, found], key=lambda each: each.value)[: PROGRAM.leaders]
        return True

    def tried(self, sites: Ints, prices: Floats, cutoff: float) -> OpenSites:
        """Under the heavy fines, so that the sites bend a rule only if they must."""
        found = self.priced(self.relaxation.model, sites, prices)
        if self.solve(found, cutoff):
            self.offer(found)
        return found

    def settle(self, found: OpenSites) -> float:
        """Give these sites whole stores under the firm rules. Returns a bound for them."""
        key, is_first = found.sites.tobytes(), self.best.choice is None
        if key not in self._settled and found.bound < self.cutoff:
            limits = PROGRAM.settling._replace(gap=self.tolerance)
            limits = PROGRAM.proof if self.prove and not is_first else limits
            control = self.run.control.untimed() if is_first else self.run.control
            assigned = found.assigned(
                self.model,
                self.cutoff,
                limits,
                control,
                widens=is_first and self.cutoff == self.dearest,
            )
            self.work += found.take_work()
            # The first plan comes from a short run, so a proof must return to its sites.
            if not (self.prove and is_first):
                self._settled[key] = assigned.bound
            self.best = min(self.best, assigned, key=lambda each: each.value)
        return self._settled.get(key, found.bound)
