"""Everything that the commands print. Results go to standard output, the rest to standard error."""

import json
import re
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd
from pandas.api import types
from rich import progress as bars
from rich.console import Console

from kcenter_core.control import Control, Progress
from kcenter_core.io.export.wording import number

# A name from a file could otherwise move the cursor or recolour the terminal.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str = "") -> None:
    print(_plain(text))


def inform(text: str) -> None:
    print(_plain(text), file=sys.stderr)


def warn(text: str) -> None:
    inform(f"Warning: {text}")


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def print_table(table: pd.DataFrame) -> None:
    """Aligned columns, never cut to the terminal's width, so no digit is lost."""
    columns = []
    for name, column in table.items():
        cells = [str(name), *(_cell(value) for value in column.tolist())]
        width = max(map(len, cells))
        align = str.rjust if types.is_numeric_dtype(column) else str.ljust
        columns.append([align(cell, width) for cell in cells])
    for row in zip(*columns, strict=True):
        say("  ".join(row).rstrip())


@contextmanager
def progress() -> Iterator[Control]:
    """A bar on a terminal. The first Ctrl-C asks the work for its best so far; a second quits."""
    console = Console(stderr=True)
    bar = bars.Progress(
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
    task = bar.add_task("Working", total=1.0)

    def show(step: Progress) -> None:
        best = "" if step.value is None else f", best {number(step.value)}"
        bound = f", bound {number(step.lower_bound)}" if step.lower_bound else ""
        bar.update(task, completed=step.fraction, description=_plain(step.message) + best + bound)

    control = Control(show)
    with bar, _stop_on_interrupt(control):
        yield control


@contextmanager
def _stop_on_interrupt(control: Control) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*_: object) -> None:
        control.stop()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    earlier = signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, earlier)


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if value.is_integer() else number(value)
    return str(value).replace("\n", " ")


def _plain(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(" ", text)
