"""The `fgrdp` command of the install for members, which has no server and no lab."""

from collections.abc import Callable

from fgrdp.cli import agent, join, ledger
from fgrdp.cli.launch import launch, new_app

COMMANDS: list[Callable[..., None]] = [join.join, ledger.ledger, join.leave, agent.agent]


def main() -> None:
    app = new_app()
    for command in COMMANDS:
        app.command()(command)
    launch(app)
