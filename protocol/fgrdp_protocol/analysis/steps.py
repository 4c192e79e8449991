"""What the analyst announces next, in a query with one roster and one plan."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.analysis.screening import Screened
from fgrdp_protocol.public.bits import bit_height
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.features import ROLES, Features
from fgrdp_protocol.public.matrix import Matrix, full_size
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.public.words import DEGREES, ROWS
from fgrdp_protocol.release.rounds import asked_in, round_after, rounds_of
from fgrdp_protocol.stats.analyses import analysis_of


def skips_degrees(
    terms: Terms, users: int, features: Features, spares_visits: bool = False
) -> bool:
    """Degrees that would leave the rows exact cost only a visit, so they may be kept."""
    if ROLES not in features or not (planner := analysis_of(terms).planner):
        return False
    bit = bit_height(terms.epsilon[0] * Fraction(4, 5)) ** 2 - 0.25
    is_kept = planner.uses_free_degrees and not spares_visits and users**2 * bit < 0.01
    return planner.skips_degrees(terms, users) and not is_kept


def all_publish(terms: Terms, users: int, features: Features, spares_visits: bool = False) -> bool:
    """Whether the rows will be all that is asked, so that nobody downloads."""
    planner, skips = (
        analysis_of(terms).planner,
        skips_degrees(terms, users, features, spares_visits),
    )
    return skips and planner is not None and planner.all_publish(terms, users)


def likely_rounds(
    terms: Terms, users: int, features: Features, spares_visits: bool, download: int
) -> tuple[list[str], int]:
    """Those that will ask anyone, and the most of them that will ask one user."""
    rounds, planner = list(rounds_of(terms)), analysis_of(terms).planner
    if skips_degrees(terms, users, features, spares_visits) and not terms.has_parts:
        rounds.remove(DEGREES)
    if all_publish(terms, users, features, spares_visits):
        return rounds[:-1], len(rounds) - 1
    has_roles = ROLES in features and planner is not None and planner.gives_roles(terms, users)
    return rounds, len(rounds) - (has_roles and download >= full_size(users))


def plan_after(
    board: Board, degrees: Reports | None, rng: np.random.Generator, limit: int | None = None
) -> Announcement:
    """Of the round after the degrees round, which may have been skipped."""
    planner, following = analysis_of(board.terms).planner, round_after(board)
    assert planner is not None and following is not None
    return Announcement(following, board.features, plan=planner.plan(board, degrees, rng, limit))


def next_news(
    board: Board,
    screened: Screened,
    matrix: Matrix | None,
    rng: np.random.Generator,
    limit: int | None,
) -> Announcement:
    """A row that is set aside is erased from the matrix, and is announced as missing."""
    planner, following = analysis_of(board.terms).planner, round_after(board)
    assert following is not None
    news, transcript = Announcement(following, board.features), screened.transcript
    if planner and not board.has_plan:
        return plan_after(board, transcript.get(DEGREES), rng, limit)
    if not (planner and board.round == ROWS):
        return news
    missing = np.zeros(len(board.plan.order), np.bool_)
    missing[board.positions[asked_in(board)]] = True
    missing[board.positions[transcript[ROWS].users]] = False
    news = replace(news, missing_rows=np.flatnonzero(missing))
    decoding = planner.decoding(board, news, transcript, matrix)
    if matrix is not None:
        matrix.erase(np.intersect1d(board.positions[screened.doubted], np.flatnonzero(missing)))
    return replace(news, decoding=decoding)
