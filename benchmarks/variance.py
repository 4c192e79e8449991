"""The exact variance of a triangle estimate, part by part, given the graph and a plan of full rows.

Run by itself, it shows the parts on the real graphs. Only a benchmark can do this, since it reads
the true graph; the analyst's error bars have to model some of them.
"""

import numpy as np
import scipy.sparse as sp
from common import FILES, real_graph

from fgrdp.population import Population, load_population
from fgrdp.simulator.once import simulate_once
from fgrdp_protocol.analysis.analyst import open_query
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.stats.triangles.analysis.core import core_start
from fgrdp_protocol.stats.triangles.release.counts import sensitivities
from fgrdp_protocol.stats.triangles.release.plan import plan_of, sides_in

FULL_ROWS = 10**9


def forward_ties(population: Population, order: np.ndarray) -> sp.csr_array:
    friends = population.graph.friends
    ties = sp.csr_array(
        (np.ones(len(friends.items)), friends.items, friends.starts), (len(friends),) * 2
    )
    return sp.csr_array(sp.triu(ties[order][:, order], 1))


def squared_overlaps(counted: sp.csr_array) -> np.ndarray:
    """By sender, Σ c² over her bits."""
    return sp.triu(counted.T @ counted, 1).power(2).sum(axis=1)


def count_noise(f: np.ndarray, triangles: np.ndarray, delta: np.ndarray, b: np.ndarray) -> float:
    """From Laplace noise of scale b on u and v, less what the estimator gains below zero."""
    signs, ratio = np.array([[1], [-1]]), (triangles - f * (f - 1) / 4) / (f + 1)
    values, curvatures = f + signs * ratio / delta, signs * delta / 4 + 1 / 16
    gradients = (ratio + f / 2 - 0.25 + signs * delta * (f + 1)) / 2
    in_tail, at_zero = np.exp(-values / b) / 2, gradients - 2 * curvatures * values
    gain = in_tail * (20 * (b * curvatures) ** 2 - 8 * b * curvatures * at_zero + at_zero**2)
    of_each = b**2 * (2 * gradients**2 + 20 * (b * curvatures) ** 2 - gain)
    return of_each.sum() + np.sum(b**4 * (2 - in_tail).prod(axis=0)) / 64


def parts(population: Population, board: Board) -> dict[str, float]:
    ties, first, sides = (
        forward_ties(population, board.plan.order),
        core_start(board),
        sides_in(plan_of(board)),
    )
    counted, scale, from_sides = ties[:first], 1, 0.0
    if sides is not None:
        opposite = (counted.T @ counted).multiply(ties)
        adjacent = (counted @ (ties + ties.T)).multiply(counted)
        adjacent.resize(ties.shape)
        from_sides, scale = (opposite - adjacent).power(2).sum(), 4
        pairs = counted.tocoo()
        counted = sp.csr_array(
            (1.0 * (sides[pairs.row] != sides[pairs.col]), pairs.coords), pairs.shape
        )

    f, triangles = counted.sum(axis=1), (counted @ ties).multiply(counted).sum(axis=1)
    epsilon = np.array([float(s.count_epsilon) for s in board.segments])[board.segment_of[:first]]
    on_counts = count_noise(f, triangles, sensitivities(board, np.arange(first)), 2 / epsilon)
    bits = board.heights**2 - 0.25

    inner = (ties + ties.T)[first:][:, first:].toarray()
    reads = scale * (counted[:, first:].T @ counted[:, first:]).toarray() + inner @ inner
    noise = np.triu(np.ones_like(inner) * bits[first:, None], 1)
    noise += noise.T
    return {
        "counts": scale**2 * on_counts,
        "matrix": scale**2 * squared_overlaps(counted)[:first] @ bits[:first]
        + np.sum(reads**2 * noise) / 2,
        "sides": from_sides,
        "core": np.sum((inner / 2 + noise / 6) * (noise @ noise)),
    }


def main() -> None:
    print("| graph | ε | plan | core | relative error | counts | matrix | sides | core |")
    for name in FILES:
        for epsilon in (1, 4):
            rng = np.random.default_rng(0)
            population = load_population(real_graph(name), 1, None, None, rng)
            terms = open_query(
                Question.of(epsilon=epsilon, stat="triangles"), len(population.graph)
            )
            run = simulate_once(
                population.graph.friends, population.levels, terms, rng, 0, FULL_ROWS
            )
            found, plan = parts(population, run.board), run.board.plan
            total, ties = sum(found.values()), forward_ties(population, plan.order)
            cells = [
                f"{name} | {epsilon} | {'split' if plan.sides is None else 'sides'}",
                f"{len(plan.order) - core_start(run.board):,}",
                f"{total**0.5 / (ties @ ties).multiply(ties).sum():.2%}",
                *(f"{part / total:.0%}" for part in found.values()),
            ]
            print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
