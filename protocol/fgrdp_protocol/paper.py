"""Protocols `paper` and `uniform`: Algorithms 1 and 2 of Zheng et al., with corrections.

Everyone's noise is sized for one public degree bound D. The order is strictest first, and a row
covers the earlier users. For a pair i < j, whose budget is εⱼ ≥ εᵢ:

- her bit is sent by j alone, and loses the row share of εⱼ;
- only i has the other among her forward friends, so the triangle counts lose their share of εᵢ;
- both star counts move, and each loses half the star share of its sender's budget.

`uniform` is the same with everyone at ε₁: the baselines of Imola, Murakami and Chaudhuri.
"""

import math
from fractions import Fraction

import numpy as np

from fgrdp_protocol import degrees
from fgrdp_protocol.analysis import dominance
from fgrdp_protocol.analysis.dropout import Turnout, total
from fgrdp_protocol.analysis.noise_bounds import NoiseBounds
from fgrdp_protocol.arrays import Bools, Floats, Ints, Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.board import Band, Board, Plan, Segment, per_board
from fgrdp_protocol.public.fields import Message, Share, exact
from fgrdp_protocol.public.matrix import Layout, Matrix, full_size
from fgrdp_protocol.public.order import arrange, new_seed
from fgrdp_protocol.public.question import DegreeBound, Question, Terms
from fgrdp_protocol.public.results import Estimate, Findings, Reports, Transcript, clustering
from fgrdp_protocol.release.mechanisms import (
    GRID_STEPS,
    TAIL,
    Noise,
    add_laplace,
    bit_height,
    grid_for,
    laplace_variance,
    log10_choose,
    round_randomly,
)

_TRIANGLE_SHARE = {"all": Fraction(7, 10), "triangles": Fraction(1), "stars": Fraction(0)}
_LARGEST_FLOAT_DIGITS = 300


class PaperPlan(Plan):
    star_share: Share = Fraction(0)
    """For each star size."""
    max_degree: DegreeBound | None = None


PLAN: type[Plan] = PaperPlan
READING = Message


def degree_share(question: Question, users: int) -> Fraction:
    return Fraction(1, 10) if question.max_degree is None else Fraction(0)


def least_download(users: int) -> int:
    return full_size(users)


def default_download(users: int) -> int | None:
    return None


def strict_first(terms: Terms) -> bool:
    return True


def needs_counts(terms: Terms) -> bool:
    return True


# The user's side


def check_plan(board: Board) -> None:
    terms, plan = board.terms, _plan(board)
    if plan.max_degree is None or terms.max_degree not in (None, plan.max_degree):
        raise UnsafeRequest("the degree bound is missing, or not the one in the terms")
    # A pair's bit and its count come from different users, so their shares must be the same.
    if len(plan.bands) > 1:
        raise UnsafeRequest(f"`{terms.protocol}` has one band")
    if terms.star_sizes and not plan.star_share:
        raise UnsafeRequest("star counts were asked for without a share of the budget")
    if terms.wants_triangles and not all(band.count_share for band in plan.bands):
        raise UnsafeRequest("triangle counts were asked for without a share of the budget")
    if any(log10_choose(plan.max_degree, k) > _LARGEST_FLOAT_DIGITS for k in terms.star_sizes):
        raise UnsafeRequest("a star count would overflow")


def share_spent(board: Board) -> Fraction:
    stars = _plan(board).star_share * len(board.terms.star_sizes)
    return stars + max(band.row_share + band.count_share for band in board.plan.bands)


@per_board
def layout(board: Board) -> Layout:
    return Layout(len(board.plan.order), forward=False)


def report_counts(
    board: Board, users: Ints, friends: Lists, matrix: Matrix | None, noise: Noise
) -> Ints:
    """One value for each star size, and then one for triangles."""
    bound = _bound(board)
    values = [_stars(np.minimum(friends.sizes, bound), k) for k in board.terms.star_sizes]
    if matrix is not None:
        kept = clip(board, users, friends)
        pairs = kept.earlier
        balance = 2 * matrix.ones_among(kept) - pairs
        values.append(kept.sums(balance * board.heights[kept.items] + pairs / 2))
    groups = board.segment_of[board.positions[users]]
    columns = [
        add_laplace(round_randomly(value / grids[groups], noise), groups, scales, noise)
        for value, (grids, scales) in zip(values, _releases(board), strict=True)
    ]
    return np.stack(columns, axis=1)


