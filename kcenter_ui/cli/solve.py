"""`kcenter solve`: place warehouses, or reopen and change a saved plan."""

from dataclasses import replace
from pathlib import Path

from kcenter_core.analysis.firmness.assess import USUAL_TOLERANCE, firmness
from kcenter_core.analysis.service import Fewest, fewest_warehouses
from kcenter_core.control import Control
from kcenter_core.errors import InputError, name_some
from kcenter_core.export.briefing import Briefing
from kcenter_core.model.objectives import OBJECTIVES
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.solving.search import search
from kcenter_core.study import Study
from kcenter_ui.cli import outputs, terminal
from kcenter_ui.cli.edits import edited
from kcenter_ui.cli.flags.commands import EditOptions, OutputOptions, SolveOptions
from kcenter_ui.cli.flags.groups import flags_given
from kcenter_ui.cli.opening import changed, saved_study
from kcenter_ui.cli.options import CostOptions, ProblemOptions, ReadOptions, SearchOptions
from kcenter_ui.cli.plan_output import Outcome
from kcenter_ui.cli.promise import with_promise

PREVIOUS = "Previous plan"
"""The scenario under which an unnamed plan survives being replaced, as the way to undo."""


def run(
    file: Path,
    own: SolveOptions,
    searching: SearchOptions,
    files: OutputOptions,
    question: ProblemOptions,
    prices: CostOptions,
    edits: EditOptions,
    reading: ReadOptions,
    as_json: bool,
) -> None:
    k, share, keep = own.k, own.share, own.keep
    outputs.check(files, [*reading.files(file), *question.files])
    if keep is not None and not (keep.strip() and files.ending_in(outputs.STUDY)):
        raise InputError("--keep needs a name, and a study to keep the plan in: add -o study.json.")
    if own.tolerance is not None and not own.firmness:
        raise InputError("--tolerance sets the size of the zones. Ask for those with --firmness.")
    before = None
    with terminal.progress() as control:
        study = saved_study(file, reading, prices)
        if study is None:
            if flags := flags_given(edits) + ([] if own.chosen is None else ["--plan"]):
                raise InputError(f"{flags[0]} needs a saved study. Make one with -o study.json.")
            _check_target(k, question.service_limit, question)
            problem = question.problem(file, reading, prices.model(), control)
            study = Study(problem=problem, costs=prices.model())
            found = _solved(problem, k, share, searching, control)
        else:
            before = _saved_plan(study, own.chosen)
            found = _from_saved(study, before, k, share, question, edits, searching, control)
        plan = found.plan if isinstance(found, Fewest) else found
        study = _holding(study, plan, keep)
        how_firm = None
        if own.firmness:
            tolerance = USUAL_TOLERANCE if own.tolerance is None else own.tolerance
            prices_shown = Briefing(plan, study.sweep, study.costs).prices
            how_firm = firmness(plan, tolerance, prices_shown, control=control)
        briefing = outputs.briefing(plan, study, how_firm)
        outcome = Outcome(study, briefing, before, found if isinstance(found, Fewest) else None)
    for path in files.output or []:
        outputs.write(path, briefing, study)
    outcome.show(files.output or [], as_json=as_json)


def _check_target(k: int | None, limit: float | None, question: ProblemOptions) -> None:
    if k is None and limit is None:
        raise InputError(
            "Give the number of warehouses with -k, or --service-limit for the fewest that meet it."
        )
    goal = OBJECTIVES.get(question.objective or "")
    if k is None and goal is not None and goal.sums_trips:
        raise InputError(f"The {question.objective} objective needs a number of warehouses, -k.")


def _solved(
    problem: Problem, k: int | None, share: float | None, how: SearchOptions, control: Control
) -> Plan | Fewest:
    if k is not None:
        return search(with_promise(problem, share), k, **vars(how), control=control)
    assert problem.service_limit is not None
    if problem.has_priorities:
        terminal.warn("The service limit is the same for every store, so priorities play no part.")
    wanted = 1.0 if share is None else share
    limit = problem.service_limit
    return fewest_warehouses(problem, limit, share=wanted, **vars(how), control=control)


def _from_saved(
    study: Study,
    saved: Plan | None,
    k: int | None,
    share: float | None,
    question: ProblemOptions,
    edits: EditOptions,
    how: SearchOptions,
    control: Control,
) -> Plan | Fewest:
    """The saved plan as it is or edited, or a new one if the flags ask a new question."""
    anew = [name for name, value in (("-k", k), ("--share", share)) if value is not None]
    anew += flags_given(question) + ([] if edits.reoptimise else flags_given(how))
    if saved is not None and not anew:
        return edited(edits, saved, how, control)
    if changing := flags_given(edits):
        reason = f"{anew[0]} solves afresh" if anew else "this study has none"
        raise InputError(f"{changing[0]} changes a saved plan, but {reason}. Do one at a time.")
    problem = changed(study.question if saved is None else saved.problem, study, question, control)
    asks_fewest = share is not None or (
        question.service_limit is not None and not question.objective
    )
    promises = problem.tiers or (share is not None and question.objective)
    if k is None and saved is not None and (promises or not asks_fewest):
        k = saved.k
    _check_target(k, problem.service_limit, question)
    if saved is not None and saved.pinned:
        terminal.warn("Solving afresh ignores the saved plan's pins. --reoptimise keeps them.")
    return _solved(problem, k, share, how, control)


def _saved_plan(study: Study, name: str | None) -> Plan | None:
    if name is None:
        return study.leading_plan
    swept = {} if study.sweep is None else study.sweep.plans
    plans = {**study.scenarios} | {str(k): swept[k] for k in swept if str(k) not in study.scenarios}
    if name not in plans:
        held = name_some(plans, len(plans), 30) or "no named plans"
        raise InputError(f'The study has no plan "{name}". It holds {held}.')
    return plans[name]


def _holding(study: Study, plan: Plan, name: str | None) -> Study:
    """The study with `plan` as its working plan, and no earlier plan lost."""
    scenarios = dict(study.scenarios)
    swept = () if study.sweep is None else study.sweep.plans.values()
    if study.plan is not None and study.plan not in (plan, *scenarios.values(), *swept):
        scenarios[PREVIOUS] = study.plan
    if name is not None:
        scenarios[name.strip()] = plan
    return replace(study, plan=plan, scenarios=scenarios, problem=plan.problem)
