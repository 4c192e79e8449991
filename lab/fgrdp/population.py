"""A graph with a level for each user: what `run`, `simulate` and `split` start from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fgrdp.graphs.generate import social_graph
from fgrdp.graphs.graph import Graph
from fgrdp.graphs.levels import assign_levels
from fgrdp.graphs.load import load_graph
from fgrdp_client.tables.options import DETECT, ReadOptions
from fgrdp_protocol.arrays import Ints

Levels = str | Path | Mapping[Any, int]


@dataclass(frozen=True)
class Population:
    graph: Graph
    levels: Ints
    warnings: list[str]


def load_population(
    source: object,
    level_count: int | None,
    levels: Levels | None,
    shares: Sequence[float] | None,
    rng: np.random.Generator,
    reading: ReadOptions = DETECT,
) -> Population:
    """With no source, the graph is the generated one."""
    if source is None:
        graph, warnings = social_graph(), []
    else:
        loaded = load_graph(source, reading)
        graph, warnings = loaded.graph, list(loaded.reading.warnings)
    assigned = assign_levels(
        graph, level_count, levels=levels, shares=shares, rng=rng, options=reading
    )
    return Population(graph, assigned.levels, warnings + assigned.warnings)
