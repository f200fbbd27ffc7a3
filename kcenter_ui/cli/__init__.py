"""The `kcenter` command."""

import io
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

import kcenter_core
from kcenter_core.errors import InputError, KCenterError, StoppedError
from kcenter_ui.cli import commands, read, terminal
from kcenter_ui.cli.flags.groups import with_groups_expanded
from kcenter_ui.cli.repeats import check_repeats

BAD_INPUT = 2
INTERRUPTED = 130
_COMMANDS: tuple[Callable[..., None], ...] = (
    *(commands.app, read.read, commands.solve, commands.sweep),
    *(commands.tradeoff, commands.compare, commands.warm),
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and give its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A store's name must not end the run where the console's code page cannot spell it.
        sys.stdout.reconfigure(errors="replace")
    given = list(sys.argv[1:] if arguments is None else arguments)
    try:
        application = typer.main.get_command(_application(given[0] if given else ""))
        check_repeats(application, given)
        return int(application.main(given or ["--help"], "kcenter", standalone_mode=False) or 0)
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


def _application(asked: str) -> typer.Typer:
    """Only the command that is `asked` for gets its flags, as declaring them all takes a while."""
    application = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    application.callback()(_kcenter)
    for command in _COMMANDS:
        function = with_groups_expanded(command) if command.__name__ == asked else _unused
        application.command(command.__name__, help=command.__doc__)(function)
    return application


def _version(asked: bool) -> None:
    if asked:
        terminal.say(f"kcenter {kcenter_core.__version__}")
        raise typer.Exit


def _kcenter(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_version, is_eager=True)
    ] = False,
) -> None:
    """Decide where warehouses go."""


def _unused() -> None:
    raise InputError("Give the command first, as in: kcenter solve FILE -k 3")
