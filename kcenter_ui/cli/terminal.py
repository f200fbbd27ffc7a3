"""Everything that the commands print. Results go to standard output, the rest to standard error.

NumPy and pandas are imported only where they are used, so that --help does not wait for them.
"""

import json
import re
import signal
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import progress as bars
from rich.console import Console

from kcenter_core.control import Control, Progress

if TYPE_CHECKING:
    import pandas as pd

# A name from a file could otherwise move the cursor or recolour the terminal.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_held_warnings: ContextVar[list[str] | None] = ContextVar("held warnings", default=None)


def say(text: str = "") -> None:
    print(_plain(text))


def inform(text: str) -> None:
    """One line, even if it names a store whose name has several."""
    print(_plain(text).replace("\n", " "), file=sys.stderr)


def tell(text: str) -> None:
    """During `progress` this waits for the work to succeed, so that an error stands alone."""
    if (held := _held_warnings.get()) is None:
        inform(text)
    else:
        held.append(text)


def warn(text: str) -> None:
    tell(f"Warning: {text}")


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def print_table(table: "pd.DataFrame") -> None:
    """Aligned columns, never cut to the terminal's width, so no digit is lost."""
    from pandas.api import types

    columns = []
    for name, column in table.items():
        cells = [str(name), *(_cell(value) for value in column.tolist())]
        width = max(map(len, cells))
        align = str.rjust if types.is_numeric_dtype(column) else str.ljust
        columns.append([align(cell, width) for cell in cells])
    for row in zip(*columns, strict=True):
        say("  ".join(row).rstrip())


def print_figures(table: "pd.DataFrame", title: str = "") -> None:
    """A table of figures already in words, with its row labels."""
    rows = [[title, *table.columns], *table.itertuples()]
    widths = [max(len(row[at]) for row in rows) for at in range(len(rows[0]))]
    say()
    for label, *cells in rows:
        say("  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))


def say_closing(notes: Sequence[str], written: Sequence[Path]) -> None:
    if notes or written:
        say()
    for note in notes:
        say(f"Note: {note}")
    for path in written:
        say(f"Wrote {path}")


def records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    from kcenter_core.export import summary

    return summary.records(table)


@contextmanager
def progress() -> Iterator[Control]:
    """A bar on a terminal. The first Ctrl-C asks the work for its best so far; a second quits."""
    from kcenter_core.export.wording import number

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
    held: list[str] = []
    holding = _held_warnings.set(held)
    try:
        with bar, _stop_on_interrupt(control):
            yield control
    finally:
        _held_warnings.reset(holding)
    for text in held:
        tell(text)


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
    import pandas as pd

    from kcenter_core.export.wording import amount

    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return amount(value)
    return str(value).replace("\n", " ")


def _plain(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(" ", text)
