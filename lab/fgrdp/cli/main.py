"""The `fgrdp` command."""

import logging
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from fgrdp.cli import agent, audit, experiment, inspect, query, run, serve, simulate, split
from fgrdp_protocol.errors import InputError, RunError, UnsafeRequest

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_PANELS: dict[str, list[Callable[..., None]]] = {
    "Try it on a graph": [run.run, simulate.simulate, inspect.inspect],
    "Study the protocols": [experiment.experiment, audit.audit],
    "Run a network": [serve.serve, serve.token, split.split, query.invite, query.query],
    "Take part as a user": [agent.agent, agent.ledger],
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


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
    logging.basicConfig(format="fgrdp: %(message)s")
    # Exiting by an exception lets child processes and temporary files be cleaned up.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="fgrdp")
    except (InputError, RunError, UnsafeRequest) as error:
        print(f"fgrdp: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
