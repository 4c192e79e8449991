"""The look that all of the commands' tables share."""

import sys
from datetime import datetime

from rich import box
from rich.console import Console
from rich.table import Table


def console() -> Console:
    """In a pipe, no number is cut to fit a terminal that isn't there."""
    return Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 160)


def moment(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds):%Y-%m-%d %H:%M}"


def table(first: str, *others: str) -> Table:
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    made.add_column(first, overflow="fold")
    for title in others:
        made.add_column(title, justify="right", overflow="fold")
    return made
