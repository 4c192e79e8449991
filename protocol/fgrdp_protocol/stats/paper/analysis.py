"""The analyst's side of `paper` and `uniform`."""

import math
from fractions import Fraction

import numpy as np

from fgrdp_protocol.analysis import degrees, dominance
from fgrdp_protocol.analysis.attrition import Attrition
from fgrdp_protocol.analysis.design import Analysis, Findings, Planner, Reports, Transcript
from fgrdp_protocol.analysis.dropout import Turnout, total
from fgrdp_protocol.analysis.noise_bounds import NoiseBounds
from fgrdp_protocol.arrays import Bools, Floats
from fgrdp_protocol.public.board import Band, Board, Plan
from fgrdp_protocol.public.fields import exact
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.order import arrange, new_seed
from fgrdp_protocol.public.results import Estimate
from fgrdp_protocol.release.mechanisms import laplace_variance
from fgrdp_protocol.stats.everything.analysis.clustering import clustering
from fgrdp_protocol.stats.paper.release import (
    PaperPlan,
    bound_of,
    columns_of,
    counts_triangles,
    layout,
    plan_of,
    star_counts,
    star_sizes,
)
from fgrdp_protocol.stats.stars.analysis import check_sizes, sums
from fgrdp_protocol.stats.triangles.analysis.estimator import POWER

_TRIANGLE_SHARE = {"all": Fraction(7, 10), "triangles": Fraction(1), "stars": Fraction(0)}


def make_plan(
    board: Board,
    noisy_degrees: Reports | None,
    rng: np.random.Generator,
    max_download: int | None,
) -> Plan:
    terms = board.terms
    if noisy_degrees is None:
        users, bound = np.arange(len(board.levels)), terms.max_degree
    else:
        users = noisy_degrees.users
        largest = max([int(noisy_degrees.values.max()), *star_sizes(terms), 2])
        bound = max(min(largest, len(board.levels) - 1), 1)
    seed, tiers = new_seed(rng), np.bincount(users, minlength=len(board.levels))
    left = 1 - terms.degree_share
    triangles = left * _TRIANGLE_SHARE[terms.stat]
    rows = triangles * (terms.alpha or exact(0.5))
    return PaperPlan(
        order=arrange(board.ranks, tiers, seed, strict_first=True),
        seed=seed,
        bands=(Band(size=len(users), row_share=rows, count_share=triangles - rows),),
        star_share=(left - triangles) / len(terms.k),
        max_degree=bound,
    )


def possible_rows(board: Board, transcript: Transcript, _: Matrix | None) -> Bools:
    return degrees.suit_rows(board, transcript, layout(board).lengths)


def possible_counts(board: Board, transcript: Transcript, _: Matrix | None) -> Bools:
    """No value may pass what her clipped degree allows, by more than its noise can."""
    sent, most = transcript["counts"], np.full(len(transcript["counts"].users), bound_of(board))
    if "degrees" in transcript:
        noisy = degrees.bounds(board, transcript["degrees"], sent.users)[1]
        most = np.clip(noisy, 0, bound_of(board)).astype(np.int64)
    most, positions = np.minimum(most, len(board.levels)), board.positions[sent.users]
    ranges = [(np.zeros(len(most)), star_counts(most, k)) for k in star_sizes(board.terms)]
    if counts_triangles(board.terms):
        pairs, heights = star_counts(most, 2), board.heights[positions]
        ranges.append((pairs * (0.5 - heights), pairs * (0.5 + heights)))
    groups, is_possible = board.segment_of[positions], np.ones(len(most), np.bool_)
    for values, (low, high), (grids, scales) in zip(
        sent.values.T, ranges, columns_of(board), strict=True
    ):
        # Two steps more cover the rounding to the grid.
        doubt = NoiseBounds.of(board).laplace(np.array(scales, np.float64)[groups]) + 2
        is_possible &= (low / grids[groups] - doubt <= values) & (
            values <= high / grids[groups] + doubt
        )
    return is_possible


def name_shares(board: Board, rows: float, counts: float) -> dict[str, float]:
    stars = float(plan_of(board).star_share * len(star_sizes(board.terms)))
    return {"rows": rows, "counts": counts, "stars": stars}


