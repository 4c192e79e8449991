"""Give each user of a graph her public level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fgrdp.graphs.graph import Graph
from fgrdp_client.tables.options import DETECT, ReadOptions
from fgrdp_client.tables.text import read_text
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.limits import MAX_LEVELS


@dataclass(frozen=True)
class Assigned:
    levels: Ints
    warnings: list[str]


def assign_levels(
    graph: Graph,
    level_count: int | None,
    *,
    levels: str | Path | Mapping[Any, int] | None = None,
    shares: Sequence[float] | None = None,
    rng: np.random.Generator,
    options: ReadOptions = DETECT,
) -> Assigned:
    if isinstance(levels, str | Path):
        rows = [line.split(",") for line in read_text(levels, options).split()]
        levels = {user: int(level) for user, level in rows if level.isdigit()}
    if levels is not None:
        listed = {str(user): level for user, level in levels.items()}
        relaxed = level_count or MAX_LEVELS
        return Assigned(np.array([listed.get(name, relaxed) for name in graph.names()]), [])
    count = level_count or 2
    shares = shares or ((0.2, 0.8) if count == 2 else [1 / count] * count)
    bounds = np.rint(np.cumsum(shares) * len(graph))
    return Assigned(np.searchsorted(bounds, rng.permutation(len(graph)), side="right") + 1, [])
