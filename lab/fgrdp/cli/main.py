"""The `fgrdp` command."""

from collections.abc import Callable
from typing import Annotated

import typer

from fgrdp.cli import (
    audit,
    experiment,
    inspect,
    member_main,
    members,
    query,
    run,
    serve,
    simulate,
    split,
)
from fgrdp.cli.launch import launch, new_app
from fgrdp.cli.plain_help import PlainCommand

app = new_app()
_PANELS: dict[str, list[Callable[..., None]]] = {
    "Try it on a graph": [run.run, simulate.simulate, inspect.inspect],
    "Study the protocols": [experiment.experiment, audit.audit],
    "Run a network": [serve.serve, serve.token, split.split, query.query, query.results],
    "Look after its members": [members.invite, members.members, members.remove],
    "Take part as a user": member_main.COMMANDS,
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(cls=PlainCommand, rich_help_panel=panel)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("fgrdp", version("fgrdp"))
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Triangles, stars and clustering of a social network that nobody holds, with local privacy."""


def main() -> None:
    launch(app)
