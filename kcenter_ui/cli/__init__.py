"""The `kcenter` command."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from kcenter_core.errors import KCenterError, StoppedError
from kcenter_ui.cli import compare, read, solve, sweep, terminal, tradeoff
from kcenter_ui.cli.groups import with_groups_expanded

BAD_INPUT = 2
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and give its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A store's name must not end the run where the console's code page cannot spell it.
        sys.stdout.reconfigure(errors="replace")
    given = list(sys.argv[1:] if arguments is None else arguments)
    try:
        return int(_commands()(given or ["--help"], "kcenter", standalone_mode=False) or 0)
    except (StoppedError, typer.Abort, KeyboardInterrupt):
        terminal.inform("Stopped before there was a result.")
        return INTERRUPTED
    except KCenterError as error:
        terminal.inform(f"Error: {error}")
    except MemoryError:
        terminal.inform("Error: There is not enough memory. Try fewer stores, sites or roads.")
    except typer.TyperException as error:
        message = error.format_message()
        stop = "" if message.endswith((".", "?", ")")) else "."
        terminal.inform(f"Error: {message}{stop} Add --help to see the options.")
    return BAD_INPUT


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


def _commands() -> typer.Typer:
    commands = typer.Typer(
        help="Decide where warehouses go.", add_completion=False, pretty_exceptions_enable=False
    )
    for command in (app, read.read, solve.solve, sweep.sweep, tradeoff.tradeoff, compare.compare):
        commands.command()(with_groups_expanded(command))
    return commands
