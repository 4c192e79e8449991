"""The graphs among randomly chosen users."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fgrdp.graphs.exact import exact_counts
from fgrdp.graphs.graph import Graph


@dataclass(frozen=True)
class Sample:
    graph: Graph
    exact: dict[str, int | float]


def draw_samples(graph: Graph, sizes: Iterable[int], seed: int) -> dict[int, Sample]:
    """Each sample holds all the smaller ones, and is the same whichever others are drawn."""
    order = np.random.default_rng(seed).permutation(len(graph))
    samples = {}
    for size in set(sizes):
        friends = graph.friends if size == len(graph) else graph.induced(order[:size]).friends
        # Workers may be other machines, which have no use for anyone's id.
        numbered = Graph(np.arange(size), friends)
        samples[size] = Sample(numbered, exact_counts(numbered))
    return samples
