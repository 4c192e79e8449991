"""The analyst's side of every round, as a state machine with no I/O.

`open_query` gives the terms. When a round closes, `after_joining` or `after_round` takes what was
collected and gives the next announcement, or the result.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fgrdp_protocol.analysis.conclusion import conclude
from fgrdp_protocol.analysis.design import Reports, Transcript
from fgrdp_protocol.analysis.downloads import download_limit
from fgrdp_protocol.analysis.screening import Screened
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.public.bits import bit_height
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.features import ROLES, Features
from fgrdp_protocol.public.fields import exact
from fgrdp_protocol.public.matrix import Matrix, full_size
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.public.results import Result
from fgrdp_protocol.public.words import DEGREES, ROWS
from fgrdp_protocol.release.rounds import asked_in, optional_for, round_after, rounds_of
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.stats.analyses import analysis_of


def open_query(question: Question, users: int) -> Terms:
    """The terms for a question to `users` users, if it can be answered."""
    terms = Terms(
        protocol=question.protocol,
        epsilon=tuple(exact(budget) for budget in question.epsilon),
        strict_when=question.strict_when,
        stat=question.stat,
        k=question.k,
        degree_share=analysis_of(question).degree_share(question, users),
        alpha=None if question.alpha is None else exact(question.alpha),
        max_degree=question.max_degree,
    )
    analysis_of(terms).check_terms(terms, users)
    return terms


@dataclass(frozen=True)
class Tally:
    """How far a round has come."""

    round: str
    asked: int
    reported: int
    declined: int
    deadline: float

    def is_over(self, now: float) -> bool:
        # With nobody enrolled yet, the first few to arrive must not close the door on the rest.
        return now >= self.deadline or 0 < self.asked <= self.reported + self.declined

    def shortfall(self, min_participation: float) -> str | None:
        """Why the query fails if the round closes like this."""
        if self.reported and self.reported >= exact(min_participation) * self.asked:
            return None
        if not self.asked:
            return "no user is enrolled, or all have long been silent; start agents first"
        silent = self.asked - self.reported - self.declined
        hint = (
            "; users decline what passes their limits on budget or download"
            if self.declined
            else ""
        )
        return (
            f"only {self.reported:,} of {counted(self.asked, 'user')} answered the {self.round} "
            f"round ({self.declined:,} declined, {silent:,} silent), and the query needs "
            f"{min_participation:.0%}{hint}"
        )


def after_joining(
    terms: Terms,
    levels: Ints,
    rng: np.random.Generator,
    features: Features | None = None,
    spares_visits: bool = False,
) -> Announcement:
    """`levels` are those of the users who joined, in the order of the roster.

    `features` are the optional ones that they all know. The default is every one.
    """
    first, planner = round_after(Board(terms)), analysis_of(terms).planner
    assert first is not None
    features = optional_for(terms) if features is None else features & optional_for(terms)
    news = Announcement(first, features, levels=np.minimum(levels, len(terms.epsilon)))
    if first == DEGREES or planner is None:
        return replace(
            news, skips_degrees=skips_degrees(terms, len(levels), features, spares_visits)
        )
    return replace(news, plan=planner.plan(Board(terms).extended(news), None, rng, None))


def skips_degrees(
    terms: Terms, users: int, features: Features, spares_visits: bool = False
) -> bool:
    """If the rows are exact even with a share for the degrees, those cost only a visit.

    They then give the degree distribution, so they are skipped only where a visit is dear.
    """
    planner, bit = (
        analysis_of(terms).planner,
        bit_height(terms.epsilon[0] * Fraction(4, 5)) ** 2 - 0.25,
    )
    may_skip = ROLES in features and planner is not None and planner.skips_degrees(terms, users)
    return may_skip and (spares_visits or users**2 * bit >= 0.01)


def visits_for(terms: Terms, users: int, features: Features, download: int) -> int:
    """The most rounds that ask one user, unless the degrees are skipped."""
    planner = analysis_of(terms).planner
    has_roles = ROLES in features and planner is not None and planner.gives_roles(terms, users)
    return len(rounds_of(terms)) - (has_roles and download >= full_size(users))


def plan_after(
    board: Board, degrees: Reports | None, rng: np.random.Generator, limit: int | None = None
) -> Announcement:
    """Of the round after the degrees round, which may have been skipped."""
    planner, following = analysis_of(board.terms).planner, round_after(board)
    assert planner is not None and following is not None
    return Announcement(following, board.features, plan=planner.plan(board, degrees, rng, limit))


def after_round(
    board: Board,
    transcript: Transcript,
    matrix: Matrix | None,
    rng: np.random.Generator,
    max_download: int | None = None,
) -> Announcement | Result:
    """`matrix` is needed from the close of the rows round on.

    The transcript has all that was sent, and no round in which nobody was asked. A row that is set
    aside is erased from the matrix, and is announced as missing.
    """
    planner, following = analysis_of(board.terms).planner, round_after(board)
    limit = download_limit(board.terms, len(board.levels), board.features, max_download)
    screened = Screened.of(board, transcript, matrix)
    if following is None:
        return conclude(board, screened, matrix, limit)
    news, transcript = Announcement(following, board.features), screened.transcript
    if planner and not board.has_plan:
        return plan_after(board, transcript.get(DEGREES), rng, limit)
    if not (planner and board.round == ROWS):
        return news
    missing = np.zeros(len(board.plan.order), np.bool_)
    missing[board.positions[asked_in(board)]] = True
    missing[board.positions[transcript[ROWS].users]] = False
    decoding = planner.decoding(board, transcript)
    news = replace(news, missing_rows=np.flatnonzero(missing), decoding=decoding)
    board = board.extended(news)
    if matrix is not None:
        matrix.erase(np.intersect1d(board.positions[screened.doubted], board.missing_rows))
    # The rows may hold all that is wanted.
    return news if len(asked_in(board)) else conclude(board, screened, matrix, limit)
