"""The exact variance of a triangle estimate, part by part, given the graph and a plan of full rows.

Run by itself, it shows the parts on the real graphs. Only a benchmark can do this, since it reads
the true graph; the analyst's error bars have to model some of them.
"""

import numpy as np
import scipy.sparse as sp
from common import FILES, real_graph

from fgrdp.population import Population, load_population
from fgrdp.simulator.once import simulate_once
from fgrdp_protocol.analyst import open_query
from fgrdp_protocol.board import Board
from fgrdp_protocol.question import Question, Terms
from fgrdp_protocol.scaled.core import core_start
from fgrdp_protocol.scaled.counts import sensitivities
from fgrdp_protocol.scaled.plan import plan_of, sides_in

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
    vf = 4 / epsilon**2
    vr = vf * sensitivities(board, np.arange(first)) ** 2
    slope = (triangles - f * (f - 1) / 4) / (f + 1) + f / 2 - 0.25
    bits = board.heights**2 - 0.25

    inner = (ties + ties.T)[first:][:, first:].toarray()
    reads = scale * (counted[:, first:].T @ counted[:, first:]).toarray() + inner @ inner
    noise = np.triu(np.ones_like(inner) * bits[first:, None], 1)
    noise += noise.T
    return {
        "count": scale**2 * np.sum(vr * (f + 1) ** 2),
        "degree": scale**2 * np.sum(vf * (slope**2 + 5 / 2 * vr + 7 / 32 * vf)),
        "matrix": scale**2 * squared_overlaps(counted)[:first] @ bits[:first]
        + np.sum(reads**2 * noise) / 2,
        "sides": from_sides,
        "core": np.sum((inner / 2 + noise / 6) * (noise @ noise)),
    }


def plain_split_variance(population: Population, terms: Terms, rng: np.random.Generator) -> float:
    """The yardstick: `scaled` with fixed shares, no sides, no core, no clip and no joint release.

    Degrees, f̃, rows and r = w/(f−1) get 5%, 12%, 45% and 38%, and r is not centred.
    """
    budgets = np.array([float(budget) for budget in terms.epsilon])[population.levels - 1]
    is_both = terms.strict_when == "both"
    noisy = population.graph.friends.sizes + rng.laplace(
        0, 40 / (budgets if is_both else budgets.min()), len(budgets)
    )
    order = np.lexsort((noisy, -budgets if is_both else budgets))
    ties, epsilon = forward_ties(population, order), budgets[order]
    f, triangles = ties.sum(axis=1), (ties @ ties).multiply(ties).sum(axis=1)
    p = 1 / (1 + np.exp(-0.45 * epsilon))
    least = np.minimum.accumulate(p[::-1])[::-1]
    vr, vf = (
        2 * ((1 + least) / (2 * (2 * least - 1)) / (0.38 * epsilon)) ** 2,
        2 / (0.12 * epsilon) ** 2,
    )
    counts = vr * ((f - 1) ** 2 + vf) + vf * (triangles / np.maximum(f - 1, 1)) ** 2
    return float(counts.sum() + squared_overlaps(ties) @ (p * (1 - p) / (2 * p - 1) ** 2))


def main() -> None:
    print("| graph | ε | plan | core | relative error | count | degree | matrix | sides | core |")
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
