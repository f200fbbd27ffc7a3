"""What a reader is told about a plan: the same in the workbook, the report and the terminal."""

from dataclasses import dataclass
from functools import cached_property

from kcenter_core.analysis.changes import Changes, changes, today
from kcenter_core.analysis.cost_curve import NEAR_CHEAPEST, SMALL_GAIN, Sweep
from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.errors import InfeasibleError, InputError
from kcenter_core.export import wording
from kcenter_core.export.assumptions import (
    method_in_words,
    prices_in_words,
    reading_in_words,
    settings_in_words,
)
from kcenter_core.export.cautions import coverage_sentences, plan_warnings
from kcenter_core.export.key_figures import Figure, key_figures
from kcenter_core.export.promises import promise_findings
from kcenter_core.export.summary import (
    example_price_caveats,
    examples_in_use,
    yearly_cost_if_known,
)
from kcenter_core.export.unserved import unserved_among, unserved_words
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan


@dataclass(frozen=True, eq=False)
class Briefing:
    """`caveats` are the caller's own remarks."""

    plan: Plan
    sweep: Sweep | None = None
    costs: CostModel | None = None
    miles: bool = False
    caveats: tuple[str, ...] = ()
    firmness: Firmness | None = None

    def __post_init__(self) -> None:
        if self.firmness is not None and self.firmness.plan.fingerprint != self.plan.fingerprint:
            raise InputError("That firmness is of another plan. Work it out for this one.")

    @property
    def prices(self) -> CostModel | None:
        swept = None if self._own_sweep is None else self._own_sweep.costs
        return self.costs or self.plan.problem.costs or swept

    @cached_property
    def _own_sweep(self) -> Sweep | None:
        """A sweep of other stores says nothing about this plan."""
        if self.sweep is None:
            return None
        ours, its = self.plan.problem.stores, self.sweep.problem.stores
        return self.sweep if ours.same_places(its) else None

    @cached_property
    def curve(self) -> Sweep | None:
        """The sweep at these prices."""
        if self._own_sweep is None:
            return None
        priced = yearly_cost_if_known(next(iter(self._own_sweep.plans.values())), self.prices)
        return self._own_sweep.priced(self.prices if priced else None)

    @property
    def changes(self) -> Changes | None:
        """From today's network to the plan, where there is one that reaches every store."""
        return self._against_today if isinstance(self._against_today, Changes) else None

    @cached_property
    def _against_today(self) -> Changes | InfeasibleError | None:
        if self.plan.problem.existing is None:
            return None
        try:
            return changes(today(self.plan.problem), self.plan)
        except InfeasibleError as error:
            return error

    def figures(self) -> dict[str, list[Figure]]:
        """The same rows for "Today", where it is known, and for "Proposal"."""
        before = {} if self.changes is None else {"Today": self.changes.before}
        plans = before | {"Proposal": self.plan}
        return dict(zip(plans, key_figures(plans.values(), self.prices, self.miles), strict=True))

    def findings(self) -> list[str]:
        plan = self.plan
        reached = wording.objective_value(plan.problem, plan.value, self.miles)
        kept = plan.problem.existing_count
        said = [
            f"{wording.count(plan.k, 'warehouse')}{f' ({kept} existing)' if kept else ''} for "
            f"{wording.count(len(plan.problem.stores), 'store')}: {reached}"
            f"{' (estimated)' if plan.estimated else ''}.",
            f"{wording.bound_words(plan)}.",
        ]
        if short := unserved_words(plan):
            said.append(f"{short}.")
        said += promise_findings(plan, self.miles)
        if gain := wording.gain_words(plan):
            said.append(f"That is {gain}.")
        if self.changes is not None:
            said.append(f"Against today, {changes_in_words(self.changes)}")
        return said

    def notes(self) -> list[str]:
        """Whatever should be known before the figures are trusted."""
        plan, problem = self.plan, self.plan.problem
        examples = example_price_caveats(problem, self.prices)
        notes = [*self.caveats, *examples, *plan_warnings(plan), *plan.notes]
        if problem.goal.is_money and not problem.is_priced_at(self.prices):
            notes.append(
                "The sites were chosen at other prices than those shown. The first line's cost "
                "and its proof are at the earlier prices."
            )
        if self.prices is not None and yearly_cost_if_known(plan, self.prices) is None:
            notes.append(
                "No costs are shown: transport is priced per km, and trips are in minutes."
            )
        if self.prices is not None and self.prices.inbound_cost > 0 and problem.sources is None:
            notes.append("The inbound cost plays no part, as there are no sources.")
        if self.firmness is not None:
            notes += self.firmness.notes
        if self.changes is not None:
            notes += self.changes.before.notes
        elif self._against_today is not None:
            notes.append(f"There are no figures for today's network. {self._against_today}")
        return list(dict.fromkeys(notes))

    def assumptions(self) -> dict[str, str]:
        return {
            **settings_in_words(self.plan, self.miles),
            **reading_in_words(self.plan.problem),
            "Method": method_in_words(self.plan),
            **prices_in_words(self.prices, self.plan),
        }

    def curve_findings(self) -> list[str]:
        if self.curve is None:
            return []
        said = [*sweep_findings(self.curve, self.miles), *sweep_notes(self.curve)]
        theirs = settings_in_words(next(iter(self.curve.plans.values())), self.miles)
        ours = settings_in_words(self.plan, self.miles)
        other = [
            f"{name.lower()}: {theirs.get(name, 'none')}"
            for name in ours | theirs
            if theirs.get(name) != ours.get(name)
        ]
        if other:
            said.append(f"These plans differ in settings from the proposal ({'; '.join(other)}).")
        return said


