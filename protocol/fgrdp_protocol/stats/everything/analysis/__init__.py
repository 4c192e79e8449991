"""Triangles and stars from one query under `scaled`, each from all that was released about it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from fgrdp_protocol.analysis.attrition import to_the
from fgrdp_protocol.analysis.design import Findings, Transcript
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.public.results import Estimate
from fgrdp_protocol.stats.everything.analysis import edges
from fgrdp_protocol.stats.everything.analysis.clustering import clustering
from fgrdp_protocol.stats.everything.analysis.forecast import forecast
from fgrdp_protocol.stats.stars import analysis as stars
from fgrdp_protocol.stats.stars.analysis.distribution import estimate_distribution
from fgrdp_protocol.stats.stars.analysis.from_rows import LARGEST_STAR, NoisyGraph
from fgrdp_protocol.stats.stars.analysis.sums import Sum, sum_edges, sum_stars
from fgrdp_protocol.stats.triangles import analysis as triangles
from fgrdp_protocol.stats.triangles.analysis.core import core_start
from fgrdp_protocol.stats.triangles.analysis.estimator import Measured, estimate_triangles
from fgrdp_protocol.stats.triangles.analysis.report_checks import is_borne_out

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


def _skips_degrees(terms: Terms, users: int) -> bool:
    """A degree from the rows has a variance of n·V, which must not be far above a noisy one's."""
    most_noise = min(100, max(200 / float(terms.epsilon[0]) ** 2, 0.001))
    return max(terms.k) <= LARGEST_STAR and triangles.skips_degrees(terms, users, most_noise)


def _estimate(board: Board, transcript: Transcript, matrix: Matrix | None) -> Findings:
    measured, sent = Measured.of(board, transcript, matrix), transcript.get("degrees")
    found, sizes = estimate_triangles(board, transcript, measured), {2, *board.terms.k}
    attrition = measured.attrition
    graph = NoisyGraph.of(board, measured.core.bits) if core_start(board) == 0 else None
    from_rows = {k: graph.stars(k) for k in sizes if k <= LARGEST_STAR} if graph else {}
    if sent is None:
        assert graph is not None
        totals = {"edges": graph.edges(), **{f"{k}-stars": from_rows[k] for k in board.terms.k}}
        found = found.with_(stars.findings(board, totals, lambda _: True))
        for name, k in stars.powers_of(board).items():
            # A star's centre counts as her degree to the k, and each of its k ends as her degree.
            found = attrition.applied(found, {name: 2 * k / (k + 1)}, {"rows": k + 1})
        whole, _ = attrition.corrected(from_rows[2].estimate, to_the(4 / 3), {"rows": 3})
        correlation = _correlation(graph, found.estimates["triangles"], whole)
        return found.with_(clustering(found.estimates["triangles"], whole, correlation))

    def sharpened(total: Sum, second: Estimate) -> Sum:
        return total._replace(estimate=edges.combined(total.estimate, second))

    totals = stars.sums_of(board, sent)
    two_stars = totals.get("2-stars") or sum_stars(board, sent, 2)
    correlation = 0.0
    if measured.turnout.is_whole:
        totals["edges"] = sharpened(totals["edges"], edges.from_counts(board, sent, measured))
        for k in from_rows.keys() & set(board.terms.k):
            totals[f"{k}-stars"] = sharpened(totals[f"{k}-stars"], from_rows[k].estimate)
        if graph and (second := from_rows[2].estimate).stderr:
            two_stars = sharpened(two_stars, second)
            correlation = _correlation(graph, found.estimates["triangles"], second)
            correlation *= two_stars.estimate.stderr / second.stderr

    def others_agree(index: int) -> bool:
        user, [degree] = sent.users[index], sent.values[index]
        return matrix is not None and is_borne_out(board, matrix, int(user), max(float(degree), 0))

    found = found.with_(stars.findings(board, totals, others_agree))
    found = attrition.applied(found, stars.powers_of(board), {"degrees": 1})
    whole, _ = attrition.corrected(two_stars.estimate, to_the(2), {"degrees": 1})
    found = found.with_(clustering(found.estimates["triangles"], whole, correlation))
    distribution = estimate_distribution(board, sent, attrition, _TELLING)
    return replace(found, degree_distribution=distribution)


def edges_alone(board: Board, transcript: Transcript, matrix: Matrix | None) -> Estimate:
    """From a query for triangles, whose degrees are so noisy that the counts are always wanted."""
    measured = Measured.of(board, transcript, matrix)
    if core_start(board) == 0:
        return NoisyGraph.of(board, measured.core.bits).edges().estimate
    sent, turnout = transcript["degrees"], measured.turnout
    counted, share = edges.from_counts(board, sent, measured), turnout.counts * turnout.degrees
    squares = float(np.sum(measured.profile.powers[2])) if measured.profile else 0
    second = Estimate.of(
        counted.value / share, (counted.stderr**2 + (1 - share) * squares) / share**2
    )
    return edges.combined(sum_edges(board, sent).estimate, second)


def _correlation(graph: NoisyGraph, triangles: Estimate, two_stars: Estimate) -> float:
    """One flip moves both counts. Flips of two sides of a triangle are in this sum twice."""
    x, variances, others = graph.bits, graph.variances, graph.without_each(1)
    covariance = np.sum(variances * (x @ x) * others) - np.vdot(variances @ variances, x) / 2
    return float(np.clip(covariance / max(triangles.stderr * two_stars.stderr, 1e-30), 0, 0.9))


ANALYSIS = replace(
    triangles.ANALYSIS,
    estimate=_estimate,
    degree_share=_degree_share,
    check_terms=stars.check_sizes,
    planner=replace(triangles.PLANNER, skips_degrees=_skips_degrees),
    forecast=forecast,
)
