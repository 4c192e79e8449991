"""Fit the constants of the error bar for roles, in `stats/triangles/analysis/roles.py`.

They are fitted on the real graphs, to the exact variances that `variance.py` gives. The generated
graphs take no part, so their ratios show how well the constants carry over.
"""

from dataclasses import astuple
from itertools import product

import numpy as np
from accuracy import LARGE_SHAPES, SHAPES
from common import FILES, LARGE_FILES, real_graph
from scipy.optimize import least_squares
from variance import parts

from fgrdp.population import load_population
from fgrdp.simulator.once import simulate_once
from fgrdp_protocol.analysis.analyst import open_query
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.stats.triangles.analysis import modelled_variance as modelled
from fgrdp_protocol.stats.triangles.analysis import roles
from fgrdp_protocol.stats.triangles.analysis.estimator import Measured
from fgrdp_protocol.stats.triangles.analysis.row_fullness import Fullness


class Run:
    """One query, with its exact variance and what the analyst saw."""

    def __init__(self, population, epsilon: tuple[int, ...], seed: int) -> None:
        graph, rng = population.graph, np.random.default_rng(seed)
        terms = open_query(Question.of(epsilon=epsilon, stat="triangles"), len(graph))
        run = simulate_once(graph.friends, population.levels, terms, rng)
        self.board, self.exact = run.board, parts(population, run.board)
        self.seen = Measured.of(run.board, run.transcript, run.matrix)
        self.fullness = Fullness.of(run.board, run.transcript["rows"], self.seen.profile)

    def errors(self) -> np.ndarray:
        """Of each modelled part, as a share of the whole variance."""
        board, seen, exact = self.board, self.seen, self.exact
        profile, counts, turnout = seen.profile, seen.counts, seen.turnout
        chance = modelled.measured_codegrees(board, profile, counts, seen.core, turnout)
        flips, _ = modelled.matrix_noise(board, profile, self.fullness, counts, chance, turnout)
        draw = modelled.role_variance(counts, 0)
        with_hubs = modelled.role_variance(counts, seen.hub_pairs.ties) - draw
        found = {"flips": roles.WEIGHT**2 * flips, "draw": draw, "draw, with hubs": with_hubs}
        return np.array([found[part] - exact[part] for part in found]) / sum(exact.values())


def cells_on(graphs: dict[str, object]) -> dict[str, list[Run]]:
    """By graph and budget, the runs in which the planner took roles."""
    cells = {}
    for (name, source), epsilon in product(graphs.items(), [(1,), (1, 2)]):
        population = load_population(source, len(epsilon), None, None, np.random.default_rng(0))
        runs = [
            Run(population, epsilon, n) for n in range(4 if len(population.graph) < 60_000 else 1)
        ]
        if runs := [run for run in runs if run.board.plan.leading]:
            cells[f"{name} | {', '.join(map(str, epsilon))}"] = runs
    return cells


def errors_of(runs: list[Run]) -> np.ndarray:
    return np.mean([run.errors() for run in runs], axis=0)


def main() -> None:
    real = cells_on({name: real_graph(name) for name in FILES | LARGE_FILES})

    def errors(constants: np.ndarray) -> np.ndarray:
        roles.FITTED = roles.Fitted(*constants)
        return np.concatenate([errors_of(runs) for runs in real.values()])

    # The constants are for the typical graph, and the room for the others comes on top.
    room, modelled.ROOM = modelled.ROOM, 1
    roles.FITTED = roles.Fitted(*least_squares(errors, astuple(roles.FITTED)).x.round(2).tolist())
    modelled.ROOM = room
    print(roles.FITTED, "\n\n| graph | ε | standard error / the exact one |")
    generated = cells_on({name: make() for name, make in (SHAPES | LARGE_SHAPES).items()})
    for name, runs in (real | generated).items():
        print(f"| {name} | {np.sqrt(1 + errors_of(runs).sum()):.2f} |")


if __name__ == "__main__":
    main()
