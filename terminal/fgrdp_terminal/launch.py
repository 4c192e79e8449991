"""What every entry point does around its commands."""

import atexit
import gc
import logging
import signal
import sys
from collections.abc import Iterable, Mapping
from typing import Annotated

import typer

from fgrdp_protocol import __version__
from fgrdp_protocol.errors import InputError, RunError, UnsafeRequest
from fgrdp_protocol.text_out import printable
from fgrdp_terminal.flag_groups import Command, with_groups
from fgrdp_terminal.plain_help import PlainCommand, PlainGroup


def new_app(about: str, panels: Mapping[str, Iterable[Command]]) -> typer.Typer:
    """`panels` has the commands under the headings of the help."""
    app = typer.Typer(
        cls=PlainGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    app.callback(help=about)(_take_version)
    for panel, commands in panels.items():
        for command in commands:
            app.command(cls=PlainCommand, rich_help_panel=panel)(with_groups(command))
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print("fgrdp", __version__)
        raise typer.Exit


def _take_version(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    pass


def tell(line: str) -> None:
    """On standard error, where it may hold someone else's text."""
    print(printable(line), file=sys.stderr)


class _Lines(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return "\n".join(map(printable, f"fgrdp: {record.message}".split("\n")))


def log_to_terminal() -> None:
    (handler := logging.StreamHandler()).setFormatter(_Lines())
    logging.basicConfig(handlers=[handler])
    logging.getLogger("fgrdp_reading").setLevel(logging.INFO)


def launch(app: typer.Typer) -> None:
    log_to_terminal()
    # Exiting by an exception lets child processes and temporary files be cleaned up.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # Python would search every module for cycles as it exits, which is a fifth of a short command.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="fgrdp")
    except (InputError, RunError, UnsafeRequest) as error:
        tell(f"fgrdp: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
