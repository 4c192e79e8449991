"""Help in the usual words of a command line. Typer's own shows Python's types, such as <bool>."""

from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup, TyperOption


class PlainCommand(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _reword(self.get_params(ctx), ctx)
        super().format_help(ctx, formatter)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if isinstance(each, TyperArgument)]
        return ["[OPTIONS]", *map(_usage, arguments)]


class PlainGroup(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _reword(self.get_params(ctx), ctx)
        super().format_help(ctx, formatter)


def _usage(argument: TyperArgument) -> str:
    name = argument.metavar if argument.required else f"[{argument.metavar}]"
    return f"{name}{'' if argument.nargs == 1 else '...'}"


def _reword(parameters: list[Any], ctx: Any) -> None:
    """The command ends once its help is shown, so nothing is parsed with what is changed here."""
    for each in parameters:
        if isinstance(each, TyperOption) and each.is_flag:
            each.metavar = ""
        elif isinstance(each, TyperOption):
            each.metavar = each.metavar or each.display_type(ctx).strip("<>")
        else:
            # An argument's name says what it is, and Typer has no setting that hides its type.
            each.display_type_rich = lambda ctx: None
        if each.min is not None:
            span = "or more" if each.max is None else f"to {each.max}"
            each.help = f"{each.help} [{each.min} {span}]"
            each.min = each.max = None
