"""The standard errors that a query is likely to report, before anyone is asked.

An earlier query's noisy degrees, or a guess at their mean, give a law of degrees. Made-up users are
drawn from it, and put through the new query's degrees round and planner.
"""

import math
from collections.abc import Iterable, Mapping
from statistics import NormalDist
from typing import Self

import numpy as np
from pydantic import BaseModel

from fgrdp_protocol.analysis import degrees
from fgrdp_protocol.analysis.analyst import after_joining, open_query
from fgrdp_protocol.analysis.degree_profile import Profile, shrunk
from fgrdp_protocol.analysis.design import Outlook, Rehearsal, Reports, Transcript
from fgrdp_protocol.analysis.downloads import download_limit
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.features import Features
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Result
from fgrdp_protocol.public.words import DEGREES
from fgrdp_protocol.stats.analyses import analysis_of
from fgrdp_protocol.stats.paper.release import star_counts

_MOST_FROM_ROWS = 1500
USUAL_CLUSTERING = 0.25
"""Real graphs have from 0.1 to 0.5."""


class DegreeLaw(BaseModel):
    version: int = 1
    grid: list[float]
    shares: list[list[float]]
    """By level, for each degree of the grid."""

    @classmethod
    def of(cls, board: Board, sent: Transcript, matrix: Matrix | None) -> Self | None:
        if board.terms.groups:
            return None
        if DEGREES in sent:
            return cls._from_degrees(board, sent[DEGREES])
        is_small = len(board.levels) <= _MOST_FROM_ROWS
        return (
            cls._from_rows(board, matrix) if board.skips_degrees and matrix and is_small else None
        )

    @classmethod
    def guessed(cls, mean: float, users: int) -> Self:
        """Log-normal, with a spread near real graphs': 0.7 among 30 users, and 1.1 among 20,000."""
        spread = min(0.4 + 0.17 * math.log10(users), 1.3) * (1 - mean / users)
        shares = (np.arange(points := min(users, 4000)) + 0.5) / points
        grid = np.exp(spread * np.array(list(map(NormalDist().inv_cdf, shares))))
        grid = np.minimum(grid * mean / grid.mean(), users - 1)
        return cls(grid=grid.tolist(), shares=[[1 / len(grid)] * len(grid)])

    @classmethod
    def _from_rows(cls, board: Board, matrix: Matrix) -> Self:
        """Of a query that skipped the degrees. The rows' noise is shrunk out of their spread."""
        heights = np.triu(np.outer(board.heights, np.ones(len(board.heights))), 1)
        upper = np.triu(0.5 + heights * (2 * matrix.corner(len(heights)) - 1), 1)
        noisy, noise = (upper + upper.T).sum(axis=1), 2 * np.triu(heights**2 - 0.25, 1).sum()
        grid = shrunk(noisy, noise / len(noisy))
        return cls(grid=grid.tolist(), shares=[[1 / len(grid)] * len(grid)])

    @classmethod
    def _from_degrees(cls, board: Board, sent: Reports) -> Self:
        is_possible = degrees.possible(board, sent)
        profile = Profile.fit(board, sent.users[is_possible], sent.values[is_possible, 0])
        return cls(grid=profile.grid.tolist(), shares=profile.law.tolist())

    def degrees_of(self, level: int, users: int) -> Ints:
        """Evenly spaced quantiles."""
        below = np.cumsum(self.shares[min(level, len(self.shares)) - 1])
        places = np.searchsorted(below, (np.arange(users) + 0.5) / users * below[-1])
        return np.array(np.take(np.rint(self.grid), places), np.int64)


def likely_values(
    law: DegreeLaw, users_by_level: Mapping[int, int], sizes: Iterable[int], last: Result | None
) -> dict[str, float]:
    """The last estimates that were clear of zero, and for the others what the law implies."""
    true = np.concatenate([law.degrees_of(*each) for each in users_by_level.items()])
    likely = {f"{k}-stars": float(star_counts(true, k).sum()) for k in {2, *sizes}}
    likely["edges"] = float(true.sum()) / 2
    likely["clustering"] = max(USUAL_CLUSTERING, float(true.mean()) / max(len(true) - 1, 1))
    likely["triangles"] = likely["clustering"] * likely["2-stars"] / 3
    found = last.estimates if last else {}
    return likely | {name: each.value for name, each in found.items() if each.low > 0}


def forecast(
    question: Question,
    features: Features,
    users_by_level: Mapping[int, int],
    law: DegreeLaw,
    earlier: tuple[Question, Result] | None,
) -> dict[str, float]:
    """By estimate. It is empty where nothing can be said."""
    everyone = sum(users_by_level.values())

    def rehearse(asked: Question, users: int) -> Rehearsal:
        sizes = {level: n * users // everyone for level, n in users_by_level.items()}
        true = np.concatenate([law.degrees_of(*each) for each in sizes.items()])
        if not len(true):
            raise InputError("there are no users to forecast for")
        terms, rng = open_query(asked, len(true)), np.random.default_rng(0)
        levels = np.minimum(np.repeat(list(sizes), list(sizes.values())), len(terms.epsilon))
        board = Board(terms).extended(after_joining(terms, levels, rng, features))
        senders = np.arange(len(true))
        noise = np.rint(rng.laplace(0, degrees.scales_of(board, senders))).astype(np.int64)
        limit = download_limit(terms, len(true), features, asked.max_download)
        return Rehearsal(board, Reports(senders, (true + noise)[:, None]), true, limit, rng)

    likely = likely_values(law, users_by_level, question.k, earlier and earlier[1])
    return analysis_of(question).forecast(Outlook(question, everyone, earlier, likely, rehearse))
