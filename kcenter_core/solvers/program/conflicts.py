"""When no plan keeps every rule: which rules conflict, and the least that must give."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from kcenter_core.errors import InfeasibleError, NotFoundError, counted, name_some
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.contract import Run
from kcenter_core.solvers.program.model import Choice, Model, Rule
from kcenter_core.solvers.program.open_sites import Assigned
from kcenter_core.solvers.program.search import minimise

_EFFORT = 0.1


def least_breach(model: Model, yielding: Collection[Rule], run: Run) -> Assigned:
    """The plan that breaks the `yielding` rules by least and keeps the others, at any cost."""
    rules = (rule.costless() for rule in model.rules)
    pairs = zip(rules, model.rules, strict=True)
    bare = replace(
        model.costless(),
        rules=tuple(replace(rule, fine=1.0) if own in yielding else rule for rule, own in pairs),
    )
    return minimise(bare, replace(run, effort=run.effort * _EFFORT, enough=0.0))


def plan_or_refusal(
    model: Model, problem: Problem, run: Run, *, is_whole: bool, is_proven: bool
) -> Choice:
    """For a model in which a search found no plan. One may still turn up here, at any cost.

    The model `is_whole` if it has every allowed place, and only then can a refusal be proven.
    """
    check_reach(model, problem, run, is_whole=is_whole)
    cures: list[tuple[list[Rule], Assigned]] = []
    for yielding in [*([rule] for rule in model.rules), list(model.rules)]:
        if run.control.expired or (cures and len(yielding) > 1):
            break
        found = least_breach(model, yielding, run)
        if found.choice is not None and math.isfinite(model.value_of(found.choice)):
            return found.choice
        if found.choice is not None:
            broken = [rule for rule in yielding if rule.breach(found.choice, model.weight) > 0]
            cures.append((broken, found))
        if len(model.rules) == 1:
            break
    run.control.check()
    is_proven = is_proven or (is_whole and any(found.bound > 1e-8 for _, found in cures))
    named = [rule for rules, _ in cures for rule in rules]
    if named and len(named) < len(model.rules):
        # If those rules cannot be kept even on their own, the others play no part.
        alone = replace(model, rules=tuple(named))
        found = least_breach(alone, [], run)
        if found.choice is None and (math.isinf(found.bound) or not is_proven):
            model = alone
    words = _words(model, float(problem.stores.demand.sum()), cures, is_whole, is_proven)
    if run.control.expired and not is_proven:
        words += " The time limit cut the search short, so allow it more."
    raise (InfeasibleError if is_proven else NotFoundError)(words)


def _words(
    model: Model,
    demand: float,
    cures: list[tuple[list[Rule], Assigned]],
    is_whole: bool,
    is_proven: bool,
) -> str:
    named = [rule.words for rules, _ in cures for rule in rules]
    what = _listed(named or [rule.words for rule in model.rules] or ["every store in reach"], "and")
    count = counted(model.kept + model.to_open, "warehouse")
    others = " together with the other rules" * (0 < len(named) < len(model.rules))
    opening = f"No plan with {count} can keep {what}{others}."
    if not is_proven:
        opening = f"The search found no plan with {count} that keeps {what}{others}."
        opening += " There may still be one."
    if not cures:
        return opening
    options = [
        _listed([rule.concession(found.choice, model.weight, demand) for rule in rules], "and")
        for rules, found in cures
        if found.choice is not None
    ]
    is_least = is_whole and all(found.bound >= found.value * (1 - 1e-3) for _, found in cures)
    least = "The least that must give" if is_least else "The least found to be enough"
    return f"{opening} {least}: {'; or '.join(options)}."


def _listed(parts: list[str], joint: str) -> str:
    return f"{', '.join(parts[:-1])} {joint} {parts[-1]}" if parts[1:] else "".join(parts)


def check_reach(model: Model, problem: Problem, run: Run, *, is_whole: bool) -> None:
    """Refuse if, with no rules at all, some store would be left with no warehouse."""
    usable, names = np.isfinite(model.costs), problem.stores.names
    needed = np.isinf(model.leaving)
    if usable[:, needed].all():
        return
    why = (
        " A trip needs a way, a price if you give lanes or a rate card, and a site that the "
        "store's products can reach."
    )
    kind = InfeasibleError if is_whole else NotFoundError
    if len(lost := np.flatnonzero(needed & ~usable.any(axis=0))):
        who = "No allowed site" if model.to_open else "None of these warehouses"
        raise kind(f"{who} can serve {name_some(names[lost], len(lost))}.{why}")
    bare = replace(model.costless(), rules=(), leaving=needed / len(needed))
    found = minimise(bare, replace(run, effort=run.effort * _EFFORT, enough=0.0))
    if found.choice is not None and len(lost := np.flatnonzero(needed * found.choice.unserved)):
        count, is_proven = counted(model.kept + model.to_open, "warehouse"), found.bound > 1e-9
        opening = (
            f"No plan with {count} can"
            if is_whole and is_proven
            else f"No plan with {count} was found to"
        )
        raise (kind if is_proven else NotFoundError)(
            f"{opening} reach every store. The best leaves out "
            f"{name_some(names[lost], len(lost))}.{why}"
        )
