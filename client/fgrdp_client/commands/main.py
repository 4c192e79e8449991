"""The `fgrdp` command of the install for members, which has no server and no lab."""

from collections.abc import Callable

import typer

from fgrdp_client.commands import agent, join, ledger
from fgrdp_terminal.launch import launch, new_app
from fgrdp_terminal.plain_help import PlainCommand

COMMANDS: list[Callable[..., None]] = [join.join, ledger.ledger, join.leave, agent.agent]


def member_app() -> typer.Typer:
    app = new_app("Take part in an fgrdp network. Your list of friends stays on this machine.")
    for command in COMMANDS:
        app.command(cls=PlainCommand)(command)
    return app


def main() -> None:
    launch(member_app())
