"""`kcenter sweep`: a plan and its cost for each number of warehouses."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from kcenter_core.analysis import sweep as analysis
from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.errors import InputError
from kcenter_core.export.briefing import sweep_findings
from kcenter_core.export.cautions import coverage_sentences, plan_warnings
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.export.summary import example_price_caveats, prices_record
from kcenter_core.export.tables import sweep_table
from kcenter_core.export.unserved import with_unserved
from kcenter_core.files import write_file
from kcenter_core.model.travel import LANE_UNITS
from kcenter_core.study import Study
from kcenter_ui.cli import outputs, terminal
from kcenter_ui.cli.flags.commands import OutputOptions, SweepOptions
from kcenter_ui.cli.flags.groups import flags_given
from kcenter_ui.cli.opening import changed, saved_study
from kcenter_ui.cli.options import CostOptions, ProblemOptions, ReadOptions, SearchOptions
from kcenter_ui.cli.promise import with_promise
from kcenter_ui.report.files import REPORT


def run(
    file: Path,
    own: SweepOptions,
    searching: SearchOptions,
    files: OutputOptions,
    question: ProblemOptions,
    prices: CostOptions,
    reading: ReadOptions,
    as_json: bool,
) -> None:
    k_max, k_min, share = own.k_max, own.k_min, own.share
    outputs.check(files, [*reading.files(file), *question.files])
    of_one_plan = files.ending_in(".geojson", ".gpkg", ".xlsx", REPORT)
    with terminal.progress() as control:
        study = saved_study(file, reading, prices)
        costs = prices.model() if study is None else study.costs
        by_lane = (question.table_unit or "") in LANE_UNITS or question.rate_card is not None
        if of_one_plan and costs is None and not by_lane:
            raise InputError(
                f"{of_one_plan[0]} would hold the cheapest plan, and that needs prices such as "
                "--operating-cost and --transport-cost. Without them, write .csv or .json."
            )
        if k_max is None:
            anew = k_min is not None or share is not None or flags_given(question, searching)
            if study is None or study.sweep is None or anew:
                raise InputError("Give the most warehouses to try with --k-max.")
            swept = study.sweep.priced(costs)
        else:
            if k_max < (1 if k_min is None else k_min):
                raise InputError(f"--k-max is {k_max}. Choose {k_min or 1} or more.")
            if study is None:
                study = Study(problem=question.problem(file, reading, costs, control), costs=costs)
            else:
                study = replace(study, problem=changed(study.question, study, question, control))
            study = replace(study, problem=with_promise(study.question, share))
            fewest = min(k_max, max(1, study.question.existing_count)) if k_min is None else k_min
            ks = range(fewest, k_max + 1)
            swept = analysis.sweep(study.question, ks, costs, **vars(searching), control=control)
    cheapest = swept.cost_line.cheapest_plan
    study = replace(study, sweep=swept, plan=study.plan or cheapest)
    for path in files.output or []:
        if path in files.ending_in(".csv"):
            write_file(path, to_csv(sweep_table(swept)))
        else:
            outputs.write(path, outputs.briefing(cheapest, study) if cheapest else None, study)
    _show(
        swept,
        example_price_caveats(swept.problem, study.costs),
        files.output or [],
        as_json=as_json,
    )


def _show(swept: Sweep, caveats: tuple[str, ...], written: list[Path], *, as_json: bool) -> None:
    problem, plans = swept.problem, list(swept.plans.values())
    for warning in plan_warnings(*plans):
        terminal.warn(warning)
    notes = [*caveats, *swept.notes]
    for note in dict.fromkeys(note for plan in plans for note in plan.notes):
        ks = [str(plan.k) for plan in plans if note in plan.notes]
        notes.append(note if len(ks) == len(plans) else f"k = {', '.join(ks)}: {note}")
    if as_json:
        notes = [*coverage_sentences(problem), *notes]
        terminal.print_json(_record(swept) | {"notes": notes, "files": list(map(str, written))})
        return
    for line in filter(None, (swept, swept.by_cost)):
        title = problem.goal.label if line is swept else "The cheapest networks"
        terminal.say(f"{title}, by {plans[0].travel_label}.\n")
        terminal.print_table(sweep_table(line).dropna(axis="columns", how="all"))
        terminal.say()
    for finding in sweep_findings(swept):
        terminal.say(finding)
    if swept.costs is None:
        terminal.say("For the cheapest number, add --operating-cost and --transport-cost.")
    terminal.say_closing(notes, written)


def _record(swept: Sweep) -> dict[str, Any]:
    first = next(iter(swept.plans.values()))
    return {
        "cheapest_k": swept.cheapest_k,
        "near_cheapest": list(swept.near_cheapest),
        "at_edge": bool(swept.at_edge),
        "chosen_for_cost": swept.costs is not None and swept.chosen_for_cost,
        "by_cost": swept.by_cost and _record(swept.by_cost),
        "saturation_k": swept.saturation_k,
        "placement": swept.problem.placement,
        "objective": swept.problem.objective,
        "unit": first.unit,
        "estimated": first.estimated,
        "costs": prices_record(swept.costs, swept.problem),
        "plans": terminal.records(with_unserved(swept.table(), swept.plans.values())),
        "warnings": plan_warnings(*swept.plans.values()),
    }
