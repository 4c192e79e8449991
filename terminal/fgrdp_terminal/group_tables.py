"""Groups side by side, and the ties between them."""

from collections.abc import Iterator
from typing import Any

from rich.table import Table

from fgrdp_protocol.public.results import clear_cells
from fgrdp_protocol.sizes import counted
from fgrdp_terminal.tables import number, table

Json = dict[str, Any]
MOST_SHOWN = 20


def group_tables(result: Json) -> Iterator[Table | str]:
    if groups := result.get("groups"):
        yield _side_by_side(groups[:MOST_SHOWN])
        yield "Each has its 95% margin. One in brackets cannot be told from zero."
        if len(groups) > MOST_SHOWN:
            yield f"Smaller groups: {len(groups) - MOST_SHOWN:,}. --json has them all."
    if cells := result.get("mixing"):
        yield from _mixing(cells, result.get("exact_mixing"))


def _side_by_side(groups: list[Json]) -> Table:
    names = list(dict.fromkeys(name for each in groups for name in each["estimates"]))
    made = table("group", "users", *names)
    for each in groups:
        cells = (_with_margin(name, each["estimates"].get(name)) for name in names)
        made.add_row(each["group"], f"{each['users']:,}", *cells)
    return made


def _with_margin(name: str, found: Json | None) -> str:
    if found is None:
        return "no answer"
    margin = max(found["high"] - found["value"], found["value"] - found["low"])
    text = f"{number(name, found['value'])} ± {number(name, margin)}"
    return text if found["low"] > 0 or found["high"] < 1e-9 > -found["low"] else f"({text})"


def _mixing(cells: list[Json], exact: list[Json] | None) -> Iterator[Table | str]:
    clear = [at for at, is_clear in enumerate(clear_cells(cells)) if is_clear]
    made = table("ties between", "and", "estimate", "95% interval", *["exact"] * bool(exact))
    made.columns[1].justify = "left"
    for at in sorted(clear, key=lambda at: -cells[at]["value"])[:MOST_SHOWN]:
        (first, second), ties = cells[at]["groups"], cells[at]
        value, low, high = (number("edges", ties[key]) for key in ("value", "low", "high"))
        true = [f"{exact[at]['value']:,}"] if exact else []
        made.add_row(
            first, "(within)" if first == second else second, value, f"{low} to {high}", *true
        )
    if clear:
        yield made
    more = f"Pairs with fewer ties: {len(clear) - MOST_SHOWN:,}. " * (len(clear) > MOST_SHOWN)
    if vague := len(cells) - len(clear):
        more += f"The ties of {counted(vague, 'pair')} cannot be told from zero. "
    if more:
        yield f"{more}--json has them all."