def estimate(board: Board, transcript: Transcript, matrix: Matrix | None) -> Findings:
    terms, counts = board.terms, transcript["counts"]
    turnout = Turnout.of(board, transcript)
    groups = board.segment_of[board.positions[counts.users]]
    columns = []
    for values, (grids, scales) in zip(counts.values.T, columns_of(board), strict=True):
        variances = np.array([laplace_variance(scale) for scale in scales])
        # Rounding to the grid adds at most a quarter of a step squared.
        columns.append(
            (values * grids[groups], float(((variances + 0.25) * grids**2)[groups].sum()))
        )

    found = Findings(most=sums.most(len(board.levels), star_sizes(terms)))
    if counts_triangles(terms):
        values, variance = columns.pop()
        found.estimates["triangles"] = whole = _triangles(board, values, variance, turnout)
        found.most["triangles"] = math.comb(len(board.levels), 3)
        found.warnings.extend(dominance.warn_of("triangles", whole, values / turnout.triangles))
    if "degrees" in transcript and star_sizes(terms):
        found.estimates["edges"] = sums.sum_edges(board, transcript["degrees"]).estimate
    for k, (values, variance) in zip(star_sizes(terms), columns, strict=True):
        found.estimates[f"{k}-stars"] = whole = total(values, variance, turnout.counts, k)
        found.warnings.extend(dominance.warn_of(f"{k}-stars", whole, values / turnout.counts))
    found = _corrected(found, Attrition.of(board, transcript), star_sizes(terms))
    if {"triangles", "2-stars"} <= found.estimates.keys():
        found = found.with_(clustering(found.estimates["triangles"], found.estimates["2-stars"]))
    if terms.max_degree is None:
        found.warnings.append(
            f"The degree bound {bound_of(board):,} is the largest noisy degree. It is often below "
            "the true maximum, and clipping then biases the estimates down."
        )
    elif terms.max_degree < len(board.levels) - 1:
        found.warnings.append(
            f"If anyone has more than {terms.max_degree:,} friends, clipping biases the estimates "
            "down, and the intervals do not allow for that."
        )
    return found


def _corrected(found: Findings, attrition: Attrition, sizes: tuple[int, ...]) -> Findings:
    if "triangles" in found.estimates:
        found = attrition.applied(found, POWER, {"degrees": 3, "rows": 2, "counts": 1})
    if "edges" in found.estimates:
        found = attrition.applied(found, {"edges": 1}, {"degrees": 1})
    powers = {f"{k}-stars": k for k in sizes}
    return attrition.applied(found, powers, dict.fromkeys(attrition.lost, 1))


def _triangles(board: Board, values: Floats, noise_variance: float, turnout: Turnout) -> Estimate:
    value = float(values.sum()) / turnout.triangles
    # Matrix noise is Σ c²·Var(x), modelled as ⅔·Σ f·w as in `scaled`, with every f taken as D.
    bit_variance = float(np.mean(board.heights[board.has_row] ** 2)) - 0.25
    matrix_noise = 2 / 3 * bound_of(board) * max(value, 0) * bit_variance / turnout.rows

    # In a random order a user at the fraction u of the way is first in (1−u)² of her triangles,
    # and not last in 1−u². The squares of these average 1/5 and 8/15.
    squares = max(float(values @ values) - noise_variance, 0)
    first = squares * turnout.counts / turnout.triangles**2
    mean = value**2 / len(board.levels)
    lost = turnout.variance(
        max(5 * first - 9 * mean, 0), max(8 / 3 * first - 4 * mean, 0), max(first - mean, 0)
    )
    return Estimate.of(value, noise_variance / turnout.triangles**2 + matrix_noise + lost)


ANALYSIS = Analysis(
    estimate,
    degree_share=lambda question, _: Fraction(question.max_degree is None, 10),
    check_terms=lambda terms, users: check_sizes(terms, users, star_sizes(terms)),
    checks={"rows": possible_rows, "counts": possible_counts},
    planner=Planner(make_plan, name_shares),
)
