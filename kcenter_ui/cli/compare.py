"""`kcenter compare`: algorithms side by side, or what a restriction on placement costs."""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path

from kcenter_core.analysis.compare import USUAL_SEEDS, Comparison
from kcenter_core.analysis.compare import compare as compare_algorithms
from kcenter_core.analysis.restriction import RestrictionCost, restriction_cost
from kcenter_core.errors import InputError
from kcenter_core.export import comparisons as tables
from kcenter_core.export.cautions import coverage_sentences, input_warnings
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.export.unserved import unserved_among
from kcenter_core.files import check_writable, write_file
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.registry import DEFAULT_ALGORITHM, algorithm_named
from kcenter_core.study import is_study
from kcenter_ui.cli import options, terminal
from kcenter_ui.cli.flags.commands import CompareOptions

_K_RANGE = re.compile(r"\s*(\d{1,9})(?:\s*-\s*(\d{1,9}))?\s*")


def run(
    file: Path,
    own: CompareOptions,
    question: options.ProblemOptions,
    prices: options.CostOptions,
    reading: options.ReadOptions,
    as_json: bool,
) -> None:
    seeds, seed, time_limit = own.seeds, own.seed, own.time_limit
    restriction, output = own.restriction, own.output
    ks = chain(*[_k_range(part) for part in _parts(own.k)])
    names = [algorithm_named(name.strip()).name for name in _parts(own.algorithm or [])]
    if restriction and (len(names) > 1 or seeds is not None):
        raise InputError("--restriction runs one algorithm with one seed. Leave the others out.")
    if output is not None:
        if output.suffix.lower() != ".csv":
            raise InputError(f"The table is written as CSV, so {output} must end in .csv.")
        if output.resolve() in {
            it.resolve() for it in (*reading.files(file), *question.files) if it
        }:
            raise InputError(
                f"{output} is one of the input files. Choose another name for the table."
            )
        check_writable(output)

    if is_study(file):
        raise InputError(f"{file} is a study, and compare needs a file of stores.")

    # Here roads may serve only to place warehouses, beside --candidates and straight lines.
    on_roads = question.on_roads
    if straight := restriction and on_roads and question.travel == "straight":
        question = replace(question, travel=None)

    result: Comparison | RestrictionCost
    with terminal.progress() as control:
        problem = question.problem(file, reading, prices.model(), control)
        if restriction:
            result = restriction_cost(
                problem,
                ks,
                straight=straight,
                algorithm=names[0] if names else DEFAULT_ALGORITHM,
                seed=seed,
                time_limit=time_limit,
                control=control,
            )
        else:
            result = compare_algorithms(
                problem,
                ks,
                names or None,
                seeds=USUAL_SEEDS if seeds is None else seeds,
                seed=seed,
                time_limit=time_limit,
                control=control,
            )
    _print(result, as_json)
    if output is not None:
        write_file(output, to_csv(tables.for_file(result)))


def _print(result: Comparison | RestrictionCost, as_json: bool) -> None:
    problem, travel = result.problem, network_of(result.problem).travel
    said, warnings = [*coverage_sentences(problem), *result.notes], input_warnings(problem)
    runs = [each if isinstance(each, tuple) else (each,) for each in result.plans.values()]
    said += unserved_among(chain(*runs))
    for warning in warnings:
        terminal.warn(warning)
    if as_json:
        table = result.table().astype(object)
        rows = table.where(table.notna(), None).to_dict("records")
        about = {"objective": problem.objective, "unit": travel.unit, "travel": travel.label}
        terminal.print_json({**about, "rows": rows, "notes": said, "warnings": warnings})
        return
    if isinstance(result, Comparison):
        table, notes = tables.algorithms_table(result), [f"Measured by {travel.label}."]
    else:
        table, notes = tables.restriction_table(result), []
    terminal.print_table(table.drop(columns="Note"))
    terminal.say()
    for line in [*notes, *said, *tables.remarks(table)]:
        terminal.say(line)


def _parts(given: list[str]) -> list[str]:
    return [part for text in given for part in text.split(",")]


def _k_range(text: str) -> range:
    found = _K_RANGE.fullmatch(text)
    ks = range(int(found[1]), int(found[2] or found[1]) + 1) if found else None
    if not ks:
        raise InputError(f"Cannot read -k {text!r}. Give 8, a list 5,10,20 or a range 2-12.")
    return ks
