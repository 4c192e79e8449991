"""The look that all of the commands' tables share."""

from rich import box
from rich.table import Table


def table(first: str, *others: str) -> Table:
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    made.add_column(first, overflow="fold")
    for title in others:
        made.add_column(title, justify="right", overflow="fold")
    return made
