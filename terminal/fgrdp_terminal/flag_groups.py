"""Giving a command a whole group of flags as one parameter, which Typer cannot do by itself."""

import functools
import inspect
from collections.abc import Callable, Mapping
from inspect import Parameter
from typing import Any, TypeVar

Result = TypeVar("Result")


def with_flags(
    command: Callable[..., Result],
    parameter: str,
    flags: Mapping[str, tuple[Any, object]],
    gather: Callable[..., object],
) -> Callable[..., Result]:
    """Show Typer `flags`, each an annotation and a default, in place of a keyword-only `parameter`.

    The command gets what `gather` makes of their values.
    """
    # The prefix keeps them apart from the command's own parameters.
    group = {
        name: Parameter(
            f"{parameter}_{name}", Parameter.KEYWORD_ONLY, default=default, annotation=flag
        )
        for name, (flag, default) in flags.items()
    }

    @functools.wraps(command)
    def gathering(*arguments: Any, **named: Any) -> Result:
        given = {name: named.pop(each.name, each.default) for name, each in group.items()}
        return command(*arguments, **named, **{parameter: gather(**given)})

    signature = inspect.signature(command, eval_str=True)
    parameters = list(signature.parameters.values())
    place = list(signature.parameters).index(parameter)
    parameters[place : place + 1] = group.values()
    gathering.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering
