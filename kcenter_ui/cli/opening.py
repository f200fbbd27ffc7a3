"""What a command starts from: a file of stores, or a saved study."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kcenter_core.errors import InputError
from kcenter_ui.cli.flags.groups import flags_given
from kcenter_ui.cli.options import CostOptions, ProblemOptions, ReadOptions

if TYPE_CHECKING:
    from kcenter_core.control import Control
    from kcenter_core.model.problem import Problem
    from kcenter_core.study import Study

StoresOrStudy = Annotated[
    Path, typer.Argument(metavar="FILE", help="The stores, or a saved study.", show_default=False)
]


def saved_study(file: Path, reading: ReadOptions, prices: CostOptions) -> "Study | None":
    """The study in `file` at the prices given, or None if the file is not one."""
    from kcenter_core.reading.formats.source import split_sheet
    from kcenter_core.study import is_study, open_study
    from kcenter_ui.cli import terminal

    path, sheet = split_sheet(file)
    if not path.exists():
        raise InputError(f"There is no file at {file}. Check the path.")
    if sheet is not None or not is_study(path):
        return None
    if flags := flags_given(reading):
        raise InputError(f"{flags[0]} is for reading a file of stores, and {file} is a study.")
    study = open_study(file)
    if prices.transport_cost and study.question.rate_card is not None:
        terminal.warn("--transport-cost plays no part, as the study's rate card replaces it.")
    swept = None if study.sweep is None else study.sweep.costs
    return replace(
        study,
        costs=prices.model(study.costs or study.question.costs or swept),
        example_prices=(),
    )


def changed(
    base: "Problem", study: "Study", question: ProblemOptions, control: "Control"
) -> "Problem":
    """A saved problem with the flags' changes. Left as it is, it keeps its road searches."""
    problem = question.applied_to(base, study.costs or base.costs, control)
    return base if problem.fingerprint == base.fingerprint else problem
