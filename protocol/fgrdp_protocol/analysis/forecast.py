"""The standard errors that a query is likely to report, from what an earlier one released.

The earlier query's noisy degrees give a law of degrees. Made-up users are drawn from it, and put
through the new query's degrees round and planner. No user is asked anything.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Self

import numpy as np
from pydantic import BaseModel

from fgrdp_protocol import degrees
from fgrdp_protocol.analysis.analyst import download_limit, open_query
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.board import Announcement, Board, Form
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Estimate, Reports, Result, clustering
from fgrdp_protocol.scaled.degree_profile import Profile
from fgrdp_protocol.scaled.planner import best_plan
from fgrdp_protocol.scaled.rows import layout


class DegreeLaw(BaseModel):
    version: int = 1
    grid: list[float]
    shares: list[list[float]]
    """By level, for each degree of the grid."""

    @classmethod
    def fit(cls, board: Board, sent: Reports) -> Self:
        is_possible = degrees.possible(board, sent)
        profile = Profile.fit(board, sent.users[is_possible], sent.values[is_possible, 0])
        return cls(grid=profile.grid.tolist(), shares=profile.law.tolist())

    def degrees_of(self, level: int, users: int) -> Ints:
        """Evenly spaced quantiles."""
        below = np.cumsum(self.shares[min(level, len(self.shares)) - 1])
        places = np.searchsorted(below, (np.arange(users) + 0.5) / users * below[-1])
        return np.array(np.take(np.rint(self.grid), places), np.int64)


def forecast(
    question: Question,
    form: Form,
    users_by_level: Mapping[int, int],
    law: DegreeLaw,
    earlier: tuple[Question, Result],
) -> dict[str, float]:
    """By statistic. It is empty where nothing can be said."""
    (asked, result), users = earlier, sum(users_by_level.values())
    if question.protocol != "scaled":
        return _if_repeated(question, asked, result, users)
    errors, two_stars = _modelled(question, form, users_by_level, law)
    if "triangles" in errors and (triangles := result.estimates.get("triangles")):
        if asked.protocol == "scaled":
            # The model guesses how clustered the graph is, and is off alike for both queries.
            scaled_down = {level: n * result.users // users for level, n in users_by_level.items()}
            with suppress(InputError, ZeroDivisionError):
                before, _ = _modelled(asked, form, scaled_down, law)
                correction = triangles.stderr / before["triangles"]
                # It overrates hubs who come early, and they come elsewhere in another order.
                is_alike = _order_of(asked) == _order_of(question)
                errors["triangles"] *= correction if is_alike else max(correction, 1)
        if question.stat == "all" and two_stars.value >= 1:
            expected = Estimate.of(triangles.value, errors["triangles"] ** 2)
            errors["clustering"] = clustering(expected, two_stars).estimates["clustering"].stderr
    return errors


def _order_of(question: Question) -> tuple[int, str]:
    levels = len(set(question.epsilon))
    return levels, question.strict_when if levels > 1 else ""


def _if_repeated(
    question: Question, asked: Question, result: Result, users: int
) -> dict[str, float]:
    aside = {"name", "deadline", "min_participation", "max_download"}
    if question.model_dump(exclude=aside) != asked.model_dump(exclude=aside):
        return {}
    growth = math.sqrt(users / result.users)
    return {name: growth * found.stderr for name, found in result.estimates.items()}


def _modelled(
    question: Question, form: Form, users_by_level: Mapping[int, int], law: DegreeLaw
) -> tuple[dict[str, float], Estimate]:
    """The standard errors, and the made-up users' 2-stars."""
    true = np.concatenate([law.degrees_of(*each) for each in users_by_level.items()])
    if not len(true):
        raise InputError("there are no users to forecast for")
    levels = np.repeat(list(users_by_level), list(users_by_level.values()))
    terms, rng = open_query(question, len(true)), np.random.default_rng(0)
    news = Announcement("degrees", form, levels=np.minimum(levels, len(terms.epsilon)))
    board, everyone = Board(terms).extended(news), np.arange(len(true))
    noise = np.rint(rng.laplace(0, degrees.scales_of(board, everyone))).astype(np.int64)
    sent = Reports(everyone, (true + noise)[:, None])

    errors, edges = {}, degrees.sum_edges(board, sent).estimate.stderr
    if terms.wants_triangles:
        limit = download_limit(terms, len(true), form, question.max_download)
        plan, variance = best_plan(board, sent, rng, limit)
        errors["triangles"] = math.sqrt(variance)
        planned = board.extended(Announcement("rows", form, plan=plan))
        edges = 1 / math.hypot(1 / max(edges, 1e-9), _edges_variance(planned, true) ** -0.5)
    if terms.star_sizes:
        errors["edges"] = edges
    stars = {k: degrees.sum_stars(board, sent, k).estimate for k in {2, *terms.star_sizes}}
    errors |= {f"{k}-stars": stars[k].stderr for k in terms.star_sizes}
    return errors, stars[2]


def _edges_variance(board: Board, true: Ints) -> float:
    """Of the second count of the edges: from the noisy f, and from the core's rows."""
    rows, epsilons = layout(board), np.array([float(s.count_epsilon) for s in board.segments])
    counts = float(np.sum(4 / epsilons[board.segment_of[rows.counts]] ** 2))
    core = float((board.heights**2 - 0.25)[~rows.counts] @ rows.lengths[~rows.counts])
    return (4 * counts + float(true.sum()) / 2 if rows.is_sided else counts) + core + 1e-18
