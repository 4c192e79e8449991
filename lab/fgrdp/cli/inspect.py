"""`fgrdp inspect`: how a file was read, and its exact counts."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from fgrdp.cli import options
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_STAR_SIZES
from fgrdp_reading.cells import quote
from fgrdp_reading.options import DELIMITERS
from fgrdp_terminal import flags

if TYPE_CHECKING:
    from fgrdp.graphs.load import Loaded

MAX_STAR_SIZE = 500
"""Keeps every count below the 4,300 digits that Python agrees to print."""

_IDS_SHOWN = 5


def inspect(
    graph: Annotated[
        str, typer.Argument(metavar="GRAPH", help="A graph file, or - for standard input.")
    ],
    *,
    k: Annotated[str, typer.Option("--k", metavar="K,K", help="Star sizes to count.")] = "2,3",
    ties: options.Ties = "either",
    as_json: flags.AsJson = False,
    reading: flags.FileFlags,
) -> None:
    """Show how a graph file is read, and its exact counts. Nothing here is private."""
    from fgrdp.cli.display import warn
    from fgrdp.graphs.exact import exact_counts
    from fgrdp.graphs.load import load_graph

    sizes = _star_sizes(k)
    loaded = load_graph(graph, reading, ties)
    counts = exact_counts(loaded.graph, sizes)
    warn(loaded.reading.warnings)
    if as_json:
        typer.echo(json.dumps({**counts, "reading": asdict(loaded.reading)}))
        return
    _print_section("How it was read", _reading_facts(loaded))
    _print_section(
        "Exact counts",
        {
            name.replace("_", " "): f"{value:,}" if isinstance(value, int) else f"{value:.4f}"
            for name, value in counts.items()
        },
    )


def _star_sizes(given: str) -> list[int]:
    sizes = sorted(set(options.numbers("--k", given, int)))
    if len(sizes) > MAX_STAR_SIZES or sizes[0] < 1 or sizes[-1] > MAX_STAR_SIZE:
        raise InputError(
            f"--k is {quote(given)}; give up to {MAX_STAR_SIZES} whole numbers "
            f"from 1 to {MAX_STAR_SIZE}, as in --k 2,3."
        )
    return sizes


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
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console()
    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    table.add_column(min_width=21, no_wrap=True)
    table.add_column(overflow="fold")
    for name, value in facts.items():
        # Text, unlike str, is never read as markup. A narrow code page must not end the command.
        printable = value.encode(console.encoding, "backslashreplace").decode(console.encoding)
        table.add_row(name, Text(printable))
    console.print(Text(title, style="bold"), table)
