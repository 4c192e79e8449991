"""The query's options as flags, for `run`, `simulate` and `query`."""

from collections.abc import Callable
from inspect import Parameter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fgrdp.cli.options import numbers
from fgrdp.query_options import EPSILON, Option, declared
from fgrdp_protocol.errors import InputError
from fgrdp_terminal.flag_groups import Command, with_flags

if TYPE_CHECKING:
    from fgrdp_protocol.public.question import Question

Asked = dict[str, Any]
"""The options' values, as Python would give them, but with each `epsilon` that was given."""


def asks(options: type) -> Callable[[Command], Command]:
    """Show Typer these options and --epsilon in place of the command's `asked` parameter."""
    all_of_them = declared(options)
    flags = [_flag("epsilon", list[str], EPSILON)]
    flags += [_flag(name, kind, option) for name, (kind, option) in all_of_them.items()]

    def gather(**given: Any) -> Asked:
        for name, (_, option) in all_of_them.items():
            if option.each and given[name] is not None:
                given[name] = numbers("--" + name.replace("_", "-"), given[name], option.each)
        return given | {"epsilon": [numbers("--epsilon", each, float) for each in given["epsilon"]]}

    return lambda command: with_flags(command, "asked", flags, gather)


def private_question(asked: Asked) -> "Question":
    from fgrdp.cli.display import warn
    from fgrdp.population import question_of

    if asked["max_degree"] == "exact":
        raise InputError("--max-degree exact is not private, so only `fgrdp simulate` takes it")
    if len(asked["epsilon"]) > 1:
        warn(["Only the last --epsilon is used. `fgrdp simulate` compares several."])
    return question_of(**asked | {"epsilon": asked["epsilon"][-1]})


def _flag(name: str, kind: Any, option: Option) -> Parameter:
    flag = typer.Option(help=option.help, metavar=option.metavar, rich_help_panel="The query")
    default = option.default
    if option.each and default is not None:
        default = ",".join(map(str, default))
    shown: Any = str | None if option.each or option.is_text else kind
    if name == "epsilon":
        shown, default = kind, [default]
    annotation = Annotated[shown, flag]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
