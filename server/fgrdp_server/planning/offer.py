"""What a query needs of agents, given those that there are, and whether it can run at all.

It is open to agents without `compact` whenever full rows could serve it, and does without that
feature only if one of them joins. Otherwise they are never told of it, and so are not charged.
"""

from bisect import bisect_left

from fgrdp_protocol.analysis.analyst import most_users, open_query
from fgrdp_protocol.analysis.downloads import check_size, download_limit, least_download
from fgrdp_protocol.analysis.grouping import Grouping, most_together
from fgrdp_protocol.analysis.steps import all_publish
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_MATRIX_BYTES, MAX_USERS
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.features import COMPACT, Features, needed_for, usable
from fgrdp_protocol.public.matrix import full_size
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.release.rounds import has_rows
from fgrdp_server.api.problems import Problem
from fgrdp_server.config.settings import Settings
from fgrdp_server.members.counts import MemberCounts


def make_offer(
    question: Question, members: MemberCounts, grouping: Grouping | None, settings: Settings
) -> tuple[Terms, Features]:
    """The terms, and the least that an agent must know. Refuses a query that none could serve."""
    try:
        question.check_name()
    except InputError as error:
        raise Problem("invalid-request", str(error)) from None
    # Nobody is charged for a level that no member has. A newcomer who has it is served as the last.
    highest = max((group.level for group in members.groups), default=None)
    question = question.model_copy(update={"epsilon": question.epsilon[:highest]})
    needs = needed_for(checked_terms(question, 0, usable(), settings))
    if members.users and not members.able(needs):
        detail = f"no member's agent knows {' and '.join(sorted(needs))}; they must upgrade first"
        raise Problem("invalid-request", detail)
    if members.has_download_limits and not members.lacking(frozenset([COMPACT])):
        # An older agent that enrolled meanwhile would force full rows on everyone.
        needs |= {COMPACT}

    def terms_with(needs: Features) -> Terms:
        users = most_together(question, members.able(needs), grouping)
        return checked_terms(question, users, needs, settings)

    try:
        return terms_with(needs), needs
    except Problem as problem:
        needs |= {COMPACT}
        terms = terms_with(needs)
        if members.able(needs):
            return terms, needs
        if problem.type != "matrix-too-large":
            raise
        detail = f"{problem}. Every agent is of an older release, with no short rows"
        raise Problem(problem.type, detail) from None


def likely_features(members: MemberCounts, needs: Features) -> Features:
    """If everyone who is awaited joins."""
    return usable(*{group.features for group in members.awaited(needs)})


def largest_download(question: Question, terms: Terms, users: int, features: Features) -> int:
    """The most of the matrix that one of this many users may have to fetch."""
    limit = download_limit(terms, users, features, question.max_download) or MAX_MATRIX_BYTES
    return min(full_size(users), limit, MAX_MATRIX_BYTES) if has_rows(terms) else 0


def room(terms: Terms, users: int, features: Features, download: int | None) -> int:
    """How many more users it could serve, with nobody having to fetch more than `download`."""

    def is_too_many(everyone: int) -> bool:
        among = terms, everyone, features
        if everyone > most_users(terms):
            return True
        return (
            download is not None and not all_publish(*among) and least_download(*among) > download
        )

    return bisect_left(range(users + 1, MAX_USERS), True, key=is_too_many)


def kept_to(question: Question, board: Board, announced: int | None) -> int | None:
    """The limit for the plan. Members joined on the download that was `announced`."""
    among = board.terms, board.most_together, board.features
    if announced is not None and least_download(*among) <= announced < largest_download(
        question, *among
    ):
        return announced
    return planned_limit(question, board.most_together)


def planned_limit(question: Question, users: int) -> int | None:
    """The planner takes full rows under any limit that allows them, but they must fit here too."""
    if question.max_download and full_size(users) > MAX_MATRIX_BYTES:
        return min(question.max_download, MAX_MATRIX_BYTES)
    return question.max_download


def checked_terms(question: Question, users: int, features: Features, settings: Settings) -> Terms:
    """The terms of a query to this many users with these features, unless it has to be refused."""
    try:
        terms = open_query(question, users)
    except InputError as error:
        raise Problem("invalid-request", str(error)) from None
    try:
        check_size(terms, users, features, question.max_download, settings.max_matrix_bytes)
    except InputError as error:
        raise Problem("matrix-too-large", str(error)) from None
    return terms
