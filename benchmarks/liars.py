"""The most that 1 and 10 liars can do to the default query without being set aside.

The liars know the checks. They all claim one degree, which is searched for, and then send the
largest counts that pass, all up or all down. Their rows are honest. "Unwarned" is the most that
also draws no warning of one user's weight. It is a search, so a cleverer lie may do more.
"""

import itertools
import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from common import FILES, LARGE_FILES, real_graph

from fgrdp.graphs.exact import exact_counts
from fgrdp.population import load_population
from fgrdp.simulator.once import simulate_once
from fgrdp_protocol.analysis.analyst import open_query
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.release.mechanisms import GRID_STEPS
from fgrdp_protocol.stats.triangles.analysis.report_checks import possible_counts

STATISTICS = ("triangles", "3-stars")


class Liars:
    def __init__(self, users: np.ndarray, degree: int, sign: int) -> None:
        self.users, self.degree, self.sign = users, degree, sign

    def __call__(self, board: Board, sent: Reports) -> Reports:
        theirs = np.isin(sent.users, self.users)
        if board.round == "degrees":
            sent.values[theirs], self.degrees = self.degree, sent
        elif theirs.any():
            forward = self._largest(board, sent.users[theirs], lambda f: (f, f))
            ratio = self._largest(board, sent.users[theirs], lambda r: (forward + r, forward - r))
            sent.values[theirs] = (
                np.stack([forward, forward], 1) + np.outer(ratio, [1, -1]) * self.sign
            )
        return sent

    def _largest(self, board: Board, users: np.ndarray, report) -> np.ndarray:
        low, high = np.zeros(len(users), int), np.full(len(users), len(board.levels) * GRID_STEPS)
        for _ in range(22):
            middle = (low + high) // 2
            counts = Reports(users, np.stack(report(middle), axis=1))
            passes = possible_counts(board, {"degrees": self.degrees, "counts": counts})
            low, high = np.where(passes, middle, low), np.where(passes, high, middle)
        return low


def search(name: str, count: int) -> str:
    population = load_population(real_graph(name), 2, None, None, np.random.default_rng(0))
    friends, levels, exact = (
        population.graph.friends,
        population.levels,
        exact_counts(population.graph),
    )
    terms, worst = open_query(Question(), len(friends)), np.zeros((2, len(STATISTICS)))
    # Relaxed users come first in the order, so the fewest rows can contradict them.
    users = np.random.default_rng(0).choice(np.flatnonzero(levels == 2), count, replace=False)

    def is_unnoticed(degree: int, sign: int = 1) -> tuple[bool, bool]:
        # Liars are given the luck to be drawn as counters, unless they are hubs and cannot be.
        for seed in itertools.count(1):
            tamper, rng = Liars(users, degree, sign), np.random.default_rng(seed)
            run = simulate_once(friends, levels, terms, rng, tamper=tamper)
            plan, places = run.board.plan, run.board.positions[users]
            could_count = (places >= 0) & (places < len(plan.order) - plan.trailing)
            if (
                not plan.leading
                or 3 * np.sum(places[could_count] < plan.leading) >= could_count.sum()
            ):
                break
        result = run.result
        said = " ".join(result.warnings)
        is_kept = "did not fit" not in said
        for column, statistic in enumerate(STATISTICS):
            moved = abs(result.estimates[statistic].value / exact[statistic] - 1) * is_kept
            is_quiet = f"estimate of {statistic}" not in said
            worst[:, column] = np.maximum(worst[:, column], [moved, moved * is_quiet])
        return is_kept, is_kept and "One user" not in said

    for aim in (0, 1):
        low, high = 1, 2 * len(friends)
        while high > 1.03 * low + 1:
            middle = round((low * high) ** 0.5)
            low, high = (middle, high) if is_unnoticed(middle, 1 - aim)[aim] else (low, middle)
        is_unnoticed(low, -1)
    for degree in (10, 30, 100, 200, 300, 450, 700):
        is_unnoticed(degree)
    cells = [f"{kept:,.0%} ({quiet:,.0%})" for kept, quiet in worst.T]
    return f"| {name} | {count} | {' | '.join(cells)} |"


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print("| graph | liars | " + " | ".join(f"{each} (unwarned)" for each in STATISTICS) + " |")
    cells = [(name, count) for name in FILES | LARGE_FILES for count in (1, 10)]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for line in pool.map(search, *zip(*cells, strict=True)):
            print(line, flush=True)


if __name__ == "__main__":
    main()
