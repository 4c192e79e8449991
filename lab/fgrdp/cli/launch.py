"""What every entry point does around its commands."""

import logging
import signal
import sys

import typer

from fgrdp.cli.plain_help import PlainGroup
from fgrdp_protocol.errors import InputError, RunError, UnsafeRequest


def new_app() -> typer.Typer:
    return typer.Typer(
        cls=PlainGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )


def launch(app: typer.Typer) -> None:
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