def changes_in_words(found: Changes) -> str:
    moved, stores = len(found.moved), len(found.after.problem.stores)
    return (
        f"{moved:,} of {wording.count(stores, 'store')} change{'s' if moved == 1 else ''} "
        f"warehouse; {wording.count(len(found.opened), 'site')} opened, "
        f"{len(found.closed) or 'none'} closed."
    )


def data_file_prices(briefing: Briefing) -> CostModel | None:
    """Other programs read data files and would miss a note, so example prices are left out.

    A plan that was chosen by them keeps them, with the note.
    """
    costs, problem = briefing.prices, briefing.plan.problem
    return None if problem.costs is None and examples_in_use(problem, costs) else costs


def sweep_notes(sweep: Sweep) -> list[str]:
    return list(dict.fromkeys([*sweep.cost_line.notes, *sweep.notes]))


def cheapest_in_words(line: Sweep, miles: bool = False) -> str | None:
    """Such as "8 warehouses, at 14.83 million a year"."""
    if (plan := line.cheapest_plan) is None or line.costs is None:
        return None
    total = wording.money(plan.yearly_cost(line.costs).total, line.costs)
    about = "an estimated " if plan.estimated else ""
    kept = f", with {wording.tiers_words(plan.problem, miles)}" if plan.problem.tiers else ""
    return f"{wording.count(plan.k, 'warehouse')}, at {about}{total} a year{kept}"


def price_of_the_goal(sweep: Sweep) -> str | None:
    """At the cheapest k, how the plan for the chosen goal compares."""
    cheapest = None if sweep.by_cost is None else sweep.by_cost.cheapest_plan
    if cheapest is None or sweep.costs is None or cheapest.k not in sweep.plans:
        return None
    low, own = (plan.yearly_cost(sweep.costs).total for plan in (cheapest, sweep.plans[cheapest.k]))
    difference = f"{wording.money(abs(own - low), sweep.costs)} {'more' if own >= low else 'less'}"
    return (
        f"With {cheapest.k}, the plan for the goal “{sweep.problem.goal.label}” costs {difference}."
    )


def sweep_findings(sweep: Sweep, miles: bool = False) -> list[str]:
    said, line = [], sweep.cost_line
    if lowest := cheapest_in_words(line, miles):
        opening = (
            "The cheapest is" if line.chosen_for_cost else "Of these plans, the lowest cost is"
        )
        said.append(f"{opening} {lowest}.")
        if line.cheapest_plan is not None and (short := unserved_words(line.cheapest_plan)):
            said.append(f"That plan has {short}.")
        if others := [str(other) for other in line.near_cheapest if other != line.cheapest_k]:
            said.append(f"Within {NEAR_CHEAPEST:.0%} of that: {', '.join(others)} warehouses.")
        if line.at_edge:
            said.append("That is at the edge of the range tried, so a wider range may be cheaper.")
        said += filter(None, [price_of_the_goal(sweep)])
    if (flat := sweep.saturation_k) is not None:
        said.append(f"From {flat} on, one more warehouse gains under {SMALL_GAIN:.0%}.")
    return said + unserved_among(sweep.plans.values()) + coverage_sentences(sweep.problem)
