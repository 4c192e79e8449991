"""A graph with its users' levels and groups: what `run`, `simulate` and `split` start from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from fgrdp.graphs.generate import DEFAULT_USERS, social_graph
from fgrdp.graphs.graph import Graph
from fgrdp.graphs.groups import Groups, Labels, load_groups
from fgrdp.graphs.levels import assign_levels
from fgrdp.graphs.load import load_graph
from fgrdp_protocol.analysis.analyst import open_query
from fgrdp_protocol.analysis.grouping import Grouping, most_together
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_USERS
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_reading.options import DETECT, ReadOptions

Levels = str | Path | Mapping[Any, int]


@dataclass(frozen=True)
class Population:
    graph: Graph
    levels: Ints
    warnings: list[str]
    groups: Labels | None = None

    @cached_property
    def grouping(self) -> Grouping | None:
        return (
            None if self.groups is None else Grouping.of(self.graph.names(), self.groups).checked()
        )

    def terms_for(self, question: Question) -> tuple[Terms, int]:
        """And the most users who share a matrix."""
        together = most_together(question, len(self.graph), self.grouping)
        return open_query(question, together), together


def load_population(
    source: object,
    level_count: int | None,
    levels: Levels | None,
    shares: Sequence[float] | None,
    rng: np.random.Generator,
    reading: ReadOptions = DETECT,
    users: int | None = None,
    ties: str = "either",
    groups: Groups | None = None,
) -> Population:
    """With no source, a graph of this many `users` is generated."""
    if users is not None and source is not None:
        raise InputError("`users` sizes the generated graph; give either it or a graph, not both")
    if users is not None and not (isinstance(users, Integral) and 1 <= users <= MAX_USERS):
        raise InputError(f"`users` must be a whole number from 1 to {MAX_USERS:,}, not {users}")
    if source is None:
        graph, warnings = social_graph(int(users or DEFAULT_USERS)), []
    else:
        loaded = load_graph(source, reading, ties)
        graph, warnings = loaded.graph, list(loaded.reading.warnings)
    assigned = assign_levels(
        graph, level_count, levels=levels, shares=shares, rng=rng, options=reading
    )
    labels, more = (None, []) if groups is None else load_groups(groups, graph.names(), reading)
    return Population(graph, assigned.levels, warnings + assigned.warnings + more, labels)


def question_of(**options: object) -> Question:
    """Its groups are left empty, since they are read once the users are known."""
    return Question.of(**options | ({} if options.get("groups") is None else {"groups": {}}))
