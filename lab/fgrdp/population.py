"""A graph with a level for each user: what `run`, `simulate` and `split` start from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from fgrdp.graphs.generate import DEFAULT_USERS, social_graph
from fgrdp.graphs.graph import Graph
from fgrdp.graphs.levels import assign_levels
from fgrdp.graphs.load import load_graph
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_USERS
from fgrdp_reading.options import DETECT, ReadOptions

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
    users: int | None = None,
    ties: str = "either",
) -> Population:
    """With no source, a graph of this many `users` is generated."""
    if users is not None and source is not None:
        raise InputError("`users` sizes the generated graph; give either it or a graph, not both")
    if users is not None and not (isinstance(users, Integral) and 1 <= users <= MAX_USERS):
        raise InputError(f"`users` must be a whole number from 1 to {MAX_USERS:,}, not {users}")
    if ties not in ("either", "mutual"):
        raise InputError(f"--ties is {ties!r}; give either or mutual.")
    if source is None:
        graph, warnings = social_graph(int(users or DEFAULT_USERS)), []
    else:
        loaded = load_graph(source, reading, ties)
        graph, warnings = loaded.graph, list(loaded.reading.warnings)
    assigned = assign_levels(
        graph, level_count, levels=levels, shares=shares, rng=rng, options=reading
    )
    return Population(graph, assigned.levels, warnings + assigned.warnings)
