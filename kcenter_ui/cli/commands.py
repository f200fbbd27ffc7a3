"""The commands as Typer sees them. Each imports its work only when it runs."""

from typing import Annotated

import typer

from kcenter_core.errors import InputError
from kcenter_ui.cli import terminal
from kcenter_ui.cli.flags.commands import (
    CompareOptions,
    EditOptions,
    OutputOptions,
    SolveOptions,
    SweepOptions,
)
from kcenter_ui.cli.opening import StoresOrStudy
from kcenter_ui.cli.options import (
    AsJson,
    CostOptions,
    File,
    ProblemOptions,
    ReadOptions,
    SearchOptions,
)


def app(
    port: Annotated[
        int | None, typer.Option(metavar="N", help="By default the first free one from 8501.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", metavar="", help="Open no browser.")
    ] = False,
) -> None:
    """Open the dashboard."""
    from kcenter_ui.cli.launcher import launch

    launch(port, not no_browser)


def warm() -> None:
    """Compile every kind of search now, so that none waits for it later."""
    from kcenter_core import kernel_cache
    from kcenter_ui.session import warming

    if kernel_cache.folder() is None:
        raise InputError(
            "No folder can be written to, so nothing compiled could be kept. "
            "Set KCENTER_CACHE_DIR to one that can."
        )
    for name in () if kernel_cache.is_complete() else warming.warm():
        terminal.inform(f"Compiling: {name}")
    terminal.say("Every kind of search is ready.")


def solve(
    file: StoresOrStudy,
    own: SolveOptions,
    searching: SearchOptions,
    files: OutputOptions,
    question: ProblemOptions,
    prices: CostOptions,
    edits: EditOptions,
    reading: ReadOptions,
    as_json: AsJson = False,
) -> None:
    """Place warehouses, or reopen and change a saved plan."""
    from kcenter_ui.cli.solve import run

    run(file, own, searching, files, question, prices, edits, reading, as_json)


def sweep(
    file: StoresOrStudy,
    own: SweepOptions,
    searching: SearchOptions,
    files: OutputOptions,
    question: ProblemOptions,
    prices: CostOptions,
    reading: ReadOptions,
    as_json: AsJson = False,
) -> None:
    """Find how many warehouses cost least."""
    from kcenter_ui.cli.sweep import run

    run(file, own, searching, files, question, prices, reading, as_json)


def tradeoff(
    file: StoresOrStudy,
    k: Annotated[int, typer.Option("-k", metavar="N", help="Warehouses.", show_default=False)],
    searching: SearchOptions,
    files: OutputOptions,
    question: ProblemOptions,
    prices: CostOptions,
    reading: ReadOptions,
    points: Annotated[int, typer.Option(metavar="N", help="How many limits to try.")] = 8,
    as_json: AsJson = False,
) -> None:
    """Show what each shorter longest trip costs."""
    from kcenter_ui.cli.tradeoff import run

    run(file, k, points, searching, files, question, prices, reading, as_json)


def compare(
    file: File,
    own: CompareOptions,
    question: ProblemOptions,
    prices: CostOptions,
    reading: ReadOptions,
    as_json: AsJson = False,
) -> None:
    """Compare algorithms, or what restricting the placement costs."""
    from kcenter_ui.cli.compare import run

    run(file, own, question, prices, reading, as_json)
