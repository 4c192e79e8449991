"""The exact variance of a triangle estimate, part by part, given the graph and a plan.

Run by itself, it shows the parts on the real graphs. Only a benchmark can do this, since it reads
the true graph; the analyst's error bars have to model some of them. A short row is taken to be as
full as its ties make it on average.
"""

from itertools import product

import numpy as np
import scipy.sparse as sp
from common import FILES, real_graph

from fgrdp.graphs.exact import exact_counts
from fgrdp.population import Population, load_population
from fgrdp.simulator.once import simulate_once
from fgrdp_protocol.analysis.analyst import open_query
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.stats.triangles.analysis.core import core_start
from fgrdp_protocol.stats.triangles.analysis.roles import HUB_WEIGHT, WEIGHT, P, Q
from fgrdp_protocol.stats.triangles.release.counts import gain_limits, sensitivities
from fgrdp_protocol.stats.triangles.release.rows import layout


def ties_along(population: Population, order: np.ndarray) -> sp.csr_array:
    friends = population.graph.friends
    ties = sp.csr_array(
        (np.ones(len(friends.items)), friends.items, friends.starts), (len(friends),) * 2
    )
    return ties[order][:, order]


def count_noise(board: Board, f: np.ndarray, triangles: np.ndarray) -> float:
    """From Laplace noise of scale b on u and v, less what the estimator gains below zero."""
    users = np.arange(len(f))
    b = 2 / np.array([float(s.count_epsilon) for s in board.segments])[board.segment_of[users]]
    limit, signs = gain_limits(board, users), np.array([[1], [-1]])
    unit, centre = limit * sensitivities(board, users), 1 - limit / 2
    ratio = (triangles - centre * f * (f - 1) / 2) / (f + 1)
    values, bends = f + signs * ratio / unit, signs * unit / 4 + centre / 8
    slopes = (ratio + centre * (f - 0.5) + signs * unit * (f + 1)) / 2
    in_tail, at_zero = np.exp(-values / b) / 2, slopes - 2 * bends * values
    gain = in_tail * (20 * (b * bends) ** 2 - 8 * b * bends * at_zero + at_zero**2)
    of_each = b**2 * (2 * slopes**2 + 20 * (b * bends) ** 2 - gain)
    return of_each.sum() + np.sum(centre**2 * b**4 * (2 - in_tail).prod(axis=0)) / 16


def draw_variance(ties: sp.csr_array, first_hub: int) -> tuple[float, float]:
    """Hoeffding's decomposition: the part from single users' roles, and the rest."""
    among, to_hubs = ties[:first_hub, :first_hub], ties[:first_hub, first_hub:]
    ends = sp.triu(among).tocoo()
    plain, one_hub = (
        np.concatenate([
            each[ends.row[some]].multiply(each[ends.col[some]]).sum(axis=1)
            for some in np.array_split(np.arange(ends.nnz), 20)
        ])
        for each in (among, to_hubs)
    )  # fmt: skip
    with_one = np.bincount(np.append(ends.row, ends.col), np.tile(one_hub, 2), first_hub)
    with_two = (to_hubs @ ties[first_hub:, first_hub:]).multiply(to_hubs).sum(axis=1) / 2
    slopes = WEIGHT * (Q - P) * with_one + (WEIGHT - HUB_WEIGHT) * with_two
    return P * Q * slopes @ slopes, np.sum((plain + 2 * one_hub) ** 2) / 4 + plain.sum() / 6


def parts(population: Population, board: Board) -> dict[str, float]:
    ties, core, rows = ties_along(population, board.plan.order), core_start(board), layout(board)
    forward, counters = sp.csr_array(sp.triu(ties, 1)), board.plan.leading
    weight, counted = WEIGHT if counters else 1, forward[: counters or core]
    counted = sp.csr_array(counted.multiply(np.arange(rows.users) >= counters))
    counted.eliminate_zeros()
    f, triangles = counted.sum(axis=1), (counted @ forward).multiply(counted).sum(axis=1)
    fill = -np.expm1(-forward.sum(axis=1) / np.maximum(rows.lengths, 1)) * rows.is_short
    bits = (board.heights**2 - 0.25 + fill * (1 - fill)) / (1 - fill) ** 2
    loads = weight * sp.csr_array(sp.triu(counted.T @ counted, 1))

    inner = ties[core:, core:].toarray()
    reads, of_hubs, draws = loads[core:, core:].toarray(), 0.0, (0.0, 0.0)
    reads += reads.T + inner @ inner
    noise = np.triu(np.ones_like(inner) * bits[core:, None], 1)
    noise += noise.T
    if counters:
        to_hubs, theirs = ties[counters:core, core:], bits[counters:core]
        reads += HUB_WEIGHT * (to_hubs.T @ to_hubs).toarray()
        read = HUB_WEIGHT * to_hubs @ sp.csr_array(inner)
        loads = loads + sp.block_diag(
            [sp.csr_array((counters, core)), read, sp.csr_array((len(inner), 0))]
        )
        pairs = np.sum(inner + noise) / 2 * theirs @ theirs + theirs @ (to_hubs @ noise.sum(axis=1))
        of_hubs, draws = HUB_WEIGHT**2 * pairs, draw_variance(ties, core)
    return {
        "counts": weight**2 * count_noise(board, f, triangles),
        "flips": sp.csr_array(loads).power(2).sum(axis=1)[:core] @ bits[:core],
        "core": np.sum(reads**2 * noise) / 2
        + np.sum((inner / 2 + noise / 6) * (noise @ noise))
        + of_hubs,
        "draw": draws[1],
        "draw, with hubs": draws[0],
    }


def main() -> None:
    print(
        "| graph | ε | design | core | relative error | counts | flips | core | draw | with hubs |"
    )
    for name, epsilon in product(FILES, (1, 4)):
        rng = np.random.default_rng(0)
        population = load_population(real_graph(name), 1, None, None, rng)
        graph = population.graph
        terms = open_query(Question.of(epsilon=epsilon, stat="triangles"), len(graph))
        board = simulate_once(graph.friends, population.levels, terms, rng).board
        found = parts(population, board)
        total = sum(found.values())
        cells = [
            f"{name} | {epsilon} | {'roles' if board.plan.leading else 'split'}",
            f"{len(board.plan.order) - core_start(board):,}",
            f"{total**0.5 / exact_counts(graph)['triangles']:.2%}",
            *(f"{part / total:.0%}" for part in found.values()),
        ]
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
