"""`kcenter tradeoff`: plans from the shortest longest trip to the cheapest."""

from dataclasses import replace
from pathlib import Path

from kcenter_core.analysis import tradeoff as analysis
from kcenter_core.errors import InputError
from kcenter_core.export.cautions import coverage_sentences, plan_warnings
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.export.summary import example_price_caveats
from kcenter_core.export.tables import with_units
from kcenter_core.export.tradeoff import tradeoff_findings
from kcenter_core.export.unserved import with_unserved
from kcenter_core.files import write_file
from kcenter_core.model.objectives import MEAN
from kcenter_core.study import Study, save_study
from kcenter_ui.cli import outputs, terminal
from kcenter_ui.cli.flags.commands import OutputOptions
from kcenter_ui.cli.opening import changed, saved_study
from kcenter_ui.cli.options import CostOptions, ProblemOptions, ReadOptions, SearchOptions


def run(
    file: Path,
    k: int,
    points: int,
    searching: SearchOptions,
    files: OutputOptions,
    question: ProblemOptions,
    prices: CostOptions,
    reading: ReadOptions,
    as_json: bool,
) -> None:
    outputs.check(files, [*reading.files(file), *question.files])
    written = files.output or []
    if others := [path for path in written if path not in files.ending_in(".csv", outputs.STUDY)]:
        raise InputError(f"{others[0]} would hold one plan. Write .csv, or .json for a study.")
    if question.service_limit is not None:
        raise InputError("A trade-off tries its own limits, so leave --service-limit out.")
    with terminal.progress() as control:
        study = saved_study(file, reading, prices)
        if study is None:
            problem = question.problem(file, reading, prices.model(), control)
            study = Study(problem=problem, costs=prices.model())
        else:
            problem = changed(study.question, study, question, control)
        costs = study.costs
        if question.objective == MEAN.name:
            problem, costs = replace(problem, costs=None), None
        curve = analysis.tradeoff(
            problem, k, costs, points=points, control=control, **vars(searching)
        )
    first = curve.plans[0]
    figures = with_unserved(curve.table(), curve.plans)
    table = with_units(figures, first)
    named = {f"Trade-off {at}": plan for at, plan in enumerate(curve, 1)}
    for path in written:
        if path in files.ending_in(".csv"):
            write_file(path, to_csv(table))
        else:
            save_study(replace(study, tradeoff=curve, scenarios={**study.scenarios, **named}), path)
    warnings = plan_warnings(*curve.plans)
    for warning in warnings:
        terminal.warn(warning)
    shared = [note for note in first.notes if all(note in plan.notes for plan in curve)]
    notes = [*example_price_caveats(curve.problem, costs), *curve.notes, *shared]
    if as_json:
        about = {"k": k, "objective": curve.problem.objective, "unit": first.unit}
        notes = [*coverage_sentences(problem), *notes]
        said = {"notes": notes, "warnings": warnings, "files": [*map(str, written)]}
        terminal.print_json(about | {"plans": terminal.records(figures)} | said)
        return
    terminal.say(" ".join(tradeoff_findings(curve)) + f" Trips: {first.travel_label}.\n")
    terminal.print_table(table)
    terminal.say_closing(notes, written)
