"""Giving a command a whole group of flags as one parameter, which Typer cannot do by itself."""

import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import is_dataclass
from inspect import Parameter
from typing import Any

Command = Callable[..., object]


def with_groups(command: Command) -> Command:
    """A parameter whose type is a dataclass is a group, with a flag for each field."""
    for name, each in inspect.signature(command).parameters.items():
        if is_dataclass(each.annotation):
            gather = with_groups(each.annotation)  # type: ignore[arg-type]
            flags = inspect.signature(gather).parameters.values()
            command = with_flags(command, name, flags, gather)
    return command


def with_flags(
    command: Command, name: str, flags: Collection[Parameter], gather: Command
) -> Command:
    """Show Typer `flags` in place of one parameter, which gets what `gather` makes of them."""

    @functools.wraps(command, updated=())
    def gathering(**named: Any) -> object:
        named[name] = gather(**{each.name: named.pop(each.name) for each in flags})
        return command(**named)

    parameters = [
        shown.replace(kind=Parameter.KEYWORD_ONLY)
        for each in inspect.signature(command).parameters.values()
        for shown in (flags if each.name == name else [each])
    ]
    gathering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering
