"""`fgrdp inspect`: how a file was read, and its exact counts."""

import json
from typing import Annotated

import typer

from fgrdp.cli.reading import reads_files
from fgrdp_client.tables.options import ReadOptions


@reads_files
def inspect(
    graph: Annotated[str, typer.Argument(metavar="GRAPH")],
    as_json: Annotated[bool, typer.Option("--json")] = False,
    k: str = "2,3",
    *,
    reading: ReadOptions,
) -> None:
    """Show how a graph file is read, and its exact counts."""
    from fgrdp.graphs.exact import exact_counts
    from fgrdp.graphs.load import load_graph

    counts = exact_counts(load_graph(graph, reading).graph, map(int, k.split(",")))
    print(json.dumps(counts, indent=None if as_json else 2))
