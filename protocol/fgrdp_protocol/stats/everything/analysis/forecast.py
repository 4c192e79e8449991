"""The standard errors that a query for everything is likely to report."""

import math

import numpy as np

from fgrdp_protocol.analysis.degree_profile import Profile
from fgrdp_protocol.analysis.design import Outlook, Rehearsal
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.results import Estimate
from fgrdp_protocol.stats.everything.analysis import edges
from fgrdp_protocol.stats.everything.analysis.clustering import clustering
from fgrdp_protocol.stats.stars import analysis as stars
from fgrdp_protocol.stats.stars.analysis.from_rows import NoisyGraph
from fgrdp_protocol.stats.stars.analysis.sums import sum_stars
from fgrdp_protocol.stats.triangles.analysis.forecast import plan_and_error
from fgrdp_protocol.stats.triangles.analysis.roles import WEIGHT
from fgrdp_protocol.stats.triangles.release.rows import layout


def forecast(outlook: Outlook) -> dict[str, float]:
    made_up = outlook.rehearse(outlook.question, outlook.users)
    board, (plan, error) = made_up.board, plan_and_error(outlook, made_up)
    planned = board.extended(Announcement("rows", board.features, plan=plan))
    totals = stars.sums_of(board, made_up.degrees)
    errors = {name: each.estimate.stderr for name, each in totals.items()}
    two_stars = sum_stars(board, made_up.degrees, 2).estimate
    if board.skips_degrees:
        graph = _made_up_graph(planned, made_up)
        errors |= {f"{k}-stars": graph.stars(k).estimate.stderr for k in board.terms.k}
        errors["edges"], two_stars = graph.edges().estimate.stderr, graph.stars(2).estimate
    else:
        second = _edges_variance(planned, made_up)
        errors["edges"] = 1 / math.hypot(1 / max(errors["edges"], 1e-9), second**-0.5)
    errors = {"triangles": error} | errors
    top, bottom = (
        Estimate.of(outlook.likely[name], each**2)
        for name, each in (("triangles", error), ("2-stars", two_stars.stderr))
    )
    return errors | {"clustering": clustering(top, bottom).estimates["clustering"].stderr}


def _made_up_graph(board: Board, made_up: Rehearsal) -> NoisyGraph:
    """With ties laid at random between users of these degrees."""
    true, heights = made_up.true_degrees[board.plan.order], board.heights[:, None]
    chances = np.minimum(np.outer(true, true) / max(true.sum(), 1), 1)
    is_one = made_up.rng.random(chances.shape) < 0.5 + (chances - 0.5) / (2 * heights)
    upper = np.triu(0.5 + heights * (2 * is_one - 1), 1)
    return NoisyGraph.of(board, upper + upper.T)


def _edges_variance(board: Board, made_up: Rehearsal) -> float:
    """Of the second count of the edges: from the noisy f, and from the core's rows."""
    rows, epsilons = layout(board), np.array([float(s.count_epsilon) for s in board.segments])
    counts = float(np.sum(4 / epsilons[board.segment_of[rows.counts]] ** 2))
    if rows.is_sided:
        counts = 4 * counts + float(made_up.true_degrees.sum()) / 2
    if board.plan.leading:
        profile = Profile.along(board, made_up.degrees)
        return WEIGHT**2 * counts + edges.by_roles(profile, board.plan.trailing, 0)[1]
    return (
        counts + float((board.heights**2 - 0.25)[~rows.counts] @ rows.lengths[~rows.counts]) + 1e-18
    )
