"""What the benchmarks share: the real graphs, and the yardstick."""

import os
import sys
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import networkx as nx

from fgrdp.graphs.graph import Graph

FILES = {
    "email-eu-core": "email-eu-core.csv",
    "ego-facebook": "ego-facebook.txt",
    "lastfm-asia": "lastfm-asia.csv",
    "facebook-pages": "facebook-pages.csv",
}
LARGE_FILES = {name: f"{name}.txt.gz" for name in ("brightkite", "ego-twitter", "gowalla")}


def real_graph(name: str) -> Path:
    path = Path(os.environ.get("FGRDP_GRAPHS", ".")) / (FILES | LARGE_FILES)[name]
    if not path.is_file():
        sys.exit(f"set FGRDP_GRAPHS to a folder that holds {path.name} (see docs/accuracy.md)")
    return path


def networkx_seconds(graph: Graph, clock: Callable[[], float] = time.perf_counter) -> float:
    """The best of five calls of `networkx.triangles`, with the graph already built."""
    built = nx.Graph({user: graph.friends[user].tolist() for user in range(len(graph))})
    return min(timeit.repeat(lambda: nx.triangles(built), timer=clock, number=1, repeat=5))
