"""The analyst's side of every round, as a state machine with no I/O.

`open_query` gives the terms. When a round closes, `after_joining` or `after_round` takes what was
collected and gives the next announcement, or the result.
"""

from dataclasses import dataclass, replace

import numpy as np

from fgrdp_protocol.analysis import parts, steps
from fgrdp_protocol.analysis.conclusion import conclude
from fgrdp_protocol.analysis.design import Transcript
from fgrdp_protocol.analysis.downloads import download_limit
from fgrdp_protocol.analysis.screening import Screened
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_USERS
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.features import Features
from fgrdp_protocol.public.fields import exact
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.public.results import Result
from fgrdp_protocol.public.words import DEGREES, ROWS
from fgrdp_protocol.release.rounds import asked_in, optional_for, round_after
from fgrdp_protocol.sizes import counted
from fgrdp_protocol.stats.analyses import analysis_of


def most_users(asked: Question | Terms) -> int:
    return analysis_of(asked).most_users or MAX_USERS


def open_query(question: Question, users: int) -> Terms:
    """The terms for a question to `users` users, or to groups of at most so many."""
    if users > (most := analysis_of(question).most_users or users):
        raise InputError(
            f"stat `{question.stat}` serves at most {most:,} users, and there are {users:,}"
        )
    terms = Terms(
        protocol=question.protocol,
        epsilon=tuple(exact(budget) for budget in question.epsilon),
        strict_when=question.strict_when,
        stat=question.stat,
        k=question.k,
        degree_share=analysis_of(question).degree_share(question, users),
        alpha=None if question.alpha is None else exact(question.alpha),
        max_degree=question.max_degree,
        groups=None if question.groups is None else True,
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
    groups: Ints | None = None,
) -> Announcement:
    """`levels` and `groups` are those of the users who joined, in the order of the roster.

    `features` are the optional ones that they all know. The default is every one.
    """
    first, planner = round_after(Board(terms)), analysis_of(terms).planner
    assert first is not None
    features = optional_for(terms) if features is None else features & optional_for(terms)
    news = Announcement(
        first, features, levels=np.minimum(levels, len(terms.epsilon)), groups=groups
    )
    if terms.has_parts:
        return parts.first_news(Board(terms), news, spares_visits)
    if first == DEGREES or planner is None:
        skips = steps.skips_degrees(terms, len(levels), features, spares_visits)
        return replace(news, skips_degrees=skips)
    return replace(news, plan=planner.plan(Board(terms).extended(news), None, rng, None))


def after_round(
    board: Board,
    transcript: Transcript,
    matrix: Matrix | None,
    rng: np.random.Generator,
    max_download: int | None = None,
) -> Announcement | Result:
    """`matrix` is needed from the close of the rows round on.

    The transcript has all that was sent, and no round in which nobody was asked.
    """
    if board.parts:
        return parts.after_round(board, transcript, matrix, rng, max_download)
    limit = download_limit(board.terms, len(board.levels), board.features, max_download)
    screened = Screened.of(board, transcript, matrix)
    if round_after(board):
        news = steps.next_news(board, screened, matrix, rng, limit)
        # The rows may hold all that is wanted.
        if board.round != ROWS or len(asked_in(board := board.extended(news))):
            return news
    return conclude(board, screened, matrix, limit)
