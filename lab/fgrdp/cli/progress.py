"""Progress bars, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn


def _bars() -> Progress:
    return Progress(
        TextColumn("{task.description:<8}"),
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("[dim]{task.fields[note]}"),
        console=Console(stderr=True),
    )


@contextmanager
def round_bars() -> Iterator[Callable[[dict[str, Any]], None]]:
    """Gives a function that takes a query's status, and draws one bar for each round."""
    tasks: dict[str, TaskID] = {}
    with _bars() as bars:
        starting = bars.add_task("starting", total=None, note="")

        def show(status: dict[str, Any]) -> None:
            bars.update(starting, visible=False)
            for state in status["rounds"]:
                if not state["asked"] and state["closed_at"] is not None:
                    continue
                if state["name"] not in tasks:
                    tasks[state["name"]] = bars.add_task(state["name"], note="")
                bars.update(
                    tasks[state["name"]],
                    completed=state["reported"],
                    total=state["asked"],
                    note=_note(state, status["now"]),
                )

        try:
            yield show
        finally:
            bars.update(starting, visible=False)


def _note(state: dict[str, Any], now: float) -> str:
    declined = f"{state['declined']:,} declined, " if state["declined"] else ""
    if state["closed_at"] is not None:
        return f"{declined}{state['closed_at'] - state['opened_at']:.1f} s"
    left = state["deadline"] - now
    if left < 3600:
        return f"{declined}closes within {max(left, 0):.0f} s"
    return f"{declined}{now - state['opened_at']:.0f} s"


@contextmanager
def counting_bar(what: str, total: int | None) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each step."""
    with _bars() as bars:
        task = bars.add_task(what, total=total, note="")
        try:
            yield lambda: bars.advance(task)
        except BaseException:
            bars.update(task, visible=False)
            raise
