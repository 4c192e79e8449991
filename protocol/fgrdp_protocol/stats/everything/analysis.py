"""Triangles and stars from one query under `scaled`, and the clustering that they give."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fgrdp_protocol.analysis.design import Findings, Outlook, Transcript
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Z_95, Estimate
from fgrdp_protocol.stats.stars import analysis as stars
from fgrdp_protocol.stats.stars.analysis.distribution import estimate_distribution
from fgrdp_protocol.stats.stars.analysis.sums import sum_stars
from fgrdp_protocol.stats.triangles import analysis as triangles
from fgrdp_protocol.stats.triangles.analysis.estimator import Measured, estimate_triangles
from fgrdp_protocol.stats.triangles.analysis.forecast import plan_and_error
from fgrdp_protocol.stats.triangles.analysis.report_checks import is_borne_out
from fgrdp_protocol.stats.triangles.release.rows import layout

_TELLING = 0.05
"""The degree distribution is given if no standard error passes this share of the users."""


def _degree_share(question: Question, users: int) -> Fraction:
    """The β that keeps the largest of the five relative errors low.

    On real graphs of up to about 50,000 users that is near 0.15. Larger ones have larger hubs, who
    hold more of the stars and are seen through more noise, so the stars can do with less.
    """
    share = 0.15 * (50_000 * question.epsilon[0] ** 0.5 / max(users, 1)) ** 0.45
    hundredths = min(max(round(100 * share), 8), 15)
    return triangles.degree_share(question, users, Fraction(hundredths, 100))


def _estimate(board: Board, transcript: Transcript, matrix: Matrix | None) -> Findings:
    sent, measured = transcript["degrees"], Measured.of(board, transcript, matrix)
    totals = stars.sums_of(board, sent)
    if measured.turnout.counts == 1:
        sharper = _sharpen_edges(board, totals["edges"].estimate, measured)
        totals["edges"] = totals["edges"]._replace(estimate=sharper)

    def others_agree(index: int) -> bool:
        user, [degree] = sent.users[index], sent.values[index]
        return matrix is not None and is_borne_out(board, matrix, int(user), max(float(degree), 0))

    found = estimate_triangles(board, transcript, measured)
    found = found.with_(stars.findings(board, totals, others_agree))
    two_stars = totals.get("2-stars") or sum_stars(board, sent, 2)
    found = found.with_(clustering(found.estimates["triangles"], two_stars.estimate))
    return replace(found, degree_distribution=estimate_distribution(board, sent, _TELLING))


def _sharpen_edges(board: Board, from_degrees: Estimate, measured: Measured) -> Estimate:
    """Every edge has one owner, so Σ f counts them too. Weight the two by their precision."""
    counts, core = measured.counts, measured.core
    owned, variance = float(counts.forward.sum()), float(counts.forward_variance.sum())
    if layout(board).is_sided:
        # Each edge is counted with probability ½, and any two of those events are independent.
        owned, variance = 2 * owned, 4 * variance + max(from_degrees.value - core.edges, 0)
    variance += core.edge_variance
    if variance == 0 or from_degrees.stderr == 0:
        return from_degrees
    weight = from_degrees.stderr**2 / (from_degrees.stderr**2 + variance)
    value = weight * (owned + core.edges) + (1 - weight) * from_degrees.value
    return Estimate.of(value, weight * variance)


def clustering(triangles: Estimate, two_stars: Estimate) -> Findings:
    """3·triangles / 2-stars within [0, 1], with Fieller's interval for a ratio.

    That is every r for which 3·triangles − r·2-stars cannot be told from zero.
    """
    top, top_error = 3 * triangles.value, 3 * triangles.stderr
    bottom, bottom_error = two_stars.value, two_stars.stderr
    ratio = top / bottom if bottom >= 0.5 else 0
    value, clear = min(max(ratio, 0), 1), bottom**2 - (Z_95 * bottom_error) ** 2
    if bottom < 0.5 or clear <= 0:
        warning = "Clustering could be anything: the 2-star count cannot be told from zero."
        return Findings({"clustering": Estimate(value=value, stderr=0.5, low=0, high=1)}, [warning])
    margin = Z_95 * math.sqrt(clear * top_error**2 + (top * bottom_error) ** 2)
    low, high = np.clip([(top * bottom - margin) / clear, (top * bottom + margin) / clear], 0, 1)
    stderr = math.hypot(top_error, ratio * bottom_error) / bottom
    return Findings({"clustering": Estimate(value=value, stderr=stderr, low=low, high=high)})


def _forecast(outlook: Outlook) -> dict[str, float]:
    made_up = outlook.rehearse(outlook.question, outlook.users)
    board, (plan, error) = made_up.board, plan_and_error(outlook, made_up)
    totals = stars.sums_of(board, made_up.degrees)
    errors = {"triangles": error} | {name: each.estimate.stderr for name, each in totals.items()}
    planned = board.extended(Announcement("rows", board.features, plan=plan))
    second = _edges_variance(planned, made_up.true_degrees)
    errors["edges"] = 1 / math.hypot(1 / max(errors["edges"], 1e-9), second**-0.5)
    two_stars = sum_stars(board, made_up.degrees, 2).estimate
    if (last := outlook.last_result.estimates.get("triangles")) and two_stars.value >= 1:
        expected = clustering(Estimate.of(last.value, error**2), two_stars)
        errors["clustering"] = expected.estimates["clustering"].stderr
    return errors


def _edges_variance(board: Board, true: Ints) -> float:
    """Of the second count of the edges: from the noisy f, and from the core's rows."""
    rows, epsilons = layout(board), np.array([float(s.count_epsilon) for s in board.segments])
    counts = float(np.sum(4 / epsilons[board.segment_of[rows.counts]] ** 2))
    core = float((board.heights**2 - 0.25)[~rows.counts] @ rows.lengths[~rows.counts])
    return (4 * counts + float(true.sum()) / 2 if rows.is_sided else counts) + core + 1e-18


ANALYSIS = replace(
    triangles.ANALYSIS,
    estimate=_estimate,
    degree_share=_degree_share,
    check_terms=stars.check_sizes,
    forecast=_forecast,
)