def clip(board: Board, users: Ints, friends: Lists) -> Lists:
    """Her first D forward friends.

    Clipping her whole list would let a tie to an earlier user push out a forward friend, so that
    one tie moved two users' counts. A shuffle would let it change more than one friend.
    """
    forward = board.forward_friends(users, friends)
    return forward.where(forward.earlier < _bound(board))


def _star_release(board: Board, segment: Segment, k: int) -> tuple[float, Fraction]:
    """One more friend adds at most C(D, k−1) stars, at both ends of the tie."""
    grid, steps = grid_for(max(math.comb(_bound(board), k - 1), 1))
    return grid, 2 * steps / (_plan(board).star_share * segment.budget)


def _triangle_release(board: Board, segment: Segment) -> tuple[float, Fraction]:
    """One more friend adds, or swaps, fewer than D values of x, which lie within 2h of each other.

    Later users have budgets at least as large as hers, so her own h is the largest that she meets.
    """
    grid, steps = grid_for(2 * bit_height(segment.row_epsilon) * _bound(board))
    return grid, steps / segment.count_epsilon


def _releases(board: Board) -> list[tuple[Floats, list[Fraction]]]:
    """For each value of a report, the grid and the noise scale of each segment."""
    segments = board.segments
    columns = [[_star_release(board, s, k) for s in segments] for k in board.terms.star_sizes]
    if board.terms.wants_triangles:
        columns.append([_triangle_release(board, s) for s in segments])
    return [(np.array([g for g, _ in column]), [s for _, s in column]) for column in columns]


def counts_shape(board: Board) -> tuple[int, int]:
    releases = _releases(board)
    widest = max(max(scales) for _, scales in releases)
    return len(releases), 2 * GRID_STEPS * _bound(board) + math.ceil(TAIL * widest)


def _stars(clipped_degrees: Ints, k: int) -> Floats:
    table = [float(math.comb(d, k)) for d in range(int(clipped_degrees.max(initial=0)) + 1)]
    return np.array(table)[clipped_degrees]


def _plan(board: Board) -> PaperPlan:
    assert isinstance(board.plan, PaperPlan)
    return board.plan


def _bound(board: Board) -> int:
    bound = _plan(board).max_degree
    assert bound is not None
    return bound


# The analyst's side


def make_plan(
    board: Board,
    noisy_degrees: Reports | None,
    rng: np.random.Generator,
    max_download: int | None = None,
) -> Plan:
    terms = board.terms
    if noisy_degrees is None:
        users, bound = np.arange(len(board.levels)), terms.max_degree
    else:
        users = noisy_degrees.users
        largest = max([int(noisy_degrees.values.max()), *terms.star_sizes, 2])
        bound = max(min(largest, len(board.levels) - 1), 1)
    seed, tiers = new_seed(rng), np.bincount(users, minlength=len(board.levels))
    left = 1 - terms.degree_share
    triangles = left * _TRIANGLE_SHARE[terms.stat]
    rows = triangles * (terms.alpha or exact(0.5))
    return PaperPlan(
        order=arrange(board.ranks, tiers, seed, strict_first(terms)),
        seed=seed,
        bands=(Band(size=len(users), row_share=rows, count_share=triangles - rows),),
        star_share=(left - triangles) / len(terms.k),
        max_degree=bound,
    )


def possible_rows(board: Board, transcript: Transcript, matrix: Matrix) -> Bools:
    return degrees.suit_rows(board, transcript, layout(board).lengths)


