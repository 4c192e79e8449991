"""The `fgrdp` command of the install for members, which has no server and no lab."""

from collections.abc import Callable

import typer

from fgrdp.cli import agent, join, ledger
from fgrdp.cli.launch import launch, new_app
from fgrdp.cli.plain_help import PlainCommand

COMMANDS: list[Callable[..., None]] = [join.join, ledger.ledger, join.leave, agent.agent]


def member_app() -> typer.Typer:
    app = new_app()
    app.info.help = "Take part in an fgrdp network. Your list of friends stays on this machine."
    for command in COMMANDS:
        app.command(cls=PlainCommand)(command)
    return app


def main() -> None:
    launch(member_app())
