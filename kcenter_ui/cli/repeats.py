"""A flag that holds one value and is given twice would silently keep only the last."""

from typing import Any

from kcenter_core.errors import InputError
from kcenter_ui.cli import terminal


def check_repeats(application: Any, arguments: list[str]) -> None:
    command = application.commands.get(arguments[0]) if arguments else None
    valued = {
        spelling: option
        for option in (command.params if command else ())
        for spelling in option.opts
        if spelling.startswith("-") and not option.is_flag
    }
    given: dict[str, list[str]] = {}
    rest = iter(arguments[1:])
    for argument in rest:
        # A value may be joined to its flag, as in --share=0.5 and -k3.
        is_long = argument.startswith("--")
        name, joined, value = (
            argument.partition("=") if is_long else (argument[:2], *[argument[2:]] * 2)
        )
        if (option := valued.get(name)) is not None:
            value = value if joined else next(rest, "")
            if not option.multiple:
                given.setdefault(option.opts[0], []).append(value)
    repeated = {name: values for name, values in given.items() if len(set(values)) > 1}
    if {"--service-limit", "--share"} <= repeated.keys():
        raise InputError(
            "--service-limit and --share are each given twice, but they make only one service "
            "target. For several, repeat --promise, as in --promise 100:0.6 --promise 300:1."
        )
    for name, values in repeated.items():
        terminal.warn(
            f"{name} holds one value, but is given as {' and as '.join(values)}. Only the last, "
            f"{values[-1]}, counts."
        )
