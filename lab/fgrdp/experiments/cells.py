"""One cell of an experiment: a setting, simulated many times."""

import hashlib
import json
from collections.abc import Generator
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np

from fgrdp.experiments.outcomes import Measured, Outcome, degree_outcome
from fgrdp.experiments.samples import Sample
from fgrdp.graphs.graph import Graph
from fgrdp.graphs.levels import assign_levels
from fgrdp.simulator.once import simulate_once
from fgrdp.simulator.repeat import summarize
from fgrdp_protocol import __version__
from fgrdp_protocol.analysis.analyst import open_query
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.public.question import ProtocolName, Question

VERSION = __version__
STATISTICS = ("triangles", "2-stars", "3-stars")
DEGREES = "degrees"
"""In place of a statistic: the whole degree distribution."""
Dealt = Literal["users", "edges"]


@dataclass(frozen=True)
class Cell:
    statistic: str
    protocol: ProtocolName
    users: int
    epsilon: tuple[float, ...]
    shares: tuple[float, ...]
    """Of each level, strictest first."""
    levels_of: Dealt
    """What the levels are dealt to."""
    max_download: int | None = None

    @property
    def stored(self) -> dict[str, object]:
        """A field that is not set is left out, so that adding one renames no cell."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    @property
    def key(self) -> str:
        """Names the cell's file and seeds its noise, so it is part of the stored format."""
        return hashlib.sha256(json.dumps(self.stored, sort_keys=True).encode()).hexdigest()[:32]

    @property
    def is_private(self) -> bool:
        """As in the paper, the other protocols are handed the true maximum degree."""
        return self.protocol == "scaled"


@dataclass(frozen=True)
class Job:
    """All that a worker needs besides the sample."""

    cell: Cell
    seed: int
    repeats: int


Outcomes = Generator[tuple[Cell, Measured], None, None]
"""Of some jobs, each as soon as it is finished."""


def measure(job: Job, sample: Sample) -> Measured:
    """Each run deals the levels anew, so that no figure hangs on one hub's luck."""
    cell, graph = job.cell, sample.graph
    terms = open_query(_question(cell, sample), len(graph))
    ties = _ties(graph)
    results, strict_users, strict_ties = [], 0, 0
    for run in range(job.repeats):
        seeds = np.random.SeedSequence(job.seed, spawn_key=(int(cell.key, 16), run))
        rng = np.random.default_rng(seeds)
        if cell.levels_of == "users":
            levels = assign_levels(graph, len(cell.shares), shares=cell.shares, rng=rng).levels
        else:
            levels = _levels_from_ties(len(graph), ties, cell.shares[0], rng)
        result = simulate_once(graph.friends, levels, terms, rng, 0, cell.max_download).result
        results.append(result)
        is_strict = levels == 1
        strict_users += int(is_strict.sum())
        strict_ties += int((is_strict[ties[0]] & is_strict[ties[1]]).sum())
    strictness = {
        "strict_users": strict_users / (len(graph) * job.repeats),
        "strict_ties": strict_ties / (max(graph.edge_count, 1) * job.repeats),
    }
    if cell.statistic == DEGREES:
        runs = [result.degree_distribution or [] for result in results]
        return degree_outcome(runs, graph, strictness)
    estimates = [result.estimates[cell.statistic] for result in results]
    return Outcome.model_validate(summarize(estimates, sample.exact[cell.statistic]) | strictness)


def _question(cell: Cell, sample: Sample) -> Question:
    """A query for the cell's statistic alone, which so gets the whole budget."""
    size, _, stat = cell.statistic.rpartition("-")
    return Question.of(
        epsilon=cell.epsilon,
        protocol=cell.protocol,
        stat="stars" if stat == DEGREES else stat,
        max_download=cell.max_download,
        k=int(size) if size else None,
        max_degree=None if cell.is_private else max(sample.exact["max_degree"], 1),
    )


def _ties(graph: Graph) -> Ints:
    """Two rows, with the ends of each tie in a column."""
    owners = graph.friends.spread(np.arange(len(graph)))
    once = owners < graph.friends.items
    return np.stack([owners[once], graph.friends.items[once]])


def _levels_from_ties(users: int, ties: Ints, share: float, rng: np.random.Generator) -> Ints:
    """The paper's Eq. 9: one strict tie makes both of its users strict."""
    count = ties.shape[1]
    strict = rng.choice(count, round(share * count), replace=False, shuffle=False)
    levels = np.full(users, 2, np.int64)
    levels[ties[:, strict]] = 1
    return levels
