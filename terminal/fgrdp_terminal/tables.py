"""The look that all of the commands' tables share."""

import sys
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fgrdp_protocol.stats import figure_of
from fgrdp_protocol.text_out import printable


class _Plain(Console):
    """Every string that is printed, in a table too, comes through `render_str`."""

    def render_str(self, text: str, **how: Any) -> Text:
        return super().render_str("\n".join(map(printable, text.split("\n"))), **how)


def console() -> Console:
    """In a pipe, no number is cut to fit a terminal that isn't there."""
    return _Plain(
        markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 160
    )


def moment(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds):%Y-%m-%d %H:%M}"


def table(first: str, *others: str) -> Table:
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    made.add_column(first, overflow="fold")
    for title in others:
        made.add_column(title, justify="right", overflow="fold")
    return made


def number(name: str, value: float) -> str:
    """Of the statistic with this name."""
    if figure_of(name).is_ratio:
        return f"{value:.4f}"
    return f"{round(value):,}" if abs(value) < 1e15 else f"{value:.4e}"


def estimates_table(
    estimates: Mapping[str, Any], exact: Mapping[str, float] | None = None
) -> Table:
    made = table("statistic", "estimate", "95% interval", *(["exact", "error"] if exact else []))
    for name, each in estimates.items():
        interval = f"{number(name, each['low'])} to {number(name, each['high'])}"
        cells = [name, number(name, each["value"]), interval]
        if exact:
            error = f"{each['value'] / exact[name] - 1:+.2%}" if exact[name] else ""
            cells += [number(name, exact[name]), error]
        made.add_row(*cells)
    return made