def possible_counts(board: Board, transcript: Transcript) -> Bools:
    """No value may pass what her clipped degree allows, by more than its noise can."""
    sent, most = transcript["counts"], np.full(len(transcript["counts"].users), _bound(board))
    if "degrees" in transcript:
        noisy = degrees.bounds(board, transcript["degrees"], sent.users)[1]
        most = np.clip(noisy, 0, _bound(board)).astype(np.int64)
    most, positions = np.minimum(most, len(board.levels)), board.positions[sent.users]
    ranges = [(np.zeros(len(most)), _stars(most, k)) for k in board.terms.star_sizes]
    if board.terms.wants_triangles:
        pairs, heights = _stars(most, 2), board.heights[positions]
        ranges.append((pairs * (0.5 - heights), pairs * (0.5 + heights)))
    groups, is_possible = board.segment_of[positions], np.ones(len(most), np.bool_)
    for values, (low, high), (grids, scales) in zip(
        sent.values.T, ranges, _releases(board), strict=True
    ):
        # Two steps more cover the rounding to the grid.
        doubt = NoiseBounds.of(board).laplace(np.array(scales, np.float64)[groups]) + 2
        is_possible &= (low / grids[groups] - doubt <= values) & (
            values <= high / grids[groups] + doubt
        )
    return is_possible


def make_reading(board: Board, transcript: Transcript) -> Message | None:
    return None


def name_shares(board: Board, rows: float, counts: float) -> dict[str, float]:
    stars = float(_plan(board).star_share * len(board.terms.star_sizes))
    return {"rows": rows, "counts": counts, "stars": stars}


def estimate(board: Board, transcript: Transcript, matrix: Matrix | None) -> Findings:
    terms, counts = board.terms, transcript["counts"]
    turnout = Turnout.of(board, transcript)
    groups = board.segment_of[board.positions[counts.users]]
    columns = []
    for values, (grids, scales) in zip(counts.values.T, _releases(board), strict=True):
        variances = np.array([laplace_variance(scale) for scale in scales])
        # Rounding to the grid adds at most a quarter of a step squared.
        columns.append(
            (values * grids[groups], float(((variances + 0.25) * grids**2)[groups].sum()))
        )

    found = Findings()
    if terms.wants_triangles:
        values, variance = columns.pop()
        found.estimates["triangles"] = whole = _triangles(board, values, variance, turnout)
        found.warnings.extend(dominance.warn_of("triangles", whole, values / turnout.triangles))
    if "degrees" in transcript and terms.star_sizes:
        found.estimates["edges"] = degrees.sum_edges(board, transcript["degrees"]).estimate
    for k, (values, variance) in zip(terms.star_sizes, columns, strict=True):
        found.estimates[f"{k}-stars"] = whole = total(values, variance, turnout.counts, k)
        found.warnings.extend(dominance.warn_of(f"{k}-stars", whole, values / turnout.counts))
    if {"triangles", "2-stars"} <= found.estimates.keys():
        found = found.with_(clustering(found.estimates["triangles"], found.estimates["2-stars"]))
    if terms.max_degree is None:
        found.warnings.append(
            f"The degree bound {_bound(board):,} is the largest noisy degree. It is often below "
            "the true maximum, and clipping then biases the estimates down."
        )
    elif terms.max_degree < len(board.levels) - 1:
        found.warnings.append(
            f"If anyone has more than {terms.max_degree:,} friends, clipping biases the estimates "
            "down, and the intervals do not allow for that."
        )
    return found


def _triangles(board: Board, values: Floats, noise_variance: float, turnout: Turnout) -> Estimate:
    value = float(values.sum()) / turnout.triangles
    # Matrix noise is Σ c²·Var(x), modelled as ⅔·Σ f·w as in `scaled`, with every f taken as D.
    bit_variance = float(np.mean(board.heights[board.has_row] ** 2)) - 0.25
    matrix_noise = 2 / 3 * _bound(board) * max(value, 0) * bit_variance / turnout.rows

    # In a random order a user at the fraction u of the way is first in (1−u)² of her triangles,
    # and not last in 1−u². The squares of these average 1/5 and 8/15.
    squares = max(float(values @ values) - noise_variance, 0)
    first = squares * turnout.counts / turnout.triangles**2
    mean = value**2 / len(board.levels)
    lost = turnout.variance(
        max(5 * first - 9 * mean, 0), max(8 / 3 * first - 4 * mean, 0), max(first - mean, 0)
    )
    return Estimate.of(value, noise_variance / turnout.triangles**2 + matrix_noise + lost)
