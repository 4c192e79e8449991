"""The `fgrdp` command of the install for members, which has no server and no lab."""

import typer

from fgrdp_client.commands import agent, join, ledger, status
from fgrdp_terminal.flag_groups import Command
from fgrdp_terminal.launch import launch, new_app

COMMANDS: list[Command] = [join.join, status.status, ledger.ledger, join.leave, agent.agent]


def member_app() -> typer.Typer:
    about = "Take part in an fgrdp network. Your list of friends stays on this machine."
    return new_app(about, {"Commands": COMMANDS})


def main() -> None:
    launch(member_app())
