"""Lets commands share a group of flags, declared once as the fields of a dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any


def with_groups_expanded(command: Callable[..., None]) -> Callable[..., None]:
    """`command` as Typer wants it: each dataclass parameter replaced by that class's fields."""
    own = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)
    }
    flags = [each for name, each in own.items() if name not in groups]
    for group in groups.values():
        flags += inspect.signature(group, eval_str=True).parameters.values()

    @functools.wraps(command)
    def expanded(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    keywords = [flag.replace(kind=inspect.Parameter.KEYWORD_ONLY) for flag in flags]
    vars(expanded)["__signature__"] = inspect.Signature(keywords)
    expanded.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return expanded


def given(group: Any) -> dict[str, Any]:
    """The fields of a group that are not at their default."""
    values = {field: getattr(group, field.name) for field in fields(group)}
    return {field.name: value for field, value in values.items() if value != field.default}


def flags_given(*groups: Any) -> list[str]:
    """The same, as the user typed them."""
    return [f"--{name.replace('_', '-')}" for group in groups for name in given(group)]
