"""Load a graph."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fgrdp.graphs.graph import Graph
from fgrdp_client.tables.options import DETECT, ReadOptions
from fgrdp_client.tables.text import read_text


@dataclass(frozen=True)
class Reading:
    format: str
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Loaded:
    graph: Graph
    reading: Reading


def load_graph(source: object, options: ReadOptions = DETECT) -> Loaded:
    if isinstance(source, Graph):
        return Loaded(source, Reading("graph"))
    if isinstance(source, str | Path):
        words = read_text(source, options).replace(",", " ").split()
        source = words if words[0].isdigit() else words[2:]
    ids, ends = np.unique(np.array(getattr(source, "edges", source), np.int64), return_inverse=True)
    ends = ends.reshape(-1, 2)
    return Loaded(Graph.from_pairs(ids, ends[:, 0], ends[:, 1]), Reading("edges"))
