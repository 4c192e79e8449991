"""Making a function's `**options` look and act like keyword arguments that are written out."""

import functools
import inspect
from collections.abc import Callable
from inspect import Parameter
from typing import ParamSpec, TypeVar, get_args

from fgrdp.query_options import declared

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def spells_out_options(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For `**options: Unpack[…]`: `help()` lists them, and any other keyword is a TypeError."""
    written = inspect.signature(function)
    *named, rest = written.parameters.values()
    options = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=option.default, annotation=kind)
        for name, (kind, option) in declared(get_args(rest.annotation)[0]).items()
    ]
    positional = sum(each.kind is not Parameter.KEYWORD_ONLY for each in named)
    signature = written.replace(parameters=[*named[:positional], *options, *named[positional:]])

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for name in keywords:
            if name not in signature.parameters:
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}"
                )
        return function(*arguments, **keywords)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    checked.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
    checked.__annotations__["return"] = signature.return_annotation
    return checked
