"""`fgrdp inspect`: how a file was read, and its exact counts."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fgrdp.cli import options
from fgrdp.query_options import Stat
from fgrdp_protocol.stats import DEFAULT
from fgrdp_reading.cells import quote
from fgrdp_reading.options import DELIMITERS
from fgrdp_terminal import flags

if TYPE_CHECKING:
    from fgrdp.graphs.load import Loaded

_IDS_SHOWN = 5


def inspect(
    graph: Annotated[
        str, typer.Argument(metavar="GRAPH", help="A graph file, or - for standard input.")
    ],
    *,
    k: Annotated[str, typer.Option("--k", metavar="K,K", help="Star sizes to count.")] = "2,3",
    stat: Annotated[Stat, typer.Option(help="Count this too.")] = DEFAULT.name,
    groups: Annotated[
        str | None, typer.Option(metavar="FILE|host", help="Count within and between groups too.")
    ] = None,
    ties: options.Ties = "either",
    as_json: flags.AsJson = False,
    reading: flags.GraphFileFlags,
) -> None:
    """Show how a graph file is read, and its exact counts. Nothing here is private."""
    from fgrdp.cli.display import warn
    from fgrdp.graphs.inspection import inspected, star_sizes
    from fgrdp.graphs.load import load_graph

    sizes = star_sizes(options.numbers("--k", k, int))
    loaded = load_graph(graph, reading, ties)
    found = inspected(loaded, sizes, stat, groups, reading)
    warn(found["reading"]["warnings"])
    if as_json:
        typer.echo(json.dumps(found))
        return
    _print_section("How it was read", _reading_facts(loaded))
    _print_section(
        "Exact counts",
        {
            name.replace("_", " "): f"{value:,}" if isinstance(value, int) else f"{value:.4f}"
            for name, value in found.items()
            if isinstance(value, int | float)
        },
    )
    if groups:
        _print_groups(found["groups"], found["mixing"])


def _print_groups(groups: list[dict[str, Any]], mixing: list[dict[str, Any]]) -> None:
    from fgrdp_terminal.tables import console, number, table

    names = [name for name in groups[0] if name not in ("group", "users", "max_degree")]
    made = table("group", "users", *names, "ties to others")
    for each in groups:
        others = (cell["value"] for cell in mixing if cell["groups"].count(each["group"]) == 1)
        counts = (number(name, each[name]) for name in names)
        made.add_row(each["group"], f"{each['users']:,}", *counts, f"{sum(others):,}")
    console().print()
    console().print(made)


def _reading_facts(loaded: "Loaded") -> dict[str, str]:
    reading, ids = loaded.reading, loaded.graph.ids
    delimiter_names = {character: name for name, character in DELIMITERS.items()}
    first_ids = [
        quote(each) if isinstance(each, str) else str(each) for each in ids[:_IDS_SHOWN].tolist()
    ]
    facts = {
        "format": " in ".join([reading.format, *reversed(reading.packing)]),
        "encoding": reading.encoding,
        "delimiter": reading.delimiter
        and delimiter_names.get(reading.delimiter, quote(reading.delimiter)),
        "header": ", ".join(map(quote, reading.header))
        if reading.header
        else reading.columns and "none",
        "id columns": reading.columns and "{} and {}".format(*reading.columns),
        "lines skipped": ", ".join(map(str, reading.skipped_lines)),
        "ids": ", ".join(first_ids + ["..."] * (len(ids) > _IDS_SHOWN)),
        "self-loops dropped": f"{reading.self_loops:,}",
        "duplicates merged": f"{reading.duplicates:,}",
        "reversed pairs merged": f"{reading.reversed_pairs:,}",
    }
    return {name: value for name, value in facts.items() if value}


def _print_section(title: str, facts: dict[str, str]) -> None:
    from rich.table import Table

    from fgrdp_terminal.tables import console

    out = console()
    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    table.add_column(min_width=21, no_wrap=True)
    table.add_column(overflow="fold")
    for name, value in facts.items():
        # A narrow code page must not end the command.
        shown = value.encode(out.encoding, "backslashreplace").decode(out.encoding)
        table.add_row(name, shown)
    out.print(title, style="bold")
    out.print(table)
